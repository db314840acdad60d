"""Polyphase matrices of two-channel banks."""

from __future__ import annotations

from dataclasses import dataclass

from liftgen.algebra.fields import Field
from liftgen.algebra.polynomial import Polynomial, common_delay
from liftgen.errors import LiftgenError

Pair = tuple[Polynomial, Polynomial]


@dataclass(frozen=True)
class Matrix:
    """A 2×2 matrix of causal filters. Rows are the bands; columns are the input's phases."""

    rows: tuple[Pair, Pair]

    @classmethod
    def with_delay(cls, low: Polynomial, high: Polynomial) -> Matrix:
        """The polyphase-with-delay matrix: H_i(z) = H_i0(z²) + z⁻¹·H_i1(z²)."""
        return cls((phases(low), phases(high)))

    @classmethod
    def identity(cls, field: Field) -> Matrix:
        zero, one = Polynomial(field), Polynomial(field, [field.one])
        return cls(((one, zero), (zero, one)))

    @property
    def field(self) -> Field:
        return self.rows[0][0].field

    @property
    def filters(self) -> Pair:
        """The inverse of `with_delay`."""
        return interleave(*self.rows[0]), interleave(*self.rows[1])

    @property
    def transposed(self) -> Matrix:
        (a, b), (c, d) = self.rows
        return Matrix(((a, c), (b, d)))

    @property
    def determinant(self) -> Polynomial:
        (a, b), (c, d) = self.rows
        return a * d - b * c

    @property
    def reconstructs(self) -> bool:
        """The determinant test: there is an FIR inverse exactly if it is a monomial."""
        return self.determinant.is_monomial

    @property
    def delay(self) -> int:
        """The power of z⁻¹ in the determinant of a reconstructing bank."""
        determinant = self.determinant
        if not determinant.is_monomial:
            raise LiftgenError("the bank does not reconstruct: its determinant is not a monomial")
        return determinant.delay

    @property
    def synthesis(self) -> Matrix:
        """The causal G with G·H = z^−delay·I."""
        (a, b), (c, d) = self.rows
        scale = self.field.divide(self.field.one, self.determinant[self.delay])
        return Matrix(((d.scaled(scale), -b.scaled(scale)), (-c.scaled(scale), a.scaled(scale))))

    @property
    def synthesis_filters(self) -> Pair:
        """G₀ and G₁, which cancel aliasing and give G₀H₀ + G₁H₁ = 2·z^−(2·delay + 1)."""
        low, high = self.synthesis.transposed.rows
        return interleave(low[1], low[0]), interleave(high[1], high[0])

    def with_row(self, index: int, row: Pair) -> Matrix:
        return Matrix((row, self.rows[1]) if index == 0 else (self.rows[0], row))

    def without_row_delay(self, index: int) -> tuple[Matrix, int]:
        """The matrix with the common delay of one row taken out, and that delay."""
        left, right = self.rows[index]
        delay = common_delay((left, right))
        return self.with_row(index, (left.shifted(-delay), right.shifted(-delay))), delay

    def __matmul__(self, other: Matrix) -> Matrix:
        (a, b), (c, d) = self.rows
        (e, f), (g, h) = other.rows
        return Matrix(((a * e + b * g, a * f + b * h), (c * e + d * g, c * f + d * h)))


def phases(filter_: Polynomial) -> Pair:
    """The even and the odd taps."""
    taps = filter_.coefficients
    return Polynomial(filter_.field, taps[0::2]), Polynomial(filter_.field, taps[1::2])


def interleave(even: Polynomial, odd: Polynomial) -> Polynomial:
    """The inverse of `phases`."""
    powers = range(max(len(even), len(odd)))
    return Polynomial(even.field, [phase[k] for k in powers for phase in (even, odd)])
