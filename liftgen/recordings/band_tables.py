"""Bands as CSV: comments that describe the input, then one row for each coefficient."""

from __future__ import annotations

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from liftgen.errors import LiftgenError
from liftgen.frontend.stored import bands_fit
from liftgen.ir.design import Design
from liftgen.recordings.cells import CellError, decimals
from liftgen.recordings.rows import data_lines, separator_of, split_rows

_VERSION = "1"
_SETTING = re.compile(r'^"?# *(liftgen bands|\w+): *(\w+)[",;\t ]*$', re.MULTILINE)
_HEADER = re.compile(r"(?im)^(?![#%/])(?=.*\bband\b)(?=.*\bvalue\b)(?=.*\b(index|row)\b)")
_COLUMNS = ("band", "index", "row", "column", "channel", "value")


def is_band_table(text: str) -> bool:
    return bool(_HEADER.search(text[:1024]))


def write(file: BinaryIO, design: Design, entries: Mapping[str, Any]) -> None:
    """`entries` are those of an .npz file of bands."""
    names, shape = design.layout.band_names, entries["shape"]
    settings = {key: value for key, value in entries.items() if key not in names}
    settings = {"liftgen bands": _VERSION, **settings, "shape": "x".join(map(str, shape))}
    axes = ("row", "column", "channel") if design.layout.image else ("index", "channel")
    lines = [f"# {key}: {value}" for key, value in settings.items()]
    file.write("\n".join([*lines, ",".join(["band", *axes[: len(shape)], "value\n"])]).encode())
    for name in names:
        band = entries[name]
        places = itertools.product(*([f"{i}," for i in range(size)] for size in band.shape))
        rows = zip(places, band.ravel().tolist(), strict=True)
        file.writelines(f"{name},{''.join(place)}{value}\n".encode() for place, value in rows)


def read(text: str, design: Design) -> dict[str, Any]:
    """The entries that `write` was given. Rows and columns may come in any order."""
    entries: dict[str, Any] = dict(_SETTING.findall(text[:1024]))
    if (version := entries.pop("liftgen bands", _VERSION)) != _VERSION:
        raise LiftgenError(f"it is in version {version} of the format; upgrade liftgen")
    if "shape" in entries:
        entries["shape"] = tuple(map(int, entries["shape"].split("x")))
    rows = split_rows(data_lines(text), separator_of(text))
    line, header = next(rows)
    header = [name.lower() for name in header]
    if not {"band", "value"} <= set(header):
        raise LiftgenError(f"line {line} is not the header, which names band and value; remove it")
    wanted = [header.index(name) for name in _COLUMNS if name in header]
    found: dict[str, dict[tuple[int, ...], tuple[int, str]]] = defaultdict(dict)
    for line, row in rows:
        cells = [row[index] for index in wanted if index < len(row) <= len(header)]
        if len(cells) != len(wanted) or not all(map(str.isdecimal, cells[1:-1])):
            raise LiftgenError(f"line {line} is not {','.join(header)}; mend it")
        place = tuple(map(int, cells[1:-1]))
        if found[cells[0]].setdefault(place, (line, cells[-1]))[0] != line:
            raise LiftgenError(f"line {line} gives a coefficient again; remove one of the two")
    names = design.layout.band_names
    if strange := [name for name in found if name not in names]:
        if "fingerprint" in entries and not bands_fit(design, entries["fingerprint"]):
            return entries  # which the caller refuses, for the better reason
        line, _ = min(found[strange[0]].values())
        raise LiftgenError(
            f"line {line} names {strange[0][:40]!r}, no band of this design; mend it"
        )
    return entries | {name: _band(name, values) for name, values in found.items()}


def _band(name: str, values: dict[tuple[int, ...], tuple[int, str]]) -> NDArray[Any]:
    shape = tuple(max(axis) + 1 for axis in zip(*values, strict=True))
    if len(values) != math.prod(shape):
        raise LiftgenError(
            f"band {name} has {len(values)} of {math.prod(shape)} rows; "
            "set a coefficient to 0 rather than removing it"
        )
    lines, cells = zip(*(values[place] for place in sorted(values)), strict=True)
    if all(re.fullmatch(r"-?\d{1,18}", cell) for cell in cells):  # exact beyond a float's 53 bits
        return np.array(list(map(int, cells)), np.int64).reshape(shape)
    try:
        return decimals(cells).reshape(shape)
    except CellError as error:
        raise LiftgenError(
            f"line {lines[error.index]} has {cells[error.index][:40]!r}; put a plain number there"
        ) from None
