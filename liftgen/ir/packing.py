"""The packed order of a record's coefficients. docs/packed-bands.md is the specification."""

from __future__ import annotations

from liftgen.ir.design import Design
from liftgen.ir.tree import Band


def word_bytes(design: Design) -> int:
    """1, 2, 4 or 8: the narrowest word that holds the widest band."""
    widest = max(band.bits for band in design.tree.bands.values())
    return next(size for size in (1, 2, 4, 8) if widest <= 8 * size)


def bands_of(design: Design, level: int) -> tuple[Band, ...]:
    """The output bands of `level`, in the order in which their words follow each other."""
    tree = design.tree
    return tuple(band for band in tree.outputs_of(level) if band.name in tree.bands)


def lookahead(design: Design, level: int) -> int:
    """Pairs of rows beyond its own that a row of `level` can depend on.

    A row is one sample of a signal, or one line of an image. A stream is causal, and a periodic
    frame is held whole, so neither looks ahead.
    """
    edges, tree = design.layout.edges, design.tree
    if edges in ("stream", "periodic"):
        return 0
    parity = next(s.parity for s in tree.splits_at(level) if tree.array_axis(s.axis) == 0)
    ahead = [0, 0]
    for step in design.lifting.aligned:
        place = step.target ^ parity  # 0 for a pair's earlier sample
        reads = [place + distance for distance, _ in step.taps]
        furthest = max(0, *(map(abs, reads) if edges == "mirror" else reads))
        ahead[step.target] = max(ahead[step.target], ahead[1 - step.target] + furthest // 2)
    return max(ahead)


def first_group(design: Design, level: int) -> int:
    """The group that holds row 0 of `level`. Its row j is in the group 2^(level-1) * j later."""
    return sum((1 + 2 * lookahead(design, k)) << (k - 2) for k in range(2, level + 1))
