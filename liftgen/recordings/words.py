"""From a channel's cells to its samples, in whatever radix, with or without a sign bit."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from liftgen.errors import LiftgenError
from liftgen.parsing.words import (
    HEX_DIGITS,
    MARKED_WORD,
    RADIX_NAMES,
    NotANumberError,
    parse_word,
    wrapped,
)
from liftgen.recordings.cells import CellError, decimals
from liftgen.recordings.reading import Reading
from liftgen.recordings.recording import Recording

_EXPONENT_OR_HEX = re.compile(r"\d+[eE]\d+")
_FEW_VALUES = 24
"""Among more different hexadecimal words than this, some would hold a letter."""


@dataclass(frozen=True)
class Spelling:
    """What a file states about its numbers."""

    radix: int | None = None
    bits: int | None = None
    signed: bool = False
    """The words are known to be two's complement."""
    is_memory: bool = False
    """The file is of a kind whose words are seldom decimal."""
    is_source: bool = False
    """As in C and Python, a number with no prefix is decimal, and its mark is a point."""


def settled(cells: Sequence[str], stated: Spelling, reading: Reading) -> Spelling:
    """`stated` with its radix filled in: from the file, from --radix, or from the digits."""
    if stated.radix and reading.radix not in (None, stated.radix):
        raise LiftgenError(f"the file states radix {stated.radix}; leave out --radix")
    radix = stated.radix or reading.radix or (10 if stated.is_source else None)
    return replace(stated, radix=radix or _evident_radix(cells, stated, reading))


def samples_of(
    cells: Sequence[str], stated: Spelling, reading: Reading, marks_nearby: Iterable[str] = ()
) -> tuple[NDArray[np.float64], list[str]]:
    """One channel's samples and the notes on them, given a `settled` spelling."""
    radix, bits = stated.radix or 10, reading.word_bits or stated.bits
    if radix == 10 and not any(map(_marked, cells)):
        mark = {"point": ".", "comma": ","}.get(reading.decimal_mark or "")
        values = decimals(cells, "." if stated.is_source else mark, marks_nearby)
        if not reading.word_bits:
            return values, []
        if (broken := ~np.isfinite(values) | (values != np.floor(values))).any():
            raise CellError(int(np.argmax(broken)), ", not a word; leave out --word-bits")
        words, widths = [int(value) for value in values], (0, 0)
    else:
        words, widths, radix = _words(cells, radix)
    if bits:
        for index, word in enumerate(words):
            if not -(1 << bits - 1) <= word < 1 << bits:
                raise CellError(index, f", wider than {bits} bits; give the right --word-bits")
    if reading.word_bits or stated.signed:
        sign_bit = bits if stated.signed or reading.layout.signed else None
    else:
        sign_bit = _evident_width(words, (bits, bits) if bits else widths, reading)
    how = f"{sign_bit}-bit two's complement" if sign_bit else "numbers with no sign bit"
    note = f"read {RADIX_NAMES[radix]} words as {how}"
    return _signed(words, sign_bit), [note]


def is_padded(cell: str) -> bool:
    return len(cell) > 1 and cell[0] == "0" and cell.isalnum()


def _marked(cell: str) -> re.Match[str] | None:
    return None if cell[-1:].isdecimal() and cell[1:].isdecimal() else MARKED_WORD.fullmatch(cell)


def _evident_radix(cells: Sequence[str], stated: Spelling, reading: Reading) -> int:
    """The radix of the cells that state none. It is 10 where a damaged cell is likelier."""
    bare = {cell.replace("_", "") for cell in set(cells) if HEX_DIGITS.fullmatch(cell)}

    def doubt(among: Iterable[str], choices: str) -> CellError:
        wanted = set(among)
        index = next(i for i, cell in enumerate(cells) if cell.replace("_", "") in wanted)
        return CellError(index, f", in a radix that the file does not state; give {choices}")

    marked = {cell.replace("_", "") for cell in set(cells) if _marked(cell)}
    if marked and (not marked <= bare or marked == bare):  # 0b10 may also be four hex digits
        if unmarked := {cell for cell in bare - marked if not re.fullmatch(r"\d", cell)}:
            raise doubt(unmarked, "--radix 10 or 16")
        return 10
    if 2 * len(bare) <= len(set(cells)) or any(cell[:1] in "-+" and cell[1:] for cell in cells):
        return 10
    lengths = set(map(len, bare))
    digits = max(lengths) if len(lengths) == 1 else 0
    large = {cell for cell in bare if len(cell.lstrip("0")) > 1}
    if large and digits >= 4 and not "".join(bare).strip("01"):
        too_large = max(len(cell.lstrip("0")) for cell in bare) > len(str(1 << reading.layout.bits))
        if digits == stated.bits or (too_large and digits >= 8):
            return 2
        if stated.is_memory or any(map(is_padded, bare)) or (digits >= 8 and len(bare) > 1):
            raise doubt(large, "--radix 2, 10 or 16")
    exponents = set(filter(_EXPONENT_OR_HEX.fullmatch, bare))
    lettered = {cell for cell in bare - exponents if not cell.isdecimal()}
    if lettered:  # a stray letter among decimal numbers is a slip of the finger
        is_common = len(lettered) > 1 and 4 * len(lettered) >= len(bare)
        is_word = digits >= 3 and any(is_padded(cell) or cell.isalpha() for cell in bare)
        is_word &= any(len(re.findall(r"\D", cell)) > 1 for cell in lettered)
        return 16 if is_common or is_word or stated.is_memory else 10
    if exponents and (stated.is_memory or (digits and exponents != bare)):
        raise doubt(exponents, "--radix 10 or 16")
    fills_bus = stated.bits and digits == -(-stated.bits // 4) and len(bare) <= _FEW_VALUES
    if large and (stated.is_memory or fills_bus):
        raise doubt(large, "--radix 16, 10 or 8")
    return 10


def _words(cells: Sequence[str], radix: int) -> tuple[list[int], tuple[int, int], int]:
    """The cells' integers, the least and most bits that their digits suggest, and their radix."""
    words, widths, shown = [], (0, 0), radix
    for index, cell in enumerate(cells):
        try:
            word = parse_word(cell, radix)
        except NotANumberError as error:
            raise CellError(index, f", which {error}; mend it, or check --radix") from None
        words.append(word.value)
        widths = max(widths, (word.least_bits, word.most_bits))
        shown = shown if word.radix == radix else word.radix
    return words, widths, shown


def _evident_width(words: list[int], widths: tuple[int, int], reading: Reading) -> int | None:
    """The width in which the words are two's complement, or None if they have no sign bit.

    A word is what the design's port would see. One narrower than the port is extended with
    zeros, unless it looks signed: then only the user knows.
    """
    layout, (least, most), used = reading.layout, widths, max(words).bit_length()
    if not layout.signed or min(words) < 0 or not least <= used <= most or used < 2:
        # Words of the port's width may be padded to more digits.
        return used if layout.signed and min(words) >= 0 and used == layout.bits < least else None
    if used >= layout.bits:
        return used if used in (layout.bits, most) else None
    unsigned, signed = _signed(words, None), _signed(words, used)
    is_smoother = 1.5 * np.abs(np.diff(signed)).sum() < np.abs(np.diff(unsigned)).sum()
    is_near_zero = np.abs(signed).max() <= 1 << max(0, used - 3)
    if (is_smoother or is_near_zero) if used == most else (is_smoother and used > 8):
        index = int(np.argmax(signed < 0))
        raise CellError(
            index,
            f", which may be {int(signed[index])} or {words[index]}; give --word-bits {used} for "
            f"two's complement, or --word-bits {used + 1} if the top bit is no sign",
        )
    return None


def _signed(words: list[int], bits: int | None) -> NDArray[np.float64]:
    return np.array([wrapped(word, bits) for word in words] if bits else words, np.float64)


def run_of_samples(
    cells: Sequence[tuple[int, str]], stated: Spelling, reading: Reading, unit: str = "line"
) -> Recording:
    """The samples in a flat run of cells, each given with the number of its line or item."""
    texts = [text for _, text in cells]
    if not texts:
        raise LiftgenError("it holds no samples; give at least one")
    try:
        samples, notes = samples_of(texts, settled(texts, stated, reading), reading)
    except CellError as error:
        place, text = cells[error.index]
        raise LiftgenError(error.sentence(f"{unit} {place}", text)) from None
    return Recording(samples, notes=tuple(notes))
