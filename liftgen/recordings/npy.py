"""NumPy's .npy, whole or in parts. An .npz archive holds the same."""

from __future__ import annotations

from collections.abc import Iterable
from math import prod
from pathlib import Path
from typing import IO, Any, BinaryIO, NamedTuple

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import DTypeLike, NDArray

from liftgen.errors import LiftgenError
from liftgen.parsing.refusals import decoding
from liftgen.recordings.raw import bytes_at
from liftgen.recordings.reading import Reading
from liftgen.recordings.recording import Recording, Seekable

_KIND = ".npy file of numbers"


class Header(NamedTuple):
    shape: tuple[int, ...]
    by_columns: bool
    dtype: np.dtype[Any]


def read(path: Path, reading: Reading) -> Recording:
    reading.allow("a .npy file")
    with decoding(_KIND), path.open("rb") as file:
        samples = np.load(file, allow_pickle=False)
        if file.read(4096).strip():
            raise ValueError("more data follows its first array")
    if samples.dtype.kind not in "iuf":
        raise LiftgenError(f"it holds values of type {samples.dtype}; save integers")
    return Recording.of(samples)


def open_npy(path: Path, reading: Reading) -> Seekable | None:
    """None for a file that is out of the ordinary, which `read` then judges."""
    reading.allow("a .npy file")
    with decoding(_KIND), path.open("rb") as file:
        (shape, by_columns, dtype), start = read_header(file), file.tell()
    if dtype.kind not in "iuf" or path.stat().st_size != start + prod(shape) * dtype.itemsize:
        return None
    width = prod(shape[1:])

    def values(first: int, count: int) -> NDArray[Any]:
        data = bytes_at(path, start + first * dtype.itemsize, count * dtype.itemsize)
        return np.frombuffer(data, dtype)

    def rows(first: int, count: int) -> Recording:
        if by_columns:
            part = np.stack([values(k * shape[0] + first, count) for k in range(width)], -1)
        else:
            part = values(first * width, count * width)
        return Recording.of(part.reshape(count, *shape[1:]))

    return Seekable(shape, rows)


def read_header(file: IO[bytes]) -> Header:
    """Leaves the file at the first value."""
    is_first_version = npy_format.read_magic(file) == (1, 0)
    if is_first_version:
        return Header(*npy_format.read_array_header_1_0(file))
    return Header(*npy_format.read_array_header_2_0(file))


def write(file: BinaryIO, recording: Recording) -> None:
    """Always by rows, so that the file does not depend on how an engine laid out its array."""
    np.save(file, np.ascontiguousarray(recording.as_stored()))


def write_blocks(
    file: IO[bytes], blocks: Iterable[NDArray[Any]], shape: tuple[int, ...], dtype: DTypeLike
) -> None:
    """One array of this shape and type, from its rows."""
    header = {"descr": np.dtype(dtype).str, "fortran_order": False, "shape": shape}
    npy_format.write_array_header_1_0(file, header)
    for block in blocks:
        file.write(np.ascontiguousarray(block, dtype).data)
