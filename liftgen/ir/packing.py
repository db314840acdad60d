"""The packed order of a record's coefficients. docs/packed-bands.md is the specification."""

from __future__ import annotations

from typing import Literal

from liftgen.ir.design import Design
from liftgen.ir.tree import Band

PackedOrder = Literal["forward", "inverse"]
"""The order in which a forward transform makes the words, or, for images, in which an inverse
needs them."""


def word_bytes(design: Design) -> int:
    """1, 2, 4 or 8: the narrowest word that holds the widest band."""
    widest = max(band.bits for band in design.tree.bands.values())
    return next(size for size in (1, 2, 4, 8) if widest <= 8 * size)


def bands_of(design: Design, level: int) -> tuple[Band, ...]:
    """The output bands of `level`, in the order in which their words follow each other."""
    tree = design.tree
    return tuple(band for band in tree.outputs_of(level) if band.name in tree.bands)


def lookahead(design: Design, level: int, order: PackedOrder = "forward") -> int:
    """Pairs of rows beyond its own that a row of `level` can depend on.

    A row is one sample of a signal, or one line of an image. A stream is causal, a periodic frame
    is held whole, and a horizontal level stays within its line, so none of these looks ahead.
    """
    edges, tree = design.layout.edges, design.tree
    parity = next((s.parity for s in tree.splits_at(level) if tree.array_axis(s.axis) == 0), None)
    if edges in ("stream", "periodic") or parity is None:
        return 0
    ahead = [0, 0]
    for step in design.lifting.aligned[:: 1 if order == "forward" else -1]:
        place = step.target ^ parity  # 0 for a pair's earlier sample
        reads = [place + distance for distance, _ in step.taps]
        furthest = max(0, *(map(abs, reads) if edges == "mirror" else reads))
        ahead[step.target] = max(ahead[step.target], ahead[1 - step.target] + furthest // 2)
    return max(ahead)


def group_step(design: Design, level: int) -> int:
    """The groups from one row of `level` to its next."""
    return 1 << max(0, _halvings(design, level) - 1)


def first_group(design: Design, level: int, order: PackedOrder = "forward") -> int:
    """The group that holds row 0 of `level`."""
    deeper = range(2, _halvings(design, level) + 1)
    if order == "inverse":
        return -sum(lookahead(design, k, order) << (k - 1) for k in deeper)
    return sum((1 + 2 * lookahead(design, k)) << (k - 2) for k in deeper)


def _halvings(design: Design, level: int) -> int:
    """How often the number of rows has been halved, down to `level`."""
    if design.layout.image:
        return min(level, design.layout.vertical_levels)
    return 0 if design.layout.tree_kind == "stationary" else level
