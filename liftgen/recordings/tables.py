"""CSV and text, with titles, headers and time columns. What is left out is reported."""

from __future__ import annotations

import itertools
import re
from collections import defaultdict
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from liftgen.errors import LiftgenError
from liftgen.parsing.words import HEX_DIGITS
from liftgen.recordings.captures import ila_table, labelled_table
from liftgen.recordings.cells import CellError, decimal_marks, is_meant_as_number, kind
from liftgen.recordings.columns import Column, choose, column_of, comma_advice
from liftgen.recordings.reading import Reading, listing
from liftgen.recordings.recording import Recording
from liftgen.recordings.rows import Row, Table, is_name, parse
from liftgen.recordings.words import Spelling, is_padded, run_of_samples, samples_of, settled
from liftgen.wording import counted

_SUMMARY = re.compile(r"(total|sum|mean|average)\b", re.IGNORECASE)
_LABEL = re.compile(r"[^\W\d][^=:\[({]*[=:]?")


def read(text: str, reading: Reading) -> Recording:
    reading.allow("a table", "columns", "radix", "word_bits", "decimal_mark")
    table = ila_table(text) or labelled_table(text) or parse(text, reading)
    _refuse_decimal_commas(table, reading)
    return recording_of(table, reading)


def write(file: BinaryIO, recording: Recording, separator: str) -> None:
    if recording.samples.ndim > 2:
        raise LiftgenError("a table cannot hold an image of several planes; write .tiff or .npy")
    np.savetxt(file, recording.samples, fmt="%d", delimiter=separator)


def recording_of(table: Table, reading: Reading) -> Recording:
    """The samples in a table's rows, with notes on all that was left out."""
    notes = []
    if table.last_title and table.last_title > 1:
        notes.append(f"took all up to line {table.last_title} as titles")
    header_note = ["took line 1 as a header"] * (table.last_title == 1)
    if len(table.head) == 1 and reading.is_one_signal and not (table.names or reading.columns):
        return _lone_row(table, reading).noting(*header_note, *notes)
    columns = [column_of(table, index) for index in table.numeric]
    chosen = choose(table, columns, reading)
    marks = decimal_marks(cell for column in columns for cell in column.cells)
    samples, last_line, remarks = _samples(table, chosen, marks, reading)
    if not table.names or len(chosen) == table.width:
        notes += header_note
    first_line = table.last_title + 1 if table.last_title else table.head[0][0]
    if table.separator and (blank := last_line + 1 - first_line - len(samples)):
        notes.append(f"skipped {counted(blank, 'blank or comment line')} among the samples")
    if len(chosen) < table.width:
        notes.append(f"of {table.width} columns, read {listing(list(map(str, chosen)))}")
    flat = len(chosen) == 1 and not reading.is_image
    return Recording(samples.ravel() if flat else samples, notes=(*notes, *remarks))


def _refuse_decimal_commas(table: Table, reading: Reading) -> None:
    """A line such as 5,09 may be one number, and not two."""
    if not comma_advice(table, reading) or table.width != 2:
        return
    if not all(re.fullmatch(r"[-+]?\d+,\d+", ",".join(cells)) for _, cells in table.head):
        return
    rows = table.head
    if not any(is_padded(cells[0]) for _, cells in rows):
        rows = [row for row in rows if is_padded(row[1][1]) or row[1][0] == "-0"]
    else:
        rows = []
    wants_fractions = reading.scale is not None and reading.is_one_signal and not reading.columns
    if not reading.radix and (rows or wants_fractions):
        line, cells = (rows or table.head)[0]
        raise LiftgenError(
            f"line {line} has {','.join(cells)!r}, which may be one number or two; give "
            "--decimal-mark comma for one, or --decimal-mark point for two columns"
        )


def _lone_row(table: Table, reading: Reading) -> Recording:
    """A signal written as one row, perhaps between a label and a unit."""
    [(line, cells)] = table.head
    labels: list[str] = []
    while cells[1:] and (not cells[0] or _is_label(cells[0], cells[1:], reading)):
        labels, cells = [*labels, cells[0]], cells[1:]
    while cells[1:] and cells[-1].isalpha() and _is_label(cells[-1], cells[:-1], reading):
        labels, cells = [*labels, cells[-1]], cells[:-1]
    spelling = table.spellings.get(0, Spelling())
    run = run_of_samples([(line, cell) for cell in cells], spelling, reading, table.unit)
    return run.noting(*(f"took {label[:40]!r} as a label" for label in labels if label))


def _is_label(cell: str, others: list[str], reading: Reading) -> bool:
    if HEX_DIGITS.fullmatch(cell):
        return is_name(cell, others, reading)
    is_text = _LABEL.fullmatch(cell) and not is_meant_as_number(cell)
    return bool(is_text) or kind(cell) == "stamp"


def _samples(
    table: Table, chosen: list[Column], marks: set[str], reading: Reading
) -> tuple[NDArray[np.float64], int, list[str]]:
    """The chosen columns, the number of their last line, and notes. `marks` stand for decimals."""
    plain = None
    if not (reading.radix or reading.word_bits) and all(map(_is_plain, chosen)):
        plain = table.plain_rest(with_points=marks == {"."} and reading.decimal_mark != "comma")
    lines: list[int] = []
    cells: list[list[str]] = [[] for _ in chosen]
    for line, row in itertools.chain(table.head, table.rest if plain is None else ()):
        _check_row(table, (line, row), reading)
        lines.append(line)
        for column, held in zip(chosen, cells, strict=True):
            held.append(row[column.index] if column.index < len(row) else "")

    # Columns that are spelled alike share a radix, though the digits of only one may show it.
    alike: dict[tuple[Spelling, int], list[int]] = defaultdict(list)
    for place, column in enumerate(chosen):
        lengths = set(map(len, column.cells))
        alike[column.spelling, max(lengths) if len(lengths) == 1 else 0].append(place)
    samples, notes = np.empty((len(lines), len(chosen))), []
    for (stated, _), places in alike.items():
        suspects = places
        try:
            spelling = settled([cell for p in places for cell in cells[p]], stated, reading)
            for place in places:
                suspects = [place]
                samples[:, place], remarks = samples_of(cells[place], spelling, reading, marks)
                notes += remarks
        except CellError as error:
            place, index = suspects[error.index // len(lines)], error.index % len(lines)
            where = f"{table.unit} {lines[index]}"
            sentence = error.sentence(where, cells[place][index], f" in column {chosen[place]}")
            advice = comma_advice(table, reading) * (table.width == 2 and not cells[place][index])
            raise LiftgenError(sentence + advice) from None
        if spelling.radix == 10 and not (stated.radix or reading.radix):
            padded = (cell for p in places for cell in chosen[p].cells if is_padded(cell))
            if example := next(filter(str.isdecimal, padded), None):
                notes.append(f"read numbers such as {example} as decimal; give --radix if not")
    notes = list(dict.fromkeys(notes))
    if plain is None:
        return samples, lines[-1], notes
    rest = plain[:, [column.index for column in chosen]]
    return np.vstack([samples, rest]), lines[-1] + 1 + table.rest_text.count("\n"), notes


def _is_plain(column: Column) -> bool:
    """Whether nothing in its first cells hints at another radix."""
    is_decimal = column.values.size == len(column.cells) and not column.spelling.bits
    return (
        is_decimal
        and not any(map(is_padded, column.cells))
        and bool("".join(column.cells).strip("01") or max(map(len, column.cells)) == 1)
    )


def _check_row(table: Table, row: Row, reading: Reading) -> None:
    line, cells = row
    if cells and _SUMMARY.match(cells[0]):
        raise LiftgenError(
            f"{table.unit} {line} starts with {cells[0][:40]!r}, not a sample; remove it"
        )
    extra = cells[table.width :]
    is_remark = table.separator == " " and extra[:1] and kind(extra[0]) != "number"
    if extra and any(map(is_meant_as_number, extra[:1] if is_remark else extra)):
        raise LiftgenError(
            f"{table.unit} {line} has {len(cells)} cells, not {table.width}; mend it"
            + ", or give --decimal-mark comma" * (table.separator == "," and not table.names)
        )
