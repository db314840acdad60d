"""Tables that describe themselves: Vivado ILA exports, and labelled lines from a serial port."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Iterator

from liftgen.errors import LiftgenError
from liftgen.recordings.cells import is_meant_as_number
from liftgen.recordings.rows import SURVEY_LINES, Row, Table, data_lines, separator_of, split_rows
from liftgen.recordings.words import Spelling

_RADIX_ROW = re.compile(r"\bRadix\s[-–]\s", re.IGNORECASE)
_ILA_RADICES = {"HEX": 16, "OCTAL": 8, "BINARY": 2, "SIGNED": 10, "UNSIGNED": 10}
_MONITOR_TIME = re.compile(r"^[\d:.]+ -> ")
_PAIR = re.compile(r">?([^\W\d][^:=,;|\t]*?) *[:=]\s*([^\s:=,;|]+)(?:[\s,;|]+|$)")


def ila_table(text: str) -> Table | None:
    """The table, if its second row gives each probe's radix."""
    if not _RADIX_ROW.search(text[:100_000]):
        return None
    rows = split_rows(data_lines(text), separator_of(text))
    names: list[str] = []
    for line, cells in rows:
        if any(map(_RADIX_ROW.match, cells)):
            head = list(itertools.islice(rows, SURVEY_LINES))
            if len(names) != len(cells) or not head:
                raise LiftgenError(f"line {line} needs names above it and samples below; mend it")
            radices = [_RADIX_ROW.sub("", cell).upper() for cell in cells]
            spellings = {
                index: Spelling(_ILA_RADICES[radix])
                for index, radix in enumerate(radices)
                if radix in _ILA_RADICES
            }
            return Table(names, len(names), tuple(spellings), head, rows, line, spellings=spellings)
        names = cells
    return None


def labelled_table(text: str) -> Table | None:
    """The table, if its lines are like `x:12,y:-7`, as for the Arduino and Teleplot plotters."""
    survey = [_pairs(line) for _, line in itertools.islice(data_lines(text), SURVEY_LINES)]
    counts = Counter(label for pairs in survey for label, _ in pairs)
    names = [label for label, count in counts.items() if count > 1 or len(survey) == 1]
    later = survey[len(survey) // 2 :]  # past any title
    held = [any(label in names and is_meant_as_number(v) for label, v in pairs) for pairs in later]
    if 2 * sum(held) <= len(later) or _labels_count(survey):
        return None
    lines = list(data_lines(text))
    start = next(i for i, (_, line) in enumerate(lines) if _may_be_data(line, names))
    rows = _rounds(lines[start:], names)
    head = list(itertools.islice(rows, SURVEY_LINES))
    numeric = tuple(
        index
        for index in range(len(names))
        if any(re.search(r"\d", cells[index]) for _, cells in head)
    )
    return Table(names, len(names), numeric, head, rows, lines[start - 1][0] if start else None)


def _pairs(line: str) -> list[tuple[str, str]]:
    """A line's labels and values, or none if it holds anything else."""
    line = _MONITOR_TIME.sub("", line.strip())
    pairs, position = [], 0
    while match := _PAIR.match(line, position):
        pairs.append((match[1], match[2]))
        position = match.end()
    return pairs if position == len(line) else []


def _may_be_data(line: str, names: list[str]) -> bool:
    """A capture may start in the middle of a line, and that is no title."""
    start = re.split(r"\s*[:=,]", _MONITOR_TIME.sub("", line.strip()).lstrip(">"))[0]
    is_alike = any(_unnumbered(name).endswith(_unnumbered(start)) for name in names)
    is_labelled = is_alike and re.search(r"[:=].*\d", line)
    has_name = any(label in names for label, _ in _PAIR.findall(line))
    return bool(is_labelled) or has_name or is_meant_as_number(start)


def _labels_count(survey: list[list[tuple[str, str]]]) -> bool:
    """Whether labels differ by a number that never comes back, as in `Sample 7: 512`."""
    labels = [pairs[0][0] for pairs in survey if pairs]
    alike = [label for label in labels if _unnumbered(label) == _unnumbered(labels[-1])]
    runs = [label for label, _ in itertools.groupby(alike)]
    return len(runs) == len(set(runs)) > 1


def _unnumbered(label: str) -> str:
    return re.sub(r"\d+", "0", label)


def _rounds(lines: list[tuple[int, str]], names: list[str]) -> Iterator[Row]:
    """One row for each round of the labels, whether they share a line or take one each."""
    cells: list[str] = []
    for number, line in lines:
        for label, value in _pairs(line) or [("", "")]:
            if label != names[len(cells)]:
                raise LiftgenError(
                    f"line {number} has {line.strip()[:40]!r} where a value of "
                    f"{names[len(cells)]} is due; mend or remove the line"
                )
            cells.append(value)
            if len(cells) == len(names):
                yield number, cells
                cells = []
    if cells:
        raise LiftgenError(
            f"no value of {names[len(cells)]} follows line {number}; remove the line"
        )
