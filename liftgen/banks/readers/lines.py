"""The lines of a table, sorted into rows of numbers and the text around them."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from liftgen.algebra.fields import Number
from liftgen.banks.readers.arithmetic import require_few
from liftgen.banks.readers.cells import is_damaged, is_data, number_in, split_cells
from liftgen.banks.readers.labels import names_a_filter, role_of
from liftgen.errors import LiftgenError

NUMBERED = re.compile(r"([A-Za-z_]{1,60}|[A-Za-z]\w{0,60}_) ?[(\[]?(-?[0-9]{1,6})[)\]]?")
"""The label of a single tap, such as h3 or h(3)."""

# A semicolon before nothing but numbers is an empty first cell.
_COMMENT = re.compile(
    r"#(?![A-Z/0]+[!?]|N/A)|%|//|^\s*(?:!|;(?![-+0-9.,;/eE]*[0-9][;\s]*$)|--(?![0-9.]))"
)
_LABEL = re.compile(r"\s*([^\W\d][^:=,;\t]{0,80})[:=]")
_MATLAB_COLUMNS = re.compile(r"\s*Columns? +[0-9]+(?: +(?:through|and|to) +[0-9]+)?[:\s]*", re.I)
_MATLAB_SCALE = re.compile(r"\s*(1\.0e[-+][0-9]{1,3}) +\*\s*")
_SURELY_A_TAP = re.compile(r"(?i)-[0-9.]|\+?[0-9]*\.[0-9]{3}|0\.[0-9]|#|(?:nan|inf\w*|n/?a)$")


@dataclass(frozen=True)
class TapRow:
    line: int
    label: str
    texts: tuple[str, ...]
    cells: tuple[Number | None, ...]
    after: tuple[str, ...]
    """The cells that follow the last number."""


@dataclass(frozen=True)
class Block:
    """Rows that follow each other, and the lines of words above them, the nearest first."""

    above: tuple[str, ...]
    rows: list[TapRow]


def blocks_in(text: str, decimal_comma: bool, radix: int) -> tuple[list[Block], list[int]]:
    """The table's blocks, and the lines that hold a number but were taken as titles."""
    blocks: list[Block] = []
    above: list[str] = []
    titles: list[int] = []
    # Among signs and fractions, db10 is a title and not a word.
    may_be_hex = not decimal_comma and not re.search(r"[0-9]\.[0-9]{2}|(?<!\w)-[0-9]", text)
    apart, scale, count = True, 1, 0
    wrapped: int | None = None  # the row that MATLAB's next "Columns 8 through 14" line continues
    for number, line in enumerate(text.split("\n"), 1):
        if _MATLAB_COLUMNS.fullmatch(line):
            wrapped = 0 if blocks and not above else None
            continue
        if match := _MATLAB_SCALE.fullmatch(line):
            scale = number_in(match[1], f"line {number}")
            continue
        code = _COMMENT.split(line, maxsplit=1)[0]
        if re.match(r"%\s*(?:$|[,;\t]|[-0-9])", line[len(code) :]) and code[-1:].isdigit():
            raise LiftgenError(f"line {number}: a tap is a percentage; write it as a plain number")
        started = bool(blocks) and not above
        row = _row(number, code, decimal_comma, radix, started=started, may_be_hex=may_be_hex)
        if row is None:
            apart = True
            if re.search(r"(?<![\w.])[0-9]*[.,][0-9]{2}|\s-?[0-9]+[\s,;]+-?[0-9]", code):
                titles.append(number)
            if re.search(r"[^\W\d]", line):
                above, scale, wrapped = [line, *above[:3]], 1, None
            continue
        require_few(count := count + len(row.cells))
        row = replace(row, cells=tuple(cell and cell * scale for cell in row.cells))
        if wrapped is not None and wrapped < len(rows := blocks[-1].rows):
            rows[wrapped] = replace(rows[wrapped], cells=rows[wrapped].cells + row.cells)
            wrapped += 1
        elif apart:
            blocks.append(Block(tuple(above), [row]))
        else:
            blocks[-1].rows.append(row)
        above, apart = [], False
    return blocks, titles


def _row(
    number: int, line: str, decimal_comma: bool, radix: int, *, started: bool, may_be_hex: bool
) -> TapRow | None:
    """The line's numbers, or None if it is a title, a header or blank."""
    label, line = "", re.sub(r"^(\s*[0-9]+):\s+", "\\1\t", line)  # an index, as in "3: 0.48"
    if named := _LABEL.match(line):
        label, line = named[1].strip(), line[named.end() :]
    cells = split_cells(line.strip().strip("|") if "|" in line else line, decimal_comma)
    places = [index for index, cell in enumerate(cells) if is_data(cell, radix)]
    words = [cell for cell in cells if cell and not is_data(cell, radix)]
    is_numbered = bool(places and not label and NUMBERED.fullmatch(cells[0]))
    suspects = [cell for cell in words[is_numbered:] if is_damaged(cell, may_be_hex)]
    if suspects and len(words) - len(suspects) <= (len(places) > 1) and not (named and not places):
        number_in(suspects[0], f"line {number}", radix)  # raises, with the cause
    if not places:
        return None
    first, last = places[0], places[-1]
    leading = [cell for cell in cells[:first] if cell]
    label = " ".join(filter(None, [label, *leading]))
    later_words = len(words) - len(leading)
    if names_a_filter(label) and (len(places) > 1 or named or len(leading) == 1):
        is_title = later_words > len(places)
    elif label:
        is_title = later_words > 0 or (len(places) < 2 and not NUMBERED.fullmatch(label))
    else:
        # Words after the numbers are a column of remarks, unless they make a sentence.
        in_columns = started and re.match(r"\s*[-+]?[0-9.,/eE-]+[,;\t]", line)
        is_title = later_words + (not started) > len(places)
        is_title &= not (in_columns or _SURELY_A_TAP.match(cells[first]))
    if is_title:
        return None
    texts = tuple(cells[first if label else 0 : last + 1])
    try:
        values = [number_in(cell, f"line {number}", radix) if cell else None for cell in texts]
    except LiftgenError:
        is_title = bool(label) and len(places) < 3 and not role_of(label)
        if is_title and not (NUMBERED.fullmatch(label) and (started or len(places) < 2)):
            return None  # a title with a date or a version in it
        raise
    return TapRow(number, label, texts, tuple(values), tuple(cells[last + 1 :]))
