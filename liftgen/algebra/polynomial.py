"""Polynomials in x = z⁻¹: the causal filters."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import starmap, zip_longest

from liftgen.algebra.fields import Element, Field, Number, Operation


@dataclass(frozen=True, init=False)
class Polynomial:
    """`coefficients` stand in rising powers, and the last one is never zero."""

    field: Field
    coefficients: tuple[Element, ...]

    def __init__(self, field: Field, coefficients: Iterable[Element] = ()) -> None:
        trimmed = list(coefficients)
        while trimmed and not trimmed[-1]:
            trimmed.pop()
        object.__setattr__(self, "field", field)
        object.__setattr__(self, "coefficients", tuple(trimmed))

    @classmethod
    def of(cls, field: Field, numbers: Iterable[Number]) -> Polynomial:
        """The polynomial with these integers, fractions or SymPy numbers, in rising powers."""
        return cls(field, map(field.element, numbers))

    @property
    def numbers(self) -> tuple[Number, ...]:
        """The inverse of `of`."""
        return tuple(map(self.field.number, self.coefficients))

    @property
    def degree(self) -> float:
        """The highest power; minus infinity for zero."""
        return len(self) - 1 if self else -math.inf

    @property
    def delay(self) -> int:
        """The multiplicity of the root at zero. The zero polynomial has none to count."""
        for power, value in enumerate(self.coefficients):
            if value:
                return power
        return 0

    @property
    def is_monomial(self) -> bool:
        return len(self) == self.delay + 1

    def shifted(self, power: int) -> Polynomial:
        """This times x**power. A negative power must leave a polynomial."""
        if power >= 0:
            return Polynomial(self.field, (self.field.zero,) * power + self.coefficients)
        if any(self.coefficients[:-power]):
            raise ValueError(f"the polynomial is not divisible by x**{-power}")
        return Polynomial(self.field, self.coefficients[-power:])

    def scaled(self, factor: Element) -> Polynomial:
        multiply = self.field.multiply
        return Polynomial(self.field, [multiply(value, factor) for value in self.coefficients])

    def __len__(self) -> int:
        return len(self.coefficients)

    def __getitem__(self, power: int) -> Element:
        return self.coefficients[power] if 0 <= power < len(self.coefficients) else self.field.zero

    __iter__ = None  # indexing never ends, so iterate over `coefficients`

    def __add__(self, other: Polynomial) -> Polynomial:
        return self._termwise(self.field.add, other)

    def __sub__(self, other: Polynomial) -> Polynomial:
        return self._termwise(self.field.subtract, other)

    def __neg__(self) -> Polynomial:
        return Polynomial(self.field) - self

    def __mul__(self, other: Polynomial) -> Polynomial:
        short, long = sorted((self, other), key=len)
        product = Polynomial(self.field)
        for power, value in enumerate(short.coefficients):
            if value:
                term = long.scaled(value).shifted(power)
                product = product + term if product else term
        return product

    def __repr__(self) -> str:
        return f"Polynomial({list(self.numbers)})"

    def _termwise(self, operation: Operation, other: Polynomial) -> Polynomial:
        pairs = zip_longest(self.coefficients, other.coefficients, fillvalue=self.field.zero)
        return Polynomial(self.field, starmap(operation, pairs))


def common_delay(polynomials: Iterable[Polynomial]) -> int:
    """The highest power of x that divides them all."""
    return min((polynomial.delay for polynomial in polynomials if polynomial), default=0)
