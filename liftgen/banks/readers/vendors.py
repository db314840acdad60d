"""Taps from design tools: a memory's contents, as in .coe and .mif files, and MATLAB's .fcf."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from liftgen.banks.readers.cells import number_in
from liftgen.banks.readers.options import ReadingOptions
from liftgen.banks.readers.series import Arrangement, Series, arranged
from liftgen.banks.readers.tables import read_table
from liftgen.banks.readers.words import bits_in, signed
from liftgen.errors import LiftgenError
from liftgen.parsing.memories import MemoryFile

FCF = re.compile(r"(?im)^\W*Coefficient Format *: *(Decimal|Hexadecimal|Binary)")


def read_memory(memory: MemoryFile, options: ReadingOptions) -> list[Arrangement]:
    """The memory's words as one list."""
    radix = options.radix or memory.radix or 10
    taps = tuple(number_in(word, f"line {line}", radix) for line, word in memory.words)
    if memory.bits and radix != 10 and not options.word_bits:
        return arranged([signed(Series("", taps), memory.bits)])
    bits = bits_in([word for _, word in memory.words], radix)
    return arranged([Series("", taps)], printed_bits=bits)


def read_fcf(text: str, options: ReadingOptions) -> Iterator[Arrangement]:
    """A table whose header gives the radix, and the fixed-point format as in `s16,15`."""
    if re.search(r"(?im)^\W*SOS Matrix", text):
        raise LiftgenError("these are the sections of an IIR filter; liftgen needs FIR taps")
    stated = {"hexadecimal": 16, "binary": 2}.get(FCF.findall(text)[0].lower(), 10)
    radix = options.radix or stated
    fixed = re.search(r"(?im)^\W*Numerator *: *([su])([1-9][0-9]?),(-?[0-9]{1,2})\b", text)
    first = re.search(r"(?im)^ *Numerator *:\s*$", text)
    start = first.start() if first else 0
    body = "\n" * text.count("\n", 0, start) + text[start:]
    for arrangement in read_table(body, replace(options, radix=radix, decimal_mark="point")):
        bits = arrangement.printed_bits or 0
        if radix != 10 and not options.word_bits and (fixed or bits in (32, 64)):
            series = tuple(_decoded(each, fixed, bits) for each in arrangement.series)
            arrangement = replace(arrangement, series=series, printed_bits=None)
        yield arrangement


def _decoded(words: Series, fixed: re.Match[str] | None, bits: int) -> Series:
    """The values of fixed-point words, or else of the bits of IEEE 754 numbers."""
    if fixed:
        words = signed(words, int(fixed[2]) + (fixed[1] == "u"))
        return replace(words, taps=tuple(tap / Fraction(2) ** int(fixed[3]) for tap in words.taps))
    data = b"".join((int(word) % (1 << bits)).to_bytes(bits // 8) for word in words.taps)
    return replace(words, taps=tuple(np.frombuffer(data, f">f{bits // 8}").tolist()))
