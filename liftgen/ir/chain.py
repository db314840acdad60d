"""Lifting steps without their rounding: the linear system that the quantizer reasons about."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from liftgen.ir.lifting import HIGH, LOW, Lifting, Step

Floats = NDArray[np.float64]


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
        """All of `lifting` but its signs. `lags` delay the bands ahead of the scaling steps."""
        delays = (RealStep(band, lifting.output_delays[band] + lags[band]) for band in (LOW, HIGH))
        steps = (*map(RealStep.of, lifting.steps), *delays, *map(RealStep.of, lifting.scaling))
        return cls(lifting.input_delays, lifting.swap, steps)

    def with_steps(self, steps: Iterable[RealStep]) -> Chain:
        return replace(self, steps=tuple(steps))

    @property
    def filters(self) -> Floats:
        """The responses of the low and the high band, as two rows."""
        return self.signals[-1]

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


def filters_of(lifting: Lifting) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The analysis taps that `lifting` computes, rounding aside."""
    low, high = (
        tuple((np.trim_zeros(taps, "b") * (-1 if negated else 1) + 0.0).tolist())
        for taps, negated in zip(Chain.of(lifting).filters, lifting.negate, strict=True)
    )
    return low, high
