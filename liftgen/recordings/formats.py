"""Choose the reader by a file's content, and the writer by its suffix."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np

from liftgen.atomic import replacing
from liftgen.errors import LiftgenError
from liftgen.ir.design import Layout
from liftgen.recordings import pictures, sound, tables
from liftgen.recordings.recording import Recording, decoding


def read_recording(
    path: Path, layout: Layout, *, columns: Sequence[str] = (), scale: float | None = None
) -> Recording:
    """The whole numbers in a file. `columns` chooses from a table, by name or from 1.

    With a `scale`, values are multiplied by it and rounded.
    """
    if path.exists() and not path.is_file():  # a pipe could not be read from its start twice
        raise LiftgenError(f"{path} is not a regular file; save the data in one first")
    with path.open("rb") as file:
        start = file.read(8)
    if not start:
        raise LiftgenError(f"{path} is empty; give at least one sample")
    if start.startswith(b"PK\x03\x04"):
        raise LiftgenError(
            f"{path} is an archive, not a recording; add --inverse if it holds bands, "
            "or save a spreadsheet as CSV"
        )
    reader = next((read for magic, read in _READERS.items() if start.startswith(magic)), None)
    if reader and columns:
        raise LiftgenError(f"--column chooses from CSV or text, which {path} is not; leave it out")
    recording = reader(path) if reader else tables.read(path, layout, columns)
    recording = replace(recording, is_picture=reader in _PICTURE_READERS.values())
    return _whole(path, recording) if scale is None else _scaled(path, recording, scale)


def write_recording(path: Path, recording: Recording) -> None:
    """Write exactly these samples, in the format that the suffix names."""
    with replacing(path) as file:
        _WRITERS[path.suffix.lower()](file, recording)


def _read_npy(path: Path) -> Recording:
    with decoding(path, ".npy file of numbers"):
        samples = np.load(path, allow_pickle=False)
    if samples.dtype.kind not in "iuf":
        raise LiftgenError(f"{path} holds values of type {samples.dtype}; save integers")
    return Recording.of(samples)


def _write_npy(file: BinaryIO, recording: Recording) -> None:
    np.save(file, recording.as_stored())


def _whole(path: Path, recording: Recording) -> Recording:
    samples = recording.samples
    if samples.dtype.kind != "f":
        return recording
    _require_finite(path, recording)
    if (fractions := samples != np.floor(samples)).any():
        index = int(np.argmax(fractions))
        raise LiftgenError(
            f"{path}: {recording.place(index)} is {samples.flat[index]}, not a whole number; "
            "give --scale with the counts per unit, to multiply and round"
        )
    return recording


def _scaled(path: Path, recording: Recording, scale: float) -> Recording:
    if not math.isfinite(scale) or scale == 0:
        raise LiftgenError(f"--scale is {scale}; give a finite number other than 0")
    with np.errstate(over="ignore"):
        exact = recording.samples.astype(np.float64) * scale
    _require_finite(path, replace(recording, samples=exact))
    rounded = np.rint(exact)
    moved = float(np.abs(rounded - exact).max(initial=0))
    note = f"scaled by {scale:g}; rounding moved no sample by more than {moved:.2g}"
    storage = replace(recording.storage, dtype=None, depth=None)
    return replace(recording, samples=rounded, storage=storage, notes=(*recording.notes, note))


def _require_finite(path: Path, recording: Recording) -> None:
    if (broken := ~np.isfinite(recording.samples)).any():
        index = int(np.argmax(broken))
        raise LiftgenError(
            f"{path}: {recording.place(index)} is {recording.samples.flat[index]}; "
            "fill the gap or cut it out"
        )


_Readers = dict[tuple[bytes, ...], Callable[[Path], Recording]]
_PICTURE_READERS: _Readers = {
    (b"\x89PNG",): pictures.read_png,
    (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"): pictures.read_tiff,
    tuple(b"P%d%c" % (kind, gap) for kind in (2, 3, 5, 6) for gap in b" \t\r\n"): pictures.read_pgm,
}
_READERS: _Readers = {
    (b"\x93NUMPY",): _read_npy,
    (b"RIFF", b"RIFX", b"RF64"): sound.read_wav,
    **_PICTURE_READERS,
}
_WRITERS: dict[str, Callable[[BinaryIO, Recording], None]] = {
    ".npy": _write_npy,
    ".csv": partial(tables.write, separator=","),
    ".tsv": partial(tables.write, separator="\t"),
    ".txt": partial(tables.write, separator=" "),
    ".wav": sound.write_wav,
    ".pgm": pictures.write_pgm,
    ".ppm": pictures.write_pgm,
    ".png": pictures.write_png,
    ".tif": pictures.write_tiff,
    ".tiff": pictures.write_tiff,
}
SUFFIXES = tuple(_WRITERS)
