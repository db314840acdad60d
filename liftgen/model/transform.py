"""The whole transform: every level, and both axes of an image."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from liftgen.errors import LiftgenError
from liftgen.ir.design import Design
from liftgen.ir.interval import Interval
from liftgen.ir.ranges import PassName
from liftgen.model.arithmetic import Array
from liftgen.model.checks import check_bands, check_samples
from liftgen.model.level import analyze, synthesize

Bands = dict[str, NDArray[np.int64]]
Observer = Callable[[int, PassName, int, Array, Array], None]
"""Sees (level, pass, index of the step in order of execution, accumulators, results), by blocks."""

_X, _Y = 0, 1


def forward(design: Design, samples: ArrayLike, observe: Observer | None = None) -> Bands:
    """The bands of a whole stream, frame or image. Channels lie along the last axis."""
    low = check_samples(design, samples)
    details: list[Array] = []
    for level, widths in enumerate(design.widths, 1):
        bands = analyze_level(design, level, low, observe)
        low, *highs = (_narrowed(band, bits) for band, bits in zip(bands, widths, strict=True))
        details += highs
    return dict(zip(design.layout.band_names, (low, *details), strict=True))


@dataclass(frozen=True)
class Clipping:
    """How many values an inverse transform had to saturate."""

    coefficients: int
    low_bands: int
    """Values of the low bands that it rebuilt between the levels."""
    samples: int


def inverse(
    design: Design,
    bands: Mapping[str, ArrayLike],
    shape: int | tuple[int, ...] | None = None,
    observe: Observer | None = None,
) -> NDArray[np.int64]:
    """The samples behind `bands`, which may be damaged: values saturate and never wrap."""
    return inverse_with_clipping(design, bands, shape, observe)[0]


def inverse_with_clipping(
    design: Design,
    bands: Mapping[str, ArrayLike],
    shape: int | tuple[int, ...] | None = None,
    observe: Observer | None = None,
) -> tuple[NDArray[np.int64], Clipping]:
    """The samples behind `bands`, and a count of what was saturated on the way."""
    arrays, shape = check_bands(design, bands, shape)
    limits = {name: Interval.of_width(bits) for name, bits in design.band_bits.items()}
    # Each is a copy that the steps may work in, and is made only when its level comes.
    copies = (
        _saturated(arrays[name].copy(), limits[name])
        for name in (design.layout.band_names[0], *design.layout.band_names[:0:-1])
    )
    low, rebuilt = next(copies), []
    for level in range(design.layout.levels, 0, -1):
        highs = [next(copies) for _ in design.widths[0][1:]][::-1]
        low = _synthesize_level(design, level, [low, *highs], observe)
        if design.layout.edges == "stream":  # drop the padding of an odd length
            low = low[: len(arrays[f"d{level - 1}"]) if level > 1 else shape[0]]
        rebuilt.append(_count_outside(low, design.input_range(level)))
        low = _saturated(low, design.input_range(level))
    given = sum(_count_outside(arrays[name], limits[name]) for name in arrays)
    return low, Clipping(given, sum(rebuilt[:-1]), rebuilt[-1])


def analyze_level(
    design: Design, level: int, samples: Array, observe: Observer | None = None
) -> list[Array]:
    """The bands that `level` makes of any integers, in the order of `design.widths`."""

    def split(name: PassName, axis: int, values: Array) -> list[Array]:
        watch = partial(observe, level, name) if observe else None
        parity = design.layout.parity(level, axis)
        turned = _turned(design, axis, values)
        bands = analyze(design.lifting, design.layout.edges, parity, turned, watch)
        return [_turned(design, axis, band) for band in bands]

    image = design.layout.image
    if image is None:
        return split("first", _X, samples)
    first, second = (_X, _Y) if image.first_axis == "rows" else (_Y, _X)
    low, high = split("first", first, samples << image.level_shift)
    return _in_band_order(first, [*split("low", second, low), *split("high", second, high)])


def _synthesize_level(
    design: Design, level: int, bands: list[Array], observe: Observer | None
) -> Array:
    def merge(name: PassName, axis: int, pair: list[Array]) -> Array:
        watch = partial(observe, level, name) if observe else None
        parity = design.layout.parity(level, axis)
        low, high = (_turned(design, axis, band) for band in pair)
        samples = synthesize(design.lifting, design.layout.edges, parity, low, high, watch)
        return _turned(design, axis, samples)

    image = design.layout.image
    if image is None:
        return merge("first", _X, bands)
    first, second = (_X, _Y) if image.first_axis == "rows" else (_Y, _X)
    bands = _in_band_order(first, bands)
    halves = [merge("low", second, bands[:2]), merge("high", second, bands[2:])]
    samples = merge("first", first, halves)
    samples += 1 << image.level_shift >> 1
    samples >>= image.level_shift
    return samples


def _in_band_order(first_axis: int, bands: list[Array]) -> list[Array]:
    """Between the order of the passes and ll, hl, lh, hh, in either direction."""
    return bands if first_axis == _Y else [bands[0], bands[2], bands[1], bands[3]]


def _turned(design: Design, axis: int, values: Array) -> Array:
    return values.swapaxes(0, 1) if design.layout.image and axis == _X else values


def _count_outside(values: Array, limits: Interval) -> int:
    return int(np.count_nonzero(values < limits.low) + np.count_nonzero(values > limits.high))


def _saturated(values: Array, limits: Interval) -> NDArray[np.int64]:
    clipped: Array = np.clip(values, limits.low, limits.high, out=values)
    return clipped.astype(np.int64, copy=False)


def _narrowed(band: Array, bits: int) -> NDArray[np.int64]:
    if band.size and Interval(int(band.min()), int(band.max())) not in Interval.of_width(bits):
        raise LiftgenError(
            f"a band outgrows the {bits} bits that the design gives it; "
            "if design.json was edited, build it again from its bank"
        )
    return np.ascontiguousarray(band, dtype=np.int64)
