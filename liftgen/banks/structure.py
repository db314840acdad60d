"""What a pair of approximate filters was meant to be: orthogonal, symmetric, or neither."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import gmpy2
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
_ALIKE = 2e-4  # relative to the largest tap: one unit in the fourth digit still counts as equal


@dataclass(frozen=True)
class Structure:
    """Each tap of the low-pass, then of the high-pass, is `signs[k] * values[sources[k]]`."""

    sources: NDArray[np.intp]
    signs: NDArray[np.intp]
    even_determinant: bool = False
    """Whether the determinant is symmetric whatever the values, so that half its terms suffice."""

    @property
    def length(self) -> int:
        return len(self.signs) // 2

    def filters(self, values: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        taps = values[self.sources] * self.signs
        return taps[: self.length], taps[self.length :]

    def values(self, low: Floats, high: Floats) -> Floats:
        """The values that come closest to these filters."""
        sums = np.bincount(self.sources, self.signs * np.concatenate([low, high]))
        return np.asarray(sums / np.bincount(self.sources, np.abs(self.signs)), dtype=float)

    def by_value(self, by_tap: Floats) -> Floats:
        """Derivatives by the values, from those by the taps."""
        spread = np.zeros((len(self.signs), self.sources.max() + 1))
        spread[np.arange(len(self.signs)), self.sources] = self.signs
        return by_tap @ spread


def determinant(low: NDArray[Any], high: NDArray[Any]) -> NDArray[Any]:
    """The polyphase determinant's terms, for filters of one even length."""
    return np.asarray(np.convolve(low[0::2], high[1::2]) - np.convolve(low[1::2], high[0::2]))


def packed_determinant(low: NDArray[Any], high: NDArray[Any]) -> NDArray[Any]:
    """`determinant` for long floats, far quicker: each phase is packed into one integer, so that
    a single multiplication convolves two of them exactly."""
    parts = [gmpy2.mpfr(tap).as_mantissa_exp() for tap in (*low, *high)]
    unit = min(exponent for mantissa, exponent in parts if mantissa)
    taps = [mantissa and mantissa << exponent - unit for mantissa, exponent in parts]
    count = len(low) - 1
    slot = 2 * max(tap.bit_length() for tap in taps) + len(taps).bit_length() + 1
    half = gmpy2.mpz(1) << slot - 1  # an offset that keeps a negative term within its slot

    def packed(phase: list[Any]) -> Any:
        return gmpy2.pack([tap + half for tap in phase], slot) - gmpy2.pack(
            [half] * len(phase), slot
        )

    first, second = taps[: len(low)], taps[len(low) :]
    terms = packed(first[0::2]) * packed(second[1::2]) - packed(first[1::2]) * packed(second[0::2])
    slots = gmpy2.unpack(terms + gmpy2.pack([half] * count, slot), slot)
    scale = gmpy2.exp2(2 * unit)
    return np.array([(term - half) * scale for term in slots], dtype=object)


def distance(low: Floats, high: Floats) -> float:
    """How far a bank is from reconstructing: the determinant's second term over its largest."""
    sizes = np.sort(np.abs(np.append(determinant(low, high), 0)))
    scale = np.linalg.norm(low) * np.linalg.norm(high)
    return float(sizes[-2] / sizes[-1]) if sizes[-1] > 1e-12 * scale else 1.0


def structures(low: Floats, high: Floats) -> Iterator[Structure]:
    """The structures that the filters have, the strictest first.

    A zero stays zero if it can. But rounding turns a long filter's tails into zeros, so the later
    structures free the zeros inside each filter, and then more and more of those at its ends.
    """
    symmetries = [_symmetry(low), _symmetry(high)]
    if not all(symmetries):
        symmetries = [0, 0]
    free = 0
    for margin in (None, 0, 1, 2, 4, 8, 16, len(low)):
        structure = _orthogonal(low, high, margin or 0) or _untied(low, high, symmetries, margin)
        if np.count_nonzero(structure.signs) > free:
            free = int(np.count_nonzero(structure.signs))
            yield structure


def _support(taps: Floats) -> NDArray[np.intp]:
    nonzero = np.flatnonzero(taps)
    return np.arange(nonzero[0], nonzero[-1] + 1)


def _alike(a: Floats, b: Floats) -> bool:
    return len(a) == len(b) and bool(np.abs(a - b).max() <= _ALIKE * np.abs(a).max())


def _symmetry(taps: Floats) -> int:
    """1 if symmetric, -1 if antisymmetric, else 0."""
    inner = taps[_support(taps)]
    return next((sign for sign in (1, -1) if _alike(inner, sign * inner[::-1])), 0)


def _orthogonal(low: Floats, high: Floats, margin: int) -> Structure | None:
    """The high-pass is the low-pass reversed, with alternating signs."""
    places, mirrored = _support(low), _support(high)[::-1]
    length, total = len(low), places[0] + mirrored[0]
    if len(places) != len(mirrored) or total % 2 == 0:
        return None
    flipped = (-1) ** places * high[mirrored]
    sign = next((sign for sign in (1, -1) if _alike(low[places], sign * flipped)), 0)
    if not sign:
        return None
    room = (max(0, total - length + 1), min(length - 1, total))
    first, last = max(room[0], places[0] - margin), min(room[1], places[-1] + margin)
    if (last - first) % 2 == 0:  # an orthogonal filter has an even length
        first, last = (first - 1, last) if first > room[0] else (first, min(room[1], last + 1))
    places = np.arange(first, last + 1)
    sources, signs = np.zeros(2 * length, int), np.zeros(2 * length, int)
    sources[places] = sources[length + total - places] = np.arange(len(places))
    signs[places], signs[length + total - places] = 1, sign * (-1) ** places
    return Structure(sources, signs, even_determinant=True)


def _untied(low: Floats, high: Floats, symmetries: list[int], margin: int | None) -> Structure:
    """Two filters that share no values. Without a `margin`, every zero stays zero."""
    length, count, centres = len(low), 0, 0
    sources, signs = np.zeros(2 * length, int), np.zeros(2 * length, int)
    for start, taps, symmetry in zip((0, length), (low, high), symmetries, strict=True):
        first, last = _support(taps)[[0, -1]]
        centres += first + last
        wider = min(margin or 0, first, length - 1 - last) if symmetry else margin or 0
        for place in range(max(0, first - wider), min(length, last + 1 + wider)):
            image = first + last - place
            if (symmetry and place > image) or (margin is None and not taps[place]):
                continue
            if symmetry:
                sources[start + image], signs[start + image] = count, symmetry
            sources[start + place], signs[start + place] = count, 1
            count += 1
    main = int(np.abs(determinant(low, high)).argmax())
    return Structure(sources, signs, all(symmetries) and centres == 4 * main + 2)
