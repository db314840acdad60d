"""A `.bin` file of packed bands, which has no header and so names neither design nor shape."""

from __future__ import annotations

from pathlib import Path

from liftgen import model
from liftgen.errors import LiftgenError
from liftgen.ir.design import Design, Shape
from liftgen.ir.packing import PackedOrder
from liftgen.model import Bands
from liftgen.parsing.refusals import decoding, naming
from liftgen.wording import counted


def is_packed(path: Path) -> bool:
    return path.suffix.lower() == ".bin"


def read_packed(
    path: Path, design: Design, shape: Shape | None, order: PackedOrder
) -> tuple[Bands, Shape, list[str]]:
    """The bands, the shape of their samples, and what the user must be told."""
    if shape is not None and len(shape) != design.tree.dimensions:
        form = "WIDTHxHEIGHT" if design.layout.image else "the samples of one channel"
        raise LiftgenError(f"--shape does not fit this design; give {form}")
    with naming(path):
        with decoding("file of packed bands"):
            data = path.read_bytes()
        bands, found = model.unpack(design, data, shape, order)
        if not found[0]:
            raise LiftgenError(
                f"its {counted(len(data), 'byte')} end before the first sample can be rebuilt; "
                "capture more, or give the record's length with --shape"
            )
    notes = []
    if design.layout.is_stream and shape is None:
        notes.append(
            f"without --shape, {path} is read as a capture that may be cut anywhere, and the last "
            "samples are left out; for a whole record, give its length with --shape"
        )
    elif shape is not None and found[0] < shape[0]:
        notes.append(f"{path} is cut short: it settles {found[0]:,} of the {shape[0]:,} samples")
    return bands, found, notes
