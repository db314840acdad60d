"""Taps written as two's complement words, in hexadecimal, octal or binary."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from liftgen.algebra.fields import Number
from liftgen.banks.readers.labels import role_of
from liftgen.banks.readers.series import Arrangement, Series
from liftgen.errors import LiftgenError
from liftgen.parsing.words import parse_word, wrapped

_WIDEST = 64


def bits_in(words: Sequence[str], radix: int) -> int | None:
    """The width to try for these words: what the longest one's digits hold. None for decimals."""
    if radix == 10:
        return prefixed_bits(" ".join(words))
    return max((parse_word(word, radix).most_bits for word in words), default=None)


def prefixed_bits(text: str) -> int | None:
    """The width to try for a text with 0x or 0b literals: wide enough to leave them as they are."""
    return _WIDEST if re.search(r"(?i)\b0(?:x[0-9a-f]|b[01])", text) else None


def signed(series: Series, bits: int) -> Series:
    """The list's words as signed numbers of this width. A word that does not fit sets `fault`."""
    if role_of(series.label) == "index":
        return series
    for tap in series.taps:
        if not _fits(tap, bits):
            fault = f"{tap} is not a word of {bits} bits; give the width with --word-bits"
            return replace(series, taps=(), fault=fault)
    return replace(series, taps=tuple(Fraction(wrapped(int(tap), bits)) for tap in series.taps))


def at_each_width(arrangement: Arrangement, word_bits: int | None) -> Iterator[Arrangement]:
    """The arrangement with its words signed, once for each width that they may have."""
    if word_bits:
        series = tuple(signed(each, word_bits) for each in arrangement.series)
        yield replace(arrangement, series=series)
        return
    taps = [tap for each in arrangement.series for tap in each.taps]
    if not arrangement.printed_bits or any(tap < 0 or tap % 1 for tap in taps):
        yield replace(arrangement, printed_bits=None)
        return
    words = [int(tap) for tap in taps if tap]
    longest = max(words, default=0).bit_length()
    widths = [max(arrangement.printed_bits, longest)]
    if widths[0] > _WIDEST:
        raise LiftgenError(f"a word is longer than the limit of {_WIDEST} bits; check the --radix")
    # An 18-bit word has five hex digits, or eight in a C array, and its sign is the highest bit
    # that any word sets. That cannot be so if it is set in all: no bank has only negative taps.
    if longest < widths[0] and any(word.bit_length() < longest for word in words):
        widths.append(longest)
    for bits in widths:
        notes = arrangement.notes
        if bits == longest:
            notes += (f"read the taps as two's complement words of {bits} bits",)
        series = tuple(signed(each, bits) for each in arrangement.series)
        guesses = f"{arrangement.guesses} with --word-bits {bits}"
        yield replace(arrangement, guesses=guesses, series=series, notes=notes)


def _fits(tap: Number, bits: int) -> bool:
    """Digits beyond the width may repeat the sign, as in `fef70` for 18 bits."""
    if tap % 1 or tap < -(1 << bits - 1):
        return False
    top = int(tap) >> bits - 1
    return top <= 1 or (top & top + 1 == 0 and int(tap).bit_length() % 4 == 0)
