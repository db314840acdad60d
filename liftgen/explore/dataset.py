"""The recording under study, and the build options that its shape and values call for."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from liftgen.errors import LiftgenError
from liftgen.ir import limits
from liftgen.ir.design import Image, Layout
from liftgen.ir.interval import Interval
from liftgen.recordings import Recording, read_recording


@dataclass(frozen=True, eq=False)
class Dataset:
    """The samples that every point is measured on, and the layout that holds them."""

    samples: NDArray[Any]
    """In the narrowest type that holds them, since each worker gets a copy."""
    layout: Layout
    notes: Sequence[str]

    @property
    def options(self) -> Mapping[str, Any]:
        """The keywords of `make_design` that give this layout."""
        layout = self.layout
        options = {
            "bits": layout.bits,
            "signed": None if layout.signed else False,
            "channels": layout.channels if layout.channels > 1 else None,
            "image": layout.image and (layout.image.width, layout.image.height),
        }
        return {name: value for name, value in options.items() if value is not None}

    @cached_property
    def digest(self) -> str:
        kind = f"{self.samples.dtype}{self.samples.shape}"
        return kind + hashlib.sha256(self.samples.data).hexdigest()


def read_dataset(
    path: Path, *, bits: int | None, unsigned: bool, is_image: bool, **reading: Any
) -> Dataset:
    """The recording at `path`. Without `bits`, its width is the file's or the least that fits.

    `reading` holds the options of `read_recording`.
    """
    widest = limits.BITS[1] if bits is None else limits.whole_number("--bits", bits, limits.BITS)
    port = Layout(widest, not unsigned, image=Image(1, 1) if is_image else None)
    recording = read_recording(path, port, any_shape=True, **reading)
    is_image = is_image or recording.is_picture
    samples, axes = recording.samples, 1 + is_image
    if not samples.size:
        raise LiftgenError(f"{path} is empty; give at least one sample")
    channels = samples.shape[-1] if samples.ndim > axes else 1
    if samples.ndim - axes not in (0, 1) or channels > limits.CHANNELS[1]:
        raise LiftgenError(
            f"{path} has shape {samples.shape}; give (samples, channels) with at most "
            f"{limits.CHANNELS[1]} channels, or (height, width, planes) with --image"
        )
    extent, notes = recording.extent, list(recording.notes)
    if bits is not None:
        layout = Layout(bits, not unsigned)
    elif stored := _stored_width(recording, unsigned):
        layout = stored
    else:
        layout = _narrowest(extent, unsigned)
        notes.append(
            f"took {layout.bits} bits, the fewest that hold {extent}; "
            "give --bits if your converter has more"
        )
    if extent not in layout.sample_range:
        fitting = _narrowest(extent, unsigned=False)
        advice = f"give --bits {fitting.bits} with{'out' * fitting.signed} --unsigned"
        raise LiftgenError(
            f"{path} spans {extent}, outside {layout.sample_range}; "
            + (advice if extent in fitting.sample_range else "reduce it with --scale")
        )
    image = Image(samples.shape[1], samples.shape[0]) if is_image else None
    shape = samples.shape[:axes] if channels == 1 else samples.shape
    dtype = np.min_scalar_type(-(1 << extent.bits - 1))
    return Dataset(
        np.ascontiguousarray(samples.reshape(shape), dtype),
        replace(layout, channels=channels, image=image),
        notes,
    )


def _stored_width(recording: Recording, unsigned: bool) -> Layout | None:
    """The width that a file states. Tables state none, and wide types are often mere defaults."""
    storage = recording.storage
    dtype = np.dtype(storage.dtype or float)
    if dtype.kind == "f" or (storage.depth is None and dtype.itemsize > 2):
        return None
    bits = max(limits.BITS[0], storage.depth or 8 * dtype.itemsize)
    return Layout(bits, dtype.kind == "i" and not unsigned)


def _narrowest(extent: Interval, unsigned: bool) -> Layout:
    signed = extent.low < 0 and not unsigned
    fewest, most = limits.BITS
    return Layout(min(most, max(fewest, extent.bits - (not signed))), signed)
