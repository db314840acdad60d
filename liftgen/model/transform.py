"""The whole transform: a walk through the tree of bands."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from liftgen.errors import LiftgenError
from liftgen.ir.design import Design, Shape
from liftgen.ir.interval import Interval
from liftgen.ir.tree import Band, Split
from liftgen.model.arithmetic import Array, magnitude
from liftgen.model.checks import check_bands, check_samples
from liftgen.model.level import analyze, synthesize
from liftgen.model.stationary import analyze_phases, synthesize_phases

Bands = dict[str, NDArray[np.int64]]
Observer = Callable[[Split, int, Array, Array], None]
"""Sees (split, index of the step in order of execution, accumulators, results), by blocks."""


@dataclass(frozen=True)
class Clipping:
    """How many values an inverse transform had to saturate."""

    coefficients: int
    low_bands: int
    """Values of the low bands that it rebuilt between the levels."""
    samples: int


def forward(design: Design, samples: ArrayLike, observe: Observer | None = None) -> Bands:
    """The bands of a whole stream, frame or image. Channels lie along the last axis."""
    outputs, bands = design.tree.bands, {}
    signals = descend(design, design.tree.samples, check_samples(design, samples), observe)
    for band, values in signals:
        if band.limits and values.size and _extent(values) not in band.limits:
            raise LiftgenError(
                f"a band outgrows the {band.bits} bits that the design gives it; "
                "if design.json was edited, build it again from its bank"
            )
        if band.name in outputs:
            bands[band.name] = np.ascontiguousarray(values, dtype=np.int64)
    return {name: bands[name] for name in outputs}


def descend(
    design: Design, source: Band, values: Array, observe: Observer | None = None
) -> Iterator[tuple[Band, Array]]:
    """Every signal that the tree makes of `source`, which may hold any integers."""
    if design.stationary_tail and source == design.tree.samples:
        tail = np.zeros((design.stationary_tail, *values.shape[1:]), values.dtype)
        values = np.concatenate([values, tail])
    pending, edges, start = {source: values}, design.layout.edges, design.layout.start
    for split in design.tree.splits:
        if split.source in pending:
            values = pending.pop(split.source)
            [turned] = _turned(design, split, [values << split.shift if split.shift else values])
            watch = partial(observe, split) if observe else None
            if split.spacing:
                pair = analyze_phases(design.lifting, split.spacing, turned, watch)
            else:
                pair = analyze(design.lifting, edges, split.parity, turned, watch, start)
            for band, values in zip(split.outputs, _turned(design, split, pair), strict=True):
                pending[band] = values
                yield band, values


def inverse(
    design: Design,
    bands: Mapping[str, ArrayLike],
    shape: int | Shape | None = None,
    observe: Observer | None = None,
    *,
    clip: bool = True,
) -> NDArray[np.int64]:
    """The samples behind `bands`, which may be damaged: values saturate and never wrap.

    Without `clip` nothing saturates, so the samples can leave their range.
    """
    return inverse_with_clipping(design, bands, shape, observe, clip=clip)[0]


def inverse_with_clipping(
    design: Design,
    bands: Mapping[str, ArrayLike],
    shape: int | Shape | None = None,
    observe: Observer | None = None,
    *,
    clip: bool = True,
) -> tuple[NDArray[np.int64], Clipping]:
    """The samples behind `bands`, and a count of what was saturated on the way."""
    given, shape = check_bands(design, bands, shape)
    tree, shapes = design.tree, design.shapes(shape)
    edges, start = design.layout.edges, design.layout.start
    rebuilt: dict[Band, Array] = {}
    clipped: dict[Band, int] = {}

    def saturated(band: Band) -> Array:
        # The steps work in place, so a given band is copied, but only when its turn comes.
        values = rebuilt.pop(band) if band in rebuilt else given[band.name].copy()
        if band.limits is None:
            return values
        if not clip and magnitude(values) >> 62:
            raise LiftgenError("the unclipped values outgrow 62 bits; scale the bands down")
        clipped[band] = _saturate(values, band.limits) if clip else 0
        return values.astype(np.int64, copy=False)

    for split in reversed(tree.splits):
        low, high = _turned(design, split, map(saturated, split.outputs))
        watch = partial(observe, split) if observe else None
        if split.spacing:
            merged = synthesize_phases(design.lifting, split.spacing, low, high, watch)
        else:
            merged = synthesize(design.lifting, edges, split.parity, low, high, watch, start)
        [values] = _turned(design, split, [merged])
        if shift := split.shift + bool(split.spacing):  # one more bit averages two estimates
            values += 1 << shift - 1
            values >>= shift
        rebuilt[split.source] = values[: shapes[split.source][0]]  # a stream's may end in padding
    samples = saturated(tree.samples)
    in_samples = clipped.pop(tree.samples)
    in_bands = sum(clipped.pop(band) for band in tree.bands.values())
    return samples, Clipping(in_bands, sum(clipped.values()), in_samples)


def _turned(design: Design, split: Split, arrays: Iterable[Array]) -> list[Array]:
    """With the split's axis first, or back again."""
    return [values.swapaxes(0, design.tree.array_axis(split.axis)) for values in arrays]


def _extent(values: Array) -> Interval:
    return Interval(int(values.min()), int(values.max()))


def _saturate(values: Array, limits: Interval) -> int:
    """Clips `values` in place, and returns how many it changed."""
    if not values.size or _extent(values) in limits:
        return 0
    count = np.count_nonzero(values < limits.low) + np.count_nonzero(values > limits.high)
    np.clip(values, limits.low, limits.high, out=values)
    return int(count)
