"""Lists of samples as programs print them: JSON, Python, NumPy, MATLAB and C."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

from liftgen.errors import LiftgenError
from liftgen.parsing.python import is_list
from liftgen.recordings.cells import is_meant_as_number
from liftgen.recordings.literals import leaves, parse, unique
from liftgen.recordings.reading import Reading, listing, named
from liftgen.recordings.recording import Recording
from liftgen.recordings.rows import SURVEY_LINES, Table, data_lines
from liftgen.recordings.tables import recording_of
from liftgen.recordings.words import Spelling, run_of_samples


def read(text: str, reading: Reading) -> Recording:
    reading.allow("a list", "columns", "radix", "word_bits", "decimal_mark")
    if not is_list(text):
        return _bare(text, reading)
    if reading.decimal_mark == "comma":
        raise LiftgenError("commas separate the items of a list; leave out --decimal-mark")
    document, spellings = parse(text)
    members = _members(document)
    arrays = {name: value for name, value in members.items() if _holds_numbers(value)}
    if not arrays:
        raise LiftgenError("it holds no list of numbers; give at least one sample")
    names = list(arrays)
    are_columns = all(_is_flat(array) for array in arrays.values())
    is_even = are_columns and len(set(map(len, arrays.values()))) == 1
    if reading.columns and (len(names) > 1 or (are_columns and names != [""])):
        by_place = dict(enumerate(names))
        names = [names[named(word, by_place, names)] for word in reading.columns]
        reading = replace(reading, columns=[str(i + 1) for i in range(len(names)) if names[1:]])
        is_even = all(
            _is_flat(arrays[n]) and len(arrays[n]) == len(arrays[names[0]]) for n in names
        )
    stated = [spellings.get(name, Spelling(is_source=True)) for name in names]
    if len(names) == 1:
        recording = _array(arrays[names[0]], stated[0], reading)
    elif is_even:
        rows = [list(row) for row in zip(*(arrays[name] for name in names), strict=True)]
        recording = _table(rows, names, stated, reading)
    else:
        raise LiftgenError(f"the lists {listing(names)} differ in shape; choose with --column")
    others = listing([name for name in members if name not in names])
    return recording.noting(others and f"read {listing(names)}, and left out {others}")


def _bare(text: str, reading: Reading) -> Recording:
    """Numbers with no brackets, any number of them to a line."""
    reading.allow("a run of numbers", "radix", "word_bits", "decimal_mark")
    gap = r"\s*;\s*|\s+" if reading.decimal_mark == "comma" else r"\s*[,;]\s*|\s+"
    found = [
        (number, cell)
        for number, line in data_lines(text)
        for cell in re.split(gap, re.sub(r"[,;]$", "", line.strip()))
    ]
    return reading.arranged(run_of_samples(found, Spelling(), reading))


def _members(value: Any, path: str = "") -> dict[str, Any]:
    """What nested objects hold, by dotted name. A list of objects gives a list for each name."""
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        records = [_members(item) for item in value]
        names = dict.fromkeys(name for record in records for name in record)
        if len(records) == 1 and any(map(_holds_numbers, records[0].values())):
            value = records[0]
        else:
            value = {name: [record.get(name, "") for record in records] for name in names}
    if not isinstance(value, dict):
        return {path: value}
    members = [_members(item, f"{path}.{key}" if path else key) for key, item in value.items()]
    return unique([pair for member in members for pair in member.items()])


def _is_flat(items: list[Any]) -> bool:
    return not any(isinstance(item, list) for item in items)


def _holds_numbers(value: Any) -> bool:
    return isinstance(value, list) and any(map(is_meant_as_number, leaves(value[:SURVEY_LINES])))


def _array(items: list[Any], stated: Spelling, reading: Reading) -> Recording:
    level, shape = items, [len(items)]
    while not _is_flat(level):
        lengths = [len(item) if isinstance(item, list) else None for item in level]
        if odd := [index for index, length in enumerate(lengths) if length != lengths[0]]:
            raise LiftgenError(f"row {odd[0] + 1} differs in length from the first; mend it")
        shape.append(len(level[0]))
        level = [item for row in level for item in row]
    if len(shape) == 2 and not reading.is_image:
        return _table(items, None, [stated] * shape[1], reading)
    reading.allow("a list with no columns", "radix", "word_bits", "decimal_mark")
    run = run_of_samples(list(enumerate(leaves(level), 1)), stated, reading, "item")
    return replace(run, samples=run.samples.reshape(shape)) if shape[1:] else reading.arranged(run)


def _table(
    items: list[list[Any]], names: list[str] | None, stated: list[Spelling], reading: Reading
) -> Recording:
    rows = [(number, leaves(row)) for number, row in enumerate(items, 1)]
    if not names and rows[1:] and not any(map(is_meant_as_number, rows[0][1])):
        names, rows = rows[0][1], rows[1:]
    head, rest = rows[:SURVEY_LINES], rows[SURVEY_LINES:]
    numeric = tuple(
        index
        for index in range(len(stated))
        if any(is_meant_as_number(cells[index]) for _, cells in head)
    )
    spellings = dict(enumerate(stated))
    table = Table(names, len(stated), numeric, head, rest, spellings=spellings, unit="row")
    return recording_of(table, reading)
