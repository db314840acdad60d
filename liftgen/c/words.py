"""C's integer types, and the text of casts and sums."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from operator import or_

from liftgen.errors import LiftgenError
from liftgen.ir.interval import Interval
from liftgen.wording import signed_sum


@dataclass(frozen=True)
class CType:
    """An integer type of C."""

    name: str
    bits: int
    signed: bool = True

    @property
    def range(self) -> Interval:
        return Interval.of_width(self.bits, signed=self.signed)

    @property
    def size(self) -> int:
        return self.bits // 8

    @property
    def stored(self) -> CType:
        """The type that keeps this word in memory."""
        return INT16 if self == NARROW else self

    @property
    def kept(self) -> CType:
        """The type that keeps it between calls: a whole register loads with no sign extension."""
        return INT if self == NARROW else self

    def cast(self, text: str, source: CType) -> str:
        """`text`, of type `source`, as this type, with a cast if -Wconversion or MISRA asks."""
        may_be_wider = source == NARROW and self != NARROW and self.bits == NARROW.bits
        if source.range in self.range and source.signed == self.signed and not may_be_wider:
            return text
        return f"({self}){grouped(text)}"

    def __str__(self) -> str:
        return self.name


NARROW = CType("narrow", 16)
"""A 16-bit value at work: `int16_t` in vector lanes, `int` in a microcontroller's registers."""
INT16, INT32, INT64 = (CType(f"int{bits}_t", bits) for bits in (16, 32, 64))
INT = CType("int", 32)
"""At its largest. It holds only narrow values."""


def hull(intervals: Iterable[Interval]) -> Interval:
    return reduce(or_, intervals, Interval(0, 0))


def narrowest(*intervals: Interval) -> CType:
    """The narrowest type to compute all of `intervals` in."""
    needed = hull(intervals)
    for word in (NARROW, INT32, INT64):
        if needed in word.range:
            return word
    raise LiftgenError(
        f"a signal needs {needed.bits} bits and C has 64; "
        "use fewer --bits or --levels, or a better conditioned factorization"
    )


def widest(*words: CType) -> CType:
    return narrowest(*(word.range for word in words))


def grouped(text: str) -> str:
    """`text`, in parentheses if it has a binary operator outside all brackets."""
    depth = 0
    for character in text:
        depth += (character in "([") - (character in ")]")
        if character == " " and depth == 0:
            return f"({text})"
    return text


def literal(value: int) -> str:
    """C has no negative literals, so the least value of a type takes a subtraction."""
    least = value in (INT32.range.low, INT64.range.low)
    return f"{value + 1} - 1" if least else str(value)


def shifted(text: str, shift: int) -> str:
    return f"{grouped(text)} >> {shift}" if shift else text


def sum_text(terms: Iterable[tuple[int, str]], suffix: str = "") -> str:
    """The sum of (factor, operand) terms. An empty operand makes a constant."""
    products: list[tuple[int, str]] = []
    for factor, operand in terms:
        if not factor:
            continue
        product = f"{abs(factor)}{suffix}"
        if operand:
            bare = abs(factor) == 1
            product = grouped(operand) if bare else f"{product} * {grouped(operand)}"
            if factor == 1 and not products and ">>" not in operand:
                product = operand
        products.append((factor, product))
    return signed_sum(products)


def plus(name: str, amount: int) -> str:
    return sum_text([(1, name), (amount, "")])
