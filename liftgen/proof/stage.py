"""The frames that one level can meet along one axis."""

from __future__ import annotations

from dataclasses import dataclass
from math import gcd

import numpy as np
from numpy.typing import NDArray

from liftgen.ir.design import Layout
from liftgen.ir.lifting import Lifting
from liftgen.proof.wiring import Indices, Wiring, wiring_of

_LARGEST_MULTIPLE = 64  # frames are written out in full, so a coarser grid is taken as this one


@dataclass(frozen=True)
class Stage:
    wiring: Wiring
    multiple: int = 1
    """A power of two that divides every length."""
    longest: int | None = None

    def lengths(self, settled: int) -> range:
        """Its lengths, until one of each possible parity has reached `settled`."""
        stop = settled + max(2, self.multiple)
        return range(self.multiple, min(stop, (self.longest or stop) + 1), self.multiple)

    def meets(self, lengths: Indices) -> NDArray[np.bool_]:
        """Which of `wiring.lengths` occur. A settled one stands for all longer ones like it."""
        settled = lengths >= self.wiring.settled
        met: NDArray[np.bool_] = (
            lengths % np.where(settled, gcd(2, self.multiple), self.multiple) == 0
        )
        return met if self.longest is None else met & (lengths <= self.longest)

    def parents(self, low_length: int) -> list[int]:
        """The lengths that give a low band of `low_length` values."""
        longer = 2 * low_length + self.wiring.parity
        return [length for length in (longer - 1, longer) if length % gcd(2, self.multiple) == 0]


def stages(lifting: Lifting, layout: Layout, axis: int, *, inverse: bool = False) -> list[Stage]:
    """One for each level, finest first. Axis 0 is x, 1 is y."""
    if layout.edges == "stream":
        return [Stage(wiring_of(lifting, "stream", 0, inverse))] * layout.levels
    image = layout.image
    multiple = image.size_multiple if image else 1
    longest = (image.width, image.height)[axis] if image else None
    found = []
    for level in range(1, layout.levels + 1):
        parity = layout.parity(level, axis)
        grid = gcd(multiple, _LARGEST_MULTIPLE)
        limit = None if longest is None else max(longest, grid, 2)
        found.append(Stage(wiring_of(lifting, layout.edges, parity, inverse), grid, limit))
        multiple = 1 if multiple % 2 else multiple // 2
        longest = None if longest is None else (longest + 1 - parity) // 2
    return found


def pass_axes(layout: Layout) -> tuple[int, ...]:
    """The axes in the order in which the forward transform runs along them."""
    if layout.image is None:
        return (0,)
    return (0, 1) if layout.image.first_axis == "rows" else (1, 0)


def pass_bands(layout: Layout) -> tuple[int, ...]:
    """Where an image's passes "low" and "high" have their four outputs in `IMAGE_BANDS`."""
    return (0, 2, 1, 3) if pass_axes(layout) == (0, 1) else (0, 1, 2, 3)
