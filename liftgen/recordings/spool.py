"""Arrays that wait on disk, until the file that they belong in can be written."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import accumulate
from math import prod
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

BLOCK_VALUES = 1 << 18
"""About what is held in memory at a time."""


class Spool:
    """Several arrays of known shapes, each filled from its top and then read from its top."""

    def __init__(
        self, file: IO[bytes], shapes: Mapping[str, tuple[int, ...]], dtype: np.dtype[Any]
    ) -> None:
        self._file, self._shapes, self._dtype = file, shapes, dtype
        sizes = (prod(shape) * dtype.itemsize for shape in shapes.values())
        self._starts = dict(zip(shapes, accumulate(sizes, initial=0), strict=False))
        self._ends = dict(self._starts)

    def append(self, name: str, rows: NDArray[Any]) -> None:
        self._file.seek(self._ends[name])
        self._ends[name] += self._file.write(rows.astype(self._dtype, copy=False).tobytes())

    def blocks(self, name: str) -> Iterator[NDArray[Any]]:
        row, end = self._shapes[name][1:], self._ends[name]
        size = block_rows(prod(row)) * prod(row) * self._dtype.itemsize
        for start in range(self._starts[name], end, size):
            self._file.seek(start)
            data = self._file.read(min(size, end - start))
            yield np.frombuffer(data, self._dtype).reshape(-1, *row)


@contextmanager
def spool_beside(
    output: Path, shapes: Mapping[str, tuple[int, ...]], dtype: np.dtype[Any]
) -> Iterator[Spool]:
    """On the output's own disk if it can be, because the temporary folder often lies in memory."""
    folder = output.resolve().parent
    is_usable = os.access(folder, os.W_OK) and (output.is_file() or not output.exists())
    with tempfile.TemporaryFile(dir=folder if is_usable else None) as file:
        yield Spool(file, shapes, dtype)


def block_rows(channels: int) -> int:
    return max(1, BLOCK_VALUES // channels)
