"""From the text of a table to its titles, its header and its rows of data."""

from __future__ import annotations

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from liftgen.errors import LiftgenError
from liftgen.parsing.words import HEX_DIGITS
from liftgen.recordings.cells import is_meant_as_number, kind
from liftgen.recordings.reading import Reading
from liftgen.recordings.words import Spelling, is_padded

Row = tuple[int, list[str]]
"""A line's number and its cells."""

SURVEY_LINES = 500
_LINE = re.compile(r"(.*)\n?")
_NOT_DATA = re.compile(r"\s*($|#(?![A-Z/0]+[!?]?\s*($|[,;\t]))|%|//|```|sep=.$)")  # #N/A is a cell
_QUOTED = re.compile(r'"[^"]*"')
_NAME_IN_HEX_DIGITS = re.compile(r"(adc|dac|acc)_?\d*", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    names: list[str] | None
    width: int
    numeric: tuple[int, ...]
    """The columns that hold numbers."""
    head: list[Row]
    """The first rows of data. The layout of the whole table is judged by them."""
    rest: Iterable[Row] = ()
    last_title: int | None = None
    """The number of the last line of text before the data."""
    rest_text: str = ""
    separator: str = ""
    """Empty if the rows are not the file's lines."""
    spellings: dict[int, Spelling] = field(default_factory=dict)
    unit: str = "line"

    def plain_rest(self, *, with_points: bool) -> NDArray[np.float64] | None:
        """`rest` through NumPy's far faster reader, if it holds nothing but plain numbers."""
        characters = re.escape(f"0123456789+-eE \t\n{self.separator}{'.' * with_points}")
        if not re.fullmatch(f"[{characters}]+", self.rest_text):
            return None
        lines = (match[1] for match in _LINE.finditer(self.rest_text))
        try:
            rows = np.loadtxt(lines, delimiter=self.separator.strip(" ") or None, ndmin=2)
        except ValueError:
            return None
        return rows if rows.shape[1] == self.width else None


def parse(text: str, reading: Reading) -> Table:
    separator = separator_of(text, reading.decimal_mark)
    rows = split_rows(data_lines(text), separator)
    survey = _without_side_settings(list(itertools.islice(rows, SURVEY_LINES)))
    words = _hex_words([cells for _, cells in survey], reading)
    patterns = [
        tuple(i for i, cell in enumerate(cells) if kind(cell) == "number" or (row, i) in words)
        for row, (_, cells) in enumerate(survey)
    ]
    if not any(patterns):
        raise LiftgenError(
            "no row holds a number; give one row per sample, --radix for words, "
            "or --dtype for raw binary"
        )
    [(numeric, _)] = Counter(filter(None, reversed(patterns))).most_common(1)
    width = max(len(row[1]) for row, held in zip(survey, patterns, strict=True) if held == numeric)

    # A damaged first row must not pass for a title: it counts as data, and so is refused.
    start = patterns.index(numeric)
    while start and _may_be_data([cells for _, cells in survey[:start]], numeric, width):
        start -= 1
    if width > 1 and survey[start][1] == ["", *map(str, range(width - 1))]:
        start += 1  # the header that pandas gives to unnamed columns
    if start == len(survey):
        raise LiftgenError("no row follows the header; give one row per sample")
    names = _names([cells for _, cells in survey[:start]], width, separator)
    last_title = survey[start - 1][0] if start else None
    surveyed = survey[-1][0]
    rest_text = "".join(text.split("\n", surveyed)[surveyed:]).rstrip()
    return Table(names, width, numeric, survey[start:], rows, last_title, rest_text, separator)


def data_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are neither blank nor comments, with their numbers."""
    numbered = enumerate((match[1] for match in _LINE.finditer(text)), 1)
    return ((number, line) for number, line in numbered if not _NOT_DATA.match(line))


def separator_of(text: str, decimal_mark: str | None = None) -> str:
    """The first likely mark that most lines hold, or else a space."""
    lines = [line for _, line in itertools.islice(data_lines(text), SURVEY_LINES)]
    lines = lines[len(lines) // 2 :]  # past any title
    comma_separates = decimal_mark != "comma" or any('"' in s or ", " in s for s in lines)
    survey = [_QUOTED.sub("", line) for line in lines]
    marks = "\t;|" + "," * comma_separates
    return next((s for s in marks if 2 * sum(s in line for line in survey) > len(survey)), " ")


def split_rows(lines: Iterable[tuple[int, str]], separator: str) -> Iterator[Row]:
    for number, line in lines:
        if separator == " ":
            line = re.sub("[ \t]+", " ", line.strip())
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise LiftgenError(f"line {number} is not CSV ({error}); mend it") from None
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells


def is_name(cell: str, below: list[str], reading: Reading) -> bool:
    """Whether hex digits above a column, such as `adc` or `A0`, name it and are no sample."""
    if not cell[0].isalpha() or not below or cell.lower().startswith("ff"):
        return False
    if _NAME_IN_HEX_DIGITS.fullmatch(cell):
        return True
    lengths = set(map(len, below))
    among_words = reading.radix == 16 or any(is_padded(c) or kind(c) == "text" for c in below)
    if lengths == {len(cell)}:
        return len(cell) < 3 and not among_words
    return len(lengths) == 1 or not among_words or (len(cell) == 1 and reading.radix != 16)


def _hex_words(rows: list[list[str]], reading: Reading) -> set[tuple[int, int]]:
    """The row and column of each cell that belongs to a column of bare hexadecimal words."""
    places = set()
    for index, cells in enumerate(itertools.zip_longest(*rows, fillvalue="")):
        run = [row for row, cell in enumerate(cells) if HEX_DIGITS.fullmatch(cell)]
        while run and is_name(cells[run[0]], [cells[row] for row in run[1:]], reading):
            run.pop(0)
            if len(rows[-1]) == 1:  # a row of units follows only the names of several columns
                break
        words = {cells[row] for row in run}
        is_label = len(words) < 2 or all(word.isalpha() and len(word) < 2 for word in words)
        is_label |= index == 0 and all(re.fullmatch(r"[A-Fa-f]\d", word) for word in words)
        is_alone = len(rows) == 1 or len(rows[-1]) == 1
        fills_column = run and 2 * len(run) > len(cells) - run[0]
        if fills_column and (reading.radix == 16 or is_alone or not is_label):
            places |= {(row, index) for row in run}
    return places


def _without_side_settings(survey: list[Row]) -> list[Row]:
    """Tektronix oscilloscopes put a name, a value and a unit to the left of the first rows."""
    if len(survey) < 2 or survey[-1][1][:3] != [""] * 3 or kind(survey[0][1][0]) != "text":
        return survey
    return [
        (line, ["", "", "", *cells[3:]] if cells[3:] and kind(cells[0]) == "text" else cells)
        for line, cells in survey
    ]


def _may_be_data(rows: list[list[str]], numeric: tuple[int, ...], width: int) -> bool:
    """Whether the last of these rows, which the data follows, is meant as data too."""
    *before, cells = rows
    is_setting = 0 in numeric and kind(cells[0]) == "text" and not is_meant_as_number(cells[0])
    follows_header = any(len(row) == width and "number" not in map(kind, row) for row in before)
    if is_setting and not follows_header:  # such as "Sample rate,360"
        return False
    if len(cells) > width:
        return all(is_meant_as_number(cell) for cell in cells)
    return any(is_meant_as_number(cells[index]) for index in numeric if index < len(cells))


def _names(titles: list[list[str]], width: int, separator: str) -> list[str] | None:
    """A row of units may follow the names. Settings may come before them, or to their right."""
    if width == 1:
        titles = [[" ".join(cells)] for cells in titles]
    headers = [cells for cells in titles if len(cells) == width]
    if not headers and separator != " ":
        headers = [cells[:width] for cells in titles[-2:] if len(cells) > width]
    return [" ".join(words).strip() for words in zip(*headers[-2:], strict=True)] or None
