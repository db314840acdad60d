"""Upper bounds in floating point, on values and on the gains of linear maps.

Every range holds zero, so every bound is a magnitude and no sum of bounds cancels. An infinity or
a NaN stands for a bound that is not known.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from liftgen.ir.interval import Interval

Reals = NDArray[np.float64]
Magnitudes = Any  # a float, or an array with one for each signal

ROUNDOFF = 2.0**-52
"""Twice the relative error of one operation, so `n * ROUNDOFF` covers a sum of n products."""
_OUTWARD = 1 + 2048 * ROUNDOFF  # more operations than lie between any measurement and a range
_SIGNIFICANT_BITS = 36


def real(numerator: int, shift: int = 0) -> float:
    """The float nearest to `numerator / 2**shift`."""
    try:
        return numerator / (1 << shift)
    except OverflowError:
        return math.inf if numerator > 0 else -math.inf


def product_error(factors: Sequence[tuple[float, float]], terms: int) -> float:
    """How far a row of a product of matrices can be from the exact one, in sum. Each factor is a
    bound on its rows' norms, with their error, and no sum has more than `terms` terms."""
    relative = sum(error / (norm + error) + terms * ROUNDOFF for norm, error in factors)
    return 2 * relative * math.prod(norm + error for norm, error in factors)


@dataclass(frozen=True)
class Span:
    """The range from `-down` to `up`."""

    down: Magnitudes
    up: Magnitudes

    @classmethod
    def of(cls, interval: Interval) -> Span:
        return cls(real(-interval.low), real(interval.high))

    def __getitem__(self, signal: int) -> Span:
        return Span(self.down[signal], self.up[signal])

    def __add__(self, other: Span) -> Span:
        return Span(self.down + other.down, self.up + other.up)

    def __mul__(self, factor: float) -> Span:
        return Span(self.down * factor, self.up * factor)

    def __and__(self, other: Span) -> Span:
        return Span(np.fmin(self.down, other.down), np.fmin(self.up, other.up))

    def __or__(self, other: Span) -> Span:
        return Span(np.maximum(self.down, other.down), np.maximum(self.up, other.up))

    def narrow(self, known: Interval, shift: int = 0) -> Interval:
        """The integers of `known` that lie in this span, once it is scaled by 2**shift."""
        return Interval(-_floor(self.down, shift, -known.low), _floor(self.up, shift, known.high))


UNKNOWN = Span(math.inf, math.inf)


def _floor(magnitude: float, shift: int, limit: int) -> int:
    magnitude = float(magnitude) * _OUTWARD
    if not math.isfinite(magnitude):
        return limit
    numerator, denominator = magnitude.as_integer_ratio()
    whole = (numerator << shift) // denominator
    # The last bits of a sum vary with the BLAS library. Setting them keeps the output the same.
    return min(limit, whole | ((1 << max(0, whole.bit_length() - _SIGNIFICANT_BITS)) - 1))


@dataclass(frozen=True)
class WeightSums:
    """Bounds on a family of weighted sums: on their positive weights, their negative weights, and
    both together. Different members may set each, so `total` can be less than the other two."""

    positive: Magnitudes
    negative: Magnitudes
    total: Magnitudes

    @classmethod
    def of(cls, weights: Reals) -> WeightSums:
        """Of each sum along the last axis."""
        return cls.of_sums(np.abs(weights).sum(axis=-1), weights.sum(axis=-1))

    @classmethod
    def of_sums(cls, absolute: Reals, signed: Reals) -> WeightSums:
        return cls(np.abs(absolute + signed) / 2, np.abs(absolute - signed) / 2, absolute)

    def __getitem__(self, index: Any) -> WeightSums:
        return WeightSums(self.positive[index], self.negative[index], self.total[index])

    def __iter__(self) -> Iterator[Magnitudes]:
        return iter((self.positive, self.negative, self.total))

    def __add__(self, other: WeightSums) -> WeightSums:
        return WeightSums(*map(np.add, self, other))

    def __and__(self, other: WeightSums) -> WeightSums:
        return WeightSums(*map(np.fmin, self, other))

    def __or__(self, other: WeightSums) -> WeightSums:
        return WeightSums(*map(np.maximum, self, other))

    def __call__(self, terms: Span) -> Span:
        """The range of the sums when every term lies in `terms`."""
        both = np.minimum(terms.down, terms.up)
        down, up = terms.down - both, terms.up - both
        return Span(
            both * self.total + down * self.positive + up * self.negative,
            both * self.total + up * self.positive + down * self.negative,
        )

    def after(self, inner: WeightSums) -> WeightSums:
        """The gain when each term is itself a sum from the family `inner`."""
        span = self(Span(inner.negative, inner.positive))
        return WeightSums(span.up, span.down, self.total * inner.total)

    def widened(self, error: Magnitudes) -> WeightSums:
        return self + WeightSums(error, error, error)

    def worst(self) -> WeightSums:
        """Of the family that lies along the last axis."""
        return WeightSums(*(part.max(axis=-1, initial=0.0) for part in self))
