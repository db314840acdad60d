"""Integer taps for a direct-form filter: the fewest adders at a given accuracy."""

import math
from dataclasses import dataclass

import numpy as np

from liftgen.ir.design import Layout
from liftgen.quantize.accuracy import noise_moments, rejects_dc
from liftgen.quantize.adders import step_adders
from liftgen.quantize.digits import ends_negative

_BITS = 13
_SCALES = 2 ** np.linspace(-1, 1, 161)  # of a band, if the gain is dropped
_KEPT_PER_COUNT = 150
_FINALISTS = 200
_ROUNDING = 1 / 12
_LEAKAGE = 0.48  # LSB, as the quantizer allows the lifting steps


@dataclass(frozen=True)
class Filter:
    """`(sum(taps[k] * x[2n + 1 - k]) + offset) >> shift`, times `factor`, is the real output."""

    taps: tuple[int, ...]
    shift: int
    factor: float

    @property
    def carrier(self) -> int:
        """One of this tap's digits is 2**shift. It carries the offset, so rounding is free."""
        return int(np.argmax(self.taps))

    @property
    def rest(self) -> tuple[int, ...]:
        return tuple(tap - ((k == self.carrier) << self.shift) for k, tap in enumerate(self.taps))

    @property
    def offset(self) -> int:
        ties_down = all(ends_negative(tap) for tap in self.rest if tap % 2)
        return (1 << self.shift >> 1) - ties_down


def cheapest_filter(real: np.ndarray, layout: Layout, error: float, keep_gain: bool) -> Filter:
    """`error` is the rms distance allowed on white noise, in units of the real output.

    The sign is free even if the gain is kept, which can only favour the direct form.
    """
    sign = np.sign(real[np.argmax(abs(real))])
    found = [
        candidate
        for scale in ([1.0] if keep_gain else _SCALES)
        for candidate in _roundings(sign * scale * real, layout, error * scale, sign / scale)
    ]
    found.sort(key=lambda each: int(_digits(np.array(each.rest)).sum()))
    return min(
        found[:_FINALISTS], key=lambda each: (step_adders(each.rest), each.shift, -abs(each.factor))
    )


def _digits(values: np.ndarray) -> np.ndarray:
    return np.bitwise_count(3 * abs(values) ^ abs(values))


def _roundings(real: np.ndarray, layout: Layout, error: float, factor: float) -> list[Filter]:
    """For each number of signed digits, keep the roundings with the least error so far."""
    unit = 1 << _BITS
    allowed = (error**2 - _ROUNDING) * (unit / noise_moments(layout)[1]) ** 2
    if allowed <= 0:
        return []
    constant = _LEAKAGE if rejects_dc(real) else max(_LEAKAGE, error)
    ideal, groups = np.unique(np.round(real * unit, 6), return_inverse=True)  # folds a symmetry
    chosen, digits, spent = np.zeros((1, 0), int), np.zeros(1, int), np.zeros(1)
    for value, count in zip(ideal, np.bincount(groups), strict=True):
        reach = math.ceil(math.sqrt(allowed / count))
        options = round(value) + np.arange(-reach, reach + 1)
        cost = _digits(options - unit * (value == ideal[-1])) + (count - 1) * (options != 0)
        digits = (digits[:, None] + cost).ravel()
        spent = (spent[:, None] + count * (options - value) ** 2).ravel()
        order = np.lexsort((spent, digits))
        rank = np.arange(len(order)) - np.searchsorted(digits[order], digits[order])
        order = order[(rank < _KEPT_PER_COUNT) & (spent[order] <= allowed)]
        chosen = np.column_stack([chosen[order // len(options)], options[order % len(options)]])
        digits, spent = digits[order], spent[order]
    taps = chosen[:, groups]
    leakage = abs(taps.sum(axis=1) / unit - real.sum()) * layout.sample_range.magnitude
    filters = []
    for row in taps[leakage <= constant][:12].tolist():
        spare = math.gcd(unit // 2, *row).bit_length() - 1
        filters.append(Filter(tuple(tap >> spare for tap in row), _BITS - spare, factor))
    return filters
