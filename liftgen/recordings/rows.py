"""From the text of a table to its rows of data."""

from __future__ import annotations

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from liftgen.errors import LiftgenError
from liftgen.recordings.cells import kind

Row = tuple[int, list[str]]
"""A line's number and its cells."""

_SURVEY_LINES = 500
_LINE = re.compile(r"(.*)\n?")
_NOT_DATA = re.compile(r"\s*($|#(?![A-Z/0]+[!?]?\s*($|[,;\t]))|%|//|```|sep=.$)")  # #N/A is a cell
_QUOTED = re.compile(r'"[^"]*"')
_MISTYPED_NUMBER = re.compile(r"[-+]?\d\S*")


@dataclass(frozen=True)
class Table:
    names: list[str] | None
    width: int
    numeric: tuple[int, ...]
    """The columns that hold numbers."""
    last_title: int | None
    """The number of the last line of text before the data."""
    head: list[Row]
    """The first rows of data. The layout of the whole table is judged by them."""
    rest: Iterator[Row]
    rest_text: str
    separator: str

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


def parse(text: str) -> Table:
    separator = _separator(text)
    rows = _rows(text, separator)
    survey = list(itertools.islice(rows, _SURVEY_LINES))
    patterns = [tuple(i for i, c in enumerate(cells) if kind(c) == "number") for _, cells in survey]
    if not any(patterns):
        raise LiftgenError("no row holds a number; give one row per sample")
    [(numeric, _)] = Counter(filter(None, reversed(patterns))).most_common(1)
    width = max(len(row[1]) for row, held in zip(survey, patterns, strict=True) if held == numeric)

    # A damaged first row must not pass for a title: it counts as data, and so is refused.
    start = patterns.index(numeric)
    while start and _may_be_data([cells for _, cells in survey[:start]], numeric, width):
        start -= 1
    if width > 1 and survey[start][1] == ["", *map(str, range(width - 1))]:
        start += 1  # the header that pandas gives to unnamed columns
    titles = [cells for _, cells in survey[:start]]
    if width == 1:
        titles = [[" ".join(cells)] for cells in titles]
    headers = [cells for cells in titles if len(cells) == width]
    # A row of units may follow the names, and rows of settings may come before them.
    names = [" ".join(words).strip() for words in zip(*headers[-2:], strict=True)]
    last_title = survey[start - 1][0] if start else None
    surveyed = survey[-1][0]
    rest_text = "".join(text.split("\n", surveyed)[surveyed:]).rstrip()
    head = survey[start:]
    return Table(names or None, width, numeric, last_title, head, rows, rest_text, separator)


def _may_be_data(rows: list[list[str]], numeric: tuple[int, ...], width: int) -> bool:
    """Whether the last of these rows, which the data follows, is meant as data too."""
    *before, cells = rows

    def meant_as_number(cell: str) -> bool:
        if kind(cell) == "text":
            return bool(_MISTYPED_NUMBER.fullmatch(cell))
        return kind(cell) != "stamp" and bool(cell.strip("-"))

    is_setting = 0 in numeric and kind(cells[0]) == "text" and not meant_as_number(cells[0])
    follows_header = any(len(row) == width and "number" not in map(kind, row) for row in before)
    if is_setting and not follows_header:  # such as "Sample rate,360"
        return False
    if len(cells) > width:
        return all(kind(cell) == "number" for cell in cells)
    return any(meant_as_number(cells[index]) for index in numeric if index < len(cells))


def _lines(text: str) -> Iterator[tuple[int, str]]:
    numbered = enumerate((match[1] for match in _LINE.finditer(text)), 1)
    return ((number, line) for number, line in numbered if not _NOT_DATA.match(line))


def _separator(text: str) -> str:
    """The first likely mark that most lines hold, or else a space."""
    survey = [_QUOTED.sub("", line) for _, line in itertools.islice(_lines(text), _SURVEY_LINES)]
    survey = survey[len(survey) // 2 :]  # past any title
    return next((s for s in "\t;|," if 2 * sum(s in line for line in survey) > len(survey)), " ")


def _rows(text: str, separator: str) -> Iterator[Row]:
    for number, line in _lines(text):
        if separator == " ":
            line = re.sub("[ \t]+", " ", line.strip())
        if '"' in line:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        else:
            cells = line.split(separator)
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells
