"""Taps written as two's complement words, in hexadecimal, octal or binary."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction

from liftgen.algebra.fields import Number
from liftgen.banks.readers.labels import role_of
from liftgen.banks.readers.series import Layout, Series
from liftgen.errors import LiftgenError

_WIDEST = 64


def wrapped(word: int, bits: int) -> int:
    """The word's low bits, as a signed number."""
    sign = 1 << bits - 1
    return (word + sign) % (2 * sign) - sign


def bits_in(words: Iterable[str], radix: int) -> int | None:
    """The bits that the digits of the longest word hold. None for decimals, which have a sign."""
    prefix = "0x" if radix == 16 else "0[bo]"
    digits = [len(re.sub(rf"(?i)^[-+]?(?:{prefix})?|_", "", word)) for word in words]
    return max(digits) * (radix.bit_length() - 1) if digits and radix != 10 else None


def prefixed_bits(text: str) -> int | None:
    """The width to try for a text with 0x or 0b literals: wide enough to leave them as they are."""
    return _WIDEST if re.search(r"(?i)\b0(?:x[0-9a-f]|b[01])", text) else None


def signed(series: Series, bits: int) -> Series:
    """The list's words as signed numbers of this width. A word that does not fit is its fault."""
    if role_of(series.label) == "index":
        return series
    for tap in series.taps:
        if not _fits(tap, bits):
            fault = f"{tap} is not a word of {bits} bits; give the width with --word-bits"
            return replace(series, taps=(), fault=fault)
    return replace(series, taps=tuple(Fraction(wrapped(int(tap), bits)) for tap in series.taps))


def signed_layouts(layout: Layout, word_bits: int | None) -> Iterator[Layout]:
    """The layout with its words signed, once for each width that they may have."""
    if word_bits:
        yield replace(layout, series=tuple(signed(each, word_bits) for each in layout.series))
        return
    taps = [tap for each in layout.series for tap in each.taps]
    if not layout.printed_bits or any(tap < 0 or tap % 1 for tap in taps):
        yield replace(layout, printed_bits=None)
        return
    words = [int(tap) for tap in taps if tap]
    longest = max(words, default=0).bit_length()
    widths = [max(layout.printed_bits, longest)]
    if widths[0] > _WIDEST:
        raise LiftgenError(f"a word is longer than the limit of {_WIDEST} bits; check the --radix")
    # An 18-bit word has five hex digits, or eight in a C array, and its sign is the highest bit
    # that any word sets. That cannot be so if it is set in all: no bank has only negative taps.
    if longest < widths[0] and any(word.bit_length() < longest for word in words):
        widths.append(longest)
    for bits in widths:
        notes = layout.notes
        if bits == longest:
            notes += (f"read the taps as two's complement words of {bits} bits",)
        series = tuple(signed(each, bits) for each in layout.series)
        manner = f"{layout.manner} with --word-bits {bits}"
        yield replace(layout, manner=manner, series=series, notes=notes)


def _fits(tap: Number, bits: int) -> bool:
    """Digits beyond the width may repeat the sign, as in `fef70` for 18 bits."""
    if tap % 1 or tap < -(1 << bits - 1):
        return False
    top = int(tap) >> bits - 1
    return top <= 1 or (top & top + 1 == 0 and int(tap).bit_length() % 4 == 0)
