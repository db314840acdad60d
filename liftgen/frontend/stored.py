"""Opening a stored design.json, whose widths are proven again before anything trusts them."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

from liftgen.errors import LiftgenError
from liftgen.ir.design import Design
from liftgen.ir.documents import blaming, read_text
from liftgen.ir.storage import parse
from liftgen.ranges import band_widths


def load(path: str | Path, name: str | None = None) -> Design:
    """The design in a design.json, or in the folder that holds one. `name` replaces its own."""
    file = Path(path) / "design.json" if Path(path).is_dir() else Path(path)
    with blaming(file):
        return loads(read_text(file), name)


def loads(text: str, name: str | None = None) -> Design:
    """The design that `text` describes, after every check."""
    design = parse(text, name)
    proven = band_widths(design.lifting, design.layout)
    for index, (stored, needed) in enumerate(zip(design.widths, proven, strict=True)):
        if any(bits < least for bits, least in zip(stored, needed, strict=True)):
            raise LiftgenError(
                f"widths[{index}] is {list(stored)} but the bands need {list(needed)} bits; "
                "widen them, or build again from the bank"
            )
    return design


def bands_fit(design: Design, fingerprint: str) -> bool:
    """Whether `design` inverts the bands of the design with this fingerprint.

    Headroom changes the fingerprint and no band, so the same transform without it fits too.
    """
    bare = replace(design, widths=band_widths(design.lifting, design.layout))
    return fingerprint in (design.fingerprint, bare.fingerprint)


def is_design_file(path: Path) -> bool:
    """Whether `path` is meant as a design.json, even a damaged one, and not as coefficients."""
    if path.name == "design.json" or (path / "design.json").is_file():
        return True
    if not path.is_file():  # to look into a pipe would empty it
        return False
    try:
        return bool(re.search(r'"(lifting|fingerprint)"\s*:', read_text(path)))
    except LiftgenError:
        return False
