"""The two passes of an image level. Both work on blocks of 2x2 samples, with twin datapaths."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

from liftgen.hardware.blocks.flow import Flow
from liftgen.hardware.cores.image_frame import Size, line_beats
from liftgen.hardware.cores.placement import Core
from liftgen.hardware.datapath.pipeline import Pipeline
from liftgen.hardware.datapath.spec import BANDS, SAMPLES, Banks, PassSpec
from liftgen.hardware.netlist.expr import Expr, all_of
from liftgen.hardware.options import HardwareOptions
from liftgen.ir.design import Design, Image
from liftgen.ir.tree import Band, X, Y
from liftgen.ranges import prove

CELLS = ((0, 0), (1, 0), (0, 1), (1, 1))
"""(x, y) in a block: positions before an axis is transformed, low and high after."""
_POSITION_NAMES = (("left", "right"), ("top", "bottom"))


@dataclass(frozen=True)
class Blocks:
    valid: Expr
    cells: Mapping[tuple[int, int], Expr]
    has_second: tuple[Expr, Expr]
    """For x and y. Low in the last block of an odd side."""
    end_line: Expr
    end_frame: Expr


@dataclass(frozen=True)
class ImagePass:
    axis: int
    pipeline: Pipeline


def cell_of(band: Band) -> tuple[int, int]:
    return band.side(X), band.side(Y)


def has_band(design: Design, band: Band, has_second: tuple[Expr, Expr]) -> Expr:
    """Whether a block holds a value of `band`. The last of an odd side lacks some."""
    parity = {split.axis: split.parity for split in design.tree.splits_at(band.level)}
    return all_of(has_second[axis] for axis in (X, Y) if band.side(axis) != parity[axis])


@cache
def passes(
    design: Design, image: Image, options: HardwareOptions, level: int, *, inverse: bool
) -> tuple[ImagePass, ...]:
    """In the order in which they run."""
    layout = design.layout
    proof = prove(design.lifting, layout, design.widths)
    proven = proof.inverse if inverse else proof.forward
    beats = line_beats(design, image, level)
    fewest = layout.channels if beats > layout.channels else None
    banks = (Banks(layout.channels), Banks(beats, fewest))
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
            banks[axis],
            options,
            extras=("has_other", "end_other"),
            output_shift=splits[0].shift if inverse else 0,
        )
        return ImagePass(axis, Pipeline(spec))

    return tuple(map(along, (1 - first, first) if inverse else (first, 1 - first)))


def run_pass(
    core: Core, level: int, image_pass: ImagePass, size: Size, blocks: Blocks, advance: Expr
) -> Blocks:
    axis, spec = image_pass.axis, image_pass.pipeline.spec
    inputs, outputs = (BANDS, SAMPLES) if spec.inverse else (SAMPLES, BANDS)

    def port(cell: tuple[int, int], names: tuple[str, str]) -> str:
        return spec.copies[cell[1 - axis]][0] + names[cell[axis]]

    ends = (blocks.end_line, blocks.end_frame)
    fields = {port(cell, inputs): value for cell, value in blocks.cells.items()}
    fields["has_later"], fields["has_other"] = blocks.has_second[axis], blocks.has_second[1 - axis]
    fields["end_other"] = ends[1 - axis]
    controls = {"last_column": size.line.run_time_last} if size.line.run_time_last else {}
    direction = ("horizontal", "vertical")[axis]
    name, title = f"level{level}_{direction}", f"The {direction} lifting steps of level {level}"
    flow = Flow(blocks.valid, ends[axis], fields)
    flow = core.place(name, title, image_pass.pipeline, flow, advance, **controls)
    own, other = (flow["has_later"], flow.last), (flow["has_other"], flow["end_other"])
    (has_x, end_line), (has_y, end_frame) = (own, other) if axis == X else (other, own)
    cells = {cell: flow[port(cell, outputs)] for cell in CELLS}
    return Blocks(flow.valid, cells, (has_x, has_y), end_line, end_frame)
