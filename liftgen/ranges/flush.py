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
    """How many taps of the low-pass filter can still see a sample after the flush."""
    return max(0, stencil.interior_cone[0] - stencil.lifting.delay - stencil.lifting.phase)


def flushed_gain(stencil: Stencil, below: Sequence[float], start: Start = "zero") -> WeightSums:
    """Through `len(below)` levels to each signal of the next. `below` holds the gain from the
    samples to the input of each of those levels, the last level first."""
    rows = interior_weights(stencil)
    oldest = stencil.cone[0] - stencil.interior_cone[0]
    tail = np.abs(rows[-2, oldest : oldest + late_taps(stencil)]).sum() + level_forms(stencil).error
    differences = [tail * gain for gain in below]
    gains = []
    for signal in range(stencil.signals):
        forms = [interior_form(stencil, signal)]
        for _ in below:
            forms.append(forms[-1].refined(stencil))
        gain = _at_any_end(stencil, forms, differences)
        for early in early_forms(stencil, signal, len(below)) if start == "first" else ():
            gain |= _at_any_end(stencil, early, differences)
        gains.append(tuple(gain))
    error = interior_error((stencil,) * len(below), stencil)
    depths = range(len(below))
    error += sum(
        interior_error((stencil,) * depth, stencil) * differences[depth] for depth in depths
    )
    return WeightSums(*np.array(gains).T).widened(2 * error if start == "first" else error)


def _at_any_end(
    stencil: Stencil, forms: Sequence[PlacedForm], differences: Sequence[float]
) -> WeightSums:
    """`forms` holds one value's form on the input of each level, the last level first."""
    dropped = (late_taps(stencil) + 1) // 2
    charges = np.zeros(len(forms[0].weights) + 1)  # by how many of the weights fall before the end
    for (upper, lower), difference in zip(pairwise(forms), differences, strict=True):
        runs = np.convolve(np.abs(upper.weights), np.ones(dropped))[dropped - 1 :]
        charges[:-1] += difference * runs
        lengths = lower.first + np.arange(len(lower.weights) + 1)
        ends = (lengths + 1) // 2 + stencil.lifting.delay
        charges = charges.take(ends - upper.first, mode="clip")
    weights = np.concatenate([[0], forms[-1].weights])
    return WeightSums.of_sums(np.abs(weights).cumsum(), weights.cumsum()).widened(charges).worst()
