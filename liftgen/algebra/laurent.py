"""Laurent polynomials: filters that may look ahead, and the polyphase-with-advance form."""

from __future__ import annotations

from dataclasses import dataclass

from liftgen.algebra.division import quotient
from liftgen.algebra.polynomial import Polynomial
from liftgen.algebra.polyphase import phases
from liftgen.errors import LiftgenError


@dataclass(frozen=True, init=False)
class Laurent:
    """z**advance · causal, kept so that `causal` has a constant term."""

    causal: Polynomial
    advance: int

    def __init__(self, causal: Polynomial, advance: int = 0) -> None:
        object.__setattr__(self, "causal", causal.shifted(-causal.delay))
        object.__setattr__(self, "advance", advance - causal.delay if causal else 0)

    @property
    def order(self) -> float:
        """The span of the powers: 0 for a monomial, which is a unit."""
        return self.causal.degree

    def __bool__(self) -> bool:
        return bool(self.causal)

    def __mul__(self, other: Laurent) -> Laurent:
        return Laurent(self.causal * other.causal, self.advance + other.advance)

    def __sub__(self, other: Laurent) -> Laurent:
        advance = max(self.advance, other.advance)
        return Laurent(self.delayed(advance) - other.delayed(advance), advance)

    def delayed(self, samples: int) -> Polynomial:
        """The causal filter that this is after a delay of at least `advance`."""
        return self.causal.shifted(samples - self.advance)


LaurentPair = tuple[Laurent, Laurent]
LaurentMatrix = tuple[LaurentPair, LaurentPair]


def laurent_divide(dividend: Laurent, divisor: Laurent, early_terms: int = 0) -> LaurentPair:
    """A quotient, and a remainder of lower order than the divisor. They are not unique: this one
    cancels the dividend's first `early_terms` terms, and the others from its end."""
    terms = max(0, len(dividend.causal) - len(divisor.causal) + 1)
    if not 0 <= early_terms <= terms:
        raise LiftgenError(f"this division cancels {terms} terms, so not {early_terms} early ones")
    causal = quotient(dividend.causal, divisor.causal, early_terms)
    found = Laurent(causal, dividend.advance - divisor.advance)
    return found, dividend - found * divisor


def with_advance(low: Laurent, high: Laurent) -> LaurentMatrix:
    """The polyphase-with-advance matrix: A_i(z) = A_i0(z²) + z·A_i1(z²)."""

    def row(filter_: Laurent) -> LaurentPair:
        pairs = (filter_.advance + 1) // 2
        even, odd = phases(filter_.delayed(2 * pairs))
        return Laurent(even, pairs), Laurent(odd, pairs - 1)

    return row(low), row(high)


def laurent_determinant(matrix: LaurentMatrix) -> Laurent:
    """The bank reconstructs exactly if this has order 0."""
    (a, b), (c, d) = matrix
    return a * d - b * c
