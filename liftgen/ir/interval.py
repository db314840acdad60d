"""Closed ranges of integers."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Interval:
    low: int
    high: int

    @classmethod
    def of_width(cls, bits: int, *, signed: bool = True) -> Interval:
        low = -(1 << (bits - 1)) if signed else 0
        return cls(low, low + (1 << bits) - 1)

    @property
    def bits(self) -> int:
        """The narrowest two's-complement width that holds the whole range."""
        return max(self.high, ~self.low, 0).bit_length() + 1

    @property
    def magnitude(self) -> int:
        return max(-self.low, self.high)

    def __contains__(self, other: Interval) -> bool:
        return self.low <= other.low and other.high <= self.high

    def __or__(self, other: Interval) -> Interval:
        return Interval(min(self.low, other.low), max(self.high, other.high))

    def __add__(self, other: Interval) -> Interval:
        return Interval(self.low + other.low, self.high + other.high)

    def __mul__(self, factor: int) -> Interval:
        return Interval(*sorted((self.low * factor, self.high * factor)))

    def __rshift__(self, shift: int) -> Interval:
        return Interval(self.low >> shift, self.high >> shift)

    def __str__(self) -> str:
        return f"{self.low}..{self.high}"
