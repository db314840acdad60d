"""Linear Diophantine equations a·x + b·y = c in polynomials, and what follows from them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from liftgen.algebra.division import divide, divides, extended_gcd, gcd
from liftgen.algebra.polynomial import Polynomial
from liftgen.algebra.polyphase import Pair, interleave, phases
from liftgen.errors import LiftgenError


@dataclass(frozen=True)
class Equation:
    """a·x + b·y = c, where a and b are not both zero."""

    a: Polynomial
    b: Polynomial
    c: Polynomial

    @property
    def is_solvable(self) -> bool:
        """Bézout: there is a solution exactly if gcd(a, b) divides c."""
        return divides(gcd(self.a, self.b), self.c)

    @property
    def homogeneous_solution(self) -> Pair:
        """(b, −a) / gcd(a, b). Its multiples are all the solutions for c = 0."""
        common = gcd(self.a, self.b)
        return divide(self.b, common)[0], -divide(self.a, common)[0]

    def solution(self, lift: Polynomial | None = None) -> Pair:
        """The Lifting Theorem: each solution is given by exactly one polynomial `lift`."""
        common, u, v = extended_gcd(self.a, self.b)
        factor, remainder = divide(self.c, common)
        if remainder:
            raise LiftgenError("the equation has no solution: gcd(a, b) does not divide c")
        x, y = u * factor, v * factor
        if lift is None:
            return x, y
        dx, dy = self.homogeneous_solution
        return x + lift * dx, y + lift * dy

    def degree_reducing(self, coefficient: Literal["a", "b"]) -> Pair:
        """The one solution with deg y < deg a − deg gcd, or with deg x < deg b − deg gcd."""
        reduced = ("b", "a").index(coefficient)
        step = self.homogeneous_solution[reduced]
        if not step:
            raise LiftgenError(f"no solution is degree-reducing in {coefficient}, which is zero")
        return self.solution(-divide(self.solution()[reduced], step)[0])

    @property
    def reductions_coincide(self) -> bool:
        """Whether one solution is degree-reducing in both a and b, decided by degrees alone."""
        room = self.a.degree + self.b.degree - gcd(self.a, self.b).degree
        return self.is_solvable and self.c.degree < room


def generalized_divide(dividend: Polynomial, divisor: Polynomial, factor: Polynomial) -> Pair:
    """The unique q and r = dividend − q·divisor with

    factor | r  and  deg r < deg divisor − deg gcd(divisor, factor) + deg factor.
    """
    if not divisor or not factor:
        raise LiftgenError("neither the divisor nor the remainder's factor may be zero")
    quotient, cofactor = Equation(divisor, factor, dividend).degree_reducing("a")
    return quotient, cofactor * factor


def causal_complement(given: Pair, determinant: Polynomial, reducing_in: int = 0) -> Pair:
    """For (F₀, F₁), the (R₀, R₁) with R₀F₁ − R₁F₀ = `determinant`, a monomial, and
    deg R_l < deg F_l − deg gcd(F₀, F₁) for l = `reducing_in`."""
    if not determinant.is_monomial:
        raise LiftgenError("a reconstructing bank's determinant is a monomial")
    equation = Equation(given[1], -given[0], determinant)
    if not equation.is_solvable:
        raise LiftgenError(
            "the filter has no complement for this determinant: its two phases share a factor"
        )
    return equation.degree_reducing("a" if reducing_in else "b")


def complementary_filter(
    given: Polynomial,
    determinant: Polynomial,
    *,
    band: Literal["low", "high"] = "low",
    reducing_in: int = 0,
) -> Polynomial:
    """The other filter of the bank that has `given` as its `band`, and this determinant."""
    signed = determinant if band == "high" else -determinant
    return interleave(*causal_complement(phases(given), signed, reducing_in))
