"""The sum of one lifting step, on arrays, without overflow."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Reader = Callable[[int, int], Array]
Watcher = Callable[[Array, Array], None]
"""Sees each step's accumulators and results, block by block."""

_BLOCK_VALUES = 1 << 15  # keeps a step's temporaries in cache
_INT64_LIMIT = 1 << 63


def magnitude(values: Array) -> int:
    if not values.size:
        return 0
    return max(int(np.maximum.reduce(values, None)), -int(np.minimum.reduce(values, None)))


def lift(
    target: Array,
    read: Reader,
    taps: Sequence[tuple[int, int]],
    offset: int,
    shift: int,
    sign: int,
    watch: Watcher | None = None,
) -> Array:
    """`target[i] + sign * ((sum(c * other[i + j] for j, c in taps) + offset) >> shift)`.

    `read(start, stop)` gives the other channel, extended past its ends. The result reuses
    `target`, unless it needs more than 64 bits and turns to Python integers.
    """
    if not taps or not target.size:
        return target
    first, last = min(j for j, _ in taps), max(j for j, _ in taps)
    gain = sum(abs(tap) for _, tap in taps)
    rows = max(1, _BLOCK_VALUES * len(target) // target.size)
    for start in range(0, len(target), rows):
        count = min(rows, len(target) - start)
        window = read(start + first, start + count + last)
        bound = gain * max(1, magnitude(window)) + offset
        if bound >= _INT64_LIMIT or shift >= 63:
            window = window.astype(object)
        if (bound >> shift) + 1 + magnitude(target[start : start + count]) >= _INT64_LIMIT:
            target = target.astype(object, copy=False)
        total: Any = offset
        for j, tap in taps:
            total += tap * window[j - first : j - first + count]
        block = target[start : start + count]
        update = (total >> shift).astype(target.dtype, copy=False)
        if sign > 0:
            block += update
        else:
            block -= update
        if watch:
            watch(total, block)
    return target
