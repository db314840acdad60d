"""The files of filter design tools: Xilinx .coe, and MATLAB's .fcf."""

from __future__ import annotations

import re
import struct
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from liftgen.algebra.fields import Number
from liftgen.banks.readers.cells import number_in
from liftgen.banks.readers.options import ReadingOptions
from liftgen.banks.readers.series import Layout, Series, layouts_of
from liftgen.banks.readers.tables import table_layouts
from liftgen.banks.readers.words import bits_in, signed
from liftgen.errors import LiftgenError

COE = re.compile(
    r"(?im)^(?:[^;\n]*radix[^;\n]*;)?[ \t]*(coefdata|memory_initialization_vector)\s*="
)
FCF = re.compile(r"(?im)^\W*Coefficient Format *: *(Decimal|Hexadecimal|Binary)")

_KEYWORD = r"[A-Za-z_]\w*\s*="


def coe_layouts(text: str, options: ReadingOptions) -> list[Layout]:
    """The one list of a .coe file, which is made of `keyword = value;` statements."""
    # The rest of a line after a semicolon is a comment, unless it is the next statement.
    known = r"[ \t]*(?:radix|coef\w+|memory_init\w+)\s*="
    code = re.sub(r"(?m)^[ \t]*;.*", "", text)
    code = re.sub(rf"(?i);(?!{known}).*", ";", code)
    values: dict[str, list[tuple[str, str]]] = {}
    current = None
    for number, line in enumerate(code.split("\n"), 1):
        for token in re.findall(rf"{_KEYWORD}|;|,\s*,|[^\s,;]+", line):
            if token == ";":
                current = None
            elif re.fullmatch(_KEYWORD, token):
                keyword = token.rstrip("= \t").lower().removeprefix("memory_initialization_")
                if keyword in values:
                    raise LiftgenError(f"line {number}: {keyword} is given twice; keep one")
                current = values[keyword] = []
            elif current is not None:
                current.append((token, f"line {number}"))
            elif values and re.fullmatch(r"[-+.]*[0-9][-+.\w]*|[0-9a-fA-F]{4,}", line.strip(" ,;")):
                raise LiftgenError(
                    f"line {number}: {token[:40]!r} follows the semicolon that ends the list; "
                    "separate the taps with commas"
                )
    cells = values.get("coefdata") or values.get("vector")
    if not cells:
        raise LiftgenError("found no taps; a .coe file lists them after coefdata=")
    radix = options.radix or _setting(values, "radix") or 10
    if radix not in (2, 8, 10, 16):
        raise LiftgenError(f"the radix is {radix}; give --radix 2, 8, 10 or 16")
    series = Series("", tuple(number_in(cell, where, radix) for cell, where in cells))
    width = _setting(values, "coefficient_width")
    if width and radix != 10 and not options.word_bits:
        return layouts_of([signed(series, width)])
    return layouts_of([series], printed_bits=bits_in((cell for cell, _ in cells), radix))


def fcf_layouts(text: str, options: ReadingOptions) -> Iterator[Layout | LiftgenError]:
    """A table whose header gives the radix, and the fixed-point format as in `s16,15`."""
    if re.search(r"(?im)^\W*SOS Matrix", text):
        raise LiftgenError("these are the sections of an IIR filter; liftgen needs FIR taps")
    stated = {"hexadecimal": 16, "binary": 2}.get(FCF.findall(text)[0].lower(), 10)
    radix = options.radix or stated
    fixed = re.search(r"(?im)^\W*Numerator *: *([su])([1-9][0-9]?),(-?[0-9]{1,2})\b", text)
    first = re.search(r"(?im)^ *Numerator *:\s*$", text)
    start = first.start() if first else 0
    body = "\n" * text.count("\n", 0, start) + text[start:]
    for layout in table_layouts(body, replace(options, radix=radix, decimal_mark="point")):
        if isinstance(layout, Layout) and radix != 10 and not options.word_bits:
            if fixed:
                sign, bits, fraction = fixed.groups()
                series = [signed(each, int(bits) + (sign == "u")) for each in layout.series]
                unit = Fraction(2) ** -int(fraction)
                series = [replace(s, taps=tuple(tap * unit for tap in s.taps)) for s in series]
                layout = Layout(layout.manner, tuple(series), layout.notes)
            elif layout.printed_bits in (32, 64):
                series = [
                    replace(s, taps=tuple(_float(tap, layout.printed_bits) for tap in s.taps))
                    for s in layout.series
                ]
                layout = Layout(layout.manner, tuple(series), layout.notes)
        yield layout


def _float(word: Number, bits: int) -> float:
    """A filter that is not quantized is written as the bits of its IEEE 754 numbers."""
    data = (int(word) % (1 << bits)).to_bytes(bits // 8)
    return float(struct.unpack(">d" if bits == 64 else ">f", data)[0])


def _setting(values: dict[str, list[tuple[str, str]]], keyword: str) -> int | None:
    cells = values.get(keyword)
    if cells and (len(cells) > 1 or not re.fullmatch("[1-9][0-9]?", cells[0][0])):
        raise LiftgenError(f"{cells[-1][1]}: {keyword} takes one number, and then a semicolon")
    return int(cells[0][0]) if cells else None
