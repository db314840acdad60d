"""CSV and text, with titles, headers and time columns. What is left out is reported."""

from __future__ import annotations

import csv
import itertools
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from liftgen.errors import LiftgenError
from liftgen.ir.design import Layout
from liftgen.recordings.cells import NumberColumn, kind
from liftgen.recordings.recording import Recording
from liftgen.recordings.rows import Table, parse
from liftgen.text import decode
from liftgen.wording import counted

_COUNTER_NAME = re.compile(
    r".*(time|date|index)|(.*\W)?(t|n|idx|no|nr|sec|seconds)([\W_]|$)", re.IGNORECASE
)
_DOUBTFUL_NAME = re.compile(r"$|.*unnamed|(.*\W)?(i|sample)([\W_]|$)", re.IGNORECASE)
_SUMMARY = re.compile(r"(total|sum|mean|average)\b", re.IGNORECASE)


@dataclass(frozen=True)
class _Column:
    index: int
    name: str | None
    steps: NDArray[np.float64]
    """From each of its first values to the next."""
    decimal_marks: set[str]

    @property
    def counts_up(self) -> bool:
        return bool(self.steps.size and self.steps.min() > 0)

    @property
    def is_named_time(self) -> bool:
        name = self.name
        named = name is not None and (_COUNTER_NAME.match(name) or _DOUBTFUL_NAME.match(name))
        return bool(named and (self.steps >= 0).all())

    def __str__(self) -> str:
        return f"{self.index + 1} ({self.name[:40]})" if self.name else str(self.index + 1)


def read(path: Path, layout: Layout, wanted: Sequence[str]) -> Recording:
    text = decode(path.read_bytes())
    if "\0" in text:
        raise LiftgenError(f"{path} is not .npy, CSV, WAV, PGM, PNG or TIFF; convert it to one")
    try:
        table = parse(text)
        columns = [_column(table, index) for index in table.numeric]
        chosen = _choose(table, columns, layout, wanted)
        marks = {mark for column in columns for mark in column.decimal_marks}
        samples, last_line = _numbers(table, chosen, marks)
    except (LiftgenError, csv.Error) as error:
        raise LiftgenError(f"{path}: {error}") from None
    notes = []
    names_are_told = table.names and len(chosen) < table.width
    if table.last_title == 1 and not names_are_told:
        notes.append("took line 1 as a header")
    elif table.last_title and table.last_title > 1:
        notes.append(f"took all up to line {table.last_title} as titles")
    first_line = table.last_title + 1 if table.last_title else table.head[0][0]
    if blank := last_line + 1 - first_line - len(samples):
        notes.append(f"skipped {counted(blank, 'blank or comment line')} among the samples")
    if len(chosen) < table.width:
        notes.append(f"of {table.width} columns, read {_listing(chosen)}")
    flat = layout.channels == 1 and not layout.image
    return Recording(samples.ravel() if flat else samples, notes=tuple(notes))


def write(file: BinaryIO, recording: Recording, separator: str) -> None:
    if recording.samples.ndim > 2:
        raise LiftgenError("a table cannot hold an image of several planes; write .tiff or .npy")
    np.savetxt(file, recording.samples, fmt="%d", delimiter=separator)


def _choose(
    table: Table, columns: list[_Column], layout: Layout, wanted: Sequence[str]
) -> list[_Column]:
    if not table.head:
        raise LiftgenError("no row follows the header; give one row per sample")
    if wanted:
        chosen = [_named(columns, word) for word in wanted]
    elif len(table.head) == 1 and layout.channels == 1 and not table.names:
        return columns  # a signal written as one row
    else:
        chosen = [column for column in columns if not column.is_named_time]
        last = columns[-1]
        may_be_samples = last.index == table.width - 1 and not _COUNTER_NAME.match(last.name or "")
        if may_be_samples and not chosen:
            chosen = [last]  # samples that happen to rise, under a name such as "sample"
        if not chosen:
            raise LiftgenError(
                f"only the time column {_listing(columns)} holds numbers; add samples"
            )
        one_to_spare = not layout.image and len(chosen) == layout.channels + 1
        if one_to_spare and chosen[0].index == 0 and chosen[0].counts_up:
            chosen = chosen[1:]
    if not layout.image and len(chosen) != layout.channels:
        raise LiftgenError(
            f"the samples are in column {_listing(chosen)}, but the design has --channels "
            f"{layout.channels}; give --column once for each channel, or build it to match"
        )
    return chosen


def _column(table: Table, index: int) -> _Column:
    numbers = NumberColumn()
    for line, cells in table.head:
        with suppress(ValueError, IndexError):  # reported later, if the column is chosen
            numbers.add(cells[index], line)
    name = table.names[index] if table.names else None
    return _Column(index, name, np.diff(numbers.values), numbers.decimal_marks)


def _named(columns: list[_Column], word: str) -> _Column:
    name = re.compile(rf"(.*\W)?{re.escape(word)}(\W.*)?", re.IGNORECASE)
    found = (
        [column for column in columns if column.name == word]
        or [column for column in columns if str(column.index + 1) == word]
        or [column for column in columns if name.fullmatch(column.name or "")]
    )
    if len(found) != 1:
        raise LiftgenError(f"--column {word} must name exactly one of {_listing(columns)}")
    return found[0]


def _numbers(
    table: Table, chosen: list[_Column], marks: set[str]
) -> tuple[NDArray[np.float64], int]:
    """The chosen columns, and the number of their last line. `marks` stand for decimals."""
    numbers = [NumberColumn() for _ in chosen]
    plain = table.plain_rest(with_points=marks == {"."})
    for line, cells in itertools.chain(table.head, table.rest if plain is None else ()):
        if _SUMMARY.match(cells[0]):
            raise LiftgenError(
                f"line {line} starts with {cells[0][:40]!r}, not a sample; remove it"
            )
        if len(cells) > table.width and kind(cells[table.width]) == "number":
            raise LiftgenError(f"line {line} has {len(cells)} cells, not {table.width}; mend it")
        for column, values in zip(chosen, numbers, strict=True):
            cell = cells[column.index] if column.index < len(cells) else ""
            try:
                values.add(cell, line)
            except ValueError:
                raise LiftgenError(
                    f"line {line} has {repr(cell[:40]) if cell else 'nothing'} in column {column}; "
                    "put a number there, or remove the line"
                ) from None
    for values in numbers:
        if doubt := values.ambiguity(marks):
            raise LiftgenError(
                f"on line {doubt[0]}, the mark in {doubt[1]} may stand for decimals or for "
                "thousands; save with a decimal point and no thousands separator"
            )
    samples = np.column_stack([np.frombuffer(values.values) for values in numbers])
    if plain is None:
        return samples, line
    rest = plain[:, [column.index for column in chosen]]
    return np.vstack([samples, rest]), line + 1 + table.rest_text.count("\n")


def _listing(columns: list[_Column]) -> str:
    return ", ".join(map(str, columns[:8])) + (" and more" if len(columns) > 8 else "")
