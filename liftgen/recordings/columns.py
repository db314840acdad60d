"""Which columns of a table hold the samples, and which hold time or a count."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from liftgen.errors import LiftgenError
from liftgen.recordings.cells import decimals, is_meant_as_number, kind
from liftgen.recordings.reading import Reading, listing, named
from liftgen.recordings.rows import Table
from liftgen.recordings.words import Spelling

_COUNTER_NAME = re.compile(
    r".*(time|date|index)|(.*\W)?(t|n|idx|no|nr|sec|seconds)([\W_]|$)", re.IGNORECASE
)
_DOUBTFUL_NAME = re.compile(r"$|.*unnamed|(.*\W)?(i|sample)([\W_]|$)", re.IGNORECASE)
_SURELY_TIME = re.compile(r"(sample.)?(time(stamp)?|index)(\W.*)?", re.IGNORECASE)
_STATUS_NAME = re.compile(r"(.*[\W_])?(status|flags?|crc|checksum|id|addr(ess)?)\d*", re.IGNORECASE)
_ILA_NAME = re.compile("(?i:Sample in (Buffer|Window))|TRIGGER")
_BUS = re.compile(r"\[(\d{1,3})(?::|\.\.)(\d{1,3})\]")


@dataclass(frozen=True)
class Column:
    index: int
    name: str | None
    cells: list[str]
    """Its first cells."""
    spelling: Spelling

    @cached_property
    def values(self) -> NDArray[np.float64]:
        """Of the first cells that are decimal. A fault is reported if the column is chosen."""
        for mark in ".,":
            with suppress(ValueError):
                return decimals([cell for cell in self.cells if kind(cell) == "number"], mark)
        return np.empty(0)

    @property
    def counts_up(self) -> bool:
        steps = np.diff(self.values)
        return bool(self.is_decimal and steps.size and (steps.min() > 0 or self._wraps(even=True)))

    @property
    def is_decimal(self) -> bool:
        return 2 * self.values.size > len(self.cells) and self.spelling.radix in (None, 10)

    @property
    def is_bookkeeping(self) -> bool:
        """Whether its name and its values both show that it is time, a count or a status."""
        name = self.name
        if name is None or _BUS.search(name):
            return False
        if _ILA_NAME.fullmatch(name):
            return True
        if not self.is_decimal:
            return bool(_STATUS_NAME.fullmatch(name) or _SURELY_TIME.fullmatch(name))
        is_counter = _COUNTER_NAME.match(name)
        if not (is_counter or _DOUBTFUL_NAME.match(name)):
            return False
        return bool((np.diff(self.values) >= 0).all()) or self._wraps(even=not is_counter)

    def _wraps(self, *, even: bool) -> bool:
        """Whether it rises, in `even` steps or any, but for falls over most of its range."""
        steps = np.diff(self.values)
        rises, falls = steps[steps >= 0], -steps[steps < 0]
        if not falls.size or rises.size < 2 * falls.size:
            return False
        if even:
            return bool(rises.min() == rises.max() > 0 and falls.min() == np.ptp(self.values))
        return bool(falls.min() > max(0.75 * np.ptp(self.values), 2 * np.median(rises)))

    def __str__(self) -> str:
        return f"{self.index + 1} ({self.name[:40]})" if self.name else str(self.index + 1)


def column_of(table: Table, index: int) -> Column:
    name = table.names[index] if table.names else None
    spelling = table.spellings.get(index, Spelling())
    if bus := _BUS.search(name or ""):
        spelling = replace(spelling, bits=abs(int(bus[1]) - int(bus[2])) + 1)
    cells = [cells[index] if index < len(cells) else "" for _, cells in table.head]
    return Column(index, name, cells, spelling)


def choose(table: Table, columns: list[Column], reading: Reading) -> list[Column]:
    """Those of the numeric `columns` that are the design's channels, or an image's pixels."""
    if reading.columns:
        names = {column.index: column.name or "" for column in columns}
        labels = list(map(str, columns))
        chosen = [column_of(table, named(word, names, labels)) for word in reading.columns]
    else:
        _refuse_unread_numbers(table, reading)
        chosen = _unasked(table, columns, reading)
    advice = ""
    if table.separator and not table.names and reading.is_one_signal:
        advice = "; give --format list if the lines are one run of samples"
        advice += comma_advice(table, reading)
    reading.require_channels(list(map(str, chosen)), "column", advice)
    return chosen


def comma_advice(table: Table, reading: Reading) -> str:
    may_be_decimal = table.separator == "," and not reading.decimal_mark and not table.names
    return ", or --decimal-mark comma if the commas are decimal" * may_be_decimal


def _unasked(table: Table, columns: list[Column], reading: Reading) -> list[Column]:
    if not columns:
        raise LiftgenError("no column holds numbers; add samples")
    layout, last = reading.layout, columns[-1]
    chosen = [column for column in columns if not column.is_bookkeeping]
    may_be_samples = last.index == table.width - 1 and not _COUNTER_NAME.match(last.name or "")
    if may_be_samples and not chosen and not _ILA_NAME.fullmatch(last.name or ""):
        chosen = [last]  # samples that happen to rise, under a name such as "sample"
    if not chosen:
        labels = listing(list(map(str, columns)))
        raise LiftgenError(f"only the time column {labels} holds numbers; add samples")
    one_to_spare = len(chosen) > 1 if reading.any_shape else len(chosen) == layout.channels + 1
    first = chosen[0]
    is_leftmost = not any(any(cells[: first.index]) for _, cells in table.head)
    if one_to_spare and not reading.is_image and is_leftmost and first.counts_up:
        chosen = chosen[1:]
    elif not table.names and len(columns) == 1 and first.index == 0 and first.counts_up:
        line, cells = table.head[0]
        if unread := [c for c in cells[1:] if kind(c) == "text" and re.search(r"\d", c)]:
            raise LiftgenError(
                f"{table.unit} {line} has {unread[0][:40]!r} beside what looks like a count; give "
                "--radix 16 if it is a word, or --column 1 if the samples come first"
            )
    for column in chosen:
        if _SURELY_TIME.fullmatch(column.name or "") and table.width > 1:
            raise LiftgenError(
                f"column {column} is named like a time but does not rise; "
                "give --column once for each channel"
            )
    return chosen


def _refuse_unread_numbers(table: Table, reading: Reading) -> None:
    """With no header to say what a column is, one of damaged numbers may be the samples."""
    for index in set(range(table.width)) - set(table.numeric) if not table.names else ():
        held = [(line, cells[index]) for line, cells in table.head if any(cells[index : index + 1])]
        damaged = [(line, c) for line, c in held if is_meant_as_number(c) and c[-1] != "%"]
        starts = [re.fullmatch(r"\D*(\d+\.?\d*)\D*", cell) for _, cell in damaged]
        times = [float(start[1]) for start in starts if start]
        is_leading = index < min(table.numeric, default=0)
        is_time = is_leading and len(times) == len(damaged) and times == sorted(times)
        is_unit = len({cell for _, cell in damaged}) == 1 and len(damaged) == len(table.head)
        is_image = bool(reading.is_image and damaged)
        if is_image or (2 * len(damaged) > len(held) and not is_time and not is_unit):
            line, cell = next((pair for pair in damaged if kind(pair[1]) != "number"), damaged[0])
            raise LiftgenError(
                f"{table.unit} {line} has {cell[:40]!r} in column {index + 1}, which is not all "
                f"numbers; mend it, or give --column to read others{comma_advice(table, reading)}"
            )


def is_time(name: str, values: NDArray[np.float64]) -> bool:
    """Whether an array is named like a time or an index, and never falls."""
    is_real_run = values.ndim == 1 and values.dtype.kind != "c"
    return bool(_COUNTER_NAME.match(name) and is_real_run and (values[1:] >= values[:-1]).all())
