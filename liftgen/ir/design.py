"""The `Design`: everything that decides an output integer."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, Literal

from liftgen.ir.interval import Interval
from liftgen.ir.lifting import CHANNEL_NAMES, Lifting
from liftgen.ir.tree import Band, Split, Tree, X, Y, dyadic_tree

Edges = Literal["stream", "mirror", "clamp", "periodic"]
Start = Literal["zero", "first"]
Shape = tuple[int, ...]
"""Of an array: (length,) or (height, width), and then the channels if there are several."""
Widths = tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class Image:
    """The 2-D part of a layout. `width` and `height` are the largest that the design takes."""

    width: int
    height: int
    first_axis: Literal["rows", "columns"] = "columns"
    """With "columns", the vertical filter runs first."""
    level_shift: int = 0
    """Bits of left shift before each level. The inverse rounds them away."""
    size_multiple: int = 1
    """A standard may allow only sides that are multiples of this."""


@dataclass(frozen=True)
class Layout:
    """The samples that a transform takes, and how it is applied to them."""

    bits: int = 16
    """The width of a sample."""
    signed: bool = True
    levels: int = 1
    """How often the low band is split."""
    edges: Edges = "stream"
    """An endless stream, or what a step reads beyond the ends of a frame."""
    channels: int = 1
    """Interleaved signals, each transformed by itself."""
    origin: tuple[int, int] = (0, 0)
    """The (x, y) position of a frame's first sample. Low bands sit at even positions."""
    image: Image | None = None
    """None for a one-dimensional signal."""
    start: Start = "zero"
    """What a stream's delays hold before a record: zero, or the first value that enters each."""

    @cached_property
    def tree(self) -> Tree:
        """The splits and bands, without widths. `Design.tree` has those."""
        return self.tree_with({})

    def tree_with(self, limits: Mapping[str, Interval]) -> Tree:
        """The tree whose bands have these limits, by name."""
        if self.image is None:
            return dyadic_tree(self.levels, (X,), self.origin, 0, limits)
        axes = (X, Y) if self.image.first_axis == "rows" else (Y, X)
        return dyadic_tree(self.levels, axes, self.origin, self.image.level_shift, limits)

    @property
    def is_stream(self) -> bool:
        """Whether records end in a flush. Frames and images have an edge rule instead."""
        return self.edges == "stream"

    @property
    def sample_range(self) -> Interval:
        return Interval.of_width(self.bits, signed=self.signed)

    @property
    def band_names(self) -> tuple[str, ...]:
        """The coarsest low band, then the details from the finest level down."""
        return tuple(self.tree.bands)


@dataclass(frozen=True)
class Reference:
    """The real-valued filters that a design stands for. They decide no output integer."""

    bank: str
    low: tuple[float, ...]
    high: tuple[float, ...]
    factors: tuple[float, float] = (1.0, 1.0)
    """For one level along one axis, a band times its factor approximates its filter's output."""


@dataclass(frozen=True)
class Design:
    """A lossless integer transform. Every back end computes exactly what it describes."""

    name: str
    """Starts the name of every generated module, function and file."""
    lifting: Lifting
    layout: Layout
    widths: Widths
    """Signed bits for each level, finest first: (low, high), or (ll, hl, lh, hh).

    The inverse saturates each band to its width, and so too each low band that it rebuilds.
    """
    reference: Reference

    @cached_property
    def tree(self) -> Tree:
        """The splits and bands, with each band's width."""
        return sized_tree(self.layout, self.widths)

    @property
    def band_bits(self) -> dict[str, int]:
        """The signed width of each output band, in the order of `layout.band_names`."""
        return {name: band.bits for name, band in self.tree.bands.items()}

    def band_shapes(self, shape: Shape) -> dict[str, Shape]:
        """Each band's shape for an input of shape (N,) or (height, width), channels last."""
        shapes = self.shapes(shape)
        return {name: shapes[band] for name, band in self.tree.bands.items()}

    def shapes(self, shape: Shape) -> dict[Band, Shape]:
        """The shape of every signal in the tree, for samples of this shape."""
        shapes = {self.tree.samples: tuple(shape)}
        for split in self.tree.splits:
            axis, sides = self.tree.array_axis(split.axis), shapes[split.source]
            for band, length in zip(split.outputs, self._lengths(split, sides[axis]), strict=True):
                shapes[band] = (*sides[:axis], length, *sides[axis + 1 :])
        return shapes

    def _lengths(self, split: Split, length: int) -> tuple[int, int]:
        if self.layout.is_stream:
            pairs = (length + 1) // 2 + self.lifting.delay
            return pairs, pairs
        low = (length + 1 - split.parity) // 2
        return low, length - low

    @property
    def transform(self) -> dict[str, Any]:
        """All that decides an output integer, as design.json spells it."""
        lifting = asdict(self.lifting)
        for step in (*lifting["steps"], *lifting["scaling"]):
            step["target"] = CHANNEL_NAMES[step["target"]]
        if not self.lifting.scale_unpaired:
            del lifting["scale_unpaired"]  # format 1 has no such key
        layout = asdict(self.layout)
        if self.layout.start == "zero":
            del layout["start"]  # nor this one
        return {"layout": layout, "lifting": lifting, "widths": self.widths}

    @cached_property
    def fingerprint(self) -> str:
        """Twelve hex digits, equal for an encoder and a decoder that belong together."""
        text = json.dumps(self.transform, sort_keys=True, separators=(",", ":"))
        return hashlib.sha256(text.encode()).hexdigest()[:12]


def sized_tree(layout: Layout, widths: Widths) -> Tree:
    """The layout's tree, with the limits that `widths` sets."""
    limits = {layout.tree.samples.name: layout.sample_range}
    for level, stored in enumerate(widths, 1):
        for band, bits in zip(layout.tree.outputs_of(level), stored, strict=True):
            limits[band.name] = Interval.of_width(bits)
    return layout.tree_with(limits)
