"""The file of a forward transform: `.npz`, `.mat` or `.csv` with the same entries, or `.bin`."""

from __future__ import annotations

import math
import zipfile
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from liftgen.atomic import replacing
from liftgen.errors import LiftgenError
from liftgen.frontend.stored import bands_fit
from liftgen.ir.design import Design
from liftgen.ir.packing import PackedOrder
from liftgen.model import Bands, pack
from liftgen.model.checks import check_bands, check_shape
from liftgen.parsing.containers import mat_variables
from liftgen.parsing.refusals import decoding, naming
from liftgen.recordings import band_tables, signals
from liftgen.recordings.packed import is_packed, read_packed
from liftgen.recordings.recording import Recording, Storage
from liftgen.text import decode

BAND_SUFFIXES = (".npz", ".csv", ".mat", ".bin")


def write_bands(
    path: Path, design: Design, bands: Bands, source: Recording, order: PackedOrder = "forward"
) -> None:
    """Write in the format that the suffix names. `order` is for packed bands."""
    entries: dict[str, Any] = bands | description(design, source.samples.shape, source.storage)
    with replacing(path) as file:
        if is_packed(path):
            file.write(pack(design, bands, order)[0])
        elif path.suffix.lower() == ".csv":
            band_tables.write(file, design, entries)
        elif path.suffix.lower() == ".mat":
            signals.write_mat(file, entries | {"shape": np.array([entries["shape"]])})
        else:
            np.savez(file, **entries)


def description(design: Design, shape: tuple[int, ...], storage: Storage) -> dict[str, Any]:
    """The entries that stand beside the bands."""
    stated = {key: value for key, value in asdict(storage).items() if value is not None}
    return stated | {"shape": shape, "fingerprint": design.fingerprint}


def described(entries: Mapping[str, Any]) -> tuple[tuple[int, ...] | None, Storage]:
    """The shape and the storage of the samples, as far as the entries state them."""
    storage = Storage(
        str(entries["dtype"]) if "dtype" in entries else None,
        int(entries["depth"]) if "depth" in entries else None,
        int(entries["sample_rate"]) if "sample_rate" in entries else None,
    )
    return tuple(map(int, entries["shape"])) if "shape" in entries else None, storage


def read_bands(
    path: Path, design: Design, shape: tuple[int, ...] | None = None, order: PackedOrder = "forward"
) -> tuple[Bands, tuple[int, ...], Storage, list[str]]:
    """The bands, the shape and storage of their samples, and what the user must be told.

    `shape` and `order` are for packed bands, which do not hold theirs.
    """
    if is_packed(path) and not is_npz(path):
        bands, shape, notes = read_packed(path, design, shape, order)
        return bands, shape, Storage(), notes
    if shape is not None:
        raise LiftgenError(f"--shape is for packed bands, and {path} is no .bin file; leave it out")
    with naming(path), decoding("file of bands"):
        entries = _entries(path, design)
        shape, storage = described(entries)
    notes = []
    if "fingerprint" not in entries:
        notes.append(f"{path} holds no fingerprint, so nothing shows that it fits this design")
    elif not bands_fit(design, fingerprint := str(entries["fingerprint"])):
        raise LiftgenError(
            f"{path} comes from the design with fingerprint {fingerprint}, not from this one "
            f"({design.fingerprint}); invert it with the folder that made it"
        )
    if shape is None and design.layout.is_stream:
        notes.append(f"{path} holds no shape, so an odd length comes back one sample longer")
    with naming(path):
        if shape is not None:
            _restore_axes(entries, design, shape)
        return *check_bands(design, entries, shape), storage, notes


def _entries(path: Path, design: Design) -> dict[str, Any]:
    with path.open("rb") as file:
        start = file.read(2048)
        is_archive = zipfile.is_zipfile(file)
    if is_archive:
        with np.load(path, allow_pickle=False) as archive:
            return dict(archive)
    if start.startswith(b"MATLAB"):
        return _mat_entries(path, design)
    if band_tables.is_band_table(decode(start)):
        return band_tables.read(decode(path.read_bytes()), design)
    raise LiftgenError(
        "it is not an .npz, .csv or .mat file of bands; give one that `liftgen run` wrote, "
        "or end the name of a file of packed bands in .bin"
    )


def is_npz(path: Path) -> bool:
    """An archive opens under any name. Packed words may begin or end like one, but not both."""
    with naming(path), decoding("file of bands"), path.open("rb") as file:
        return file.read(4) == b"PK\x03\x04" and zipfile.is_zipfile(file)


def _mat_entries(path: Path, design: Design) -> dict[str, Any]:
    """In MATLAB every value has two axes or more."""
    with path.open("rb") as file:
        entries, layout = mat_variables(file), design.layout
    for name in entries.keys() & {"fingerprint", "dtype", "depth", "sample_rate"}:
        entries[name] = entries[name].item()
    is_flat = layout.channels == 1 and not layout.image
    for name in entries.keys() & {"shape", *(layout.band_names if is_flat else ())}:
        if min(entries[name].shape) <= 1:
            entries[name] = entries[name].ravel()
    return entries


def _restore_axes(entries: dict[str, Any], design: Design, shape: tuple[int, ...]) -> None:
    """CSV has no row for an empty band, and MATLAB drops a last axis of one."""
    check_shape(design, shape)
    for name, expected in design.band_shapes(shape).items():
        if not math.prod(expected) and not np.size(entries.get(name, ())):
            entries[name] = np.zeros(expected, np.int64)
        elif name in entries and (*entries[name].shape, 1) == expected:
            entries[name] = entries[name].reshape(expected)
