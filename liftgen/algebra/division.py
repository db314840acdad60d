"""Polynomial division: classical, slightly generalized (the SGDA), and Euclid's algorithm."""

from __future__ import annotations

from liftgen.algebra.fields import Element
from liftgen.algebra.polynomial import Polynomial
from liftgen.errors import LiftgenError


def divide(
    dividend: Polynomial, divisor: Polynomial, multiplicity: int = 0
) -> tuple[Polynomial, Polynomial]:
    """The Slightly Generalized Division Algorithm: the unique q and r = dividend − q·divisor with

        x**M | r  and  deg r < deg divisor − deg gcd(divisor, x**M) + M,

    for M = `multiplicity`. M = 0 is classical division. The divisor may have a root at zero, as
    long as gcd(divisor, x**M) divides the dividend.
    """
    found = quotient(dividend, divisor, multiplicity)
    return found, dividend - found * divisor


def quotient(dividend: Polynomial, divisor: Polynomial, multiplicity: int = 0) -> Polynomial:
    """The quotient of `divide`. It reads only the ends of both polynomials, so it is cheap."""
    if not divisor:
        raise LiftgenError("cannot divide by the zero polynomial")
    if multiplicity < 0:
        raise LiftgenError(f"the multiplicity must be 0 or more, not {multiplicity}")
    shared = min(divisor.delay, multiplicity)
    if dividend and dividend.delay < shared:
        raise LiftgenError(f"no quotient leaves a remainder divisible by x**{multiplicity}")
    field, top = dividend.field, len(divisor) - 1
    low_terms = multiplicity - shared
    terms = [field.zero] * max(len(dividend) - top, low_terms)

    by = divisor.coefficients

    def cancel(power: int, pivot: int, known: range) -> Element:
        rest = dividend[power + pivot]
        for other in known:
            rest = field.subtract(rest, field.multiply(terms[other], by[power + pivot - other]))
        return field.divide(rest, by[pivot])

    for power in reversed(range(low_terms, len(terms))):
        terms[power] = cancel(power, top, range(power + 1, min(len(terms), power + top + 1)))
    for power in range(low_terms):
        terms[power] = cancel(power, shared, range(max(0, power + shared - top), power))
    return Polynomial(field, terms)


def divides(divisor: Polynomial, dividend: Polynomial) -> bool:
    return not divide(dividend, divisor)[1]


def extended_gcd(a: Polynomial, b: Polynomial) -> tuple[Polynomial, Polynomial, Polynomial]:
    """The monic h = gcd(a, b), and u and v with a·u + b·v = h."""
    if not a and not b:
        raise LiftgenError("two zero polynomials have no greatest common divisor")
    field = a.field
    zero, one = Polynomial(field), Polynomial(field, [field.one])
    older, newer = (a, one, zero), (b, zero, one)
    while newer[0]:
        q, remainder = divide(older[0], newer[0])
        older, newer = newer, (remainder, older[1] - q * newer[1], older[2] - q * newer[2])
    scale = field.divide(field.one, older[0].coefficients[-1])
    return older[0].scaled(scale), older[1].scaled(scale), older[2].scaled(scale)


def gcd(a: Polynomial, b: Polynomial) -> Polynomial:
    """The monic greatest common divisor."""
    return extended_gcd(a, b)[0]
