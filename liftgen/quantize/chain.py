"""Lifting steps without their rounding: the linear system that the quantizer reasons about."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import zip_longest

import numpy as np
from numpy.typing import NDArray

from liftgen.ir.lifting import HIGH, LOW, Lifting, Step

Floats = NDArray[np.float64]

SHORT_FRACTION_BITS = 16
"""Taps with no more fractional bits than this are taken to be exact."""
_DUST = 1e-14


@dataclass(frozen=True)
class RealStep:
    """`target[n] = target[n - delay] + sum(taps[k] * other[n - k])`. No taps: a pure delay."""

    target: int
    delay: int
    taps: tuple[float, ...] = ()

    @classmethod
    def of(cls, step: Step) -> RealStep:
        return cls(step.target, step.delay, tuple(tap / 2**step.shift for tap in step.taps))


@dataclass(frozen=True)
class Chain:
    """Causal steps, in the conventions of `Lifting`.

    A response r stands for the signal `sum(r[k] * x[2n + 1 - k])`.
    """

    input_delays: tuple[int, int]
    swap: bool
    steps: tuple[RealStep, ...]

    @classmethod
    def of(cls, lifting: Lifting, lags: tuple[int, int] = (0, 0)) -> Chain:
        """All of `lifting` but its signs: its steps, two pure delays, and its scaling steps.

        `lags` add to the output delays.
        """
        delays = (RealStep(band, lifting.output_delays[band] + lags[band]) for band in (LOW, HIGH))
        steps = (*map(RealStep.of, lifting.steps), *delays, *map(RealStep.of, lifting.scaling))
        return cls(lifting.input_delays, lifting.swap, steps)

    @property
    def rounded(self) -> list[int]:
        """The indices of the steps that are not pure delays, in the order of `all_steps`."""
        return [index for index, step in enumerate(self.steps) if step.taps]

    @property
    def filters(self) -> Floats:
        """The responses of the low and the high band, as two rows."""
        filters: Floats = self.signals[-1]
        return filters

    @cached_property
    def signals(self) -> Floats:
        """[i, channel]: the channel's response before step i. The last is after every step."""
        signals = np.zeros((len(self.steps) + 1, 2, 2 * self._span))
        for phase, delay in enumerate(self.input_delays):
            signals[0, phase ^ self.swap, 2 * delay + phase] = 1
        for step, before, after in zip(self.steps, signals, signals[1:], strict=False):
            source = after[1 - step.target] = before[1 - step.target]
            _add_delayed(after[step.target], before[step.target], 2 * step.delay, 1.0)
            for k, tap in enumerate(step.taps):
                _add_delayed(after[step.target], source, 2 * k, tap)
        return signals

    @cached_property
    def influences(self) -> Floats:
        """[i, band]: the band's response, at its own rate, to a unit added by step i."""
        influences = np.zeros((len(self.steps), 2, self._span))
        onward = np.zeros((2, 2, self._span))  # [channel, band]
        onward[LOW, LOW, 0] = onward[HIGH, HIGH, 0] = 1
        for step, influence in zip(self.steps[::-1], influences[::-1], strict=True):
            influence[:] = onward[step.target]
            onward[step.target] = 0
            _add_delayed(onward[step.target], influence, step.delay, 1.0)
            for k, tap in enumerate(step.taps):
                _add_delayed(onward[1 - step.target], influence, k, tap)
        return influences

    @cached_property
    def _span(self) -> int:
        """Enough pairs of samples for every response."""
        oldest = list(self.input_delays[::-1] if self.swap else self.input_delays)
        for step in self.steps:
            through_taps = oldest[1 - step.target] + len(step.taps) - 1
            oldest[step.target] = max(oldest[step.target] + step.delay, through_taps)
        return max(oldest) + 1


def _add_delayed(total: Floats, values: Floats, delay: int, factor: float) -> None:
    if factor:
        total[..., delay:] += factor * values[..., : total.shape[-1] - delay]


def with_real_steps(
    lifting: Lifting, steps: Iterable[RealStep], scaling: Iterable[RealStep] = ()
) -> Lifting:
    """`lifting` with other steps: empty ones removed, and neighbours of one target merged."""
    merged, (low, high) = _simplified(steps)
    gain_steps = _simplified(scaling)[0]
    return replace(
        lifting,
        steps=merged,
        output_delays=(lifting.output_delays[LOW] + low, lifting.output_delays[HIGH] + high),
        scaling=gain_steps,
        scale_unpaired=lifting.scale_unpaired and bool(gain_steps),
    )


def _simplified(steps: Iterable[RealStep]) -> tuple[tuple[Step, ...], list[int]]:
    """Equivalent steps, and the delay that each channel still owes after them."""
    kept: list[Step] = []
    owed = [0, 0]
    for step in steps:
        taps = (0.0,) * owed[1 - step.target] + step.taps
        delay = step.delay + owed[step.target]
        if kept and kept[-1].target == step.target:
            previous = RealStep.of(kept.pop())
            earlier = (0.0,) * delay + previous.taps
            taps = tuple(a + b for a, b in zip_longest(taps, earlier, fillvalue=0.0))
            delay += previous.delay
        integer_step = _as_integers(step.target, delay, taps)
        owed[step.target] = 0 if integer_step.taps else delay
        if integer_step.taps:
            kept.append(integer_step)
    return tuple(kept), owed


@lru_cache(maxsize=4096)  # the drafts of one cascade share most of their steps
def _as_integers(target: int, delay: int, taps: tuple[float, ...]) -> Step:
    """The same taps exactly, since floats are binary fractions, rounded to nearest."""
    ratios = [_snapped(tap).as_integer_ratio() for tap in taps]
    while ratios and not ratios[-1][0]:
        ratios.pop()
    scale = max((denominator for _, denominator in ratios), default=1)
    whole = tuple(numerator * scale // denominator for numerator, denominator in ratios)
    return Step(target, delay, whole, scale // 2, scale.bit_length() - 1)


def _snapped(tap: float) -> float:
    """Undo the floating-point dust on a short binary fraction, zero included."""
    nearest = round(tap * 2**SHORT_FRACTION_BITS) / 2**SHORT_FRACTION_BITS
    return nearest if abs(tap - nearest) < _DUST else tap


def filters_of(lifting: Lifting) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The analysis taps that `lifting` computes, rounding aside."""
    low, high = (
        tuple((np.trim_zeros(taps, "b") * (-1 if negated else 1) + 0.0).tolist())
        for taps, negated in zip(Chain.of(lifting).filters, lifting.negate, strict=True)
    )
    return low, high
