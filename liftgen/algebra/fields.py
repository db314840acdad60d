"""Coefficient fields. Every algorithm is written against `Field`, so it is written once."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import gmpy2

Element = Any  # a member of some field; false exactly when it is zero
Number = Any  # what users see: a SymPy number if exact, else a gmpy2 `mpfr`
Operation = Callable[[Element, Element], Element]


class Field:
    """Arithmetic on coefficients."""

    exact: bool
    zero: Element
    one: Element
    add: Operation
    subtract: Operation
    multiply: Operation
    divide: Operation

    def element(self, number: Number) -> Element:
        """An integer, a fraction or a `Number` as a member of the field."""
        raise NotImplementedError

    def number(self, element: Element) -> Number:
        """The inverse of `element`."""
        raise NotImplementedError


@dataclass(unsafe_hash=True)
class ExactField(Field):
    """A SymPy domain: the rationals, an algebraic extension, a finite field and so on."""

    domain: Any

    def __post_init__(self) -> None:
        self.exact, self.zero, self.one = True, self.domain.zero, self.domain.one
        self.add, self.subtract = operator.add, operator.sub
        self.multiply, self.divide = operator.mul, operator.truediv
        self._elements: dict[Number, Element] = {}  # finding a radical in an extension is slow

    @classmethod
    def containing(cls, numbers: Iterable[Number]) -> ExactField:
        """The smallest field that holds these rational or algebraic numbers."""
        import sympy

        values = [sympy.sympify(number, strict=True) for number in numbers]
        domain, elements = sympy.construct_domain(values or [0], field=True, extension=True)
        field = cls(domain)
        field._elements.update(zip(values, elements, strict=False))
        return field

    def element(self, number: Number) -> Element:
        import sympy

        value = sympy.sympify(number, strict=True)
        if value in self._elements:
            return self._elements[value]
        return self.domain.from_sympy(value)

    def number(self, element: Element) -> Number:
        return self.domain.to_sympy(element)


@dataclass(unsafe_hash=True)
class RealField(Field):
    """Floats of `bits` bits, in which a sum that cancels half of them is exactly zero.

    Degrees decide every division, so rounding residue must not pass for a coefficient.
    """

    bits: int

    def __post_init__(self) -> None:
        context = gmpy2.context(precision=self.bits)
        self.exact, self.zero, self.one = False, gmpy2.mpfr(0), gmpy2.mpfr(1)
        self.add, self.subtract = self._flushing(context.add), self._flushing(context.sub)
        self.multiply, self.divide = context.mul, self._quotient

    def _quotient(self, a: Element, b: Element) -> Element:
        # In gmpy2 2.2, `context.div` rounds to the thread's precision and not to its own.
        with gmpy2.context(precision=self.bits):
            return a / b

    def _flushing(self, operation: Operation) -> Operation:
        margin, exponent, zero = self.bits // 2, gmpy2.get_exp, self.zero

        def flushed(a: Element, b: Element) -> Element:
            result = operation(a, b)
            return zero if exponent(result) < exponent(a) - margin and a else result

        return flushed

    def element(self, number: Number) -> Element:
        if hasattr(number, "evalf"):
            import sympy

            rational = sympy.Rational(
                number if number.is_Rational else number.evalf(self.bits // 3)
            )
            number = Fraction(int(rational.p), int(rational.q))
        return gmpy2.mpfr(number, self.bits)

    def number(self, element: Element) -> Number:
        return element


def is_exact(number: Number) -> bool:
    """Whether `number` is rational or algebraic, and not a float of some precision."""
    return not isinstance(number, float | gmpy2.mpfr)


def field_of(numbers: Iterable[Number]) -> Field:
    """The field in which to compute with `numbers`: exact if they all are."""
    values = list(numbers)
    if all(map(is_exact, values)):
        return ExactField.containing(values)
    return RealField(max(256, *(getattr(value, "precision", 0) for value in values)))
