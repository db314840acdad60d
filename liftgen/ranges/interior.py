"""Several levels away from every edge, where they act as one fixed filter."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from liftgen.ranges.bounds import ROUNDOFF, Reals, WeightSums, product_error
from liftgen.ranges.forms import interior_weights
from liftgen.ranges.level import level_forms
from liftgen.ranges.stencil import Stencil


def interior_error(lower: Sequence[Stencil], top: Stencil | None = None) -> float:
    """What floating point can do to a form of `top`, or to a single value, that is carried down
    through `lower`, and to any sum over it."""
    factors = [(_norms(each)[each.onward_signal], level_forms(each).error) for each in lower]
    factors += [(_norms(top).max(), level_forms(top).error)] if top else []
    longest = max(stencil.settled for stencil in (*lower, top) if stencil)
    return product_error(factors, terms=longest << (len(lower) + 2))


def _norms(stencil: Stencil) -> Reals:
    norms: Reals = np.abs(interior_weights(stencil)).sum(axis=1)
    return norms


def refined(weights: Reals, stencil: Stencil) -> Reals:
    """Weights on the onward band of `stencil`, as weights on its input."""
    spread = np.zeros(2 * len(weights) - 1)
    spread[::2] = weights
    return np.convolve(spread, interior_weights(stencil)[stencil.onward_signal])


def _phases(lower: Sequence[Stencil]) -> Reals:
    """The onward filter of all of `lower`, with one column for each phase of its input."""
    taps = np.ones(1)
    for stencil in reversed(lower):
        taps = refined(taps, stencil)
    phases = 1 << len(lower)
    return np.pad(taps, (0, -len(taps) % phases)).reshape(-1, phases)


def interior_gain(lower: Sequence[Stencil], top: Stencil) -> WeightSums:
    """From the input of `lower[0]` to each signal of `top`."""
    phases = _phases(lower)
    gains = []
    for row in interior_weights(top):
        padded = np.pad(np.trim_zeros(row) if row.any() else row, len(phases) - 1)
        weights = sliding_window_view(padded, len(phases))[:, ::-1].copy() @ phases
        gains.append(tuple(WeightSums.of(weights.ravel())))
    return WeightSums(*np.array(gains).T).widened(interior_error(lower, top))


@dataclass(frozen=True)
class Smoothing:
    """Levels as a linear interpolation, plus a remainder that only sees second differences.

    Weights w on their low band have at most the gain `direct` on each weight, plus `curvature`
    times the norm of w's second difference. Smooth weights thus escape the filter's ripple,
    and rough ones pay no more than the gain of the `whole` filter.
    """

    whole: WeightSums
    direct: WeightSums
    curvature: float

    def gain(self, weights: WeightSums, bend: Reals) -> WeightSums:
        ripple = self.curvature * bend  # it sums to zero, so each sign has half
        smooth = weights.after(self.direct) + WeightSums(ripple / 2, ripple / 2, ripple)
        return smooth & weights.after(self.whole)


@lru_cache(maxsize=256)
def smoothing(lower: tuple[Stencil, ...]) -> Smoothing:
    phases = np.pad(_phases(lower), ((0, 2), (0, 0)))
    index = np.arange(len(phases))
    mass, moment = phases.sum(axis=0), index @ phases
    centroid = np.clip(np.nan_to_num(moment / mass), 0, len(phases) - 2).astype(np.intp)
    line, column = np.zeros_like(phases), np.arange(phases.shape[1])
    line[centroid + 1, column] = moment - centroid * mass
    line[centroid, column] = mass - line[centroid + 1, column]
    remainder = (phases - line).cumsum(axis=0).cumsum(axis=0)[:-2]
    # The split may be any at all: whatever it misses is measured here and charged in full.
    missed = phases - line - np.diff(np.pad(remainder, ((2, 2), (0, 0))), 2, axis=0)
    curvature = float(np.abs(remainder).sum())
    size = np.abs(phases).sum() + np.abs(line).sum() + 4 * curvature
    terms = phases.size + 8
    error = 4 * terms * ROUNDOFF * size + interior_error(lower)
    direct = WeightSums.of(line.ravel()).widened(np.abs(missed).sum() + error)
    whole = WeightSums.of(phases.ravel()).widened(error)
    return Smoothing(whole, direct, curvature * (1 + terms * ROUNDOFF))
