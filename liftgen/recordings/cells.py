"""The cells of a table, and decimal numbers as people and spreadsheets spell them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from liftgen.parsing.words import HEX_DIGITS, MARKED_WORD

Kind = Literal["number", "stamp", "missing", "text"]

_PLAIN = str.maketrans({"−": "-", "–": "-", "'": None, "’": None})
_SPACE_IN_NUMBER = re.compile(r"(?<=\d)\s(?=\d{3}(?!\d))")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_WITH_DECIMAL_POINT = re.compile(r"-?\d+\.(?!\d{3}$)\d+(?:e[-+]\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_STAMP = re.compile(r"\d+:\d\d|\d+([-/.])\d+\1\d+|\d[ -][A-Za-z]{3,9}[ -]\d|[A-Za-z]{3} \d+, \d")
_MISSING = re.compile(r"|[-+]?(nan|inf(inity)?)|n/?a|null|none|#\S+|[-?]+", re.IGNORECASE)
_MISTYPED = re.compile(r"[-+.]?\d\S*|[\W_]*\d[\W\d_]*|[xz]{3,}|[xz]+\d[\dxz]+[xz]", re.IGNORECASE)


class CellError(ValueError):
    """The cell at `index` cannot be read. `problem` is what follows "line 3 has 'x'"."""

    def __init__(self, index: int, problem: str) -> None:
        self.index, self.problem = index, problem

    def sentence(self, place: str, cell: str, column: str = "") -> str:
        return f"{place} has {repr(cell[:40]) if cell else 'nothing'}{column}{self.problem}"


class _DoubtfulMarkError(CellError):
    def sentence(self, place: str, cell: str, column: str = "") -> str:
        return (
            f"on {place}, the mark in {cell} may stand for decimals or for thousands; "
            + self.problem
        )


def kind(cell: str) -> Kind:
    text = _plain(cell)
    if _NUMBER.fullmatch(text) or _GROUPED.fullmatch(text) or MARKED_WORD.fullmatch(cell):
        return "number"
    if _STAMP.search(cell):
        return "stamp"
    return "missing" if _MISSING.fullmatch(text) else "text"


def is_meant_as_number(cell: str) -> bool:
    """Whether a cell is a number, a damaged one, or the mark of a missing one."""
    if kind(cell) == "text":
        return bool(_MISTYPED.fullmatch(cell))
    return kind(cell) != "stamp" and bool(cell.strip("-"))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that can only stand for decimals, as in 0,5 but not in 1,024."""
    marks: set[str] = set()
    for text in map(_plain, cells):
        if _NUMBER.fullmatch(text) and not _GROUPED.fullmatch(text):
            marks.update(mark for mark in ".," if mark in text)
    return marks


def decimals(
    cells: Sequence[str], given_mark: str | None = None, marks_nearby: Iterable[str] = ()
) -> NDArray[np.float64]:
    """The cells' values. With no `given_mark`, other cells must show what 1,024 means."""
    values = np.empty(len(cells))
    marks: dict[str, int] = {}
    doubtful: dict[str, int] = {}
    has_bare_integers = False
    for index, cell in enumerate(cells):
        if cell.removeprefix("-").isdecimal():
            has_bare_integers, text = True, cell
        elif _WITH_DECIMAL_POINT.fullmatch(cell):  # the other common case, kept quick
            marks.setdefault(".", index)
            text = cell
        elif grouped := _GROUPED.fullmatch(text := _plain(cell)):
            if not _NUMBER.fullmatch(text) or given_mark not in (None, grouped[1]):
                text = text.replace(grouped[1], "")
                marks.setdefault("." if grouped[1] == "," else ",", index)
            elif not given_mark:
                doubtful.setdefault(grouped[1], index)
        elif _NUMBER.fullmatch(text):
            marks |= {mark: index for mark in ".," if mark in text and mark not in marks}
        else:
            advice = "give --radix 16 if the samples are hexadecimal, or "
            advice *= bool(HEX_DIGITS.fullmatch(cell))
            raise CellError(index, f"; {advice}put a number there, or remove it")
        values[index] = float(text.replace(",", "."))
    for mark, index in marks.items():
        if given_mark not in (None, mark):
            raise CellError(index, ", against --decimal-mark; mend it, or change the option")
    shown = set(marks or marks_nearby)
    for mark, index in doubtful.items():
        fixed_decimals = mark == "." and not shown and not has_bare_integers
        if mark not in shown and not fixed_decimals:
            raise _DoubtfulMarkError(index, "give --decimal-mark point or comma")
    return values


def _plain(cell: str) -> str:
    return _SPACE_IN_NUMBER.sub("", cell.translate(_PLAIN))
