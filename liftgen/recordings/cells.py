"""The cells of a table, as people and spreadsheets spell them."""

from __future__ import annotations

import re
from array import array
from typing import Literal

Kind = Literal["number", "stamp", "missing", "text"]

_PLAIN = str.maketrans({"−": "-", "–": "-", "'": None, "’": None})
_SPACE_IN_NUMBER = re.compile(r"(?<=\d)\s(?=\d{3}(?!\d))")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_WITH_DECIMAL_POINT = re.compile(r"-?\d+\.(?!\d{3}$)\d+(?:e[-+]\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_STAMP = re.compile(r"\d+:\d\d|\d+([-/.])\d+\1\d+|\d[ -][A-Za-z]{3,9}[ -]\d|[A-Za-z]{3} \d+, \d")
_MISSING = re.compile(r"|[-+]?(nan|inf(inity)?)|n/?a|null|none|#\S+|[-?]+", re.IGNORECASE)


def kind(cell: str) -> Kind:
    text = _plain(cell)
    if _NUMBER.fullmatch(text) or _GROUPED.fullmatch(text):
        return "number"
    if _STAMP.search(cell):
        return "stamp"
    return "missing" if _MISSING.fullmatch(text) else "text"


class NumberColumn:
    """Collects numbers, and notices when a mark could be for decimals or for thousands."""

    def __init__(self) -> None:
        self.values = array("d")
        self._doubtful: dict[str, tuple[int, str]] = {}
        self.decimal_marks: set[str] = set()
        self._has_bare_integers = False

    def add(self, cell: str, line: int) -> None:
        """Raises ValueError if the cell is not a number."""
        if cell.removeprefix("-").isdecimal():
            self._has_bare_integers = True
            self.values.append(float(cell))
            return
        if _WITH_DECIMAL_POINT.fullmatch(cell):  # the other common case, kept quick
            self.decimal_marks.add(".")
            self.values.append(float(cell))
            return
        text = _plain(cell)
        grouped = _GROUPED.fullmatch(text)
        if grouped and not _NUMBER.fullmatch(text):  # two marks: the first is for thousands
            text = text.replace(grouped[1], "")
        elif grouped:
            self._doubtful.setdefault(grouped[1], (line, cell))
        elif _NUMBER.fullmatch(text):
            self.decimal_marks.update(mark for mark in ".," if mark in text)
        else:
            raise ValueError(cell)
        self.values.append(float(text.replace(",", ".")))

    def ambiguity(self, marks_of_table: set[str]) -> tuple[int, str] | None:
        """The line and text of a cell such as 1,024, if no other cell settles it."""
        marks = self.decimal_marks or marks_of_table
        for mark, place in self._doubtful.items():
            fixed_decimals = mark == "." and not marks and not self._has_bare_integers
            if mark not in marks and not fixed_decimals:
                return place
        return None


def _plain(cell: str) -> str:
    return _SPACE_IN_NUMBER.sub("", cell.translate(_PLAIN))
