"""An estimate of what a `Lifting` costs to build, in adders as wide as the input."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from liftgen.ir.design import Layout
from liftgen.ir.lifting import LOW, Lifting
from liftgen.ir.limits import SHIFT
from liftgen.quantize.accuracy import PassResponse
from liftgen.quantize.adders import step_adders
from liftgen.quantize.chain import Floats
from liftgen.quantize.digits import BITS_PER_DIGIT, digit_count

_STEP = 1.0  # a rounding, and the registers that carry the other channel past it
_HISTORY = 0.5  # a register for an earlier sample
_PRODUCT = 0.25  # a multiply instruction in C
_SHIFT_BIT = 0.03
_FORWARD_WORD, _INVERSE_WORD = 1.5, 0.75  # a step's accumulator outgrows 32 bits, or 64


def passes(layout: Layout) -> int:
    """How often the steps run on the way to the coarsest bands."""
    return max(len(band.path) for band in layout.tree.bands.values())


def structure_cost(lifting: Lifting) -> float:
    """The cost of everything but the steps' adders."""
    steps = sum(_step_structure(step.taps, step.shift) for step in lifting.all_steps)
    return steps + sum(lifting.negate)


def likely_cost(lifting: Lifting, bits: int) -> float:
    """The cost to expect once the taps are rounded to about `bits` fractional bits."""
    adders = sum(_likely_adders(step.taps, step.shift, bits) for step in lifting.all_steps)
    return adders + structure_cost(lifting)


@lru_cache(maxsize=4096)
def _step_structure(taps: tuple[int, ...], shift: int) -> float:
    products = {abs(tap) for tap in taps} - {0, 1 << shift}
    return _STEP + _HISTORY * (len(taps) - 1) + _PRODUCT * len(products)


@lru_cache(maxsize=4096)
def _likely_adders(taps: tuple[int, ...], shift: int, bits: int) -> float:
    """Large taps count extra, because they amplify noise and widen the signals."""
    sizes = [abs(tap) for tap in taps if tap]
    adders = float(len(sizes) - len(set(sizes)))
    for size in sorted(set(sizes)):
        exact = digit_count(size)
        rounded = 0.5 + (bits + math.log2(size) - shift) / BITS_PER_DIGIT
        adders += min(exact, max(rounded, 0)) + math.log2(1 + (size / 2**shift) ** 2)
    return adders


def word_growth(one_pass: PassResponse, layout: Layout) -> float:
    """The mean width of the signals, relative to the input's."""
    peaks = np.abs(one_pass.chain.signals).sum(axis=2)
    guard = np.log2(peaks).mean() + 0.5 * np.log2(peaks.max())
    return 1 + (float(guard) + 0.5 * math.log2(_tree_gain(one_pass, layout))) / (layout.bits + 2)


def total_cost(lifting: Lifting, one_pass: PassResponse, layout: Layout) -> float:
    """The cost of a rounded `lifting`, whose analysis is `one_pass`."""
    steps = lifting.all_steps
    by_shift = shift_costs(one_pass, layout)
    words = sum(row[min(step.shift, SHIFT[1])] for row, step in zip(by_shift, steps, strict=True))
    size = sum(step_adders(step.taps) for step in steps) + structure_cost(lifting)
    return float(size * word_growth(one_pass, layout) + words)


def shift_costs(one_pass: PassResponse, layout: Layout) -> Floats:
    """[i, s]: what step i costs for having the shift s."""
    chain = one_pass.chain
    rounded = chain.rounded
    steps = [chain.steps[index] for index in rounded]
    largest = layout.sample_range.magnitude * _tree_gain(one_pass, layout)
    sources = [1 - step.target for step in steps]
    forward = largest * np.abs(chain.signals[rounded, sources]).sum(axis=1)
    # The inverse takes any values that fit the bands' widths. Its filters are the adjugate's.
    bands = 2 ** np.ceil(np.log2(largest * np.abs(one_pass.filters).sum(axis=1)) + 0.001)
    inverse = np.abs(one_pass.influences).sum(axis=2) @ bands[::-1]
    weights = np.array([sum(map(abs, step.taps)) for step in steps])
    shifts = np.arange(SHIFT[1] + 1)

    def extra_words(signals: Floats) -> Floats:
        bits = np.log2(1.002 * signals * weights)[:, None] + shifts + 1
        words: Floats = np.maximum(np.ceil(bits / 32) - 1, 0)
        return words

    words = _FORWARD_WORD * extra_words(forward) + _INVERSE_WORD * extra_words(inverse)
    return words + _SHIFT_BIT * shifts


def _tree_gain(one_pass: PassResponse, layout: Layout) -> float:
    """About how much larger than the samples the input of the last pass can be."""
    earlier = passes(layout) - 1
    low, reach = (
        abs(float(one_pass.filters[LOW].sum())),
        float(np.abs(one_pass.filters).sum(axis=1).max()),
    )
    overshoots = min(earlier, len(layout.tree.axes))
    return max(low, 1.0) ** (earlier - overshoots) * max(reach, 1.0) ** overshoots
