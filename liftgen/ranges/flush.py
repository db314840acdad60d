"""The end of a stream whose low-pass filter is longer than its flush.

The next level then takes zeros in place of the last few low values, and is no longer a fixed filter
of the input. A dropped value is the fixed filter's, less what the oldest taps make of the last
samples. Each form is bounded for every place where the stream can end: by its weights on the
samples before that place, plus its weights on the dropped values times that difference.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from liftgen.ir.lifting import LOW
from liftgen.ranges.bounds import Reals, WeightSums
from liftgen.ranges.forms import interior_weights, signal_channels
from liftgen.ranges.interior import interior_error, refined
from liftgen.ranges.level import level_forms
from liftgen.ranges.stencil import Stencil


def late_taps(stencil: Stencil) -> int:
    """How many taps of the low-pass filter can still see a sample after the flush."""
    return max(0, stencil.interior_cone[0] - stencil.lifting.delay - stencil.lifting.phase)


def flushed_gain(stencil: Stencil, below: Sequence[float]) -> WeightSums:
    """Through `len(below)` levels to each signal of the next. `below` holds the gain from the
    samples to the input of each of those levels, the last level first."""
    rows = interior_weights(stencil)
    oldest = stencil.cone[0] - stencil.interior_cone[0]
    tail = np.abs(rows[-2, oldest : oldest + late_taps(stencil)]).sum() + level_forms(stencil).error
    differences = [tail * gain for gain in below]
    gains = [
        tuple(_at_any_end(stencil, row, stencil.anchor(channel), differences))
        for row, channel in zip(rows, signal_channels(stencil), strict=True)
    ]
    error = interior_error((stencil,) * len(below), stencil)
    depths = range(len(below))
    error += sum(
        interior_error((stencil,) * depth, stencil) * differences[depth] for depth in depths
    )
    return WeightSums(*np.array(gains).T).widened(error)


def _at_any_end(
    stencil: Stencil, weights: Reals, anchor: int, differences: Sequence[float]
) -> WeightSums:
    before, dropped = stencil.cone[0], (late_taps(stencil) + 1) // 2
    start = anchor - before  # the index of the value that the first weight falls on
    charges = np.zeros(len(weights) + 1)  # by how many of the weights fall before the end
    for difference in differences:
        runs = np.convolve(np.abs(weights), np.ones(dropped))[dropped - 1 :]
        charges[:-1] += difference * runs
        weights, upper_start = refined(weights, stencil), start
        start = 2 * start + stencil.anchor(LOW) - before
        lengths = start + np.arange(len(weights) + 1)
        ends = (lengths + 1) // 2 + stencil.lifting.delay
        charges = charges.take(ends - upper_start, mode="clip")
    weights = np.concatenate([[0], weights])
    return WeightSums.of_sums(np.abs(weights).cumsum(), weights.cumsum()).widened(charges).worst()
