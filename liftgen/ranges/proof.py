"""The proof of a whole transform, forward and inverse."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from functools import lru_cache
from types import MappingProxyType

import numpy as np

from liftgen.ir.design import Design, Layout, UnclippedLayout, Widths, sized_tree
from liftgen.ir.interval import Interval
from liftgen.ir.lifting import Lifting
from liftgen.ir.tree import Band, Split
from liftgen.ranges.axis_gains import DEFAULT_EFFORT
from liftgen.ranges.bounds import UNKNOWN
from liftgen.ranges.forward import forward_passes
from liftgen.ranges.frame_sets import frame_sets
from liftgen.ranges.passes import pass_ranges
from liftgen.ranges.proven import PassRanges, Ranges
from liftgen.ranges.synthesis import Synthesis

Headroom = Callable[[Interval], Interval]
"""From a band's proven range to the range that the inverse must take without saturating."""


def prove(lifting: Lifting, layout: Layout, widths: Widths | None = None) -> Ranges:
    """The range of every signal and accumulator, for every input that `layout` allows.

    The inverse's hold for any coefficients within `widths`, which default to `band_widths`.
    """
    if isinstance(layout, UnclippedLayout):
        analysis = replace(layout.analysis, channels=1)
        passes = _forward(lifting, analysis), _thresholded(lifting, analysis)[0]
        return Ranges(*map(MappingProxyType, passes))
    layout = replace(layout, channels=1)  # all channels are alike, and share the caches
    inverse = _inverse(lifting, layout, widths or band_widths(lifting, layout))
    return Ranges(MappingProxyType(_forward(lifting, layout)), MappingProxyType(inverse))


def band_widths(lifting: Lifting, layout: Layout, headroom: Headroom | None = None) -> Widths:
    """The signed width that each band needs, in the form of `Design.widths`.

    With `headroom`, the bands get the room that it asks for, and each low band that the inverse
    rebuilds from them is wide enough never to saturate.
    """
    layout = replace(layout, channels=1)
    tree, ranges = layout.tree, _band_ranges(lifting, layout)
    if headroom:
        given = {band: headroom(ranges[band]) for band in tree.bands.values()}
        for band, rebuilt in _rebuild(lifting, layout, given)[1].items():
            ranges[band] = ranges.get(band, rebuilt) | rebuilt
    return _widths(layout, ranges)


def unclipped(design: Design) -> Design:
    """The design whose inverse is a denoiser's second half, for a stream.

    Its samples are signed, and they and its low bands are wide enough for any thresholds.
    """
    layout = design.layout
    ranges = _thresholded(design.lifting, replace(layout, channels=1))[1]
    kept = {field.name: getattr(layout, field.name) for field in fields(Layout)}
    kept |= {"bits": ranges[layout.tree.samples].bits, "signed": True, "analysis": layout}
    return replace(design, layout=UnclippedLayout(**kept), widths=_widths(layout, ranges))


def _widths(layout: Layout, ranges: Mapping[Band, Interval]) -> Widths:
    levels = map(layout.tree.outputs_of, range(1, layout.levels + 1))
    return tuple(tuple(ranges[band].bits for band in bands) for bands in levels)


def _band_ranges(lifting: Lifting, layout: Layout) -> dict[Band, Interval]:
    return {
        band: proven
        for split, ranges in _forward(lifting, layout).items()
        for band, proven in zip(split.outputs, ranges.outputs, strict=True)
    }


@lru_cache(maxsize=8)
def _thresholded(
    lifting: Lifting, layout: Layout
) -> tuple[dict[Split, PassRanges], dict[Band, Interval]]:
    ranges = _band_ranges(lifting, layout)
    given = {band: ranges[band] for band in layout.tree.bands.values()}
    return _rebuild(lifting, layout, given, jointly=True)


@lru_cache(maxsize=64)
def _forward(lifting: Lifting, layout: Layout) -> dict[Split, PassRanges]:
    with np.errstate(all="ignore"):  # a bound that overflows is unknown, and is not used
        return forward_passes(lifting, layout, DEFAULT_EFFORT)


@lru_cache(maxsize=64)
def _inverse(lifting: Lifting, layout: Layout, widths: Widths) -> dict[Split, PassRanges]:
    splits = sized_tree(layout, widths).splits
    limits = {band: band.limits for split in splits for band in split.outputs if band.limits}
    return _rebuild(lifting, layout, limits)[0]


def _rebuild(
    lifting: Lifting, layout: Layout, given: Mapping[Band, Interval], *, jointly: bool = False
) -> tuple[dict[Split, PassRanges], dict[Band, Interval]]:
    """The ranges of every inverse pass and of every band, if the `given` bands are held to theirs.

    Each pass stands alone: it mixes no two lines, and the next takes one value from each. Where
    nothing saturates between a stream's levels, they can be bounded `jointly`, which is tighter.
    """
    along = {axis: frame_sets(lifting, layout, axis, inverse=True) for axis in layout.tree.axes}
    passes, bands = {}, dict(given)
    for split in reversed(layout.tree.splits):
        frame_set, inputs = (
            along[split.axis][split.level - 1],
            (bands[split.low], bands[split.high]),
        )
        with np.errstate(all="ignore"):
            known = Synthesis(frame_set, layout.tree, bands).known(split) if jointly else UNKNOWN
            passes[split] = pass_ranges(frame_set, inputs, known)
        low, high = passes[split].outputs
        rounding = Interval(0, 1 << split.shift >> 1)
        bands.setdefault(split.source, ((low | high) + rounding) >> split.shift)
    return passes, bands
