"""Taps in structured data: JSON, NumPy's .npy and .npz, and MATLAB's .mat."""

from __future__ import annotations

import io
import json
import math
import warnings
import zipfile
from typing import Any

import numpy as np

from liftgen.banks.readers.cells import MAX_CELLS
from liftgen.banks.readers.labels import names_a_filter
from liftgen.banks.readers.series import Layout, Members, layouts_of, series_in
from liftgen.banks.readers.words import prefixed_bits
from liftgen.errors import LiftgenError

_MAX_UNPACKED = 1 << 22


def json_layouts(text: str) -> list[Layout]:
    """The lists of numbers in a JSON document. Raises `json.JSONDecodeError` if it is none."""
    try:
        document = json.loads(
            text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=Members
        )
    except RecursionError:
        raise LiftgenError("the lists are nested too deeply; keep only the taps") from None
    return layouts_of(list(series_in("", document)), printed_bits=prefixed_bits(text))


def binary_layouts(data: bytes) -> list[Layout] | None:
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
    return layouts_of(list(series_in("", _plain("", arrays))))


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
    loaded = loadmat(io.BytesIO(data), variable_names=names, simplify_cells=True)
    return {name: array for name, array in loaded.items() if not name.startswith("__")}


def _plain(name: str, value: Any) -> Any:
    """Arrays, cells and structs as nested lists and `Members`. Text is left out."""
    if isinstance(value, dict):
        return Members([(key, _plain(key, member)) for key, member in value.items()])
    if isinstance(value, list):
        return [_plain(name, item) for item in value]
    if not isinstance(value, np.ndarray):
        return value if isinstance(value, int | float) else None
    where = repr(name[:30]) if name else "the array"
    if value.size > MAX_CELLS:
        raise LiftgenError(f"{where} has more than the limit of {MAX_CELLS} numbers")
    if value.dtype.names:
        return _plain(name, {member: value[member] for member in value.dtype.names})
    array = value.squeeze()
    if array.dtype.kind == "c" and not array.imag.any():  # as poly() leaves them
        array = array.real
    if array.dtype.kind == "c" or array.ndim > 2:
        if name and not names_a_filter(name):
            return None  # a saved workspace may hold a frequency response
        raise LiftgenError(f"{where} is complex or has over two axes; taps are real vectors")
    return _plain(name, array.tolist()) if array.dtype.kind in "iufO" else None
