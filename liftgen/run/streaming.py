"""`run --engine c` on a long signal: from file to file in blocks, so that memory does not grow."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from liftgen import c
from liftgen.atomic import replacing
from liftgen.c.kind import kind_of
from liftgen.c.plan import Plan
from liftgen.ir.design import Shape
from liftgen.ir.interval import Interval
from liftgen.model.checks import check_shape, whole_bands
from liftgen.parsing.refusals import naming
from liftgen.project import Project
from liftgen.recordings import Recording, Storage, long_bands, npy, sound
from liftgen.recordings.formats import as_whole_numbers, open_recording, scaling_note
from liftgen.recordings.long_bands import Chunk, LongBands
from liftgen.recordings.reading import Reading
from liftgen.recordings.spool import block_rows, spool_beside
from liftgen.run.c.bridge import Array, Bridge
from liftgen.run.c.compiled import ForwardStream, InverseStream
from liftgen.wording import counted

LONG_FILE_BYTES = 1 << 20
"""A shorter file is done before an optimizing compiler would be."""
_SAMPLE_SUFFIXES = (".npy", ".wav", ".flac")


@dataclass(frozen=True)
class StreamingRun:
    """Each method gives the samples' shape, or does nothing and gives None if it cannot serve."""

    project: Project
    source: Path
    output: Path
    on_note: Callable[[str], None]

    def forward(self, options: Mapping[str, Any]) -> Shape | None:
        """`options` are the fields of `Reading`."""
        design = self.project.design
        if not self._suits(long_bands.SUFFIXES):
            return None
        reading = Reading(design.layout, **options)
        with naming(self.source):
            if (signal := open_recording(self.source, reading)) is None:
                return None
            check_shape(design, signal.shape)
            start, _ = as_whole_numbers(signal.read(0, 1), reading.scale)
        if (bridge := self._bridge()) is None:
            return None
        stream, length, moved = ForwardStream(bridge), signal.shape[0], [0.0]

        def chunks() -> Iterator[Chunk]:
            step = block_rows(design.layout.channels)
            for first in range(0, length, step):
                with naming(self.source):
                    stored = replace(signal.read(first, min(step, length - first)), first=first)
                    block, by = as_whole_numbers(stored, reading.scale)
                    moved[0] = max(moved[0], by)
                    bands = stream.push(block.samples)
                yield bands
            yield stream.flush()

        long_bands.write(self.output, design, chunks(), signal.shape, start.storage)
        for text in start.noting(scaling_note(reading.scale, moved[0])).notes:
            self.on_note(f"{self.source}: {text}")
        return signal.shape

    def inverse(self, sides: Shape | None) -> Shape | None:
        """`sides` is what --shape gave."""
        design = self.project.design
        if not self._suits(_SAMPLE_SUFFIXES) or (sides and (sides[1:] or not sides[0])):
            return None
        with ExitStack() as files:
            with naming(self.source):
                bands = long_bands.open_bands(
                    self.source, design, sides[0] if sides else None, files
                )
                if bands is None:
                    return None
                check_shape(design, bands.shape)
            if (bridge := self._bridge()) is None:
                return None
            self._write_samples(self._rebuilt(bridge, bands), bands.shape, bands.storage, bridge)
        return bands.shape

    def _suits(self, suffixes: tuple[str, ...]) -> bool:
        is_long = self.source.is_file() and self.source.stat().st_size >= LONG_FILE_BYTES
        is_chunked = "chunked" in kind_of(self.project.design.layout).forms
        return is_long and is_chunked and self.output.suffix.lower() in suffixes

    def _bridge(self) -> Bridge | None:
        """Other C than liftgen's own could crash or hang, so it gets a process of its own."""
        design, contents, folder = (
            self.project.design,
            self.project.contents,
            self.project.require("c"),
        )
        for name, text in c.emit(design, contents).items():
            path = folder / name
            if not path.is_file() or path.read_text("utf-8", errors="replace") != text:
                self.on_note(
                    f"{path} is edited or from another release, so {self.source} is held in "
                    "memory whole; build the folder again to stream it"
                )
                return None
        return Bridge(design, contents)

    def _rebuilt(self, bridge: Bridge, bands: LongBands) -> Iterator[Array]:
        """The samples in blocks. At the end, a note says what may have been clipped."""
        design, stream, length = self.project.design, InverseStream(bridge), bands.shape[0]
        step, limits = block_rows(design.layout.channels), design.layout.sample_range
        totals = {name: shape[0] for name, shape in design.band_shapes(bands.shape).items()}
        taken, left, too_wide, at_limits = dict.fromkeys(totals, 0), length, 0, 0
        for due in chain((_finished(bridge.plan, n) for n in range(step, length, step)), [totals]):
            with naming(self.source):
                given = bands.take({name: due[name] - taken[name] for name in due})
                chunk = whole_bands(design, given, taken)
            samples, taken = stream.push(chunk), due
            if due is totals:
                samples = np.concatenate([samples, stream.flush()])[:left]
            left -= len(samples)
            for name, band in chunk.items():
                width = Interval.of_width(design.tree.bands[name].bits)
                too_wide += int(np.count_nonzero((band < width.low) | (band > width.high)))
            at_limits += int(np.count_nonzero((samples == limits.low) | (samples == limits.high)))
            yield samples
        if too_wide:
            self.on_note(f"clipped {counted(too_wide, 'coefficient')} to the bands' widths")
        if at_limits:
            self.on_note(
                f"{counted(at_limits, 'sample')} reached an end of {limits}; if the bands were "
                "edited, --engine model tells how many were clipped"
            )

    def _write_samples(
        self, blocks: Iterator[Array], shape: Shape, storage: Storage, bridge: Bridge
    ) -> None:
        """The file's type depends on every sample, so they wait in a spool."""
        extent, dtype = Interval(0, 0), np.dtype(storage.dtype or np.int64)
        with (
            replacing(self.output) as file,
            spool_beside(self.output, {"samples": shape}, bridge.sample) as spool,
        ):
            for block in blocks:
                if block.size:
                    spool.append("samples", block)
                    part = Recording(block.astype(np.int64), storage)
                    extent |= part.extent
                    dtype = dtype if part.as_stored().dtype == dtype else np.dtype(np.int64)
            if (kind := self.output.suffix.upper()[1:]) == "NPY":
                npy.write_blocks(file, spool.blocks("samples"), shape, dtype)
            else:
                sound.write_blocks(file, spool.blocks("samples"), shape, extent, storage, kind)


def _finished(plan: Plan, samples: int) -> dict[str, int]:
    """The rows that forward calls have given each band after so many samples, before a flush."""
    bands = plan.design.tree.bands
    if plan.kind.stream:
        return {name: int(samples * band.rate) for name, band in bands.items()}
    rows = [samples]
    for kernel in plan.forward.by_level.values():
        rows.append(0 if rows[-1] < kernel.window else rows[-1] // 2 - kernel.flow.lag)
    return {name: rows[band.level] for name, band in bands.items()}
