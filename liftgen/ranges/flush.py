"""The end of a stream whose low-pass filter is longer than its flush.

The next level then takes zeros in place of the last few low values, and is no longer a fixed filter
of the input. A dropped value is the fixed filter's, less what the oldest taps make of the last
samples. Each form is bounded for every place where the stream can end: by its weights on the
samples before that place, plus its weights on the dropped values times that difference.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from liftgen.ir.design import Start
from liftgen.ranges.bounds import WeightSums
from liftgen.ranges.forms import interior_weights
from liftgen.ranges.interior import interior_error
from liftgen.ranges.level import level_forms
from liftgen.ranges.start import PlacedForm, early_forms, interior_form
from liftgen.ranges.stencil import Stencil


def late_taps(stencil: Stencil) -> int:
    """How many taps of the onward filter can still see a sample after the flush."""
    reached = 2 * stencil.lifting.delay + stencil.anchor(stencil.onward)
    return max(0, stencil.interior_cone[0] - reached)


def flushed_gain(
    lower: Sequence[Stencil], top: Stencil, gains_to: Sequence[float], start: Start
) -> WeightSums:
    """Through `lower` to each signal of `top`. `gains_to` holds the gain from the samples to the
    input of each of `lower`."""
    differences = [_tail(stencil) * gain for stencil, gain in zip(lower, gains_to, strict=True)]
    gains = []
    for signal in range(top.signals):
        forms = [interior_form(top, signal)]
        for stencil in reversed(lower):
            forms.append(forms[-1].refined(stencil))
        gain = _at_any_end(lower, forms, differences)
        for early in early_forms(lower, top, signal) if start == "first" else ():
            gain |= _at_any_end(lower, early, differences)
        gains.append(tuple(gain))
    error = interior_error(lower, top)
    error += sum(interior_error(lower[k + 1 :], top) * each for k, each in enumerate(differences))
    return WeightSums(*np.array(gains).T).widened(2 * error if start == "first" else error)


def _tail(stencil: Stencil) -> float:
    """The size of the late taps together."""
    oldest = stencil.cone[0] - stencil.interior_cone[0]
    taps = interior_weights(stencil)[stencil.onward_signal, oldest : oldest + late_taps(stencil)]
    return float(np.abs(taps).sum()) + level_forms(stencil).error


def _at_any_end(
    levels: Sequence[Stencil], forms: Sequence[PlacedForm], differences: Sequence[float]
) -> WeightSums:
    """`forms` holds one value's form on the input of each level, the last level first."""
    charges = np.zeros(len(forms[0].weights) + 1)  # by how many of the weights fall before the end
    for (upper, lower), stencil, difference in zip(
        pairwise(forms), reversed(levels), reversed(differences), strict=True
    ):
        if dropped := (late_taps(stencil) + 1) // 2:
            runs = np.convolve(np.abs(upper.weights), np.ones(dropped))[dropped - 1 :]
            charges[:-1] += difference * runs
        lengths = lower.first + np.arange(len(lower.weights) + 1)
        ends = (lengths + 1) // 2 + stencil.lifting.delay
        charges = charges.take(ends - upper.first, mode="clip")
    weights = np.concatenate([[0], forms[-1].weights])
    return WeightSums.of_sums(np.abs(weights).cumsum(), weights.cumsum()).widened(charges).worst()
