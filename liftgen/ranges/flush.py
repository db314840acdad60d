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
from liftgen.ranges.bounds import Gain, Reals
from liftgen.ranges.forms import interior_weights, signal_channels
from liftgen.ranges.interior import interior_error, refined
from liftgen.ranges.level import level_forms
from liftgen.ranges.wiring import Wiring


def late_taps(wiring: Wiring) -> int:
    """How many taps of the low-pass filter can still see a sample after the flush."""
    return max(0, wiring.interior_cone[0] - wiring.lifting.delay - wiring.lifting.phase)


def flushed_gain(wiring: Wiring, below: Sequence[float]) -> Gain:
    """Through `len(below)` levels to each signal of the next. `below` holds the gain from the
    samples to the input of each of those levels, the last level first."""
    rows = interior_weights(wiring)
    oldest = wiring.cone[0] - wiring.interior_cone[0]
    tail = np.abs(rows[-2, oldest : oldest + late_taps(wiring)]).sum() + level_forms(wiring).error
    differences = [tail * gain for gain in below]
    gains = [
        tuple(_at_any_end(wiring, row, wiring.anchor(channel), differences))
        for row, channel in zip(rows, signal_channels(wiring), strict=True)
    ]
    error = interior_error((wiring,) * len(below), wiring)
    depths = range(len(below))
    error += sum(interior_error((wiring,) * depth, wiring) * differences[depth] for depth in depths)
    return Gain(*np.array(gains).T).widened(error)


def _at_any_end(wiring: Wiring, weights: Reals, anchor: int, differences: Sequence[float]) -> Gain:
    before, dropped = wiring.cone[0], (late_taps(wiring) + 1) // 2
    start = anchor - before  # the index of the value that the first weight falls on
    charges = np.zeros(len(weights) + 1)  # by how many of the weights fall before the end
    for difference in differences:
        runs = np.convolve(np.abs(weights), np.ones(dropped))[dropped - 1 :]
        charges[:-1] += difference * runs
        weights, upper_start = refined(weights, wiring), start
        start = 2 * start + wiring.anchor(LOW) - before
        lengths = start + np.arange(len(weights) + 1)
        ends = (lengths + 1) // 2 + wiring.lifting.delay
        charges = charges.take(ends - upper_start, mode="clip")
    weights = np.concatenate([[0], weights])
    return Gain.of_sums(np.abs(weights).cumsum(), weights.cumsum()).widened(charges).worst()
