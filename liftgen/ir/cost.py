"""An estimate of what a `Lifting` costs to build, in adders as wide as the input."""

from __future__ import annotations

import math

import numpy as np

from liftgen.ir.accuracy import Pass
from liftgen.ir.chain import Floats
from liftgen.ir.design import Layout
from liftgen.ir.digits import count_adders
from liftgen.ir.lifting import LOW, Lifting
from liftgen.ir.limits import SHIFT

_STEP = 1.0  # a rounding, and the registers that carry the other channel past it
_HISTORY = 0.5  # a register for an earlier sample
_PRODUCT = 0.25  # a multiply instruction in C
_NEGATED_LOW = (
    1.0  # users expect the low band to look like the signal, even in a frame's last place
)
_SHIFT_BIT = 0.03
_FORWARD_WORD, _INVERSE_WORD = 1.5, 0.75  # a step's accumulator outgrows 32 bits, or 64


def structure_cost(lifting: Lifting) -> float:
    """The cost of everything but the adders."""
    steps = (*lifting.steps, *lifting.scaling)
    history = sum(len(step.taps) - 1 for step in steps)
    products = sum(len({abs(tap) for tap in step.taps} - {0, 1 << step.shift}) for step in steps)
    return (
        _STEP * len(steps)
        + _HISTORY * history
        + _PRODUCT * products
        + _NEGATED_LOW * lifting.negate[LOW]
    )


def likely_adders(lifting: Lifting, bits: float) -> float:
    """The adders to expect once the taps are rounded to about `bits` fractional bits."""
    adders = float(sum(lifting.negate))
    for step in (*lifting.steps, *lifting.scaling):
        sizes = [abs(tap) for tap in step.taps if tap]
        adders += len(sizes) - len(set(sizes))
        for size in set(sizes):
            exact = (3 * size ^ size).bit_count()
            adders += min(exact, max(0.0, 0.5 + (bits + math.log2(size) - step.shift) / 2.8))
    return adders


def word_growth(stage: Pass, layout: Layout) -> float:
    """The mean width of the signals, relative to the input's."""
    peaks = np.abs(stage.chain.signals).sum(axis=2)
    guard = np.log2(peaks).mean() + 0.5 * np.log2(peaks.max())
    return 1 + (float(guard) + 0.5 * math.log2(_tree_gain(stage, layout))) / (layout.bits + 2)


def total_cost(lifting: Lifting, stage: Pass, layout: Layout) -> float:
    shifts = shift_costs(stage, layout)
    indices = [*range(len(lifting.steps)), *range(len(lifting.steps) + 2, len(shifts))]
    steps = (*lifting.steps, *lifting.scaling)
    words = sum(
        shifts[i, min(step.shift, SHIFT[1])] for i, step in zip(indices, steps, strict=True)
    )
    return (count_adders(lifting) + structure_cost(lifting)) * word_growth(stage, layout) + words


def shift_costs(stage: Pass, layout: Layout) -> Floats:
    """[i, s]: what step i of the chain costs for having the shift s."""
    steps, chain = stage.chain.steps, stage.chain
    largest = layout.sample_range.magnitude * _tree_gain(stage, layout)
    sources = [1 - step.target for step in steps]
    forward = largest * np.abs(chain.signals[range(len(steps)), sources]).sum(axis=1)
    # The inverse takes any values that fit the bands' widths. Its filters are the adjugate's.
    bands = 2 ** np.ceil(np.log2(largest * np.abs(stage.filters).sum(axis=1)) + 0.001)
    inverse = np.abs(stage.influences).sum(axis=2) @ bands[::-1]
    weights = np.array([max(sum(map(abs, step.taps)), 1e-30) for step in steps])
    shifts = np.arange(SHIFT[1] + 1)

    def extra_words(signals: Floats) -> Floats:
        bits = np.log2(1.002 * signals * weights)[:, None] + shifts + 1
        words: Floats = np.maximum(np.ceil(bits / 32) - 1, 0)
        return words

    words = _FORWARD_WORD * extra_words(forward) + _INVERSE_WORD * extra_words(inverse)
    return words + _SHIFT_BIT * shifts


def _tree_gain(stage: Pass, layout: Layout) -> float:
    """About how much larger than the samples the input of the last pass can be."""
    earlier = layout.levels * (2 if layout.image else 1) - 1
    low, reach = (
        abs(float(stage.filters[LOW].sum())),
        float(np.abs(stage.filters).sum(axis=1).max()),
    )
    overshoots = min(earlier, 2 if layout.image else 1)
    return max(low, 1.0) ** (earlier - overshoots) * max(reach, 1.0) ** overshoots
