"""Files of bands, .npz and .bin, written and read in blocks so that memory does not grow."""

from __future__ import annotations

import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import accumulate, chain
from math import prod
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from liftgen.atomic import replacing
from liftgen.frontend.stored import bands_fit
from liftgen.ir.design import Design, Shape
from liftgen.model.packed import pieces, word_type
from liftgen.parsing.refusals import decoding
from liftgen.recordings import npy
from liftgen.recordings.bands import described, description, is_npz
from liftgen.recordings.packed import is_packed
from liftgen.recordings.raw import bytes_at
from liftgen.recordings.recording import Storage
from liftgen.recordings.spool import BLOCK_VALUES, spool_beside

SUFFIXES = (".npz", ".bin")
Chunk = Mapping[str, NDArray[Any]]
"""The next rows of every band."""

_KIND = "file of bands"


@dataclass(frozen=True)
class LongBands:
    shape: Shape
    """Of the samples."""
    storage: Storage
    take: Callable[[Mapping[str, int]], Chunk]
    """Reads so many more rows of each band."""


def write(
    path: Path, design: Design, chunks: Iterator[Chunk], shape: Shape, storage: Storage
) -> None:
    """What `write_bands` writes for all the chunks together, or nothing if one of them fails."""
    with replacing(path) as file:
        if is_packed(path):
            _write_packed(file, design, _Queues(chunks), shape)
            return
        shapes = design.band_shapes(shape)
        with spool_beside(path, shapes, word_type(design)) as spool:
            for name, rows in chain.from_iterable(chunk.items() for chunk in chunks):
                spool.append(name, rows)
            with zipfile.ZipFile(file, "w") as archive:
                for name, own in shapes.items():
                    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                        npy.write_blocks(member, spool.blocks(name), own, np.int64)
                for name, value in description(design, shape, storage).items():
                    with archive.open(f"{name}.npy", "w") as member:
                        np.save(member, value)


def open_bands(
    path: Path, design: Design, length: int | None, files: ExitStack
) -> LongBands | None:
    """A whole record. None for anything else, which `read_bands` then judges."""
    if is_npz(path):
        with decoding(_KIND):
            return None if length else _open_archive(path, design, files)
    if not is_packed(path):
        return None
    channels, size = design.layout.channels, path.stat().st_size
    words = size // word_type(design).itemsize
    if length is None and not design.layout.is_stream:
        length = words // channels
    shape = (length or 0, channels)[: 1 + (channels > 1)]
    needed = sum(map(prod, design.band_shapes(shape).values())) * word_type(design).itemsize
    if not length or size != needed:
        return None
    return LongBands(shape, Storage(), _Queues(_packed_chunks(path, design, shape)).take)


class _Queues:
    """Cuts chunks anew. It holds only what some bands are ahead of the others."""

    def __init__(self, chunks: Iterator[Chunk]) -> None:
        self._chunks, self._held = chunks, dict(next(chunks))

    def take(self, rows: Mapping[str, int]) -> Chunk:
        held = self._held
        while any(len(held[name]) < count for name, count in rows.items()):
            for name, more in next(self._chunks).items():
                held[name] = np.concatenate([held[name], more])
        self._held = {name: held[name][count:] for name, count in rows.items()}
        return {name: held[name][:count] for name, count in rows.items()}


def _write_packed(file: BinaryIO, design: Design, queues: _Queues, shape: Shape) -> None:
    for rows, order in pieces(design, shape, BLOCK_VALUES):
        bands = [band.ravel() for band in queues.take(rows).values()]
        file.write(np.concatenate(bands, dtype=word_type(design))[order].data)


def _packed_chunks(path: Path, design: Design, shape: Shape) -> Iterator[Chunk]:
    start, word = 0, word_type(design)
    for rows, order in pieces(design, shape, BLOCK_VALUES):
        values = np.empty(len(order), word)
        values[order] = np.frombuffer(bytes_at(path, start, values.nbytes), word)
        start += values.nbytes
        parts = np.split(values.reshape(-1, *shape[1:]), list(accumulate(rows.values()))[:-1])
        yield dict(zip(rows, parts, strict=True))


def _open_archive(path: Path, design: Design, files: ExitStack) -> LongBands | None:
    entries = files.enter_context(np.load(path, allow_pickle=False))
    shape, storage = described(entries)
    if not shape or not all(name in entries for name in ("fingerprint", *design.tree.bands)):
        return None
    members = {
        name: files.enter_context(entries.zip.open(f"{name}.npy")) for name in design.tree.bands
    }
    headers = {name: npy.read_header(member) for name, member in members.items()}
    is_ordinary = all(
        headers[name][:2] == (own, False) and headers[name].dtype.kind in "iuf"
        for name, own in design.band_shapes(shape).items()
    )
    if not (is_ordinary and bands_fit(design, str(entries["fingerprint"]))):
        return None

    def rows_of(name: str, count: int) -> NDArray[Any]:
        dtype = headers[name].dtype
        with decoding(_KIND):
            data = members[name].read(count * prod(shape[1:]) * dtype.itemsize)
            return np.frombuffer(data, dtype).reshape(count, *shape[1:])

    return LongBands(
        shape, storage, lambda rows: {name: rows_of(name, n) for name, n in rows.items()}
    )
