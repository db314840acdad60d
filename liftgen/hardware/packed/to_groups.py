"""The gearbox from a packet's beats to groups with any number of words."""

from __future__ import annotations

from dataclasses import replace

from liftgen.hardware.blocks.buffers import register_slice, sync_fifo
from liftgen.hardware.blocks.counter import counter
from liftgen.hardware.blocks.endpoint import Endpoint
from liftgen.hardware.netlist import expr as ex
from liftgen.hardware.netlist.expr import FALSE, TRUE, Const, Expr, Signal
from liftgen.hardware.netlist.module import RESET, Module
from liftgen.hardware.packed.bus import PackedBus
from liftgen.hardware.packed.moves import leading_ones, next_move, planned_moves, unsigned
from liftgen.hardware.packed.order import GroupShape


def to_groups(
    module: Module,
    shape: GroupShape,
    wanted: Endpoint,
    beats: Endpoint,
    bus: PackedBus,
    clear: Expr,
) -> tuple[Endpoint, Expr]:
    """The groups that `wanted` describes, filled from one packet, and whether it is faulty.

    Words that a short packet lacks are zero, and the rest of a long one is dropped. The last group
    leaves only when the packet has ended, and no further beat is taken until `clear`.
    """
    size = max(bus.words, 1 << (shape.slots - 1).bit_length())
    restart, closed = module.wire("packet_restart", RESET | clear), Signal("packet_closed", 1)
    rows, final_lane, bad_keep = collected(module, beats, closed, size, bus)
    module.register(closed, TRUE, beats.transfer & beats.last, reset=restart)
    if (depth := shape.backlog // size) > 1:
        module.section("Words gather here for the long groups")
        fifo = sync_fifo(module, "rows", rows, depth + 2)
        rows.accept(module, "rows_ready", ~fifo.full)
        rows = fifo.output
    else:
        rows = register_slice(module, "rows", rows)

    wanted, move = planned_moves(module, shape, wanted, FALSE) if shape.is_wide else (wanted, None)
    module.section("Gearbox: a group takes the words after the last one taken, from two rows")
    ended, complete = Signal("packet_ended", 1), Signal("groups_complete", 1)
    valid, taken, moves = (
        Signal("group_filled", 1),
        module.placeholder(),
        Signal("gearbox_moves", 1),
    )
    move = move or next_move(module, "gearbox", shape, wanted, moves, FALSE)
    digits, fixed = size.bit_length() - 1, min(shape.unit, size).bit_length() - 1
    position = Signal("gearbox_position", digits)
    total = unsigned(position, digits + 1) + unsigned(move.count, digits + 1)
    total = module.wire("gearbox_total", total)
    needs_row = total[digits]
    free = module.wire("gearbox_free", wanted.valid & (taken | ~valid) & ~complete)
    module.assign(moves, free & (~needs_row | rows.valid | ended))
    module.register(position, total[:digits], moves, reset=restart, initial=-1)
    wanted.accept(module, "gearbox_ready", moves if shape.is_wide else moves & move.completes)
    filled = wanted.transfer & move.completes if shape.is_wide else wanted.transfer
    rows.accept(module, "row_taken", ~ended & (complete | (free & needs_row)))
    module.register(ended, TRUE, rows.transfer & rows.last, reset=restart)
    module.register(complete, TRUE, filled & wanted.last, reset=restart)

    following = [
        module.wire(f"gearbox_next{index}", ex.zero_unless(rows.valid, rows[f"word{index}"]))
        for index in range(size)
    ]
    loads = module.wire("gearbox_loads", moves & needs_row)
    window = [
        module.register(f"gearbox_held{index}", following[index], loads, reset=RESET)
        for index in range(1 << fixed, size)
    ] + following
    for digit in reversed(range(fixed, digits)):
        step = 1 << digit
        shifted = (
            ex.mux(position[digit], window[index + step], window[index])
            for index in range(len(window) - step)
        )
        window = [module.wire(f"gearbox_shift{step}_word{i}", w) for i, w in enumerate(shifted)]
    fields = {}
    for index, slot in enumerate(shape.names):
        word = ex.mux(move.at_once, window[index], window[0])
        fields[slot] = module.register(
            f"group_{slot}", word, moves & (move.at_once | move.first[index]), reset=RESET
        )
    held = {key: module.register(f"group_{key}", v, moves) for key, v in wanted.stored.items()}
    module.register(valid, filled | (valid & ~taken), reset=RESET)
    groups = wanted.from_storage(
        module.wire("group_valid", valid & (ended | ~complete)), taken, held
    )
    ready = module.placeholder()
    module.bind(taken, ready & (ended | ~complete))

    module.section("The packet is faulty unless it ends with the last word that is wanted")
    last_taken = ex.concat(ex.repeat(TRUE, final_lane.width - digits), position)
    too_short = module.wire("packet_too_short", loads & ended)
    too_long = module.wire("packet_too_long", complete & rows.transfer)
    wrong_end = module.wire(
        "packet_ends_wrongly", complete & ended & ~last_taken.equals(final_lane)
    )
    return replace(
        groups.adding(**fields), ready=ready
    ), bad_keep | too_short | too_long | wrong_end


def collected(
    module: Module, beats: Endpoint, closed: Expr, size: int, bus: PackedBus
) -> tuple[Endpoint, Expr, Expr]:
    """Rows of `size` words; the place in its row of the packet's last lane; a fault in tkeep."""
    module.section(f"Collect the beats into rows of {size} words. Null bytes count as zero")
    names, per_row = bus.port.fields, size * bus.word_bits // bus.bits
    keep, lane_bytes = beats["keep"], bus.lane_bits // 8
    kept = [keep[index] for index in range(keep.width)]
    values = [ex.zero_unless(beats.has(lane), beats[lane]) for lane in names]
    values = [module.wire(f"input_{lane}", v) for lane, v in zip(names, values, strict=True)]
    ready, moves = module.placeholder(), module.wire("input_moves", beats.transfer)
    offered = Endpoint(beats.valid & ~closed, ready, beats.last, {})
    place: Expr = Const(0, 0)
    lanes, rows = values, offered
    if per_row > 1:
        position = counter(module, "row_beat", per_row - 1, moves, RESET | (moves & beats.last))
        place, lanes = position.value, []
        starts = module.wire("row_starts", moves & place.equals(0))
        for beat in range(per_row):
            load = module.wire(f"row_load{beat}", moves & place.equals(beat)) if beat else starts
            lanes += (
                module.register(f"row_beat{beat}_{name}", v, load, reset=starts if beat else None)
                for name, v in zip(names, values, strict=True)
            )
        valid, taken = Signal("row_valid", 1), module.placeholder()
        module.bind(ready, taken | ~valid)
        fills = offered.valid & (position.at_end | beats.last)
        module.register(valid, fills, ready, reset=RESET)
        rows = Endpoint(valid, taken, module.register("row_last", beats.last, moves), {})
    beats.accept(module, "packet_ready", ready & ~closed)
    parts = len(lanes) // size
    words = {
        f"word{index}": module.wire(f"row_word{index}", ex.concat(*lanes[index * parts :][:parts]))
        for index in range(size)
    }
    final = ex.concat(leading_ones(kept[lane_bytes::lane_bytes], bus.words.bit_length() - 1), place)
    final = module.register("packet_final_lane", final, moves)
    holes = (
        ~kept[byte].equals(kept[byte - 1]) if byte % lane_bytes else kept[byte] & ~kept[byte - 1]
        for byte in range(1, len(kept))
    )
    bad = ex.any_of([~kept[0], ~kept[-1] & ~beats.last, *holes])
    return rows.carrying(**words), final, module.wire("packet_has_hole", moves & bad)
