"""Any product of elementary factors, rearranged into standard causal form."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from liftgen.algebra.fields import Element, Field
from liftgen.algebra.polynomial import Polynomial
from liftgen.algebra.polyphase import Matrix
from liftgen.factoring.cascade import KINDS, Cascade, LiftingStep


@dataclass(frozen=True)
class Lift:
    """Channel `target` gains the other channel, filtered by z**advance · filter."""

    target: int
    filter: Polynomial
    advance: int = 0


@dataclass(frozen=True)
class Delay:
    channel: int
    samples: int


@dataclass(frozen=True)
class Gain:
    channel: int
    factor: Element


@dataclass(frozen=True)
class Swap:
    pass


Factor = Lift | Delay | Gain | Swap


def triangular_factors(matrix: Matrix) -> list[Factor]:
    """The factors, in signal order, of a reconstructing matrix that has a zero entry."""
    (a, b), (c, d) = matrix.rows
    if not a or not d:
        return [Swap(), *triangular_factors(Matrix(((b, a), (d, c))))]
    target, corner, pivot = (0, b, a) if b else (1, c, d)
    field = matrix.field
    return [
        Delay(target, pivot.delay),
        Lift(target, corner.scaled(field.divide(field.one, pivot[pivot.delay]))),
        Delay(1 - target, (a, d)[1 - target].delay),
        Gain(0, a[a.delay]),
        Gain(1, d[d.delay]),
    ]


def standard_form(field: Field, factors: Iterable[Factor]) -> Cascade:
    """The cascade that equals `factors`, which stand in signal order.

    Swaps move to the input and gains to the output. A delay waits for the next step on its
    channel. An advance that no delay pays for ends as a negative output delay.
    """
    factors = list(factors)
    swap = crossed = sum(isinstance(factor, Swap) for factor in factors) % 2 == 1
    gains, waiting, inputs = [field.one, field.one], [0, 0], [0, 0]
    steps: list[tuple[int, int, Polynomial]] = []
    for factor in factors:
        if isinstance(factor, Swap):
            crossed = not crossed
        elif isinstance(factor, Gain):
            channel = factor.channel ^ crossed
            gains[channel] = field.multiply(gains[channel], factor.factor)
        elif isinstance(factor, Delay):
            waiting[factor.channel ^ crossed] += factor.samples
        elif factor.filter:
            target = factor.target ^ crossed
            if not steps:
                inputs, waiting = _input_delays(waiting, factor, target)
            lag = waiting[1 - target] - factor.advance
            owed = min(0, waiting[target], lag + factor.filter.delay)
            taps = factor.filter.shifted(lag - owed)
            taps = taps.scaled(field.divide(gains[1 - target], gains[target]))
            _append(steps, target, waiting[target] - owed, taps)
            waiting[target] = owed
    return Cascade(
        (inputs[swap], inputs[not swap]),
        swap,
        tuple(LiftingStep(KINDS[target], delay, taps.numbers) for target, delay, taps in steps),
        (field.number(gains[0]), field.number(gains[1])),
        (waiting[0], waiting[1]),
    )


def _input_delays(waiting: list[int], first: Lift, target: int) -> tuple[list[int], list[int]]:
    """The first step has no delay of its own, so what it needs is taken at the input."""
    inputs = [max(0, delay) for delay in waiting]
    source_lag = waiting[1 - target] - inputs[1 - target] - first.advance + first.filter.delay
    inputs[target] = max(0, waiting[target] - min(0, source_lag))
    return inputs, [delay - taken for delay, taken in zip(waiting, inputs, strict=True)]


def _append(
    steps: list[tuple[int, int, Polynomial]], target: int, delay: int, taps: Polynomial
) -> None:
    """Two steps in a row on one channel are one step."""
    if steps and steps[-1][0] == target:
        _, earlier_delay, earlier_taps = steps.pop()
        delay, taps = delay + earlier_delay, taps + earlier_taps.shifted(delay)
    if taps or delay:
        steps.append((target, delay, taps))
