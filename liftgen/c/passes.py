"""A design's passes, one for each level and axis, and the step functions that they share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import groupby
from operator import attrgetter, or_
from string import ascii_lowercase

from liftgen.c.kind import KernelKind
from liftgen.c.operations import Operation, operations
from liftgen.c.steps import StepFunction, step_functions
from liftgen.c.words import hull
from liftgen.ir.design import Design, Layout
from liftgen.ir.tree import X, Y
from liftgen.ranges import prove
from liftgen.ranges.proven import PassRanges

_PLACE = attrgetter("level", "axis", "parity")


@dataclass(frozen=True)
class LevelPass:
    """One level along one axis."""

    level: int
    axis: int
    parity: int
    proven: PassRanges
    sizes: PassRanges
    """What the C types must hold."""


@dataclass(frozen=True)
class Arithmetic:
    """The step functions of all the passes that need the same types."""

    passes: tuple[LevelPass, ...]
    steps: tuple[Operation, ...]
    functions: tuple[StepFunction, ...]
    sizes: PassRanges

    @property
    def users(self) -> str:
        """Its passes in words, such as "the rows of levels 2 to 4"."""
        levels = [[each.level for each in self.passes if each.axis == axis] for axis in (X, Y)]
        if not levels[Y] or levels[X] == levels[Y]:
            return spell_levels(levels[X])
        named = zip(("rows", "columns"), levels, strict=True)
        return " and ".join(f"the {axis} of {spell_levels(each)}" for axis, each in named if each)


@dataclass(frozen=True)
class SharedCode:
    """C functions whose names start with `name`, and which serve all of `levels`."""

    name: str
    design: Design
    inverse: bool
    levels: tuple[int, ...]
    arithmetic: Arithmetic

    def reads_edges(self, function: StepFunction) -> bool:
        """Whether the step takes operands beyond a frame's ends from the edge rule."""
        return function.operation.distances is not None or self.design.lifting.scale_unpaired


def plan_arithmetic(
    design: Design, kind: KernelKind, *, inverse: bool, plain: bool
) -> list[Arithmetic]:
    """The passes of one direction, grouped so that those of equal cost share their functions."""
    steps = operations(design.lifting, inverse=inverse)
    groups: dict[object, list[LevelPass]] = {}
    for each in _passes(design, kind, inverse):
        functions = step_functions(steps, each.sizes, each.proven, "", plain=plain)
        groups.setdefault(tuple(function.shape for function in functions), []).append(each)
    plans = []
    for letter, passes in zip(ascii_lowercase, groups.values(), strict=False):
        name = ("unlift{}" if inverse else "lift{}") + (letter if len(groups) > 1 else "")
        sizes = reduce(or_, (each.sizes for each in passes))
        proven = reduce(or_, (each.proven for each in passes))
        functions = step_functions(steps, sizes, proven, name, plain=plain)
        plans.append(Arithmetic(tuple(passes), tuple(steps), tuple(functions), sizes))
    return plans


def spell_levels(levels: Sequence[int]) -> str:
    if len(levels) == 1:
        return f"level {levels[0]}"
    if len(levels) > 2 and levels[-1] - levels[0] == len(levels) - 1:
        return f"levels {levels[0]} to {levels[-1]}"
    return f"levels {', '.join(map(str, levels[:-1]))} and {levels[-1]}"


def _passes(design: Design, kind: KernelKind, inverse: bool) -> list[LevelPass]:
    proven = prove(design.lifting, design.layout, design.widths).of(inverse=inverse)
    passes: list[LevelPass] = []
    for (level, axis, parity), splits in groupby(design.tree.splits, _PLACE):
        exact = sizes = reduce(or_, (proven[split] for split in splits))
        # The proof lets the first forward pass and each 1-D inverse take any input at all.
        free = not kind.image if inverse else not passes
        if not kind.stream and axis == X and not free:
            sizes = exact | _for_any_input(design, exact, parity, inverse)
        if inverse:
            sizes = _with_negations(sizes, design.lifting.negate)
        passes.append(LevelPass(level, axis, parity, exact, sizes))
    return passes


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
