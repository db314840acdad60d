"""The forward core of an image transform. One enable stalls all of it."""

from __future__ import annotations

from liftgen.hardware.blocks.flow import Flow
from liftgen.hardware.blocks.pairing import Row, pair_rows
from liftgen.hardware.cores.image_frame import DONE, Position, Size, open_frame, track
from liftgen.hardware.cores.image_guard import guard_input
from liftgen.hardware.cores.image_passes import Blocks, cell_of, has_band, passes, run_pass
from liftgen.hardware.cores.merge import LevelOutput, merge_levels
from liftgen.hardware.cores.placement import Core
from liftgen.hardware.cores.ports import OUTPUT_READY, receive, send
from liftgen.hardware.datapath.spec import SAMPLES
from liftgen.hardware.interface import band_port, sample_port
from liftgen.hardware.netlist.expr import Const, concat, resize
from liftgen.hardware.netlist.module import RESET, Module
from liftgen.hardware.options import HardwareOptions
from liftgen.ir.design import Design, Image

_ADVANCE = OUTPUT_READY


def build(core: Core, design: Design, image: Image, options: HardwareOptions) -> None:
    module, layout, port = core.module, design.layout, sample_port(design, options)
    offered = receive(module, port, layout.bits)
    frame = open_frame(module, design, image, offered)
    flow, position = guard_input(module, frame, port, layout.channels, _ADVANCE)
    outputs = []
    for level, size in enumerate(frame.sizes, 1):
        if level > 1:
            module.section(f"Position in the input of level {level}")
            moves = _ADVANCE & flow.valid
            position = track(module, f"input{level}", size, layout.channels, moves, (False, False))
        blocks = _blocks(module, design, image, level, size, flow, position)
        for image_pass in passes(design, image, options, level, inverse=False):
            blocks = run_pass(core, level, image_pass, size, blocks, _ADVANCE)
        fields = {}
        low, *details = design.tree.outputs_of(level)
        for band in (low, *details):
            fields[band.name] = resize(blocks.cells[cell_of(band)], band.bits)
            fields[f"has_{band.name}"] = has_band(design, band, blocks.has_second)
        flow = Flow(blocks.valid, blocks.end_frame, fields)
        bands = [band.name for band in (*details, low) if band.name in design.tree.bands]
        outputs.append(LevelOutput(flow, bands, size.empty))
        flow = flow.only_if(flow.has(low.name)).carrying(sample=flow[low.name])
    merged = merge_levels(module, outputs, _ADVANCE)
    module.section("tuser marks a frame's first beat")
    moves = _ADVANCE & merged.valid
    first = module.register("first_beat", merged.last, moves, reset=RESET, initial=1)
    module.assign(DONE, moves & merged.last)
    send(
        module,
        band_port(design, options),
        merged.carrying(**merged.fields, user=first),
        design.band_bits,
    )


def _blocks(
    module: Module,
    design: Design,
    image: Image,
    level: int,
    size: Size,
    flow: Flow,
    position: Position,
) -> Blocks:
    """Gathers a raster scan of single samples or of pairs into blocks of 2x2."""
    fields = {**flow.fields, "in_last_line": position.in_last_line}
    flow, has_x = Flow(flow.valid, position.end_line, fields), position.has_x
    if "sample" in fields:
        module.section(f"Pair the columns of level {level}")
        pairs = pair_rows(module, f"columns{level}", flow, Row(design.layout.channels), _ADVANCE)
        fields = {
            **pairs.earlier,
            "earlier": pairs.earlier["sample"],
            "later": pairs.later["sample"],
        }
        flow, has_x = Flow(pairs.valid, pairs.last, fields), pairs.has_later
    module.section(f"Pair the lines of level {level}")
    fields = {key: flow[key] for key in SAMPLES} | {"has_x": has_x, "end_line": flow.last}
    flow = Flow(flow.valid, flow.last & flow["in_last_line"], fields)
    lines = pair_rows(module, f"lines{level}", flow, size.line, _ADVANCE)
    cells = {
        (x, y): concat(Const(0, image.level_shift), line[key])
        for y, line in enumerate((lines.earlier, lines.later))
        for x, key in enumerate(SAMPLES)
    }
    has_second = (lines.earlier["has_x"], lines.has_later)
    return Blocks(lines.valid, cells, has_second, lines.earlier["end_line"], lines.last)
