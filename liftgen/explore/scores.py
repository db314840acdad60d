"""Measure one point on the recording. This is the task that a worker runs."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from liftgen import hardware, model, synth
from liftgen.errors import CheckFailedError, LiftgenError
from liftgen.explore.points import Point
from liftgen.frontend.make import make_design
from liftgen.hardware.folded.choice import rate_report
from liftgen.ir.design import Design
from liftgen.quantize.accuracy import accuracy


@dataclass(frozen=True)
class Score:
    fingerprint: str
    bits_per_sample: float
    distinct_share: float
    """Distinct values per coefficient. Near 1, there are too few for `bits_per_sample` to hold."""
    rms_error: float
    adders: int | None
    """This and the next three describe the forward core, and are None if not measured."""
    logic_cells: int | None
    luts: int | None
    fmax_mhz: float | None
    notes: list[str]

    @property
    def area(self) -> int | None:
        return self.luts if self.logic_cells is None else self.logic_cells


@dataclass(frozen=True)
class FailedPoint:
    reason: str


Outcome = Score | FailedPoint


def measure(point: Point, samples: NDArray[Any]) -> Outcome:
    """The point's score on `samples`, or why it has none. It raises no error."""
    try:
        return _score(point, samples)
    except (LiftgenError, CheckFailedError) as error:
        return FailedPoint(" ".join(str(error).split()))
    except Exception as error:  # even a fault of ours must cost only this point
        return FailedPoint(" ".join(f"{type(error).__name__}: {error}".split()))


def entropy(arrays: Iterable[NDArray[Any]], channels: int) -> tuple[float, int]:
    """The bits that an ideal code needs, with one table for each array and channel, and the
    number of entries in those tables."""
    bits, entries = 0.0, 0
    for array in arrays:
        for values in array.reshape(-1, channels).T:
            counts = np.unique(values, return_counts=True)[1]
            bits += float(counts @ np.log2(len(values) / counts))
            entries += len(counts)
    return bits, entries


def _score(point: Point, samples: NDArray[Any]) -> Score:
    notes: list[str] = []
    design = _design(point, notes.append)
    bands = model.forward(design, samples).values()
    bits, entries = entropy(bands, design.layout.channels)
    adders = placed = None
    if reason := hardware.why_no_core(design):
        notes.append(f"no core: {reason}")
    else:
        core = hardware.describe(design, point.hardware)["forward"]
        adders = core.adders
        if point.hardware.sample_rate:
            notes.append(rate_report(design, point.hardware, core))
        if point.synthesize:
            sources = hardware.emit(design, point.hardware)
            placed = synth.measure(sources, f"{design.name}_forward", point.hardware)
    return Score(
        design.fingerprint,
        bits / samples.size,
        entries / sum(band.size for band in bands),
        accuracy(design).rms,
        adders,
        logic_cells=placed.logic_cells if placed else None,
        luts=placed.luts if placed else None,
        fmax_mhz=placed.fmax_mhz if placed else None,
        notes=notes,
    )


def _design(point: Point, on_note: Callable[[str], None]) -> Design:
    options = {**point.shared, **point.varied}
    if point.bank.file is None:
        return make_design(point.bank.name, on_note=on_note, **options)
    name, content = point.bank.file
    with tempfile.TemporaryDirectory(prefix="liftgen-") as scratch:

        def as_given(text: str) -> str:
            return text.replace(scratch + os.sep, "")

        Path(scratch, name).write_bytes(content)
        try:
            return make_design(
                Path(scratch, name), on_note=lambda t: on_note(as_given(t)), **options
            )
        except LiftgenError as error:
            raise LiftgenError(as_given(str(error))) from None
