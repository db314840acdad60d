"""Every degree-lifting factorization, one at a time."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import chain, zip_longest

from liftgen.algebra.fields import Number, is_exact
from liftgen.algebra.polynomial import Polynomial
from liftgen.algebra.polyphase import Matrix
from liftgen.factoring.cascade import Cascade
from liftgen.factoring.complementation import Reduction, Side


def all_factorizations(
    matrix: Matrix, sides: Sequence[Side] = ("left", "right")
) -> Iterator[Cascade]:
    """The distinct left and right factorizations, over both lines and every multiplicity.

    Their number grows exponentially, so the sides take turns and small steps are tried first.
    """
    start = Reduction.of(matrix)
    turns = zip_longest(*(_completions(start, side) for side in sides))
    return distinct(filter(None, chain.from_iterable(turns)))


def distinct(cascades: Iterable[Cascade]) -> Iterator[Cascade]:
    seen = set()
    for cascade in cascades:
        steps = tuple((step.kind, step.delay, _key(step.taps)) for step in cascade.steps)
        key = (cascade.input_delays, cascade.swap, steps, cascade.output_delays)
        if key not in seen:
            seen.add(key)
            yield cascade


def _completions(start: Reduction, side: Side) -> Iterator[Cascade]:
    stack = [iter([start])]
    while stack:
        state = next(stack[-1], None)
        if state is None:
            stack.pop()
        elif state.finished:
            yield state.cascade
        else:
            stack.append(_successors(state, side))


def _successors(state: Reduction, side: Side) -> Iterator[Reduction]:
    steps = {
        (move.reduced, _key(filter_.numbers)): (move.reduced or 0, filter_)
        for move, filter_ in state.options(side)
    }
    for reduced, filter_ in sorted(steps.values(), key=lambda step: _size(step[1])):
        yield state.lifted(side, reduced, filter_)


def _size(filter_: Polynomial) -> tuple[bool, float]:
    return len(filter_) > 2, float(f"{sum(abs(complex(tap)) for tap in filter_.numbers):.9g}")


def _key(numbers: Sequence[Number]) -> tuple[Hashable, ...]:
    """Two ways to one coefficient differ in the last bits of a float."""
    return tuple(number if is_exact(number) else f"{number:.40g}" for number in numbers)
