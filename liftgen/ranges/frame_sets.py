"""The frames that one level can meet along one axis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil, gcd

import numpy as np
from numpy.typing import NDArray

from liftgen.ir.design import Layout, Start
from liftgen.ir.lifting import HIGH, LOW, Lifting
from liftgen.ir.tree import Split
from liftgen.ranges.stencil import Indices, Stencil, stencil_of

_LARGEST_MULTIPLE = 64  # frames are written out in full, so a coarser grid is taken as this one


@dataclass(frozen=True)
class FrameSet:
    stencil: Stencil
    multiple: int = 1
    """A power of two that divides every length."""
    longest: int | None = None
    start: Start = "zero"

    def lengths(self, settled: int) -> range:
        """Its lengths, until one of each possible parity has reached `settled`."""
        stop = settled + max(2, self.multiple)
        return range(self.multiple, min(stop, (self.longest or stop) + 1), self.multiple)

    def meets(self, lengths: Indices) -> NDArray[np.bool_]:
        """Which of `stencil.lengths` occur. A settled one stands for all longer ones like it."""
        settled = lengths >= self.stencil.settled
        met: NDArray[np.bool_] = (
            lengths % np.where(settled, gcd(2, self.multiple), self.multiple) == 0
        )
        return met if self.longest is None else met & (lengths <= self.longest)

    def parents(self, count: int) -> list[int]:
        """The lengths that give an onward band of `count` values."""
        longer = 2 * count + (self.stencil.parity ^ self.stencil.onward)
        return [length for length in (longer - 1, longer) if length % gcd(2, self.multiple) == 0]

    def toward(self, side: int) -> FrameSet:
        """With that output as the onward one."""
        own = self.stencil
        stencil = stencil_of(own.lifting, own.edges, own.parity, own.inverse, side)
        return replace(self, stencil=stencil)


@dataclass(frozen=True)
class LevelStack:
    """Levels in a row: the signals of `top`, as forms over the input of `lower[0]`."""

    lower: tuple[FrameSet, ...]
    top: FrameSet

    @classmethod
    def of(cls, frame_sets: Sequence[FrameSet]) -> LevelStack:
        """Without what makes no difference, so that equal stacks are worked out once."""
        lower = tuple(
            FrameSet(frame_set.stencil, min(frame_set.multiple, 2)) for frame_set in frame_sets[:-1]
        )
        top = frame_sets[-1]
        unlimited = cls(lower, replace(top, longest=None))
        is_limited = top.longest is not None and top.longest < unlimited.lengths[-1]
        return cls(lower, top) if is_limited else unlimited

    @property
    def lengths(self) -> range:
        """Lengths at the top that between them hold every form: as for one level, but with a cone
        that each level below widens by its own, at half the scale of the last."""
        top = self.top.stencil
        cones = [sum(frame_set.stencil.cone) + 1 for frame_set in reversed(self.lower)]
        below = ceil(sum(cone / 2**depth for depth, cone in enumerate(cones, 1)))
        # Each level's seam lies a rotation away from the last, give or take an unpaired sample.
        seams = 2 * abs(top.rotation) + 2 if top.edges == "periodic" and cones else 0
        if any(frame_set.stencil.onward == HIGH for frame_set in self.lower):
            seams *= 2  # a high band is rotated once more
        return self.top.lengths(top.settled + below + seams)


def frame_sets(
    lifting: Lifting, layout: Layout, axis: int, *, inverse: bool = False
) -> list[FrameSet]:
    """One for each level, finest first."""
    if layout.is_stream:
        return [
            FrameSet(stencil_of(lifting, "stream", 0, inverse, LOW), start=layout.start)
        ] * layout.levels
    image = layout.image
    multiple = image.multiples[axis] if image else 1
    longest = (image.width, image.height)[axis] if image else None
    found = []
    for parity in {s.level: s.parity for s in layout.tree.splits if s.axis == axis}.values():
        grid = gcd(multiple, _LARGEST_MULTIPLE)
        limit = None if longest is None else max(longest, grid, 2)
        found.append(FrameSet(stencil_of(lifting, layout.edges, parity, inverse, LOW), grid, limit))
        multiple = 1 if multiple % 2 else multiple // 2
        longest = None if longest is None else (longest + 1 - parity) // 2
    return found


def leading_to(split: Split, levels: Sequence[FrameSet]) -> tuple[FrameSet, ...]:
    """Of a signal's `levels`, those on the way to `split`, each turned that way, and its own."""
    sides = [side for _, side in split.source.path]
    return (*map(FrameSet.toward, levels, sides), levels[split.level - 1])
