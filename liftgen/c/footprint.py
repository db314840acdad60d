"""The memory figures that the header states."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from liftgen.c.kernel import LevelKernel
from liftgen.c.phases import PhaseKernel
from liftgen.c.plan import DirectionPlan, Plan
from liftgen.c.stack import stacks
from liftgen.c.words import CType

_POINTER = 8


@dataclass(frozen=True)
class Footprint:
    """Upper bounds in bytes, for an optimized build with the default block sizes."""

    direction: str
    state: int | None
    stacks: dict[str, int]
    """By processor."""


def footprint(plan: Plan, direction: DirectionPlan) -> Footprint:
    return Footprint(direction.name, _state(plan, direction), stacks(plan, direction))


def _struct(members: Iterable[tuple[int, int]]) -> tuple[int, int]:
    """The (size, alignment) of a struct, from those of its members."""
    size, alignment = 0, 1
    for member_size, member_alignment in members:
        size += -size % member_alignment + member_size
        alignment = max(alignment, member_alignment)
    return max(1, size + -size % alignment), alignment


def _array(word: CType, count: int) -> tuple[int, int]:
    return word.size * count, word.size


def _level_state(kernel: LevelKernel) -> tuple[int, int]:
    past = [_array(s.word.kept, depth) for s, depth in kernel.flow.history.items()]
    history = _struct([*past, (1, 1)] if kernel.start else past)
    if isinstance(kernel, PhaseKernel):
        return _struct([history, _array(kernel.carried, 1)])
    if kernel.kind.stream:
        own = [(2, 2)] if kernel.inverse else [_array(kernel.sample, 2), (1, 1)]
        return _struct([history, *own])
    word = kernel.coeff if kernel.inverse else kernel.sample
    return _struct([history, _array(word, kernel.window + (not kernel.inverse)), (2, 2)])


def _state(plan: Plan, direction: DirectionPlan) -> int | None:
    levels = plan.design.layout.levels
    if "lines" in plan.kind.forms:
        return _POINTER * (3 + 7 * levels)
    if "chunked" not in plan.kind.forms:
        return None
    if plan.kind.has_rows:
        return _tree_state(plan, direction)
    members = [_level_state(kernel) for kernel in direction.by_level.values()]
    if direction.inverse and not plan.kind.two_bands:
        spare = [] if plan.kind.stream else [_array(plan.coeff, 1), (1, 1)]
        size, alignment = _struct([(2 * _POINTER, _POINTER), *spare])
        queues, totals = (size * levels, alignment), 1 if plan.kind.stream else levels + 1
        members += [queues, (_POINTER * totals, _POINTER), (1, 1)]
        members.append(_array(plan.coeff, sum(plan.backlog.queues)))
    return _struct(members)[0]


def _tree_state(plan: Plan, direction: DirectionPlan) -> int:
    """A level has a state for each of its splits, or for each of its phases."""
    stationary, members = plan.kind.tree == "stationary", []
    for level, kernel in direction.by_level.items():
        size, alignment = _level_state(kernel)
        members.append((size << level - 1 + stationary, alignment))
    members += [(_POINTER, _POINTER)] * (stationary + (stationary and direction.inverse))
    if stationary and direction.inverse and (queues := plan.backlog.queues):
        members += [(2 * _POINTER * len(queues), _POINTER), _array(plan.coeff, sum(queues))]
    return _struct(members + [(1, 1)] * direction.inverse)[0]
