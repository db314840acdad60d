"""Name a fault, by planting common ones in the model until it gives the same wrong values."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from liftgen import model
from liftgen.c.operations import operations
from liftgen.errors import LiftgenError
from liftgen.ir.design import Design, Edges
from liftgen.ir.lifting import LOW, Lifting, Step, opposite_offset
from liftgen.sim.scoreboard import title
from liftgen.sim.vectors import SAMPLES
from liftgen.testbench.stimuli import Samples
from liftgen.verify.trials import Arrays, Trial, expected

_FRAME_EDGES: tuple[Edges, ...] = ("mirror", "clamp", "periodic")
_AMPLE_BITS = 62
_TELLING_ERRORS = 100


@dataclass(frozen=True)
class _Fault:
    describe: Callable[[], str]
    design: Design
    afterwards: Callable[[Arrays], Arrays] = lambda arrays: arrays

    def explains(self, trial: Trial) -> bool:
        case, design = trial.case, self.design
        try:
            if trial.direction == "forward":
                assert case.samples is not None
                widths = tuple((_AMPLE_BITS,) * len(level) for level in design.widths)
                arrays: Arrays = model.forward(replace(design, widths=widths), case.samples)
            else:
                arrays = {SAMPLES: model.inverse(design, case.bands, case.shape)}
        except LiftgenError:  # the planted fault does not fit this input
            return False
        got = dict(trial.got or {})
        if SAMPLES in got:  # the model saturates its samples, and a user's inverse need not
            limits = design.layout.sample_range
            got[SAMPLES] = got[SAMPLES].clip(limits.low, limits.high)
        return all(np.array_equal(got[name], v) for name, v in self.afterwards(arrays).items())


def diagnose(trials: Sequence[Trial]) -> str | None:
    """A cause that accounts for every value of every trial, or else what the errors look like."""
    trials = sorted((trial for trial in trials if trial.got), key=lambda trial: trial.case.size)
    if not (failed := [trial for trial in trials if trial.failure]):
        return None
    design = failed[0].case.design
    for fault in (*_step_faults(design), *_layout_faults(design), *_port_faults(failed[-1])):
        if fault.explains(failed[0]) and all(map(fault.explains, trials)):
            return fault.describe()
    # A wrong step can overflow the words after it, and then it shows plainly on quiet input alone.
    for trial in filter(_is_telling, failed):
        for fault in _step_faults(design):
            if fault.explains(trial):
                return f'{fault.describe()}. That accounts for "{trial.case.name}", but not for all'
    return _symptoms(failed[-1])


def _is_telling(trial: Trial) -> bool:
    """Whether it has too many wrong values for a planted fault to match them by chance."""
    return sum(map(np.count_nonzero, _errors(trial).values())) >= _TELLING_ERRORS


def _step_faults(design: Design) -> Iterator[_Fault]:
    lifting = design.lifting
    steps, stream = lifting.all_steps, design.layout.is_stream

    def describe(index: int, kind: str, changed: Lifting) -> str:
        wrong, right = (_equation(each, index, stream) for each in (changed, lifting))
        return f"a wrong {kind} in step {index + 1}: it acts as `{wrong}`, not as `{right}`"

    for index, step in enumerate(steps):
        for kind, other in _variants(step):
            changed = lifting.with_all_steps((*steps[:index], other, *steps[index + 1 :]))
            yield _Fault(partial(describe, index, kind, changed), replace(design, lifting=changed))


def _variants(step: Step) -> Iterator[tuple[str, Step]]:
    whole, half = 1 << step.shift, 1 << step.shift >> 1
    few = (0, half - 1, half, half + 1, whole - 1, whole, step.offset - 1, step.offset + 1)
    for offset in (*range(whole + 1), -1) if whole <= 16 else few:
        yield "rounding offset", replace(step, offset=offset)
    for shift in (step.shift - 1, step.shift + 1):
        if shift >= 0:
            yield "shift", replace(step, shift=shift)
    negated = tuple(-tap for tap in step.taps)
    for offset in (opposite_offset(step.offset, step.shift), step.offset):
        yield "sign", replace(step, taps=negated, offset=offset)
    for index, tap in enumerate(step.taps):
        digits = [sign << k for k in range(abs(tap).bit_length() + 2) for sign in (1, -1)]
        for value in (-tap, *(tap + digit for digit in digits)) if tap else ():
            taps = (*step.taps[:index], value, *step.taps[index + 1 :])
            if any(taps):
                yield "coefficient", replace(step, taps=taps)


def _equation(lifting: Lifting, index: int, stream: bool) -> str:
    """A stream's as in the C's comments. A frame's by band index, as a standard writes it."""
    step = operations(lifting, inverse=False)[index]
    if not stream and step.distances is not None:
        own_side = -1 if step.target == LOW else 1
        step = replace(step, lags=tuple(-(reach + own_side) // 2 for reach in step.distances))
    return step.equation(stream=True)


def _layout_faults(design: Design) -> Iterator[_Fault]:
    layout, others = design.layout, {}
    if layout.start == "first":
        others["it starts from zero, not from its first samples"] = replace(layout, start="zero")
    elif layout.is_stream:
        others["it starts from its first samples, not from zero"] = replace(layout, start="first")
    else:
        for edges in _FRAME_EDGES:
            others[f"its edges are {edges}, not {layout.edges}"] = replace(layout, edges=edges)
        origin = (1 - layout.origin[0] % 2, 1 - layout.origin[1] % 2)
        text = f"it takes the other phase for the low band, as with --origin {origin[0]}"
        others[text] = replace(layout, origin=origin)
    if image := layout.image:
        turned = replace(image, first_axis="rows" if image.first_axis == "columns" else "columns")
        text = f"it filters the {turned.first_axis} first, not the {image.first_axis}"
        others[text] = replace(layout, image=turned)
        unshifted = replace(layout, image=replace(image, level_shift=0))
        others["it lacks the left shift before each level"] = unshifted
    for text, other in others.items():
        yield _Fault(partial(str, text), replace(design, layout=other))


def _port_faults(trial: Trial) -> Iterator[_Fault]:
    design, wanted = trial.case.design, expected(trial.case, trial.direction)
    wrong = list(_errors(trial))
    names = " and ".join(map(title, wrong))

    def fault(text: str, change: Callable[[Samples], Samples]) -> _Fault:
        def afterwards(arrays: Arrays) -> Arrays:
            return {name: change(v) if name in wrong else v for name, v in arrays.items()}

        return _Fault(partial(str, text), design, afterwards)

    yield fault(f"the sign of {names} is reversed", np.negative)
    widest = max(int(abs(wanted[name]).max()).bit_length() for name in wrong)
    for bits in range(widest + 1, 1, -1):
        yield fault(f"too few bits: {names} wraps around at {bits} bits", partial(_wrapped, bits))
    if len(wrong) == 2:
        one, other = wrong
        text = f"the bands {one} and {other} are exchanged"
        yield _Fault(partial(str, text), design, lambda a: {**a, one: a[other], other: a[one]})


def _wrapped(bits: int, values: Samples) -> Samples:
    half = 1 << bits - 1
    return (values + half) % (2 * half) - half


def _errors(trial: Trial) -> dict[str, Samples]:
    """Of the arrays that have any."""
    got, wanted = trial.got or {}, expected(trial.case, trial.direction)
    return {name: got[name] - v for name, v in wanted.items() if not np.array_equal(got[name], v)}


def _symptoms(trial: Trial) -> str:
    errors, lifting = _errors(trial), trial.case.design.lifting
    counts = ", ".join(
        f"{np.count_nonzero(error):,} of {error.size:,} in {title(name)}"
        for name, error in errors.items()
    )
    text = f'not found; wrong values of "{trial.case.name}": {counts}'
    rim, axes = 2 * lifting.delay + 2, trial.case.design.tree.dimensions
    insides = [error[(slice(rim, -rim),) * axes] for error in errors.values()]
    if all(inside.size and not inside.any() for inside in insides):
        return f"{text}. All lie at an edge, so look at the first and last samples"
    if all(error.min() >= -1 and error.max() <= 1 for error in errors.values()):
        return f"{text}. None is off by more than 1, as when `/` stands for `>>`"
    return text
