"""The steps that the search may take: the CCA's right moves, and steps with a free tap.

Every division fixes the scale of the signals after it, so a long cascade drifts into scales that
waste headroom. Leaving one tap of a quotient free costs one more step, and sets the scale anew.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from liftgen.algebra.fields import Element
from liftgen.algebra.polynomial import Polynomial
from liftgen.factoring.cascade import Cascade
from liftgen.factoring.complementation import Move, Reduction

_FIRST_TAPS = (0.5, -0.5, 1.0, -1.0, 0.25, -0.25)
_SHORTFALLS = (0.5, 0.75, 1.1)  # what a free tap leaves uncancelled, between signals of equal gain
_GRID = 32  # a free tap is a multiple of 1/32, which takes few adders and keeps exact banks exact


class Choice(NamedTuple):
    """A move whose quotient has its tap number `freed`, if any, multiplied by `ratio`."""

    move: Move
    freed: int | None = None
    ratio: float = 1.0


class Option(NamedTuple):
    """A choice with the filter that it gives."""

    choice: Choice
    filter: Polynomial
    taps: list[float]
    source: int
    cancelled: int
    """How many terms of the dividend it cancels."""


def options(state: Reduction, gains: tuple[float, float], free: bool) -> Iterator[Option]:
    """The distinct next steps, for channels with these L1 gains."""
    seen = set()
    for move, quotient in state.options("right", slack=1):
        taps, source = floats(quotient), move.reduced or 0
        if (source, *taps) in seen or max(map(abs, taps)) > 1e30:
            continue
        seen.add((source, *taps))
        yield Option(Choice(move), quotient, taps, source, len(taps))
        if not free or not all(taps):
            continue
        for index, value in _free_taps(state, move, taps, gains[1 - source] / gains[source]):
            filter_ = _with_tap(quotient, index, quotient.field.element(value))
            if (key := (source, *floats(filter_))) not in seen:
                seen.add(key)
                choice = Choice(move, index, value / taps[index])
                yield Option(choice, filter_, list(key[1:]), source, len(taps) - 1)


def replay(state: Reduction, choices: tuple[Choice, ...]) -> Cascade | None:
    """The cascade of these choices, in the field of `state`. None if rounding a free tap to the
    grid has made the later choices meaningless."""
    for move, freed, ratio in choices:
        if state.finished:
            break
        if not state.allows(move):
            return None
        filter_ = state.quotient(move)
        if freed is not None:
            field = filter_.field
            value = Fraction(round(float(field.number(filter_[freed])) * ratio * _GRID), _GRID)
            filter_ = _with_tap(filter_, freed, field.element(value))
        state = state.lifted("right", move.reduced or 0, filter_)
    return state.cascade if state.finished else None


def floats(polynomial: Polynomial) -> list[float]:
    return list(map(float, polynomial.coefficients))


def _free_taps(
    state: Reduction, move: Move, taps: list[float], unit: float
) -> Iterator[tuple[int, float]]:
    if len(taps) == 1 and state.next_column is None:
        yield from ((0, value) for value in _FIRST_TAPS)
    elif len(taps) == 2 and move.multiplicity == 1:
        for index, tap in enumerate(taps):
            yield index, 0.0
            for shortfall in _SHORTFALLS:
                yield index, tap - math.copysign(shortfall * unit, tap)


def _with_tap(filter_: Polynomial, index: int, value: Element) -> Polynomial:
    taps = [filter_[power] for power in range(max(len(filter_), index + 1))]
    taps[index] = value
    return Polynomial(filter_.field, taps)
