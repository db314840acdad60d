"""Files that hold several named signals: MATLAB's .mat, EDF and BDF, and WFDB."""

from __future__ import annotations

import importlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from liftgen.errors import LiftgenError, MissingToolError
from liftgen.parsing.containers import mat_variables
from liftgen.parsing.refusals import decoding
from liftgen.recordings.columns import is_time
from liftgen.recordings.reading import Reading, listing, named
from liftgen.recordings.recording import Recording
from liftgen.wording import counted


def read_mat(path: Path, reading: Reading) -> Recording:
    reading.allow("a .mat file", "columns")
    with decoding(".mat file"), path.open("rb") as file:
        variables = mat_variables(file)
    if "fingerprint" in variables and "shape" in variables:
        raise LiftgenError("it holds bands, not a recording; add --inverse")
    arrays = {
        name: value
        for name, value in variables.items()
        if isinstance(value, np.ndarray) and value.dtype.kind in "iufc" and value.size
    }
    arrays = {name: array for name, array in arrays.items() if array.size > 1} or arrays
    signals: list[tuple[str, NDArray[Any]]] = []
    notes = []
    for name, array in arrays.items():
        if reading.is_image or array.ndim > 2:
            signals.append((name, array))
        elif 1 in array.shape:
            signals.append((name, array.ravel()))
        else:
            rows, columns = array.shape
            by_rows = rows < columns and (reading.any_shape or columns != reading.layout.channels)
            notes += [f"took each row of {name} as a signal"] * by_rows
            parts = enumerate(array if by_rows else array.T, 1)
            signals += [(f"{name}:{number}", part) for number, part in parts]
    words = [
        name
        for word in reading.columns
        for name in [name for name, _ in signals if name.startswith(f"{word}:")] or [word]
    ]
    if not words and signals[1:]:
        words = [name for name, values in signals if not is_time(name, values)]
    chosen = _chosen([name for name, _ in signals], replace(reading, columns=words))
    if any(signals[index][1].dtype.kind == "c" for index in chosen):
        raise LiftgenError("it holds complex values; save the real and imaginary parts apart")
    recording = _stacked([signals[index] for index in chosen], len(signals))
    others = listing([name for name in variables if name not in arrays])
    return recording.noting(*notes, others and f"left out {others}")


def write_mat(file: BinaryIO, variables: dict[str, Any]) -> None:
    """A version 5 file, in which a signal is a column."""
    from scipy.io import savemat

    savemat(file, variables, oned_as="column")
    file.seek(0)
    file.write(b"MATLAB 5.0 MAT-file, written by liftgen".ljust(116))  # in place of a date


def read_edf(path: Path, reading: Reading) -> Recording:
    """The converter's counts, not the physical values."""
    reading.allow("an EDF file", "columns")
    pyedflib = _library("pyedflib", "EDF")
    with decoding("EDF file"):
        depth = _edf_depth(path)
        with pyedflib.EdfReader(str(path)) as file:
            names = file.getSignalLabels()
            chosen = _chosen(names, reading)
            dtype = np.int16 if depth == 16 else np.int32
            signals = [(names[i], file.readSignal(i, digital=True).astype(dtype)) for i in chosen]
            return _stacked(signals, len(names), depth, file.getSampleFrequency(chosen[0]))


def _edf_depth(path: Path) -> int:
    """The bits of a sample. The library would print to standard output about a wrong length."""
    with path.open("rb") as file:
        header = file.read(256)
        count, records = int(header[252:256]), int(header[236:244])
        file.seek(256 + 216 * count)
        per_record = sum(int(file.read(8)) for _ in range(count))
    size = 3 if header[0] == 0xFF else 2
    stated, held = 256 * (count + 1) + records * per_record * size, path.stat().st_size
    if held != stated:
        raise ValueError(f"it ends {'before' if held < stated else 'after'} its header says")
    return 8 * size


def read_wfdb(path: Path, reading: Reading) -> Recording:
    """The converter's counts, from a record's .hea or .dat file."""
    reading.allow("a WFDB record", "columns")
    wfdb = _library("wfdb", "WFDB")
    with decoding("WFDB record"):
        name = str(path.absolute().with_suffix(""))
        record = wfdb.rdrecord(name, physical=False, smooth_frames=False)
        names = [name or str(index + 1) for index, name in enumerate(record.sig_name)]
        chosen = _chosen(names, reading)
        physical = record.dac(expanded=True)
        signals = [(names[index], record.e_d_signal[index]) for index in chosen]
        notes = []
        for index, (name, values) in zip(chosen, signals, strict=True):
            stated = record.checksum[index] if record.checksum else None
            is_skewed = record.skew and record.skew[index]
            if stated and not is_skewed and (int(values.sum()) - stated) % 65536:
                raise ValueError(f"{name} does not match its checksum")
            if gaps := int(np.isnan(physical[index]).sum()):
                notes.append(f"{name} has {counted(gaps, 'sample')} marked invalid, read as stored")
        rate = record.fs * record.samps_per_frame[chosen[0]]
        return _stacked(signals, len(names), rate=rate).noting(*notes)


def _library(name: str, kind: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise MissingToolError(
            f"reading {kind} needs {name}; run `pip install 'liftgen[biosignals]'`"
        ) from None


def _chosen(names: Sequence[str], reading: Reading) -> list[int]:
    if not names:
        raise LiftgenError("it holds no array of numbers; give at least one sample")
    chosen = [named(word, dict(enumerate(names)), names) for word in reading.columns]
    chosen = chosen or list(range(len(names)))
    if reading.is_image and len(chosen) not in (1, reading.layout.channels):
        raise LiftgenError(f"it holds {listing(names)}; choose the image with --column")
    reading.require_channels([names[index] for index in chosen], "signal")
    return chosen


def _stacked(
    signals: list[tuple[str, NDArray[Any]]], total: int, depth: int | None = None, rate: float = 0
) -> Recording:
    names, arrays = [name for name, _ in signals], [array for _, array in signals]
    if len({array.shape for array in arrays}) > 1:
        raise LiftgenError(f"{listing(names)} differ in length or rate; choose with --column")
    samples = np.stack(arrays, -1) if arrays[1:] else arrays[0]
    whole_rate = int(rate) if rate >= 1 and rate == int(rate) else None
    notes = (f"of {total} signals, read {listing(names)}",) * (len(names) < total)
    return replace(Recording.of(samples, depth=depth, sample_rate=whole_rate), notes=notes)
