"""The bounds of one pass, at every position of every frame."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from liftgen.ir.lifting import HIGH, LOW, rounding_span
from liftgen.ranges.bounds import ROUNDOFF, Reals, Span, WeightSums, real
from liftgen.ranges.forms import input_sums, rounding_weights
from liftgen.ranges.stencil import Indices, Stencil

_NOISE, _EVERYTHING = 2, 3  # with LOW and HIGH, the groups of terms that a form is summed over


@dataclass(frozen=True)
class LevelForms:
    """What matters of each form. Arrays are indexed by [signal, value], over all frames."""

    low: WeightSums
    high: WeightSums
    noise: Span
    lengths: Indices
    """The length of the frame that each value belongs to."""
    error: float
    """No form's weights are further than this from the exact ones, in sum."""

    @cached_property
    def norms(self) -> Reals:
        """For each signal, the largest sum of the magnitudes of its inputs' weights."""
        norms: Reals = (self.low.total + self.high.total).max(axis=1)
        return norms

    def spans(self, low: Span, high: Span) -> Span:
        """The range of each value when the two input channels lie in `low` and `high`."""
        return self.low(low) + self.high(high) + self.noise


@lru_cache(maxsize=16)
def level_forms(stencil: Stencil) -> LevelForms:
    frames = [_sums(stencil, length) for length in stencil.lengths]
    lengths = np.repeat(stencil.lengths, [frame.shape[-1] for frame in frames])
    absolute, signed = np.concatenate(frames, axis=-1)
    error = _float_error(stencil, float(absolute[_EVERYTHING, 1::2].max(initial=1.0)))
    low, high = (WeightSums.of_sums(absolute[c], signed[c]).widened(error) for c in (LOW, HIGH))
    radius, centre = absolute[_NOISE] + error, signed[_NOISE]
    return LevelForms(low, high, Span(radius - centre, radius + centre), lengths, error)


def _sums(stencil: Stencil, length: int) -> Reals:
    """[absolute or signed, group of terms, signal, value]. An error counts with its radius in the
    absolute sum and with its centre in the signed one. `_EVERYTHING` is complete only where the
    floating-point error needs it: in absolute value, for the odd signals."""
    values = 1 if stencil.edges == "stream" else (length + 1) // 2  # a ring's are all alike
    absolute, signed = sums = np.zeros((2, 4, stencil.signals, values))
    sums[:, :_NOISE] = input_sums(stencil, length)[..., :values]
    absolute[_EVERYTHING] = absolute[LOW] + absolute[HIGH]

    counts = [len(stencil.positions(step.target, length)) for step in stencil.steps]
    radii, centres = _roundings(stencil).repeat(counts, axis=1)
    ones = np.ones(len(radii))
    for signal, run, form in rounding_weights(stencil, length):
        weights = form[:values]
        sizes = np.abs(weights)
        absolute[_NOISE, signal, : len(form)] += sizes @ radii[run]
        signed[_NOISE, signal, : len(form)] += weights @ centres[run]
        if signal % 2:
            absolute[_EVERYTHING, signal, : len(form)] += sizes @ ones[run]
    return sums


@lru_cache(maxsize=2)
def _roundings(stencil: Stencil) -> Reals:
    """[radius or centre, step] of the error that each step's rounding makes."""
    found = np.zeros((2, len(stencil.steps)))
    for index, step in enumerate(stencil.steps):
        error = rounding_span((tap for _, tap in step.taps), step.offset, step.shift)
        found[:, index] = [real(error.high + s * error.low, step.shift + 1) for s in (-1, 1)]
    return found


def _float_error(stencil: Stencil, norm: float) -> float:
    """A bound on what floating point does to any form, given the largest norm of any result.

    A step misplaces a form by at most `slip`. That enters just where the step's rounding does, so
    it reaches a later form through the weights of the roundings, which sum to at most
    `norm + drift`. Hence `drift <= (norm + drift) * slip`.
    """
    taps = max((len(step.taps) for step in stencil.steps), default=0)
    gains = (real(sum(abs(tap) for _, tap in step.taps), step.shift) for step in stencil.steps)
    growth = 1 + max(gains, default=0.0)
    slip = (2 * taps + 4) * ROUNDOFF * growth * norm
    if not slip * norm < 1 / 4:
        return np.inf
    drift = 2 * norm * slip
    terms = (stencil.settled + 2) * (len(stencil.steps) + 2)
    return growth * (drift + terms * ROUNDOFF * norm) + slip
