"""The runs of the lifting cascade in a design, and the sets of step functions that they share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import groupby
from operator import attrgetter, or_
from string import ascii_lowercase

from liftgen.c.operations import Operation, operations
from liftgen.c.steps import StepFunction, step_functions
from liftgen.c.words import hull
from liftgen.ir.design import Design, Layout
from liftgen.ir.tree import X, Y
from liftgen.ranges import prove
from liftgen.ranges.proven import PassRanges

_PLACE = attrgetter("level", "axis", "parity")


@dataclass(frozen=True)
class Run:
    """One level along one axis."""

    level: int
    axis: int
    parity: int
    proven: PassRanges
    sizes: PassRanges
    """What the C types must hold."""


@dataclass(frozen=True)
class Arithmetic:
    """The step functions of all the runs that need the same types."""

    runs: tuple[Run, ...]
    steps: tuple[Operation, ...]
    functions: tuple[StepFunction, ...]
    sizes: PassRanges

    @property
    def users(self) -> str:
        """Its runs, in words."""
        levels = [[run.level for run in self.runs if run.axis == axis] for axis in (X, Y)]
        if not levels[Y] or levels[X] == levels[Y]:
            return spell_levels(levels[X])
        named = zip(("rows", "columns"), levels, strict=True)
        return " and ".join(f"the {axis} of {spell_levels(each)}" for axis, each in named if each)


def plan_arithmetic(design: Design, *, inverse: bool) -> list[Arithmetic]:
    steps = operations(design.lifting, inverse=inverse)
    groups: dict[object, list[Run]] = {}
    for run in _runs(design, inverse):
        shapes = [function.shape for function in step_functions(steps, run.sizes, run.proven, "")]
        groups.setdefault(tuple(shapes), []).append(run)
    plans = []
    for letter, runs in zip(ascii_lowercase, groups.values(), strict=False):
        name = ("unlift{}" if inverse else "lift{}") + (letter if len(groups) > 1 else "")
        sizes = reduce(or_, (run.sizes for run in runs))
        proven = reduce(or_, (run.proven for run in runs))
        functions = step_functions(steps, sizes, proven, name)
        plans.append(Arithmetic(tuple(runs), tuple(steps), tuple(functions), sizes))
    return plans


def spell_levels(levels: Sequence[int]) -> str:
    if len(levels) == 1:
        return f"level {levels[0]}"
    if len(levels) > 2 and levels[-1] - levels[0] == len(levels) - 1:
        return f"levels {levels[0]} to {levels[-1]}"
    return f"levels {', '.join(map(str, levels[:-1]))} and {levels[-1]}"


def _runs(design: Design, inverse: bool) -> list[Run]:
    layout = design.layout
    proven = prove(design.lifting, layout, design.widths).of(inverse=inverse)
    runs: list[Run] = []
    for (level, axis, parity), splits in groupby(design.tree.splits, _PLACE):
        exact = sizes = reduce(or_, (proven[split] for split in splits))
        # The proof lets the first forward pass and each 1-D inverse take any input at all.
        free = len(design.tree.axes) == 1 if inverse else not runs
        if not layout.is_stream and axis == X and not free:
            sizes = exact | _for_any_input(design, exact, parity, inverse)
        if inverse:
            sizes = _with_negations(sizes, design.lifting.negate)
        runs.append(Run(level, axis, parity, exact, sizes))
    return runs


def _for_any_input(design: Design, exact: PassRanges, parity: int, inverse: bool) -> PassRanges:
    """The ranges of one pass over unrelated inputs.

    A frame's ends are lifted as a short frame of their own. The values beside the cut are thrown
    away, but no real signal gives them, so the proof of the whole tree does not bound them.
    """
    bits = max(2, hull(exact.inputs).bits)
    layout = Layout(bits, edges=design.layout.edges, origin=(parity, 0))
    if not inverse:
        return prove(design.lifting, layout).forward[layout.tree.splits[0]]
    widths = (tuple(max(2, band.bits) for band in exact.inputs),)
    return prove(design.lifting, layout, widths).inverse[layout.tree.splits[0]]


def _with_negations(sizes: PassRanges, negate: tuple[bool, bool]) -> PassRanges:
    """An inverse negates its inputs first, and a negated minimum takes one more bit."""
    low, high = (r | r * -1 if flip else r for r, flip in zip(sizes.inputs, negate, strict=True))
    return replace(sizes, inputs=(low, high))
