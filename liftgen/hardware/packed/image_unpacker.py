"""The start of an inverse image core with packed bands.

The frame's size alone says which words each group holds. So a faulty packet changes the values of
one frame, and never how many values the levels get.
"""

from __future__ import annotations

from dataclasses import replace

from liftgen.hardware.blocks.buffers import register_slice
from liftgen.hardware.blocks.counter import counter
from liftgen.hardware.blocks.endpoint import Endpoint, saturate
from liftgen.hardware.cores.image_frame import (
    ACTIVE,
    IDLE,
    Frame,
    Position,
    Size,
    last_of_all_channels,
    line_beats,
    lines_of,
    open_frame,
    track,
)
from liftgen.hardware.cores.image_passes import has_band
from liftgen.hardware.netlist.expr import FALSE, TRUE, Expr, Signal, all_of, bits_for, mux
from liftgen.hardware.netlist.module import RESET, Module
from liftgen.hardware.options import HardwareOptions
from liftgen.hardware.packed.bus import packed_bus
from liftgen.hardware.packed.image_order import (
    forward_order,
    group_quads,
    image_shape,
    image_slots,
    inverse_order,
    is_transposed,
)
from liftgen.hardware.packed.order import chosen
from liftgen.hardware.packed.to_groups import to_groups
from liftgen.hardware.packed.unpacker import receive_packet, report_faults
from liftgen.ir import packing
from liftgen.ir.design import Design

_WALKING = Signal("order_valid", 1)


def receive_image(module: Module, design: Design, options: HardwareOptions) -> Frame:
    """Adds the ports s_axis, `width`, `height` and `error`. The frame's beats are single groups.

    Where a level is transposed, the field ends_x marks the last group in a line of band x.
    """
    bus = packed_bus(design, options)
    beats = receive_packet(module, bus)
    module.section("A frame starts with its packet's first beat")
    first = module.register("packet_starts", beats.last, beats.transfer, reset=RESET, initial=1)
    frame = open_frame(module, design, options, beats.adding(user=first), "a packet's first beat")
    ready = module.placeholder()
    module.bind(frame.received.ready, ready & ACTIVE)
    beats = replace(frame.received.only_if(ACTIVE), ready=ready)
    wanted = _wanted_groups(module, design, options, frame)
    groups, fault = to_groups(module, image_shape(design, options), wanted, beats, bus, IDLE)
    report_faults(module, fault | frame.discarding, beats.transfer & beats["user"])
    module.section("Saturate each value to the width of its band")
    fields = {key: value for key, value in groups.fields.items() if key.startswith("ends_")}
    for level in range(1, design.layout.levels + 1):
        for index, (band, _, lane) in enumerate(image_slots(design, options, level)):
            word, has = groups[f"slot{index}"], groups.has(f"slot{index}")
            fields[lane] = saturate(module, f"band_{lane}", word, band.limits)
            fields[f"has_{lane}"] = has & groups[f"level{level}"]
    return replace(frame, received=groups.carrying(user=FALSE, **fields))


def _wanted_groups(
    module: Module, design: Design, options: HardwareOptions, frame: Frame
) -> Endpoint:
    """The flags of each group of a frame, and a bit for its level."""
    levels = range(1, design.layout.levels + 1)
    module.section("Walk through the frame in the packed order")
    ready, last = module.placeholder(), Signal("order_last", 1)
    end_line, moves = Signal("order_ends_line", 1), module.wire("order_moves", _WALKING & ready)
    restart = module.wire("order_restart", RESET | IDLE)
    issued = module.register("order_issued", TRUE, moves & last, reset=restart)
    module.register(_WALKING, ~issued & ~(moves & last), reset=restart)
    ended = [Signal(f"level{level}_ends", 1) for level in levels]
    before = [Signal(f"level{level}_ended", 1) for level in levels]
    had_ended = [bit | size.empty for bit, size in zip(before, frame.sizes, strict=True)]
    if options.packed_order == "inverse":
        current = inverse_order(module, design, had_ended, moves & end_line, restart)
    else:
        current = forward_order(module, design, ended, had_ended, moves & end_line, restart)
    line_ends, flags = [], []
    fields = {f"level{level}": bit for level, bit in zip(levels, current, strict=True)}
    for index, (level, size, serving) in enumerate(zip(levels, frame.sizes, current, strict=True)):
        module.section(f"Position in the bands of level {level}")
        at = _position(module, design, options, level, size, moves & serving)
        module.register(before[index], ended[index], moves, reset=restart)
        module.assign(ended[index], had_ended[index] | (serving & at.end_line & at.in_last_line))
        line_ends.append(at.end_line)
        slots = image_slots(design, options, level)
        flags.append([has_band(design, band, at.has, quad) for band, quad, _ in slots])
        if is_transposed(design, options, level):
            following = group_quads(design, options, level)
            for band in packing.bands_of(design, level):
                fields[f"ends_{band.name}"] = ~has_band(design, band, at.has, following)
    module.section("The flags of the level whose line is under way")
    module.assign(end_line, chosen(current, line_ends))
    module.assign(last, all_of(ended))
    for index, slot in enumerate(image_shape(design, options).names):
        has = chosen(current, [own[index] if index < len(own) else FALSE for own in flags])
        fields[f"has_{slot}"] = module.wire(f"order_has_{slot}", has)
    return register_slice(module, "wanted", Endpoint(_WALKING, ready, last, fields))


def _position(
    module: Module, design: Design, options: HardwareOptions, level: int, size: Size, moves: Expr
) -> Position:
    """Of a group in `level`, as if its quads lay side by side."""
    name, channels = f"order{level}", design.layout.channels
    quads, lines = group_quads(design, options, level), lines_of(design, level)
    if 1 in (quads, channels):
        return track(module, name, size, channels, moves, (2 * quads, lines))
    # A group can start at any channel, so count the line's quads that follow its first one.
    rest = Signal(f"{name}_quads_left", bits_for(line_beats(design, level, 1) + quads + channels))
    end_line = module.wire(f"{name}_end_line", rest.below(quads))
    whole = last_of_all_channels(size.x.last_beat(2), channels, rest.width)
    module.register(rest, mux(end_line | ~_WALKING, whole, rest - quads), moves | ~_WALKING)
    y = counter(module, f"{name}_y", size.y.last_beat(lines), moves & end_line)
    has_x = []
    for quad in range(quads + 1):  # the last one starts the next group
        exists = ~rest.below(quad) if quad else TRUE
        has_x += [exists, mux(size.x.last[0], exists, ~rest.below(quad + channels))]
    has_y = [~y.at_end | bit for bit in size.y.in_last_beat(lines)]
    return Position((has_x, has_y), end_line, y.at_end)
