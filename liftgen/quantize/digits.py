"""What a constant costs in adders: signed digits, less those that a shared pattern saves."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from liftgen.ir.lifting import Lifting

Integers = NDArray[np.int64]
_Term = tuple[int, int, int]  # operand, shift, sign
_Pattern = tuple[int, int, int, int]  # two operands, their relative shift and relative sign

BITS_PER_DIGIT = 2.8
"""The precision that one more signed digit buys, on average."""

_DISTANCES = np.arange(2, 11)
_SHARING_LIMIT = 64  # terms; the search for pairs is cubic in them
PATTERNS = 2 * len(_DISTANCES)


@cache
def digit_count(number: int) -> int:
    """The fewest signed powers of two that add up to `number`."""
    return (3 * number ^ number).bit_count()


def _signed_digits(values: Integers) -> tuple[Integers, Integers]:
    """Masks of the +1 and the -1 digits in the canonical signed-digit form of `abs(values)`."""
    size = np.abs(values)
    tripled = 3 * size
    return (tripled & ~size) >> 1, (size & ~tripled) >> 1


def digits_and_patterns(values: Integers) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
    """Each value's number of digits, and how often each pattern 2**d +- 1 occurs among them."""
    plus, minus = (mask[..., None] for mask in _signed_digits(values))
    alike = (plus & plus >> _DISTANCES) | (minus & minus >> _DISTANCES)
    unlike = (plus & minus >> _DISTANCES) | (minus & plus >> _DISTANCES)
    pairs = np.concatenate([alike, unlike], axis=-1)
    overlapping = pairs & pairs >> np.tile(_DISTANCES, 2)
    return np.bitwise_count(plus | minus)[..., 0], np.bitwise_count(pairs ^ overlapping)


def ends_negative(odd: int) -> bool:
    """Whether every shortest signed-digit form of `odd` ends in -1."""
    return len(_terms(0, abs(odd + 1))) < len(_terms(0, abs(odd - 1)))


def count_adders(lifting: Lifting) -> int:
    """The two-input adders of one level along one axis, without the rounding offsets."""
    return sum(step_adders(step.taps) for step in lifting.all_steps) + sum(lifting.negate)


@lru_cache(maxsize=4096)
def step_adders(taps: tuple[int, ...]) -> int:
    """Taps that differ by a shift share a product, and any pair of terms that recurs is shared."""
    sizes = Counter(abs(tap) // (tap & -tap) for tap in taps if tap)
    adders = sizes.total() - len(sizes)
    terms = [term for operand, size in enumerate(sizes) for term in _terms(operand, size)]
    operand = len(sizes)
    while len(terms) <= _SHARING_LIMIT and len(pairs := _commonest_pairs(terms)) > 1:
        used = {term for pair in pairs for term in pair}
        shared = [(operand, first[1], first[2]) for first, _ in pairs]
        terms = [term for term in terms if term not in used] + shared
        adders, operand = adders + 1, operand + 1
    return adders + len(terms)


def _terms(operand: int, size: int) -> list[_Term]:
    plus, minus = (3 * size & ~size) >> 1, (size & ~(3 * size)) >> 1
    return [
        (operand, shift, 1 if plus >> shift & 1 else -1)
        for shift in range(size.bit_length() + 1)
        if (plus | minus) >> shift & 1
    ]


def _commonest_pairs(terms: Sequence[_Term]) -> list[tuple[_Term, _Term]]:
    found: dict[_Pattern, list[tuple[_Term, _Term]]] = {}
    for first, second in combinations(terms, 2):
        pattern = (first[0], second[0], second[1] - first[1], first[2] * second[2])
        pairs = found.setdefault(pattern, [])
        if not any(first in pair or second in pair for pair in pairs):
            pairs.append((first, second))
    return max(found.values(), key=len, default=[])
