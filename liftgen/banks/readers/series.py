"""What every reader returns: labelled lists of numbers, in each way that they can be arranged."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from liftgen.algebra.fields import Number
from liftgen.banks.readers.arithmetic import plain_characters, require_few
from liftgen.banks.readers.cells import number_in
from liftgen.banks.readers.expressions import Members
from liftgen.banks.readers.labels import names_a_filter
from liftgen.errors import LiftgenError

_MAX_DEPTH = 12


@dataclass(frozen=True)
class Series:
    """A row, a column or a variable, with whatever the file calls it."""

    label: str
    taps: tuple[Number, ...]
    fault: str = ""
    """Why its taps are unknown. That refuses the file if this list is one of the filters."""


class Omission(str):
    """A note that numbers were left out or filled in: a likelier fault than rounded taps."""


@dataclass(frozen=True)
class Arrangement:
    """One way to group all of a file's numbers into lists."""

    manner: str
    """Such as "by rows" or "by columns"."""
    series: tuple[Series, ...]
    notes: tuple[str, ...] = ()
    printed_bits: int | None = None
    """The bits that the longest word's digits hold, if the taps are words of no stated width."""
    guesses: str = ""
    """The options that it assumes, as in " with --word-bits 16"."""
    fault: str = ""
    """Why the file cannot be read in this way."""


def tap_of(value: object, where: str) -> Number:
    """A number from Python or NumPy, as `adopt` takes it."""
    if isinstance(value, str):
        return number_in(plain_characters(value), where)
    if isinstance(value, int | np.integer) and not isinstance(value, bool):
        return Fraction(int(value))
    if isinstance(value, float | np.floating):
        return float(value)
    if getattr(value, "is_number", False):  # SymPy
        if not getattr(value, "is_real", False):
            raise LiftgenError(f"{where}: {str(value)[:40]} is not a real number")
        return value
    if hasattr(value, "as_integer_ratio") and not isinstance(value, bool):
        real: Any = value
        return Fraction(*map(int, real.as_integer_ratio())) if math.isfinite(real) else float(real)
    raise LiftgenError(f"{where}: {repr(value)[:40]} is not a real number")


def series_in(label: str, value: Any, depth: int = 0) -> Iterator[Series]:
    """The lists of numbers within nested lists and `Members`, labelled by their path."""
    if depth > _MAX_DEPTH:
        raise LiftgenError(f"lists are nested deeper than the limit of {_MAX_DEPTH}")
    if isinstance(value, Members):
        yield from _in_members(label, value.items, depth + 1)
    elif not isinstance(value, list) or not value:
        return
    elif all(isinstance(item, Members) for item in value):
        yield from _in_records(label, value, depth + 1)
    elif all(isinstance(item, list) and len(item) == 1 for item in value):  # a column vector
        yield from series_in(label, [item[0] for item in value], depth + 1)
    elif inner := [item for item in value if isinstance(item, list | Members)]:
        lengths = {str(len(item)) for item in inner if isinstance(item, list)}  # as in a C struct
        if stray := [item for item in value if _is_numeric(item) and str(item) not in lengths]:
            raise LiftgenError(
                f"{_where(label)}: {stray[0]} stands between lists; move it into one"
            )
        for item in inner:
            yield from series_in(label if len(inner) == 1 else "", item, depth + 1)
    elif any(map(_is_numeric, value)) or names_a_filter(label):
        while value and value[-1] is None:  # the shorter column of a table
            value = value[:-1]
        require_few(len(value))
        yield Series(label, tuple(tap_of(item, _where(label)) for item in value))


def indexed(label: str, taps: Mapping[int, Number]) -> Series:
    """The list of taps that were given one by one."""
    if max(taps) - min(taps) >= len(taps):
        return Series(label, (), f"{_where(label)} skips an index; list every tap, the zeros too")
    return Series(label, tuple(taps[index] for index in sorted(taps)))


def arranged(
    series: list[Series], notes: tuple[str, ...] = (), printed_bits: int | None = None
) -> list[Arrangement]:
    """The lists as they are. An unlabelled matrix may also hold the filters in its columns."""
    ways = [("as given", series)]
    if len(series) > 1 and all(
        len(each.taps) == len(series[0].taps) and not (each.label or each.fault) for each in series
    ):
        columns = [Series("", taps) for taps in zip(*(each.taps for each in series), strict=True)]
        ways = sorted([("by rows", series), ("by columns", columns)], key=lambda way: len(way[1]))
    return [Arrangement(manner, tuple(lists), notes, printed_bits) for manner, lists in ways]


def _in_members(label: str, members: list[tuple[str, Any]], depth: int) -> Iterator[Series]:
    keys = [re.fullmatch(r"[A-Za-z_]?(-?[0-9]{1,6})", name) for name, _ in members]
    places = [int(key[1]) for key in keys if key]
    values = [member for _, member in members]
    numbered = len(set(places)) == len(members) > 1
    if numbered and all(value is None or _is_numeric(value) for value in values):
        where = _where(label)
        given = zip(places, values, strict=True)
        if taps := {place: tap_of(value, where) for place, value in given if value is not None}:
            yield indexed(label, taps)
    elif numbered and all(name.isdecimal() for name, _ in members):  # pandas' unnamed columns
        yield from series_in(label, [values[places.index(k)] for k in sorted(places)], depth)
    else:
        for name, member in members:
            yield from series_in(f"{label} {name}".strip(), member, depth)


def _in_records(label: str, records: list[Members], depth: int) -> Iterator[Series]:
    fields = [dict(record.items) for record in records]
    if any(isinstance(member, list | Members) for each in fields for member in each.values()):
        for each, record in zip(fields, records, strict=True):
            yield from series_in(f"{label} {each.get('name', '')}".strip(), record, depth)
    else:
        names = dict.fromkeys(name for each in fields for name in each)
        columns = [(name, [each.get(name) for each in fields]) for name in names]
        yield from series_in(label, Members(columns), depth)


def _is_numeric(item: object) -> bool:
    if isinstance(item, str):
        return bool(re.match(r"[-−+.(]*(?:[0-9√]|sqrt)", item))
    return item is not None and not isinstance(item, bool | list | Members)


def _where(label: str) -> str:
    return repr(label[:30]) if label else "the list"
