"""The proof of a whole transform, forward and inverse."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from types import MappingProxyType

import numpy as np

from liftgen.ir.design import Layout
from liftgen.ir.headroom import Headroom
from liftgen.ir.interval import Interval
from liftgen.ir.lifting import HIGH, LOW, Lifting
from liftgen.ir.ranges import PassName, PassRanges, Ranges
from liftgen.proof.forward import forward_passes
from liftgen.proof.passes import pass_ranges
from liftgen.proof.stage import Stage, pass_bands, stages
from liftgen.proof.tree import DEFAULT_EFFORT

Widths = tuple[tuple[int, ...], ...]
Passes = dict[tuple[int, PassName], PassRanges]


def prove(lifting: Lifting, layout: Layout, widths: Widths | None = None) -> Ranges:
    """The range of every signal and accumulator, for every input that `layout` allows.

    The inverse's hold for any coefficients within `widths`, which default to `band_widths`.
    """
    layout = replace(layout, channels=1)  # all channels are alike, and share the caches
    inverse = _inverse(lifting, layout, widths or band_widths(lifting, layout))
    return Ranges(MappingProxyType(_forward(lifting, layout)), MappingProxyType(inverse))


def band_widths(lifting: Lifting, layout: Layout, headroom: Headroom | None = None) -> Widths:
    """The signed width that each band needs, in the form of `Design.widths`.

    With `headroom`, the bands get the room that it asks for, and each low band that the inverse
    rebuilds from them is wide enough never to saturate.
    """
    layout = replace(layout, channels=1)
    passes = _forward(lifting, layout)
    levels = []
    for level in range(1, layout.levels + 1):
        bands = list(passes[level, "first"].outputs)
        if layout.image:
            outputs = passes[level, "low"].outputs + passes[level, "high"].outputs
            bands = [outputs[index] for index in pass_bands(layout)]
        levels.append([headroom(band) for band in bands] if headroom else bands)
    shift = layout.image.level_shift if layout.image else 0
    for level in range(layout.levels, 1, -1) if headroom else ():
        low, high = _inverse_level(lifting, layout, level, levels[level - 1])["first"].outputs
        levels[level - 2][0] |= ((low | high) + Interval(0, 1 << shift >> 1)) >> shift
    return tuple(tuple(band.bits for band in bands) for bands in levels)


@lru_cache(maxsize=64)
def _forward(lifting: Lifting, layout: Layout) -> Passes:
    with np.errstate(all="ignore"):  # a bound that overflows is unknown, and is not used
        return forward_passes(lifting, layout, DEFAULT_EFFORT)


@lru_cache(maxsize=64)
def _inverse(lifting: Lifting, layout: Layout, widths: Widths) -> Passes:
    """Each level stands alone, because its inputs saturate."""
    passes: Passes = {}
    for level, bits in enumerate(widths, 1):
        bands = [Interval.of_width(width) for width in bits]
        for name, ranges in _inverse_level(lifting, layout, level, bands).items():
            passes[level, name] = ranges
    return passes


def _inverse_level(
    lifting: Lifting, layout: Layout, level: int, bands: list[Interval]
) -> dict[PassName, PassRanges]:
    """Each axis stands alone: a pass mixes no two lines, and the next takes one value from each."""
    axes = [stages(lifting, layout, axis, inverse=True)[level - 1] for axis in layout.pass_axes]
    passes: dict[PassName, PassRanges] = {}
    if layout.image:
        bands = [bands[index] for index in pass_bands(layout)]
        low = passes["low"] = _inverse_pass(axes[1], *bands[:2])
        high = passes["high"] = _inverse_pass(axes[1], *bands[2:])
        bands = [each.outputs[LOW] | each.outputs[HIGH] for each in (low, high)]
    passes["first"] = _inverse_pass(axes[0], *bands)
    return passes


def _inverse_pass(stage: Stage, low: Interval, high: Interval) -> PassRanges:
    with np.errstate(all="ignore"):
        return pass_ranges(stage, (low, high))
