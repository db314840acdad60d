"""Expressions on bit vectors. Operands have equal widths: nothing extends or truncates unasked.

The constructors fold constants, so logic for a feature that a design lacks disappears.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import ClassVar, Literal

Operator = Literal["+", "-", "&", "|", "==", "!=", "<"]


class Parameter(int):
    """A width, a depth or a constant that differs among the instances of a shared module.

    It computes as its value in this instance, and prints as its name.
    """

    name: str

    def __new__(cls, value: int, name: str = "") -> Parameter:
        parameter = super().__new__(cls, value)
        parameter.name = name
        return parameter

    def __str__(self) -> str:
        return self.name


class Expr:
    width: int
    _OPERANDS: ClassVar[tuple[str, ...]] = ()

    @property
    def is_bit(self) -> bool:
        """Whether it is a single bit in every instance of its module."""
        return self.width == 1 and not isinstance(self.width, Parameter)

    @property
    def operands(self) -> tuple[Expr, ...]:
        return tuple([getattr(self, name) for name in self._OPERANDS])

    def __and__(self, other: Expr) -> Expr:
        return _logic("&", self, other, neutral=TRUE)

    def __or__(self, other: Expr) -> Expr:
        return _logic("|", self, other, neutral=FALSE)

    def __invert__(self) -> Expr:
        if isinstance(self, Const):
            return const(~self.value, self.width)
        if isinstance(self, Binary) and self.operator in ("==", "!="):
            return Binary("!=" if self.operator == "==" else "==", self.left, self.right)
        return self.operand if isinstance(self, Not) else Not(self)

    def __add__(self, other: Expr | int) -> Expr:
        if self.is_bit and other == 1:
            return ~self
        return self if other == 0 else Binary("+", self, self._like(other))

    def __sub__(self, other: Expr | int) -> Expr:
        return self if other == 0 else Binary("-", self, self._like(other))

    def equals(self, other: Expr | int) -> Expr:
        other = self._like(other)
        if self.is_bit and isinstance(other, Const):
            return self if other.value else ~self
        return Binary("==", self, other)

    def below(self, other: Expr | int) -> Expr:
        return self.equals(0) if other == 1 else Binary("<", self, self._like(other))

    def __getitem__(self, index: int | slice) -> Expr:
        bits = range(self.width)[index]
        start, stop = (bits, bits + 1) if isinstance(bits, int) else (bits.start, bits.stop)
        return self if (start, stop) == (0, self.width) else self._slice(start, stop)

    def _slice(self, start: int, stop: int) -> Expr:
        raise TypeError("Verilog slices only named signals; give this expression a wire")

    def _like(self, other: Expr | int) -> Expr:
        if isinstance(other, Expr):
            return other
        assert 0 <= other < 1 << self.width, f"{other} does not fit {self.width} bits"
        return Const(other, self.width)


@dataclass(frozen=True)
class Signal(Expr):
    name: str
    width: int

    def _slice(self, start: int, stop: int) -> Expr:
        return Slice(self, start, stop - start)


@dataclass(frozen=True)
class Const(Expr):
    value: int
    width: int

    def _slice(self, start: int, stop: int) -> Expr:
        return const(self.value >> start, stop - start)


@dataclass(frozen=True)
class Smaller(Expr):
    """Whether one parameter is smaller than another. It is the whole value of a wire."""

    left: int
    right: int
    width: int = 1


@dataclass(frozen=True)
class Slice(Expr):
    signal: Signal
    start: int
    width: int

    @property
    def name(self) -> str:
        return self.signal.name

    def _slice(self, start: int, stop: int) -> Expr:
        return Slice(self.signal, self.start + start, stop - start)


@dataclass(frozen=True)
class Concat(Expr):
    parts: tuple[Expr, ...]
    """Lowest bits first."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "width", sum(part.width for part in self.parts))

    @property
    def operands(self) -> tuple[Expr, ...]:
        return self.parts

    def _slice(self, start: int, stop: int) -> Expr:
        parts = []
        for part in self.parts:
            if start < part.width and stop > 0:
                parts.append(part[max(start, 0) : stop])
            start, stop = start - part.width, stop - part.width
        return concat(*parts)


@dataclass(frozen=True)
class Repeat(Expr):
    bit: Expr
    width: int

    _OPERANDS = ("bit",)

    def _slice(self, start: int, stop: int) -> Expr:
        return repeat(self.bit, stop - start)


@dataclass(frozen=True)
class Not(Expr):
    operand: Expr

    _OPERANDS = ("operand",)

    def __post_init__(self) -> None:
        object.__setattr__(self, "width", self.operand.width)


@dataclass(frozen=True)
class Binary(Expr):
    operator: Operator
    left: Expr
    right: Expr

    _OPERANDS = ("left", "right")

    def __post_init__(self) -> None:
        assert self.left.width == self.right.width, f"widths differ in {self}"
        compares = self.operator in ("==", "!=", "<")
        object.__setattr__(self, "width", 1 if compares else self.left.width)


@dataclass(frozen=True)
class Product(Expr):
    """The low `width` bits of a signed product. It is the whole value of a wire."""

    left: Expr
    right: Expr
    width: int

    _OPERANDS = ("left", "right")


@dataclass(frozen=True)
class Mux(Expr):
    condition: Expr
    chosen: Expr
    otherwise: Expr

    _OPERANDS = ("condition", "chosen", "otherwise")

    def __post_init__(self) -> None:
        assert self.condition.width == 1 and self.chosen.width == self.otherwise.width, self
        object.__setattr__(self, "width", self.chosen.width)


@dataclass(frozen=True)
class MemoryRead(Expr):
    """A word of a RAM module's array. It reads synchronously if it feeds a register."""

    memory: str
    address: Expr
    width: int

    _OPERANDS = ("address",)

    @property
    def name(self) -> str:
        return self.memory


FALSE: Expr = Const(0, 1)
TRUE: Expr = Const(1, 1)


def const(value: int, width: int) -> Const:
    return Const(value % (1 << width), width)


def concat(*parts: Expr) -> Expr:
    """The parts side by side, lowest bits first. Parts of no width vanish."""
    flat: list[Expr] = []
    for part in (p for whole in parts for p in _parts(whole) if p.width):
        previous = flat[-1] if flat else None
        if isinstance(part, Const) and isinstance(previous, Const):
            value = previous.value | part.value << previous.width
            flat[-1] = Const(value, previous.width + part.width)
        elif previous is not None and _repeated(previous) == _repeated(part) is not None:
            flat[-1] = repeat(_repeated(part) or part, previous.width + part.width)
        else:
            flat.append(part)
    return flat[0] if len(flat) == 1 else Concat(tuple(flat))


def unconcat(word: Expr, like: Iterable[Expr]) -> Iterator[Expr]:
    """The slices of `word` in which `concat(*like)` holds each part."""
    start = 0
    for part in like:
        yield word[start : (start := start + part.width)]


def repeat(bit: Expr, count: int) -> Expr:
    if isinstance(bit, Const):
        return const(-bit.value, count)
    return bit if count == 1 else Repeat(bit, count)


def mux(condition: Expr, chosen: Expr | int, otherwise: Expr) -> Expr:
    chosen = otherwise._like(chosen)
    if condition == TRUE or chosen == otherwise:
        return chosen
    if condition == FALSE:
        return otherwise
    if chosen == condition:
        return condition | otherwise
    if isinstance(condition, Not):
        condition, chosen, otherwise = condition.operand, otherwise, chosen
    if chosen.is_bit and isinstance(chosen, Const):
        return condition | otherwise if chosen.value else ~condition & otherwise
    if chosen.is_bit and isinstance(otherwise, Const):
        return ~condition | chosen if otherwise.value else condition & chosen
    return Mux(condition, chosen, otherwise)


def zero_unless(condition: Expr, value: Expr) -> Expr:
    return mux(condition, value, Const(0, value.width))


def select(cases: Iterable[tuple[Expr, Expr]], otherwise: Expr) -> Expr:
    """The value of the first (condition, value) that holds."""
    for condition, value in reversed(list(cases)):
        otherwise = mux(condition, value, otherwise)
    return otherwise


def any_of(bits: Iterable[Expr]) -> Expr:
    return reduce(Expr.__or__, [FALSE, *bits])


def all_of(bits: Iterable[Expr]) -> Expr:
    return reduce(Expr.__and__, [TRUE, *bits])


def resize(value: Expr, width: int, *, signed: bool = True) -> Expr:
    """Extend, or keep the low bits."""
    if width <= value.width:
        return value[:width]
    return concat(value, repeat(value[-1] if signed else FALSE, width - value.width))


def bits_for(largest: int) -> int:
    """The width of a counter that reaches `largest`."""
    return max(1, largest.bit_length())


def walk(expr: Expr) -> Iterator[Expr]:
    pending = [expr]
    while pending:
        yield (current := pending.pop())
        pending += reversed(current.operands)


def _parts(expr: Expr) -> tuple[Expr, ...]:
    return expr.parts if isinstance(expr, Concat) else (expr,)


def _repeated(expr: Expr) -> Expr | None:
    if isinstance(expr, Repeat):
        return expr.bit
    return expr if expr.width == 1 else None


def _logic(operator: Operator, left: Expr, right: Expr, neutral: Expr) -> Expr:
    assert left.width == right.width == 1, "logic is on single bits"
    for one, other in ((left, right), (right, left)):
        if isinstance(one, Const):
            return other if one == neutral else one
    if left == ~right:
        return ~neutral
    return left if left == right else Binary(operator, left, right)


def indexed(index: Expr, values: Sequence[Expr | None]) -> Expr | None:
    """`values[index]`, where None, like any index beyond them, is a value that does not matter."""
    if len(values) < 2:
        return values[0] if values else None
    digit = (len(values) - 1).bit_length() - 1
    low, high = indexed(index, values[: 1 << digit]), indexed(index, values[1 << digit :])
    return mux(index[digit], high, low) if low and high else low or high
