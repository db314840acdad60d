"""Whole numbers written in a radix, with or without a mark that states it."""

from __future__ import annotations

import re
from typing import NamedTuple

HEX_DIGITS = re.compile(r"[0-9a-f][0-9a-f_]*", re.IGNORECASE)
MARKED_WORD = re.compile(
    r"""(?P<sign>[-+]?)(?:
        (?=[0-9a-f]{3,}h$) | 0(?P<c>[xbo]) | (?P<size>\d{0,3})'s?(?P<verilog>[hbod])
        | (?P<vhdl>[xbo])"(?=\w+"$)
    )(?P<digits>[0-9a-f][0-9a-f_]*)["h]?""",
    re.IGNORECASE | re.VERBOSE,
)
"""A word that states its radix: 0x7fa, 12'h7fa, x"7fa" or 7FAh."""

RADIX_NAMES = {2: "binary", 8: "octal", 10: "decimal", 16: "hexadecimal"}
RADIX_LETTERS = {"b": 2, "o": 8, "d": 10, "h": 16, "x": 16}
_MAX_DIGITS = 128


class NotANumberError(ValueError):
    """The message completes a sentence whose subject is the text, as in "divides by zero"."""


class RadixWord(NamedTuple):
    value: int
    radix: int
    least_bits: int
    most_bits: int
    """Its width lies between these, by its stated size or its digits. 0 for a plain decimal."""


def parse_word(text: str, radix: int = 10) -> RadixWord:
    """The word in the radix that its mark states, or else in `radix`."""
    number, size = text, 0
    is_bare = radix == 16 and HEX_DIGITS.fullmatch(text)  # 0b10 is then four digits
    if not is_bare and (marked := MARKED_WORD.fullmatch(text)):
        radix = RADIX_LETTERS[(marked["c"] or marked["verilog"] or marked["vhdl"] or "h").lower()]
        number, size = marked["sign"] + marked["digits"], int(marked["size"] or 0)
    digits = number.lstrip("+-").replace("_", "")
    try:
        if len(digits) > _MAX_DIGITS or not HEX_DIGITS.fullmatch(digits):
            raise ValueError(text)
        value = int(number.replace("_", ""), radix)
    except ValueError:
        is_unknown = re.fullmatch(r"(?i)[\da-f_]*[xzu][\da-fxzu_]*", text)
        raise NotANumberError(
            "has unknown bits" if is_unknown else f"is no {RADIX_NAMES[radix]} word"
        ) from None
    if size or radix == 10:
        return RadixWord(value, radix, size, size)
    each = radix.bit_length() - 1
    return RadixWord(value, radix, each * (len(digits) - 1) + 1, each * len(digits))


def wrapped(word: int, bits: int) -> int:
    """The word's low bits, as a signed number."""
    sign = 1 << bits - 1
    return (word + sign) % (2 * sign) - sign
