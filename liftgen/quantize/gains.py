"""The ways to realize a cascade's final gains, with lifting steps that are still unquantized.

Four one-tap steps a, b, c, d multiply one channel by K and the other by 1/K when b*c = K - 1,
a = -c/K and d = -b/K. They may stand between any two steps, where a and d merge into their
neighbours. One of the four is free: it becomes a power of two, or cancels the next step's tap.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from liftgen.ir.lifting import HIGH, LOW, Lifting
from liftgen.quantize.chain import RealStep, with_real_steps

if TYPE_CHECKING:
    from liftgen.factoring.cascade import Cascade

_FREE_TAPS = (1.0, -1.0, 0.5, -0.5, 0.25, -0.25)
_POSITIONS = 6  # tried in a long cascade, besides those where a step cancels
_UNITY = 1e-13


@dataclass(frozen=True)
class Draft:
    """A transform whose taps still have the full precision of floats."""

    lifting: Lifting
    factors: tuple[float, float]


def drafts(cascade: Cascade, *, keep_gain: bool, frames: bool) -> list[Draft]:
    """Equivalent forms of `cascade`, for the quantizer to choose from."""
    steps = [
        RealStep(LOW if step.kind == "upper" else HIGH, step.delay, tuple(map(float, step.taps)))
        for step in cascade.steps
    ]
    bare = Lifting(cascade.input_delays, cascade.swap, (), cascade.output_delays)
    plain = with_real_steps(bare, steps)
    low_gain, high_gain = map(float, cascade.gains)
    if not keep_gain:
        return [Draft(plain, (low_gain, high_gain))]
    common = math.sqrt(abs(low_gain * high_gain))
    common = 1.0 if abs(common - 1) < _UNITY else common
    # Mirror edges equal a symmetric extension only while every step is symmetric.
    apart = frames and _is_linear_phase(plain)
    # A negative gain saves a negation, but scaling steps would not flip a frame of one sample.
    size = abs(low_gain) / common
    liftings = []
    for gain in (size, -size) if low_gain < 0 and not apart else (size,):
        signed = replace(plain, negate=(low_gain / gain < 0, high_gain * gain < 0))
        if abs(gain - 1) < _UNITY:
            liftings.append(signed)
        else:
            liftings.extend((_appended if apart else _folded)(signed, (gain, 1 / gain)))
    return [Draft(lifting, (common, common)) for lifting in dict.fromkeys(liftings)]


def _is_linear_phase(lifting: Lifting) -> bool:
    return all(
        step.taps == tuple((-distance, tap) for distance, tap in reversed(step.taps))
        for step in lifting.aligned
    )


def _appended(lifting: Lifting, gains: tuple[float, float]) -> Iterator[Lifting]:
    steps = [RealStep.of(step) for step in lifting.steps]
    lifting = replace(lifting, scale_unpaired=True)
    for first in (LOW, HIGH):
        for b in _cheap_choices(gains[first]):
            yield with_real_steps(lifting, steps, _scaling(first, gains[first], b, 0))


def _folded(lifting: Lifting, gains: tuple[float, float]) -> Iterator[Lifting]:
    steps = [RealStep.of(step) for step in lifting.steps]
    rescaled = [
        replace(step, taps=tuple(tap * gains[step.target] ** 2 for tap in step.taps))
        for step in steps
    ]
    rescaled.append(RealStep(1 - steps[-1].target if steps else HIGH, 0))
    spread = {round(i * len(steps) / _POSITIONS) for i in range(_POSITIONS + 1)}
    for position, following in enumerate(rescaled):
        first = 1 - following.target
        gain = gains[first]
        for early in sorted({0, following.delay}):  # how much of its delay comes before the gain
            late = following.delay - early
            choices = _cheap_choices(gain) if position in spread else []
            cancels = following.taps[late] if late < len(following.taps) else 0
            if cancels and (position in spread or _tap_count(following.taps) == 1):
                choices.append(cancels * gain)
            after = [replace(following, delay=late), *rescaled[position + 1 :]]
            for b in choices:
                scaling = _scaling(first, gain, b, early)
                yield with_real_steps(lifting, [*steps[:position], *scaling, *after])


def _tap_count(taps: Sequence[float]) -> int:
    return sum(map(bool, taps))


def _cheap_choices(gain: float) -> list[float]:
    """Values of b that make b or c a power of two, and leave the other one moderate."""
    choices = [b for free in _FREE_TAPS for b in (free, (gain - 1) / free)]
    balanced = math.sqrt(abs(gain - 1))
    return [b for b in choices if max(abs(b), abs((gain - 1) / b)) <= max(1, 2 * balanced)]


def _scaling(first: int, gain: float, b: float, delay: int) -> list[RealStep]:
    """Delay the second channel, then multiply channel `first` by `gain` and divide the second."""
    c, second = (gain - 1) / b, 1 - first
    return [
        RealStep(first, 0, (0.0,) * delay + (-c / gain,)),
        RealStep(second, delay, (b,)),
        RealStep(first, 0, (c,)),
        RealStep(second, 0, (-b / gain,)),
    ]
