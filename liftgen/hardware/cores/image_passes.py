"""The two passes of an image level. Both work on quads of 2x2 samples, with twin datapaths."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

from liftgen.hardware.blocks.endpoint import Endpoint
from liftgen.hardware.cores.core import Core
from liftgen.hardware.cores.image_frame import Size, line_beats
from liftgen.hardware.datapath.pipeline import Pipeline
from liftgen.hardware.datapath.spec import BANDS, SAMPLES, Contexts, PassSpec
from liftgen.hardware.netlist.expr import Expr, all_of
from liftgen.hardware.options import HardwareOptions
from liftgen.ir.design import Design
from liftgen.ir.tree import Band, X, Y
from liftgen.ranges import prove

CELLS = ((0, 0), (1, 0), (0, 1), (1, 1))
"""(x, y) in a quad: positions before an axis is transformed, low and high after."""
_HANDOVER_CLOCKS = 4  # from one level's datapaths to the next's
_POSITION_NAMES = (("left", "right"), ("top", "bottom"))


@dataclass(frozen=True)
class Quads:
    """Beats of 2x2 samples, in raster order. The handshake is that of an `Endpoint`."""

    valid: Expr
    ready: Expr
    cells: Mapping[tuple[int, int], Expr]
    has_second: tuple[Expr, Expr]
    """For x and y. Low in the last quad of an odd side."""
    end_line: Expr
    end_frame: Expr


@dataclass(frozen=True)
class ImagePass:
    axis: int
    pipeline: Pipeline


def cell_of(band: Band) -> tuple[int, int]:
    return band.side(X), band.side(Y)


def has_band(design: Design, band: Band, has_second: tuple[Expr, Expr]) -> Expr:
    """Whether a quad holds a value of `band`. The last of an odd side lacks some."""
    parity = {split.axis: split.parity for split in design.tree.splits_at(band.level)}
    return all_of(has_second[axis] for axis in (X, Y) if band.side(axis) != parity[axis])


@cache
def passes(
    design: Design, options: HardwareOptions, level: int, *, inverse: bool
) -> tuple[ImagePass, ...]:
    """In the order in which they run."""
    layout = design.layout
    proof = prove(design.lifting, layout, design.widths)
    proven = proof.inverse if inverse else proof.forward
    beats = line_beats(design, level)
    fewest = layout.channels if beats > layout.channels else None
    contexts = (Contexts(layout.channels), Contexts(beats, fewest))
    first = design.tree.axes[0]

    def along(axis: int) -> ImagePass:
        splits = [split for split in design.tree.splits_at(level) if split.axis == axis]
        splits *= 2 // len(splits)
        prefixes = _POSITION_NAMES[1 - axis] if axis == first else ("of_low", "of_high")
        spec = PassSpec(
            design.lifting,
            layout.edges,
            inverse,
            splits[0].parity,
            tuple((f"{p}_", proven[split]) for p, split in zip(prefixes, splits, strict=True)),
            contexts[axis],
            options,
            extras=("has_other", "end_other"),
            output_shift=splits[0].shift if inverse else 0,
        )
        return ImagePass(axis, Pipeline(spec))

    return tuple(map(along, (1 - first, first) if inverse else (first, 1 - first)))


def descent_clocks(design: Design, options: HardwareOptions, level: int) -> int:
    """From a forward core's quad of `level` to the deeper quads that it completes."""
    clocks = _HANDOVER_CLOCKS
    for deeper in range(level + 1, design.layout.levels + 1):
        forward = passes(design, options, deeper, inverse=False)
        clocks += sum(p.pipeline.latency for p in forward) + _HANDOVER_CLOCKS
        clocks += sum(p.pipeline.lag + 1 for p in forward if p.axis != Y) * design.layout.channels
    return clocks


def run_passes(core: Core, level: int, size: Size, quads: Quads, *, inverse: bool) -> Quads:
    """The quads after both passes of `level`."""
    for image_pass in passes(core.design, core.options, level, inverse=inverse):
        quads = _run_pass(core, level, image_pass, size, quads)
    return quads


def _run_pass(core: Core, level: int, image_pass: ImagePass, size: Size, quads: Quads) -> Quads:
    axis, spec = image_pass.axis, image_pass.pipeline.spec
    inputs, outputs = (BANDS, SAMPLES) if spec.inverse else (SAMPLES, BANDS)

    def port(cell: tuple[int, int], names: tuple[str, str]) -> str:
        return spec.copies[cell[1 - axis]][0] + names[cell[axis]]

    ends = (quads.end_line, quads.end_frame)
    fields = {port(cell, inputs): value for cell, value in quads.cells.items()}
    fields["has_later"], fields["has_other"] = quads.has_second[axis], quads.has_second[1 - axis]
    fields["end_other"] = ends[1 - axis]
    controls = {"last_column": size.line.run_time_last} if size.line.run_time_last else {}
    direction = ("horizontal", "vertical")[axis]
    name, title = f"level{level}_{direction}", f"The {direction} lifting steps of level {level}"
    sink = Endpoint(quads.valid, quads.ready, ends[axis], fields)
    lifted = core.instantiate(name, title, image_pass.pipeline, sink, **controls)
    own, other = (lifted["has_later"], lifted.last), (lifted["has_other"], lifted["end_other"])
    (has_x, end_line), (has_y, end_frame) = (own, other) if axis == X else (other, own)
    cells = {cell: lifted[port(cell, outputs)] for cell in CELLS}
    return Quads(lifted.valid, lifted.ready, cells, (has_x, has_y), end_line, end_frame)
