"""The end of a forward image core with packed bands."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from liftgen.hardware.blocks.buffers import register_slice
from liftgen.hardware.blocks.endpoint import Endpoint
from liftgen.hardware.blocks.lanes import transpose, widen
from liftgen.hardware.cores.merge import LevelOutput
from liftgen.hardware.netlist.expr import FALSE, Expr, Signal, all_of, resize
from liftgen.hardware.netlist.module import RESET, Module
from liftgen.hardware.options import HardwareOptions
from liftgen.hardware.packed.bus import packed_bus
from liftgen.hardware.packed.image_order import (
    forward_order,
    group_quads,
    image_shape,
    image_slots,
    is_transposed,
)
from liftgen.hardware.packed.order import chosen
from liftgen.hardware.packed.packer import queued, send_groups, track_ends
from liftgen.ir import packing
from liftgen.ir.design import Design


def send_image(
    module: Module,
    design: Design,
    options: HardwareOptions,
    levels: Sequence[LevelOutput],
    depths: Sequence[int],
) -> Expr:
    """Adds the port m_axis, and drives the levels' ready. Returns when a frame has left them.

    The levels' beats have the field `end_line`, and `depths` sizes their FIFOs, in groups.
    """
    numbers = range(1, len(levels) + 1)
    grouped = [_grouped(module, design, options, level, levels[level - 1]) for level in numbers]
    rows, bits = queued(module, grouped, depths), max(design.band_bits.values())
    ready, moves = module.placeholder(), Signal("quad_moves", 1)
    last, end_line = Signal("quad_last", 1), Signal("quad_ends_line", 1)
    ended = [Signal(f"level{level}_ends", 1) for level in numbers]
    had_ended = [Signal(f"level{level}_ended", 1) | levels[level - 1].empty for level in numbers]
    restart = module.wire("frame_sent", RESET | (moves & last))
    current = forward_order(module, design, ended, had_ended, moves & end_line, restart)
    module.section("Take a quad from the level whose line is under way")
    valid = module.wire("quad_valid", chosen(current, [row.valid for row in rows]))
    module.assign(moves, valid & ready)
    module.assign(end_line, chosen(current, [row["end_line"] for row in rows]))
    track_ends(module, rows, current, ended, moves, restart, [level.empty for level in levels])
    module.assign(last, all_of(ended))
    shape, fields = image_shape(design, options), {}
    slots = [[lane for *_, lane in image_slots(design, options, level)] for level in numbers]
    for index, slot in enumerate(shape.names):
        choices, values, flags = [], [], []
        for serving, row, lanes in zip(current, rows, slots, strict=True):
            flags.append(row.has(lanes[index]) if index < len(lanes) else FALSE)
            if index < len(lanes):
                choices.append(serving)
                values.append(resize(row[lanes[index]], bits))
        fields[slot] = module.wire(f"quad_{slot}", chosen(choices, values))
        fields[f"has_{slot}"] = module.wire(f"quad_has_{slot}", chosen(current, flags))
    groups = Endpoint(valid, ready, last, fields)
    if shape.is_wide:
        groups = register_slice(module, "group", groups)
    send_groups(module, shape, groups, packed_bus(design, options))
    return moves & last


def _grouped(
    module: Module, design: Design, options: HardwareOptions, level: int, output: LevelOutput
) -> LevelOutput:
    """The level's beats as whole groups. They still stall with the levels."""
    beats, pairs, channels = output.beats, options.pairs(level), design.layout.channels
    kinds = [band.name for band in packing.bands_of(design, level)]
    if is_transposed(design, options, level):
        # The beats leave as fast as they come, so this is ready whenever the levels advance.
        moving = replace(beats, valid=beats.transfer, ready=module.placeholder())
        turned = transpose(module, f"turn{level}", moving, kinds, pairs, channels, pairs)
        module.bind(turned.ready, beats.ready)
        beats = replace(turned, ready=beats.ready)
    parts = group_quads(design, options, level) // pairs
    beats = widen(module, f"group{level}", beats, kinds, pairs, parts)
    lanes = [lane for *_, lane in image_slots(design, options, level)]
    return replace(output, beats=beats, bands=lanes)
