"""Taps in structured data: JSON, NumPy's .npy and .npz, and MATLAB's .mat."""

from __future__ import annotations

import io
import json
import math
import warnings
import zipfile
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from liftgen.algebra.fields import Number
from liftgen.banks.arithmetic import plain_characters
from liftgen.banks.readings import Series
from liftgen.banks.tables import MAX_CELLS, number_in
from liftgen.errors import LiftgenError

_MAX_DEPTH = 8
_MAX_UNPACKED = 1 << 22


class _Members(list[tuple[str, Any]]):
    """An object's members, with repeated names kept so that they can be refused."""


def json_series(text: str) -> list[list[Series]] | None:
    """The lists of numbers in a JSON document, or None if the text is not JSON."""
    if not text.lstrip().startswith(("{", "[")):
        return None
    try:
        document = json.loads(
            text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_Members
        )
    except (ValueError, RecursionError):
        return None
    if text.count(",") > MAX_CELLS:
        raise LiftgenError(f"there are more than the limit of {MAX_CELLS} numbers")
    return _both_ways(list(_lists("", document, 0)))


def binary_series(data: bytes) -> list[list[Series]] | None:
    """The arrays in a NumPy or MATLAB file, or None if the data is neither."""
    if data.startswith((b"\x89HDF", b"MATLAB 7.3")):
        raise LiftgenError("this is an HDF5 file; in MATLAB, save it with the option -v7")
    if data.startswith(b"\xd0\xcf\x11\xe0") or (data.startswith(b"PK") and b".npy" not in data):
        raise LiftgenError("this is a spreadsheet or an archive; save the taps as CSV")
    if data.startswith((b"\x93NUMPY", b"PK\x03\x04")):
        kind, read = "NumPy", _numpy_arrays
    elif data[126:128] in (b"IM", b"MI") and data[124:126] in (b"\0\1", b"\1\0"):
        kind, read = "MATLAB", _matlab_arrays
    elif data[:4] == bytes(4) and data[12:16] == bytes(4):
        kind, read = "MATLAB 4", _matlab_arrays
    else:
        return None
    try:
        with warnings.catch_warnings(action="ignore"):
            arrays = read(data)
    except LiftgenError:
        raise
    except Exception as error:  # the libraries raise many kinds on a damaged file
        raise LiftgenError(
            f"this {kind} file is damaged or holds more than numbers ({str(error)[:60]}); "
            "save the taps again as plain arrays"
        ) from None
    return _both_ways([s for name, array in arrays.items() for s in _array_series(name, array)])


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


def _lists(label: str, value: Any, depth: int) -> Iterator[Series]:
    if depth > _MAX_DEPTH or not isinstance(value, list):
        return
    if isinstance(value, _Members):
        if len(value) > 1 and all(name.isdecimal() for name, _ in value):  # pandas' columns
            yield from _lists(label, [member for _, member in value], depth + 1)
            return
        for name, member in value:
            yield from _lists(f"{label} {name}".strip(), member, depth + 1)
    elif value and all(isinstance(item, _Members) for item in value):
        records = [dict(item) for item in value]
        if any(isinstance(member, list) for member in records[0].values()):
            for record, item in zip(records, value, strict=True):
                yield from _lists(f"{label} {record.get('name', '')}".strip(), item, depth + 1)
        else:
            columns = _Members((name, [r.get(name) for r in records]) for name in records[0])
            yield from _lists(label, columns, depth + 1)
    elif any(isinstance(item, list) for item in value):
        for item in value:
            yield from _lists(label if len(value) == 1 else "", item, depth + 1)
    elif any(isinstance(item, str) and item.lstrip("-−+.(")[:1].isdigit() for item in value):
        while value[-1] is None:
            value = value[:-1]
        where = repr(label[:30]) if label else "the list"
        yield Series(label, tuple(tap_of(item, where) for item in value))


def _both_ways(series: list[Series]) -> list[list[Series]]:
    """An unlabelled matrix may hold the filters in its rows or in its columns."""
    if len(series) < 2 or len({(each.label, len(each.taps)) for each in series}) > 1:
        return [series]
    if series[0].label:
        return [series]
    columns = [Series("", taps) for taps in zip(*(each.taps for each in series), strict=True)]
    return sorted([series, columns], key=len)


def _numpy_arrays(data: bytes) -> dict[str, Any]:
    if data.startswith(b"PK"):
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if sum(member.file_size for member in members) > _MAX_UNPACKED:
            raise LiftgenError("the arrays are far too large to be filters")
        return dict(np.load(io.BytesIO(data), allow_pickle=False))
    return {"": np.load(io.BytesIO(data), allow_pickle=False)}


def _matlab_arrays(data: bytes) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    # A saved workspace may hold signals beside the filters.
    listed = whosmat(io.BytesIO(data))
    names = [name for name, shape, _ in listed if math.prod(shape) <= MAX_CELLS]
    arrays = {}
    for name, value in loadmat(io.BytesIO(data), variable_names=names, simplify_cells=True).items():
        members = value if isinstance(value, dict) else {"": value}
        arrays.update({f"{name} {member}".strip(): array for member, array in members.items()})
    return {name: array for name, array in arrays.items() if not name.startswith("__")}


def _array_series(name: str, array: Any) -> Iterator[Series]:
    if not isinstance(array, np.ndarray) or array.size < 2:
        return
    where = repr(name[:30]) if name else "the array"
    if array.size > MAX_CELLS:
        raise LiftgenError(f"{where} has more than the limit of {MAX_CELLS} numbers")
    for member in array.dtype.names or ():
        yield from _array_series(member, array[member])
    array = array.squeeze()
    if array.dtype.kind == "c" or array.ndim > 2:
        raise LiftgenError(f"{where} is complex or has over two axes; taps are real vectors")
    if array.dtype.kind in "iuf":
        for row in np.atleast_2d(array):
            yield Series(name if array.ndim == 1 else "", tuple(tap_of(t, where) for t in row))
