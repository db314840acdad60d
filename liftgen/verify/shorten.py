"""From a failing input to a short and plain one that fails in the same way."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import accumulate, islice
from math import prod

import numpy as np

from liftgen.ir.design import Shape
from liftgen.sim.scenarios import within_budget
from liftgen.sim.vectors import SAMPLES
from liftgen.testbench.stimuli import Case, Samples
from liftgen.verify.trials import Arrays, Probe, Trial, level_of

_NAME = "shortened"
_CANDIDATES = 48  # in a round
_SAMPLES_PER_ROUND = 100_000


def shorten(trial: Trial, probe: Probe, takes: Callable[[Shape], bool]) -> Trial:
    """The failed trial of the smallest input found. Only shapes that `takes` allows are tried."""
    has_values = trial.got is not None
    for smaller, rounds in ((_crops, 4), (_quieter, 1), (_blanks, 5), (_quieter, 1)):
        for _ in range(rounds):
            candidates = islice((case for case in smaller(trial) if takes(case.shape)), _CANDIDATES)
            cases = within_budget(candidates, lambda case: prod(case.shape), _SAMPLES_PER_ROUND)
            found = next(
                (t for t in probe(cases) if t.failure and (t.got is not None) == has_values), None
            )
            if found is None:
                break
            trial = found
    return trial


def given(case: Case) -> Arrays:
    return case.bands if case.samples is None else {SAMPLES: case.samples}


def _crops(trial: Trial) -> Iterator[Case]:
    """Parts of the input along one axis, the shortest first."""
    case, layout = trial.case, trial.case.design.layout
    step = layout.image.size_multiple if layout.image else 1
    grid = 1 << layout.levels  # a part that starts here keeps the phase of every level
    lengths = sorted({step * (n << k) for n in (1, 3, 5, 7) for k in range(24)})
    wrong = trial.failure and trial.failure.mismatch
    level = level_of(case.design, wrong.band) if wrong else 0
    for length in lengths:
        for axis in range(layout.tree.dimensions):
            spare = case.shape[axis] - length
            place = wrong.position[axis] << level if wrong else 0
            starts = (0, place - length // 2, place + grid - length, spare) if spare > 0 else ()
            for start in dict.fromkeys(min(max(s, 0), spare) // grid * grid for s in starts):
                yield _part(case, axis, start, length)


def _part(case: Case, axis: int, start: int, length: int) -> Case:
    shape = (*case.shape[:axis], length, *case.shape[axis + 1 :])
    shapes, arrays = {SAMPLES: shape, **case.design.band_shapes(shape)}, {}
    for name, values in given(case).items():
        first = start >> level_of(case.design, name)
        arrays[name] = values.take(range(first, first + shapes[name][axis]), axis, mode="clip")
    return _like(case, shape, arrays)


def _quieter(trial: Trial) -> Iterator[Case]:
    values = _flat(trial.case)
    for shift in reversed(range(1, int(abs(values).max()).bit_length())):
        yield _refilled(trial.case, np.sign(values) * (abs(values) >> shift))


def _blanks(trial: Trial) -> Iterator[Case]:
    """All but one part zero, and then one part zero, for ever smaller parts."""
    values = _flat(trial.case)
    loud = np.flatnonzero(values)
    cuts = [np.array_split(loud, parts) for parts in (8, 4, 2) if 1 < parts <= len(loud)]
    kept = [part for parts in cuts for part in parts]
    kept += [np.setdiff1d(loud, part) for parts in cuts[1::-1] for part in parts]
    for places in kept:
        blanked = np.zeros_like(values)
        blanked[places] = values[places]
        yield _refilled(trial.case, blanked)


def _flat(case: Case) -> Samples:
    return np.concatenate([values.ravel() for values in given(case).values()])


def _refilled(case: Case, flat: Samples) -> Case:
    arrays = given(case)
    parts = np.split(flat, list(accumulate(values.size for values in arrays.values()))[:-1])
    filled = {
        name: part.reshape(arrays[name].shape) for name, part in zip(arrays, parts, strict=True)
    }
    return _like(case, case.shape, filled)


def _like(case: Case, shape: Shape, arrays: dict[str, Samples]) -> Case:
    if case.samples is None:
        return Case(case.design, _NAME, shape, damaged=arrays)
    return Case.of(case.design, _NAME, arrays[SAMPLES])
