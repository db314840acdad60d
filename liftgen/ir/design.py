"""The `Design`: everything that decides an output integer."""

from __future__ import annotations

import hashlib
import json
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, Literal

from liftgen.ir.interval import Interval
from liftgen.ir.lifting import CHANNEL_NAMES, Lifting

Edges = Literal["stream", "mirror", "clamp", "periodic"]
IMAGE_BANDS = ("ll", "hl", "lh", "hh")  # the first letter is the filter along the rows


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
    signed: bool = True
    levels: int = 1
    edges: Edges = "stream"
    channels: int = 1
    origin: tuple[int, int] = (0, 0)
    """The (x, y) position of a frame's first sample. Low bands sit at even positions."""
    image: Image | None = None

    @property
    def sample_range(self) -> Interval:
        return Interval.of_width(self.bits, signed=self.signed)

    def parity(self, level: int, axis: int = 0) -> int:
        """1 if the input of `level` (from 1) starts with a high sample. Axis 0 is x, 1 is y."""
        return -(-self.origin[axis] >> (level - 1)) % 2

    @property
    def pass_axes(self) -> tuple[int, ...]:
        """The axes in the order in which the forward transform runs along them."""
        if self.image is None:
            return (0,)
        return (0, 1) if self.image.first_axis == "rows" else (1, 0)

    def band_level(self, band: str) -> int:
        return int(band.lstrip("adhl") or self.levels)

    @property
    def band_names(self) -> tuple[str, ...]:
        """The coarsest low band, then the details from the finest level down."""
        levels = range(1, self.levels + 1)
        if self.image is None:
            return ("a", *(f"d{level}" for level in levels))
        return ("ll", *(f"{band}{level}" for level in levels for band in IMAGE_BANDS[1:]))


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
    lifting: Lifting
    layout: Layout
    widths: tuple[tuple[int, ...], ...]
    """Signed bits for each level, finest first: (low, high), or as in IMAGE_BANDS.

    The inverse saturates each band to its width, and so too each low band that it rebuilds.
    """
    reference: Reference

    @property
    def band_bits(self) -> dict[str, int]:
        """The signed width of each output band, in the order of `layout.band_names`."""
        details = (bits for level in self.widths for bits in level[1:])
        return dict(zip(self.layout.band_names, (self.widths[-1][0], *details), strict=True))

    def input_range(self, level: int) -> Interval:
        """What the inverse of `level` (from 1) saturates its result to."""
        if level == 1:
            return self.layout.sample_range
        return Interval.of_width(self.widths[level - 2][0])

    def split(self, length: int, level: int, axis: int = 0) -> tuple[int, int]:
        """The lengths of the low and the high band that `level` makes of `length` samples."""
        if self.layout.edges == "stream":
            pairs = (length + 1) // 2 + self.lifting.delay
            return pairs, pairs
        low = (length + 1 - self.layout.parity(level, axis)) // 2
        return low, length - low

    def band_shapes(self, shape: tuple[int, ...]) -> dict[str, tuple[int, ...]]:
        """Each band's shape for an input of shape (N,) or (height, width), channels last."""
        details: list[tuple[int, ...]] = []
        for level in range(1, self.layout.levels + 1):
            if self.layout.image is None:
                bands = [(length, *shape[1:]) for length in self.split(shape[0], level)]
            else:
                heights, widths = self.split(shape[0], level, 1), self.split(shape[1], level, 0)
                bands = [(height, width, *shape[2:]) for height in heights for width in widths]
            shape = bands[0]
            details += bands[1:]
        return dict(zip(self.layout.band_names, (shape, *details), strict=True))

    @property
    def transform(self) -> dict[str, Any]:
        """All that decides an output integer, as design.json spells it."""
        lifting = asdict(self.lifting)
        for step in (*lifting["steps"], *lifting["scaling"]):
            step["target"] = CHANNEL_NAMES[step["target"]]
        if not self.lifting.scale_unpaired:
            del lifting["scale_unpaired"]  # format 1 has no such key
        return {"layout": asdict(self.layout), "lifting": lifting, "widths": self.widths}

    @cached_property
    def fingerprint(self) -> str:
        """Twelve hex digits, equal for an encoder and a decoder that belong together."""
        text = json.dumps(self.transform, sort_keys=True, separators=(",", ":"))
        return hashlib.sha256(text.encode()).hexdigest()[:12]
