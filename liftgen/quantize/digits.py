"""The signed digits of constants, by which their cost in adders is guessed before any search."""

from __future__ import annotations

from functools import cache
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
_Whole = TypeVar("_Whole", int, Integers)

BITS_PER_DIGIT = 2.8
"""The precision that one more signed digit buys, on average."""

_DISTANCES = np.arange(2, 11)
PATTERNS = 2 * len(_DISTANCES)


@cache
def digit_count(number: int) -> int:
    """The fewest signed powers of two that add up to `number`."""
    return (3 * number ^ number).bit_count()


def _digit_masks(values: _Whole) -> tuple[_Whole, _Whole]:
    """Masks of the +1 and the -1 digits in the canonical signed-digit form of `values`."""
    tripled = 3 * values
    return (tripled & ~values) >> 1, (values & ~tripled) >> 1


def signed_digits(number: int) -> list[tuple[int, int]]:
    """The place and the sign of each digit of the canonical form, from the lowest."""
    signs = dict(zip((1, -1), _digit_masks(number), strict=True))
    places = range(number.bit_length() + 1)
    return [(at, sign) for at in places for sign, mask in signs.items() if mask >> at & 1]


def digits_and_patterns(values: Integers) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
    """Each value's number of digits, and how often each pattern 2**d +- 1 occurs among them."""
    plus, minus = (mask[..., None] for mask in _digit_masks(np.abs(values)))
    alike = (plus & plus >> _DISTANCES) | (minus & minus >> _DISTANCES)
    unlike = (plus & minus >> _DISTANCES) | (minus & plus >> _DISTANCES)
    pairs = np.concatenate([alike, unlike], axis=-1)
    overlapping = pairs & pairs >> np.tile(_DISTANCES, 2)
    return np.bitwise_count(plus | minus)[..., 0], np.bitwise_count(pairs ^ overlapping)


def ends_negative(odd: int) -> bool:
    """Whether every shortest signed-digit form of `odd` ends in -1."""
    return digit_count(abs(odd + 1)) < digit_count(abs(odd - 1))
