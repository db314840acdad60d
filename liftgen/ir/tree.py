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
    place: int = field(default=0, compare=False)
    """Orders the bands that one level makes."""
    is_decimated: bool = field(default=True, compare=False)

    @property
    def bits(self) -> int:
        """Its width as a signed word."""
        assert self.limits is not None
        return self.limits.bits

    @property
    def rate(self) -> Fraction:
        """Its values for each sample, in the long run."""
        return Fraction(1, 2 ** len(self.path) if self.is_decimated else 1)

    @property
    def frequencies(self) -> tuple[Fraction, Fraction]:
        """Its nominal range along X, as fractions of the sample rate."""
        sides = [side for axis, side in self.path if axis == X]
        width = Fraction(1, 2 << len(sides))
        return _frequency_rank(sides) * width, (_frequency_rank(sides) + 1) * width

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
    spacing: int = 0
    """If not 0, the split is stationary: for every n, it takes source[n - spacing] and source[n]
    as a pair of the signal number n % (2 * spacing), and each output keeps the source's rate."""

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
    dimensions: int = 1
    """2 for an image, even one that is split along X alone."""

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
        return self.dimensions - 1 - axis

    def splits_at(self, level: int) -> tuple[Split, ...]:
        return tuple(split for split in self.splits if split.level == level)

    def input_of(self, level: int) -> Band:
        return self.splits_at(level)[0].source

    def outputs_of(self, level: int) -> tuple[Band, ...]:
        """What `level` makes: (low, high), (ll, hl, lh, hh), or all the packets of that depth."""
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


@dataclass(frozen=True)
class LevelRule:
    """What one level of a dyadic tree does."""

    axes: tuple[int, ...]
    shift: int


def dyadic_tree(
    levels: Sequence[LevelRule],
    dimensions: int,
    origin: tuple[int, int],
    limits: Mapping[str, Interval],
    *,
    stationary: bool = False,
) -> Tree:
    """Each level splits the last one's low band along each of its axes in turn.

    `origin` is the (x, y) position of the first sample, and `limits` holds those of the bands
    that have any, by name.
    """

    def band(level: int, path: tuple[tuple[int, int], ...], passes: int) -> Band:
        sides = [side for _, side in sorted(path[-passes:])]
        is_output = passes == len(levels[level - 1].axes)
        if is_output:
            sides += [LOW] * (dimensions - passes)
        name = "".join(("ad" if dimensions == 1 else "lh")[side] for side in sides)
        is_coarsest = is_output and level == len(levels) and HIGH not in sides
        name += "" if is_coarsest else str(level)
        place = sum(side << axis for axis, side in enumerate(sides))
        return Band(name, level, path, limits.get(name), place, not stationary)

    splits: list[Split] = []
    sources = [Band("samples", 0, (), limits.get("samples"))]
    for level, rule in enumerate(levels, 1):
        sources, spacing = sources[:1], stationary << (level - 1)
        for passes, axis in enumerate(rule.axes, 1):
            parity, shift = -(-origin[axis] >> (level - 1)) % 2, rule.shift * (passes == 1)
            for source in sources:
                low, high = (band(level, (*source.path, (axis, s)), passes) for s in (LOW, HIGH))
                splits.append(Split(source, low, high, axis, parity, shift, spacing))
            sources = [each for split in splits[-len(sources) :] for each in split.outputs]
    return Tree(tuple(splits), dimensions)


def packet_tree(
    levels: int, shift: int, limits: Mapping[str, Interval], *, by_frequency: bool
) -> Tree:
    """Each level splits every band of the last. `shift` precedes the first."""

    def band(source: Band, side: int) -> Band:
        path = (*source.path, (X, side))
        sides = [side for _, side in path]
        name = "".join("ad"[side] for side in sides)
        place = _frequency_rank(sides) if by_frequency else 2 * source.place + side
        return Band(name, len(path), path, limits.get(name), place)

    splits: list[Split] = []
    sources = [Band("samples", 0, (), limits.get("samples"))]
    for level in range(levels):
        made = [Split(s, band(s, LOW), band(s, HIGH), X, 0, 0 if level else shift) for s in sources]
        sources = sorted((each for split in made for each in split.outputs), key=_output_order)
        splits += made
    return Tree(tuple(splits))


def _frequency_rank(sides: Sequence[int]) -> int:
    """Decimating a high band reverses its spectrum, so a path is the Gray code of its rank."""
    rank = 0
    for side in sides:
        rank = 2 * rank + (side ^ rank % 2)
    return rank


def _output_order(band: Band) -> tuple[int, ...]:
    return band.is_detail, band.level, band.place
