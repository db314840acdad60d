"""The `.npz` file of a forward transform."""

from __future__ import annotations

import zipfile
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from liftgen.atomic import replacing
from liftgen.errors import LiftgenError
from liftgen.ir.design import Design
from liftgen.ir.storage import bands_fit
from liftgen.model import Bands
from liftgen.model.checks import check_bands
from liftgen.recordings.recording import Recording, Storage, decoding

BANDS_SUFFIX = ".npz"


def write_bands(path: Path, design: Design, bands: Bands, source: Recording) -> None:
    storage = {key: value for key, value in asdict(source.storage).items() if value is not None}
    entries: dict[str, Any] = {**bands, **storage}
    entries |= {"shape": source.samples.shape, "fingerprint": design.fingerprint}
    with replacing(path) as file:
        np.savez(file, **entries)


def read_bands(path: Path, design: Design) -> tuple[Bands, tuple[int, ...], Storage, list[str]]:
    """The bands, the shape and storage of their samples, and what the user must be told."""
    with path.open("rb") as file:
        if not zipfile.is_zipfile(file):
            raise LiftgenError(f"{path} is not an .npz file; give one that `liftgen run` wrote")
    with decoding(path, ".npz file of bands"), np.load(path, allow_pickle=False) as archive:
        entries = dict(archive)
        shape = tuple(map(int, entries["shape"])) if "shape" in entries else None
        storage = Storage(
            str(entries["dtype"]) if "dtype" in entries else None,
            int(entries["depth"]) if "depth" in entries else None,
            int(entries["sample_rate"]) if "sample_rate" in entries else None,
        )
    notes = []
    if "fingerprint" not in entries:
        notes.append(f"{path} holds no fingerprint, so nothing shows that it fits this design")
    elif not bands_fit(design, fingerprint := str(entries["fingerprint"])):
        raise LiftgenError(
            f"{path} comes from the design with fingerprint {fingerprint}, not from this one "
            f"({design.fingerprint}); invert it with the folder that made it"
        )
    if shape is None and design.layout.edges == "stream":
        notes.append(f"{path} holds no shape, so an odd length comes back one sample longer")
    return *check_bands(design, entries, shape), storage, notes
