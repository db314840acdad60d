"""The passes of an image level. Both work on tiles of samples, with datapaths side by side."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from liftgen.hardware.blocks.endpoint import Endpoint
from liftgen.hardware.cores.core import Core
from liftgen.hardware.cores.image_frame import Size, line_beats, lines_of
from liftgen.hardware.datapath.pipeline import Pipeline
from liftgen.hardware.datapath.spec import BANDS, SAMPLES, Contexts, PassSpec, lane_names
from liftgen.hardware.netlist.expr import TRUE, Expr, all_of
from liftgen.hardware.options import HardwareOptions
from liftgen.ir.design import Design
from liftgen.ir.tree import Band, X, Y
from liftgen.ranges import prove

_HANDOVER_CLOCKS = 4  # from one level's datapaths to the next's
_POSITION_NAMES = (("left", "right"), ("top", "bottom"))


@dataclass(frozen=True)
class Quads:
    """Beats in raster order, with the handshake of an `Endpoint`. Each holds one quad of 2x2
    samples, or several side by side. A horizontal level's quads have only their top line."""

    valid: Expr
    ready: Expr
    cells: Mapping[tuple[int, int], Expr]
    """By (x, y) in the beat. Once an axis is transformed, even is low and odd is high."""
    has: tuple[Sequence[Expr], Sequence[Expr]]
    """For x and y: whether each column and each line of the beat lies in the image."""
    end_line: Expr
    end_frame: Expr


@dataclass(frozen=True)
class ImagePass:
    axis: int
    pipeline: Pipeline


def cell_of(band: Band, quad: int) -> tuple[int, int]:
    return 2 * quad + band.side(X), band.side(Y)


def has_band(design: Design, band: Band, has: Sequence[Sequence[Expr]], quad: int) -> Expr:
    """Whether that quad of a beat holds a value of `band`. Those at an odd side's end lack some."""
    parity = {split.axis: split.parity for split in design.tree.splits_at(band.level)}
    return all_of(has[axis][cell_of(band, quad)[axis] ^ parity[axis]] for axis in sorted(parity))


@cache
def passes(
    design: Design, options: HardwareOptions, level: int, *, inverse: bool
) -> tuple[ImagePass, ...]:
    """In the order in which they run."""
    layout, pairs = design.layout, options.pairs(level)
    proof = prove(design.lifting, layout, design.widths)
    proven = proof.inverse if inverse else proof.forward
    beats, sides = line_beats(design, level, pairs), (2 * pairs, lines_of(design, level))
    fewest = layout.channels if beats > layout.channels else None
    contexts = (Contexts(layout.channels), Contexts(beats, fewest))
    axes = list(dict.fromkeys(split.axis for split in design.tree.splits_at(level)))

    def along(axis: int) -> ImagePass:
        splits = [split for split in design.tree.splits_at(level) if split.axis == axis]
        count = sides[1 - axis]
        kinds = _POSITION_NAMES[1 - axis] if axis == axes[0] else ("of_low", "of_high")
        prefixes = [f"{lane_names(kinds[i % 2], count // 2)[i // 2]}_" for i in range(count & ~1)]
        spec = PassSpec(
            design.lifting,
            layout.edges,
            inverse,
            splits[0].parity,
            tuple((p, proven[splits[i % len(splits)]]) for i, p in enumerate(prefixes or [""])),
            contexts[axis],
            options,
            pairs=sides[axis] // 2,
            extras=(*lane_names("has_other", count - 1), "end_other"),
            output_shift=splits[0].shift if inverse else 0,
        )
        return ImagePass(axis, Pipeline(spec))

    return tuple(map(along, reversed(axes) if inverse else axes))


def descent_clocks(design: Design, options: HardwareOptions, level: int) -> int:
    """From a forward core's quad of `level` to the deeper quads that it completes."""
    clocks = _HANDOVER_CLOCKS
    for deeper in range(level + 1, design.layout.levels + 1):
        forward = passes(design, options, deeper, inverse=False)
        clocks += sum(p.pipeline.latency for p in forward) + _HANDOVER_CLOCKS
        clocks += sum(p.pipeline.lag + 1 for p in forward if p.axis != Y) * design.layout.channels
    return clocks


def level_latency(design: Design, options: HardwareOptions, *, inverse: bool) -> int:
    """The clocks of level 1's passes."""
    return sum(p.pipeline.latency for p in passes(design, options, 1, inverse=inverse))


def run_passes(core: Core, level: int, size: Size, quads: Quads, *, inverse: bool) -> Quads:
    """The quads after the passes of `level`."""
    for image_pass in passes(core.design, core.options, level, inverse=inverse):
        quads = _run_pass(core, level, image_pass, size, quads)
    return quads


def _run_pass(core: Core, level: int, image_pass: ImagePass, size: Size, quads: Quads) -> Quads:
    axis, spec = image_pass.axis, image_pass.pipeline.spec
    inputs, outputs = (BANDS, SAMPLES) if spec.inverse else (SAMPLES, BANDS)

    def port(cell: tuple[int, int], names: tuple[str, str]) -> str:
        pair, side = divmod(cell[axis], 2)
        return lane_names(spec.copies[cell[1 - axis]][0] + names[side], spec.pairs)[pair]

    ends = (quads.end_line, quads.end_frame)
    flags = {axis: [name for name in spec.presence if name], 1 - axis: list(spec.extras[:-1])}
    fields = {port(cell, inputs): value for cell, value in quads.cells.items()}
    for along, names in flags.items():
        fields |= zip(names, quads.has[along][1:], strict=True)
    fields["end_other"] = ends[1 - axis]
    controls = {"last_column": size.line.run_time_last} if size.line.run_time_last else {}
    direction = ("horizontal", "vertical")[axis]
    name, title = f"level{level}_{direction}", f"The {direction} lifting steps of level {level}"
    sink = Endpoint(quads.valid, quads.ready, ends[axis], fields)
    lifted = core.instantiate(name, title, image_pass.pipeline, sink, **controls)
    has_x, has_y = ([TRUE, *(lifted[name] for name in flags[along])] for along in (X, Y))
    end_line, end_frame = (lifted.last, lifted["end_other"])[:: 1 if axis == X else -1]
    cells = {cell: lifted[port(cell, outputs)] for cell in quads.cells}
    return Quads(lifted.valid, lifted.ready, cells, (has_x, has_y), end_line, end_frame)
