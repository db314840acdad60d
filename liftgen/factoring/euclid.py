"""Factoring by the Extended Euclidean Algorithm: causal, and after Daubechies and Sweldens."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal

from liftgen.algebra.division import quotient
from liftgen.algebra.laurent import Laurent, LaurentMatrix, laurent_determinant, laurent_divide
from liftgen.algebra.polyphase import Matrix
from liftgen.errors import LiftgenError
from liftgen.factoring.cascade import Cascade
from liftgen.factoring.complementation import Reduction, Side
from liftgen.factoring.factors import Delay, Factor, Gain, Lift, Swap


def eea(
    matrix: Matrix,
    along: Literal["row", "column"],
    index: int,
    multiplicities: Iterable[int] = (),
    *,
    second_first: bool = False,
) -> Cascade:
    """Run Euclid's algorithm in one row or column, and close with the Lifting Theorem's step.

    The whole delay of the determinant ends in one place. `multiplicities` makes the first
    divisions use the SGDA. Of two entries of equal degree the first is the dividend, unless
    `second_first`.
    """
    side: Side = "left" if along == "column" else "right"
    state, remaining = Reduction.of(matrix), iter(multiplicities)
    pair = [row[index] for row in state.facing(side).rows]
    reduced = int(len(pair[0]) < len(pair[1]) + second_first)
    while all(pair):
        found = quotient(pair[reduced], pair[1 - reduced], next(remaining, 0))
        state = state.lifted(side, reduced, found, take_delay=False)
        pair, reduced = [row[index] for row in state.facing(side).rows], 1 - reduced
    return state.cascade


def daubechies_sweldens(matrix: LaurentMatrix, row: int = 0, early: bool = False) -> list[Factor]:
    """The noncausal factors, in signal order, from Laurent division in one row.

    Each division cancels as many terms at the start as at the end, which keeps symmetric filters
    symmetric. An odd term out is cancelled at the start if `early`.
    """
    if laurent_determinant(matrix).order != 0:
        raise LiftgenError("the bank does not reconstruct: its determinant is not a monomial")
    ours, other = list(matrix[row]), list(matrix[1 - row])
    factors: list[Factor] = []

    def reduce(column: int, filter_: Laurent) -> None:
        for entries in (ours, other):
            entries[column] -= filter_ * entries[1 - column]
        factors.append(Lift(1 - column, filter_.causal, filter_.advance))

    column = int(ours[0].order < ours[1].order)
    while all(ours):
        terms = len(ours[column].causal) - len(ours[1 - column].causal) + 1
        reduce(column, laurent_divide(ours[column], ours[1 - column], (terms + early) // 2)[0])
        column = 1 - column
    kept = int(not ours[0])
    if other[kept]:
        reduce(kept, laurent_divide(other[kept], other[1 - kept])[0])
    if kept != row:
        factors.append(Swap())
    for band, unit in ((row, ours[kept]), (1 - row, other[1 - kept])):
        factors += [Gain(band, unit.causal[0]), Delay(band, -unit.advance)]
    return factors
