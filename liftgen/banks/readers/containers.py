"""Taps in structured data: JSON, NumPy's .npy and .npz, and MATLAB's .mat."""

from __future__ import annotations

import io
import warnings
import zipfile
from typing import Any

import numpy as np

from liftgen.banks.readers.arithmetic import MAX_CELLS, require_few
from liftgen.banks.readers.expressions import Members
from liftgen.banks.readers.labels import names_a_filter
from liftgen.banks.readers.series import Arrangement, arranged, series_in
from liftgen.banks.readers.words import prefixed_bits
from liftgen.errors import LiftgenError
from liftgen.parsing.containers import json_documents, mat_variables, struct_fields
from liftgen.parsing.refusals import decoding

_MAX_UNPACKED = 1 << 22


def read_json(text: str) -> list[Arrangement]:
    """The lists of numbers in a JSON document. Raises `json.JSONDecodeError` if it is none."""
    documents = json_documents(text, Members)
    series = series_in("", documents[0] if len(documents) == 1 else documents)
    return arranged(list(series), printed_bits=prefixed_bits(text))


def read_binary(data: bytes) -> list[Arrangement] | None:
    """The arrays in a NumPy or MATLAB file, or None if the data is neither."""
    if data.startswith(b"\x89HDF"):
        raise LiftgenError("this is an HDF5 file; in MATLAB, save it with the option -v7")
    if data.startswith(b"\xd0\xcf\x11\xe0") or (data.startswith(b"PK") and b".npy" not in data):
        raise LiftgenError("this is a spreadsheet or an archive; save the taps as CSV")
    remedy = "if it is damaged or holds more than numbers, save the taps again as plain arrays"
    is_mat = data[124:128] in (b"\0\1IM", b"\1\0MI", b"\0\2IM")
    if data.startswith((b"\x93NUMPY", b"PK\x03\x04")):
        with decoding("NumPy file", remedy), warnings.catch_warnings(action="ignore"):
            arrays = _numpy_arrays(data)
    elif is_mat or data[:4] == data[12:16] == bytes(4):  # version 4 has no signature
        with decoding(".mat file", remedy):
            # A saved workspace may hold long signals beside the filters.
            arrays = mat_variables(io.BytesIO(data), largest=MAX_CELLS)
    else:
        return None
    return arranged(list(series_in("", _plain("", arrays))))


def _numpy_arrays(data: bytes) -> dict[str, Any]:
    if data.startswith(b"PK"):
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if sum(member.file_size for member in members) > _MAX_UNPACKED:
            raise LiftgenError("the arrays are far too large to be filters")
        return dict(np.load(io.BytesIO(data), allow_pickle=False))
    return {"": np.load(io.BytesIO(data), allow_pickle=False)}


def _plain(name: str, value: Any) -> Any:
    """Arrays, cells and structs as nested lists and `Members`. Text is left out."""
    if members := value if isinstance(value, dict) else struct_fields(value):
        return Members([(key, _plain(key, member)) for key, member in members.items()])
    if isinstance(value, list):
        return [_plain(name, item) for item in value]
    if not isinstance(value, np.ndarray):
        return value if isinstance(value, int | float) else None
    require_few(value.size)
    if value.dtype.names:
        return _plain(name, {member: value[member] for member in value.dtype.names})
    array = value.squeeze()
    if array.dtype.kind == "c" and not array.imag.any():  # as poly() leaves them
        array = array.real
    if array.dtype.kind == "c" or array.ndim > 2:
        if name and not names_a_filter(name):
            return None  # a saved workspace may hold a frequency response
        raise LiftgenError(f"{name or 'it'} is complex or has over two axes; taps are real vectors")
    return _plain(name, array.tolist()) if array.dtype.kind in "iufO" else None
