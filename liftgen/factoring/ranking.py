"""Which of two cascades suits fixed point better."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

from liftgen.factoring.cascade import Cascade
from liftgen.factoring.measures import Measures, edge_gain, measure

_LEAST_NOISE = 0.25  # about one rounding: exact steps must not excuse any amount of headroom


@dataclass(frozen=True)
class Rated:
    cascade: Cascade
    measures: Measures
    cost: float
    """In bits; lower is better."""

    @classmethod
    def of(cls, cascade: Cascade, frames: bool) -> Rated:
        found = measure(cascade)
        if not math.isfinite(found.peak_gain + found.noise):
            return cls(cascade, found, math.inf)
        size = 2 * found.steps + found.adders + 2 * found.multiplies + found.registers
        cost = weigh(found.peak_gain, found.noise, size + frames * 2 * found.reach)
        if frames:
            cost += max(0, math.log2(edge_gain(cascade) / found.peak_gain))
        return cls(cascade, found, round(cost, 6))

    @property
    def conditioning(self) -> float:
        """The bits that headroom and noise take together."""
        return math.log2(self.measures.peak_gain * max(self.measures.noise, _LEAST_NOISE))


def ranked(cascades: Iterable[Cascade], frames: bool) -> list[Rated]:
    """Best first. Equals keep their order."""
    return sorted((Rated.of(cascade, frames) for cascade in cascades), key=lambda each: each.cost)


def weigh(peak_gain: float, noise: float, size: float) -> float:
    """Headroom, noise and size as one figure. A whole guard bit counts extra, since every word
    grows by it, and so does the approach to a third one."""
    headroom = math.log2(peak_gain)
    extra = guard_bits(peak_gain) / 4 + 3 * min(max(headroom - 2, 0), 0.25)
    return 1.5 * (headroom + math.log2(4 + size)) + extra + math.log2(max(noise, _LEAST_NOISE))


def guard_bits(peak_gain: float) -> int:
    return math.ceil(math.log2(peak_gain) - 1e-9)
