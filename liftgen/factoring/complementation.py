"""The Causal Complementation Algorithm: Gaussian elimination with the SGDA."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

from liftgen.algebra.division import quotient
from liftgen.algebra.polynomial import Polynomial
from liftgen.algebra.polyphase import Matrix
from liftgen.errors import LiftgenError
from liftgen.factoring.cascade import Cascade
from liftgen.factoring.factors import Delay, Factor, Lift, standard_form, triangular_factors

Side = Literal["left", "right"]


@dataclass(frozen=True)
class Move:
    """The choices for one step.

    A left move divides in column `line` and reduces a row; a right move divides in row `line`
    and reduces a column. The remainder is divisible by z^−multiplicity, and that delay comes out.
    `reduced` is the row or column to reduce. By default the two take turns, and the first move on
    a side reduces the one of higher degree.
    """

    side: Side
    line: int
    multiplicity: int = 0
    reduced: int | None = None


@dataclass(frozen=True)
class Reduction:
    """A factorization under way: in signal order, `before`, then `rest`, then `after`."""

    before: tuple[Factor, ...]
    rest: Matrix
    after: tuple[Factor, ...]
    delay: int
    """What is left of the determinant's delay."""
    next_row: int | None = None
    next_column: int | None = None

    @classmethod
    def of(cls, matrix: Matrix) -> Reduction:
        """The start: only the delays that whole rows and columns share are taken out."""
        state = cls((), matrix, (), matrix.delay)
        nothing = Polynomial(matrix.field)
        for side in ("left", "right"):
            for reduced in (0, 1):
                state = state.lifted(side, reduced, nothing)
        return replace(state, next_row=None, next_column=None)

    @property
    def finished(self) -> bool:
        """Whether `rest` is triangular, which leaves no choice."""
        return not all(entry for row in self.rest.rows for entry in row)

    @property
    def cascade(self) -> Cascade:
        """The standard causal form of a finished reduction."""
        factors = (*self.before, *triangular_factors(self.rest), *self.after)
        return standard_form(self.rest.field, factors)

    def lifted(
        self, side: Side, reduced: int, filter_: Polynomial, *, take_delay: bool = True
    ) -> Reduction:
        """Take out any lifting step, and then the delay that it lays bare."""
        matrix = self.facing(side)
        (e0, e1), (f0, f1) = matrix.rows[reduced], matrix.rows[1 - reduced]
        matrix = matrix.with_row(reduced, (e0 - filter_ * f0, e1 - filter_ * f1))
        matrix, samples = matrix.without_row_delay(reduced) if take_delay else (matrix, 0)
        delay, remaining = Delay(reduced, samples), self.delay - samples
        if side == "left":
            after = (delay, Lift(reduced, filter_), *self.after)
            return Reduction(self.before, matrix, after, remaining, 1 - reduced, self.next_column)
        before = (*self.before, Lift(1 - reduced, filter_), delay)
        rest = matrix.transposed
        return Reduction(before, rest, self.after, remaining, self.next_row, 1 - reduced)

    def after_move(self, move: Move) -> Reduction:
        if move.line not in (0, 1) or move.reduced not in (None, 0, 1):
            raise LiftgenError("a move's row or column is 0 or 1")
        if move.multiplicity > self.delay:
            raise LiftgenError(
                f"a move asks for a delay of {move.multiplicity}, but the determinant has only "
                f"{self.delay} left; choose a smaller multiplicity"
            )
        return self.lifted(move.side, self._reduced(move), self.quotient(move))

    def allows(self, move: Move) -> bool:
        """Whether the division is defined, and its delay will come out of a whole row or column."""
        divisor = self.facing(move.side).rows[1 - self._reduced(move)][move.line]
        return move.multiplicity <= (self.delay if divisor[0] else 0) and bool(divisor)

    def quotient(self, move: Move) -> Polynomial:
        rows, reduced = self.facing(move.side).rows, self._reduced(move)
        return quotient(rows[reduced][move.line], rows[1 - reduced][move.line], move.multiplicity)

    def options(self, side: Side, slack: int | None = None) -> Iterator[tuple[Move, Polynomial]]:
        """Every move on this side that lifts, with its filter. Moves may share a filter.

        `slack` bounds the taps that a filter may have beyond those of classical division.
        """
        rows, turn = self.facing(side).rows, self._turn(side)
        for reduced in (0, 1) if turn is None else (turn,):
            for line in (0, 1):
                dividend, divisor = rows[reduced][line], rows[1 - reduced][line]
                if not dividend or not divisor:
                    continue
                # The other remainder takes the delay too only if the divisor has no root at zero.
                most = self.delay if divisor[0] else 0
                if slack is not None:
                    most = min(most, max(0, len(dividend) - len(divisor) + 1) + slack)
                for multiplicity in range(most + 1):
                    if found := quotient(dividend, divisor, multiplicity):
                        yield Move(side, line, multiplicity, reduced), found

    def facing(self, side: Side) -> Matrix:
        """`rest`, turned so that moves on this side reduce rows."""
        return self.rest if side == "left" else self.rest.transposed

    def _reduced(self, move: Move) -> int:
        reduced = move.reduced if move.reduced is not None else self._turn(move.side)
        if reduced is None:
            first, second = (row[move.line] for row in self.facing(move.side).rows)
            return int(len(first) < len(second))
        return reduced

    def _turn(self, side: Side) -> int | None:
        return self.next_row if side == "left" else self.next_column


def cca(matrix: Matrix, moves: Iterable[Move] = ()) -> Cascade:
    """Factor with the caller's moves. When they run out, classical division goes on where the
    last one was, or in column 0."""
    state, last = Reduction.of(matrix), Move("left", 0)
    for count, last in enumerate(moves):
        if state.finished:
            raise LiftgenError(f"the factorization is complete after {count} moves; drop the rest")
        state = state.after_move(last)
    while not state.finished:
        state = state.after_move(Move(last.side, last.line))
    return state.cascade
