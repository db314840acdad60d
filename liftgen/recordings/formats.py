"""Choose the reader by a file's content, and the writer by its suffix."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from liftgen.atomic import replacing
from liftgen.errors import LiftgenError
from liftgen.ir.design import Layout
from liftgen.parsing.memories import MEMORY_PARSERS, memory_format
from liftgen.parsing.python import is_list
from liftgen.parsing.refusals import naming
from liftgen.recordings import memories, npy, pictures, raw, signals, sound, tables
from liftgen.recordings.band_tables import is_band_table
from liftgen.recordings.reading import Reading
from liftgen.recordings.recording import Recording, Seekable
from liftgen.text import decode

_NPY, _WAV = rb"\x93NUMPY", rb"RIFF|RIFX|RF64|riff\x2e\x91"
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".json")


def read_recording(path: Path, layout: Layout, **options: Any) -> Recording:
    """The whole numbers in a file. `options` are the fields of `Reading`.

    With a `scale`, values are multiplied by it and rounded.
    """
    reading = Reading(layout, **options)
    with naming(path):
        if path.exists() and not path.is_file():  # a pipe could not be read from its start twice
            raise LiftgenError("it is not a regular file; save the data in one first")
        recording, moved = as_whole_numbers(_read(path, reading), reading.scale)
    return recording.noting(scaling_note(reading.scale, moved))


def open_recording(path: Path, reading: Reading) -> Seekable | None:
    """A signal in WAV, .npy or raw binary, as it is stored. None for any other file."""
    with path.open("rb") as file:
        start = file.read(8192)
    if reading.format:
        return raw.open_raw(path, reading) if reading.format == "raw" else None
    if re.match(_NPY, start):
        return npy.open_npy(path, reading)
    if re.match(_WAV, start):
        return sound.open_wav(path, reading)
    is_known = any(re.match(magic, start, re.DOTALL) for magic in (b"PK\x03\x04", *_READERS))
    is_text = path.suffix.lower() in _TEXT_SUFFIXES or memory_format(decode(start)) == "intel-hex"
    return None if is_known or is_text else raw.open_raw(path, reading)


def as_whole_numbers(recording: Recording, scale: float | None) -> tuple[Recording, float]:
    """Also gives the most by which rounding moved a sample."""
    return (_whole(recording), 0) if scale is None else _scaled(recording, scale)


def scaling_note(scale: float | None, moved: float) -> str:
    return (
        f"scaled by {scale:g}; rounding moved no sample by more than {moved:.2g}" if scale else ""
    )


def _read(path: Path, reading: Reading) -> Recording:
    with path.open("rb") as file:
        start = file.read(256)
    if not start:
        raise LiftgenError("it is empty; give at least one sample")
    if reading.format == "raw":
        return raw.read(path.read_bytes(), reading)
    if not reading.format:
        if start.startswith(b"PK\x03\x04"):
            raise LiftgenError(
                "it is an archive, not a recording; add --inverse if it holds bands, "
                "or save a spreadsheet as CSV"
            )
        for magic, reader in _READERS.items():
            if re.match(magic, start, re.DOTALL):
                return reader(path, reading)
    data, suffix = path.read_bytes(), path.suffix.lower()
    text = decode(data)
    name = reading.format or _text_format(text, suffix, reading)
    if not reading.format and name != "intel-hex":
        is_binary = _is_binary(text, suffix)
        if reading.dtype and not is_binary and suffix in _TEXT_SUFFIXES:
            raise LiftgenError("it is text; leave out --dtype, or add --format raw")
        if reading.dtype:
            return raw.read(data, reading)
        if suffix == ".hea" or (is_binary and path.with_suffix(".hea").is_file()):
            return signals.read_wfdb(path, reading)
        if is_binary and suffix == ".mat":  # version 4 has no signature
            return signals.read_mat(path, reading)
        if is_binary:
            raise LiftgenError(
                "it is not .npy, CSV, WAV, FLAC, .mat, EDF, PGM, PNG or TIFF; convert it to one, "
                "or give --dtype, such as int16, if it is raw binary"
            )
    if is_band_table(text):
        raise LiftgenError("it holds bands, not a recording; add --inverse")
    if name in MEMORY_PARSERS:
        return memories.read(text, reading, name, suffix)
    if name == "list":
        from liftgen.recordings import lists  # only they need the C parser, which is slow to load

        return lists.read(text, reading)
    return tables.read(text, reading)


def _is_binary(text: str, suffix: str) -> bool:
    start = text[:4096]
    if suffix in (".bin", ".raw", ".pcm") and not start.isascii():
        return True
    return "\0" in text or 50 * len(_CONTROL.findall(start)) > len(start)


def _text_format(text: str, suffix: str, reading: Reading) -> str:
    start = text[:8192]
    if name := memory_format(start):
        return name
    if is_list(text):
        return "list"
    is_dump = re.match(r"(\s*(0x\w+, *){2,}\n)+\s*0x", start, re.IGNORECASE)
    if is_dump and reading.is_one_signal and not reading.columns:
        return "list"
    return "readmem" if suffix in (".mem", ".vmem", ".hex", ".mif") else "table"


def write_recording(path: Path, recording: Recording) -> None:
    """Write exactly these samples, in the format that the suffix names."""
    with replacing(path) as file:
        _WRITERS[path.suffix.lower()](file, recording)


def _read_picture(read: Callable[[Path], Recording], path: Path, reading: Reading) -> Recording:
    reading.allow("a picture")
    return replace(read(path), is_picture=True)


def _write_mat(file: BinaryIO, recording: Recording) -> None:
    signals.write_mat(file, {"samples": recording.as_stored()})


def _whole(recording: Recording) -> Recording:
    samples = recording.samples
    if samples.dtype.kind != "f":
        return recording
    _require_finite(recording)
    if (fractions := samples != np.floor(samples)).any():
        index = int(np.argmax(fractions))
        raise LiftgenError(
            f"{recording.place(index)} is {samples.flat[index]}, not a whole number; "
            "give --scale with the counts per unit, to multiply and round"
        )
    return recording


def _scaled(recording: Recording, scale: float) -> tuple[Recording, float]:
    if not math.isfinite(scale) or scale == 0:
        raise LiftgenError(f"--scale is {scale}; give a finite number other than 0")
    with np.errstate(over="ignore"):
        exact = recording.samples.astype(np.float64) * scale
    _require_finite(replace(recording, samples=exact))
    rounded = np.rint(exact)
    moved = float(np.abs(rounded - exact).max(initial=0))
    storage = replace(recording.storage, dtype=None, depth=None)
    return replace(recording, samples=rounded, storage=storage), moved


def _require_finite(recording: Recording) -> None:
    if (broken := ~np.isfinite(recording.samples)).any():
        index = int(np.argmax(broken))
        raise LiftgenError(
            f"{recording.place(index)} is {recording.samples.flat[index]}; "
            "fill the gap or cut it out"
        )


_READERS: dict[bytes, Callable[[Path, Reading], Recording]] = {
    _NPY: npy.read,
    _WAV: sound.read_wav,
    rb"fLaC": sound.read_flac,
    rb"MATLAB \d\.\d MAT-file": signals.read_mat,
    rb"(0 {7}|\xffBIOSEMI)[^\n]{160}(\d\d\D\d\d\D\d\d){2}": signals.read_edf,
    rb"\x89PNG": partial(_read_picture, pictures.read_png),
    rb"II[*+]\0|MM\0[*+]": partial(_read_picture, pictures.read_tiff),
    rb"P[2356]\s": partial(_read_picture, pictures.read_pgm),
}
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x1a\x1c-\x1f]")
_WRITERS: dict[str, Callable[[BinaryIO, Recording], None]] = {
    ".npy": npy.write,
    ".csv": partial(tables.write, separator=","),
    ".tsv": partial(tables.write, separator="\t"),
    ".txt": partial(tables.write, separator=" "),
    ".mat": _write_mat,
    ".wav": partial(sound.write, kind="WAV"),
    ".flac": partial(sound.write, kind="FLAC"),
    ".pgm": pictures.write_pgm,
    ".ppm": pictures.write_pgm,
    ".png": pictures.write_png,
    ".tif": pictures.write_tiff,
    ".tiff": pictures.write_tiff,
}
SUFFIXES = tuple(_WRITERS)
