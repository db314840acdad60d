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
from liftgen.ir.tree import Band, LevelRule, Split, Tree, X, Y, dyadic_tree, packet_tree

Edges = Literal["stream", "mirror", "clamp", "periodic"]
Start = Literal["zero", "first"]
TreeKind = Literal["dyadic", "packets", "stationary"]
BandOrder = Literal["natural", "frequency"]
Shape = tuple[int, ...]
"""Of an array: (length,) or (height, width), and then the channels if there are several."""
Widths = tuple[tuple[int, ...], ...]

SINCE_FORMAT_2 = {
    "layout": ("start", "fraction_bits", "tree_kind", "band_order"),
    "layout.image": ("row_levels", "height_multiple"),
    "lifting": ("scale_unpaired",),
}
"""The keys that design.json and the fingerprint leave out while they have their defaults."""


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
    row_levels: int = 0
    """So many of the last levels run along the rows alone."""
    height_multiple: int | None = None
    """If set, it stands in for `size_multiple` in the height."""

    @property
    def multiples(self) -> tuple[int, int]:
        """What the width and the height must be multiples of."""
        return self.size_multiple, self.height_multiple or self.size_multiple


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
    fraction_bits: int = 0
    """Bits of left shift before the first level. The inverse rounds them away."""
    tree_kind: TreeKind = "dyadic"
    """Whether each level splits the low band, every band, or the low band at every phase."""
    band_order: BandOrder = "natural"
    """Packets stand in the order of their names, or of their frequencies."""

    @cached_property
    def tree(self) -> Tree:
        """The splits and bands, without widths. `Design.tree` has those."""
        return self.tree_with({})

    def tree_with(self, limits: Mapping[str, Interval]) -> Tree:
        """The tree whose bands have these limits, by name."""
        if self.tree_kind == "packets":
            by_frequency = self.band_order == "frequency"
            return packet_tree(self.levels, self.fraction_bits, limits, by_frequency=by_frequency)
        image = self.image
        both = (X, Y) if image and image.first_axis == "rows" else (Y, X)
        rules = [
            LevelRule(
                both if level <= self.vertical_levels else (X,),
                (image.level_shift if image else 0) + self.fraction_bits * (level == 1),
            )
            for level in range(1, self.levels + 1)
        ]
        stationary = self.tree_kind == "stationary"
        return dyadic_tree(rules, 2 if image else 1, self.origin, limits, stationary=stationary)

    @property
    def vertical_levels(self) -> int:
        """So many of the first levels also run along the columns."""
        return self.levels - self.image.row_levels if self.image else 0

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
class UnclippedLayout(Layout):
    """The output of a denoiser: a stream whose inverse never saturates. It is never stored.

    Its bands are those of `analysis`, each moved toward zero by any amount, and its ranges hold
    for those alone.
    """

    analysis: Layout = Layout()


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
    """Signed bits for each level, finest first, in the order of `Tree.outputs_of`.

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

    @property
    def stationary_tail(self) -> int:
        """The zeros that end a record of a stationary transform. Each band is that much longer
        than the samples, and the inverse lags by as much."""
        return sum(split.spacing for split in self.tree.splits) * (2 * self.lifting.delay + 1)

    def _lengths(self, split: Split, length: int) -> tuple[int, int]:
        if split.spacing:
            length += self.stationary_tail * (split.level == 1)
            return length, length
        if self.layout.is_stream:
            pairs = (length + 1) // 2 + self.lifting.delay
            return pairs, pairs
        low = (length + 1 - split.parity) // 2
        return low, length - low

    @property
    def transform(self) -> dict[str, Any]:
        """All that decides an output integer, as design.json spells it."""
        lifting = _spelled("lifting", self.lifting)
        for step in (*lifting["steps"], *lifting["scaling"]):
            step["target"] = CHANNEL_NAMES[step["target"]]
        layout = _spelled("layout", self.layout)
        if self.layout.image:
            layout["image"] = _spelled("layout.image", self.layout.image)
        return {"layout": layout, "lifting": lifting, "widths": self.widths}

    @cached_property
    def fingerprint(self) -> str:
        """Twelve hex digits, equal for an encoder and a decoder that belong together."""
        text = json.dumps(self.transform, sort_keys=True, separators=(",", ":"))
        return hashlib.sha256(text.encode()).hexdigest()[:12]


def _spelled(name: str, part: Layout | Image | Lifting) -> dict[str, Any]:
    return {
        key: value
        for key, value in asdict(part).items()
        if key not in SINCE_FORMAT_2[name] or value != getattr(type(part), key)
    }


def sized_tree(layout: Layout, widths: Widths) -> Tree:
    """The layout's tree, with the limits that `widths` sets."""
    limits = {layout.tree.samples.name: layout.sample_range}
    for level, stored in enumerate(widths, 1):
        for band, bits in zip(layout.tree.outputs_of(level), stored, strict=True):
            limits[band.name] = Interval.of_width(bits)
    return layout.tree_with(limits)
