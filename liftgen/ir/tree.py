"""The shape of a transform: a tree of two-channel splits, whose leaves are the bands."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from liftgen.ir.interval import Interval
from liftgen.ir.lifting import HIGH, LOW

X, Y = 0, 1
"""The axes. X runs along a signal or an image's rows, and Y along an image's columns."""


@dataclass(frozen=True)
class Band:
    """A signal in the tree: the samples, an output, or one that is split again."""

    name: str
    level: int
    """The level that makes it, from 1. The samples have level 0."""
    path: tuple[tuple[int, int], ...]
    """The filters that lead to it from the samples, each as (axis, LOW or HIGH)."""
    limits: Interval | None = field(default=None, compare=False)
    """What the inverse saturates it to. None between an image's two axes, where nothing is
    saturated, and in a layout's tree, whose widths are not yet proven."""

    @property
    def bits(self) -> int:
        """Its width as a signed word."""
        assert self.limits is not None
        return self.limits.bits

    @property
    def rate(self) -> Fraction:
        """Its values for each sample, in the long run."""
        return Fraction(1, 2 ** len(self.path))

    @property
    def is_detail(self) -> bool:
        """Whether a high-pass filter lies on its path."""
        return any(side == HIGH for _, side in self.path)

    def side(self, axis: int = X) -> int:
        """LOW or HIGH: the last filter along `axis`."""
        return next((side for along, side in reversed(self.path) if along == axis), LOW)


@dataclass(frozen=True)
class Split:
    """One pass of the lifting steps along one axis, from `source` to two bands."""

    source: Band
    low: Band
    high: Band
    axis: int
    parity: int
    """1 if `source` starts with a high sample."""
    shift: int
    """Bits by which `source` is first shifted left. The inverse rounds them away."""

    @property
    def level(self) -> int:
        return self.low.level

    @property
    def outputs(self) -> tuple[Band, Band]:
        return self.low, self.high

    @property
    def starts_level(self) -> bool:
        """False for the two splits along an image's second axis."""
        return self.source.level < self.level


@dataclass(frozen=True, eq=False)
class Tree:
    splits: tuple[Split, ...]
    """In the order of the forward transform, so each follows the one that makes its source."""

    @property
    def samples(self) -> Band:
        return self.splits[0].source

    @cached_property
    def bands(self) -> dict[str, Band]:
        """The outputs by name: the coarsest low band, then the details from the finest level."""
        sources = {split.source for split in self.splits}
        leaves = [band for split in self.splits for band in split.outputs if band not in sources]
        return {band.name: band for band in sorted(leaves, key=_output_order)}

    @cached_property
    def axes(self) -> tuple[int, ...]:
        """In the order in which the first level filters along them."""
        return tuple(dict.fromkeys(split.axis for split in self.splits))

    def array_axis(self, axis: int) -> int:
        """Where an array has `axis`. An image is indexed [y, x]."""
        return len(self.axes) - 1 - axis

    def splits_at(self, level: int) -> tuple[Split, ...]:
        return tuple(split for split in self.splits if split.level == level)

    def input_of(self, level: int) -> Band:
        return self.splits_at(level)[0].source

    def outputs_of(self, level: int) -> tuple[Band, ...]:
        """What `level` makes of its input: (low, high), or (ll, hl, lh, hh)."""
        splits = self.splits_at(level)
        made = {band for split in splits for band in split.outputs}
        return tuple(sorted(made - {split.source for split in splits}, key=_output_order))

    def route(self, band: Band) -> tuple[Split, ...]:
        """The splits on the way from the samples to `band`."""
        return tuple(
            split
            for split in self.splits
            if split.source.path == band.path[: len(split.source.path)] != band.path
        )


def dyadic_tree(
    levels: int,
    axes: Sequence[int],
    origin: tuple[int, int],
    shift: int,
    limits: Mapping[str, Interval],
) -> Tree:
    """Each level splits the last one's low band along each of `axes` in turn.

    `origin` is the (x, y) position of the first sample, and `shift` precedes each level.
    `limits` holds those of the bands that have any, by name.
    """

    def band(level: int, path: tuple[tuple[int, int], ...]) -> Band:
        sides = [side for _, side in sorted(path[(level - 1) * len(axes) :])]
        name = "".join(("ad" if len(axes) == 1 else "lh")[side] for side in sides)
        is_coarsest = len(path) == levels * len(axes) and HIGH not in sides
        name += "" if is_coarsest else str(level)
        return Band(name, level, path, limits.get(name))

    splits: list[Split] = []
    sources = [Band("samples", 0, (), limits.get("samples"))]
    for level in range(1, levels + 1):
        sources = sources[:1]
        for axis in axes:
            parity = -(-origin[axis] >> (level - 1)) % 2
            for source in sources:
                low, high = (band(level, (*source.path, (axis, side))) for side in (LOW, HIGH))
                splits.append(Split(source, low, high, axis, parity, shift * (axis == axes[0])))
            sources = [each for split in splits[-len(sources) :] for each in split.outputs]
    return Tree(tuple(splits))


def _output_order(band: Band) -> tuple[int, ...]:
    return band.is_detail, band.level, band.side(Y), band.side(X)
