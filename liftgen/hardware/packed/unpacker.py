"""The start of an inverse core with packed bands.

The record's size alone says which words each group holds. So a faulty packet changes the values of
one record, and never how many values the levels get.
"""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import dataclass, replace

from liftgen.hardware.blocks.buffers import register_slice
from liftgen.hardware.blocks.counter import counter, flag
from liftgen.hardware.blocks.endpoint import Endpoint, saturate
from liftgen.hardware.cores.image_frame import ACTIVE, IDLE, Frame, open_frame, track
from liftgen.hardware.cores.image_passes import has_band
from liftgen.hardware.cores.ports import receive
from liftgen.hardware.netlist import expr as ex
from liftgen.hardware.netlist.expr import FALSE, TRUE, Expr, Signal
from liftgen.hardware.netlist.module import RESET, Module
from liftgen.hardware.options import HardwareOptions
from liftgen.hardware.packed.bus import PackedBus, packed_bus
from liftgen.hardware.packed.order import (
    GroupSlot,
    chosen,
    first_unserved,
    image_shape,
    levels_due,
    signal_shape,
    slots_of,
)
from liftgen.hardware.packed.to_groups import collected, to_groups
from liftgen.ir import packing
from liftgen.ir.design import Design

LENGTH_BITS = 32
LATENCY = 4
"""Clocks from the beat that completes a row of words to the groups in it, at the least."""


@dataclass(frozen=True)
class OpenRecord:
    """A signal's packet, from its first beat until the core is done with it."""

    beats: Endpoint
    starts: Expr
    active: Expr
    length: Expr
    """Valid in the clock of `starts`."""
    endless: Expr
    is_faulty: Expr

    def count_down(self, module: Module, step: Expr, by: int, near_bits: int) -> tuple[Expr, Expr]:
        """The samples that are left, as a signed count from which each `step` takes `by`.

        Also gives whether, a clock ago, there were too many for `near_bits`, or no end.
        """
        left = Signal("samples_left", LENGTH_BITS + 1)
        remaining = ex.mux(self.active, left - by, ex.concat(self.length, FALSE))
        module.register(left, remaining, step | ~self.active)
        many = ~left[-1] & ~left[near_bits:-1].equals(0)
        far = module.register("end_is_far", self.endless | many, comment="it may fall a step late")
        return left, far


def _open_record(module: Module, design: Design, bus: PackedBus, done: Expr) -> OpenRecord:
    """Adds the ports s_axis and `length`."""
    beats, is_stream = _beats(module, bus), design.layout.is_stream
    meaning = "samples of one channel" + ", or 0 for no end" * is_stream
    meaning += "; read as a packet's first beat is taken"
    length = module.input("length", LENGTH_BITS, meaning)
    module.section("A record starts with its packet's first beat")
    active = Signal("record_active", 1)
    starts = module.wire("record_starts", beats.transfer & ~active)
    flag(module, active.name, set_when=starts, clear_when=done)
    is_zero, endless = module.wire("length_is_zero", length.equals(0)), FALSE
    if is_stream:
        endless = module.register("record_endless", is_zero, ~active)
        beats = replace(beats, last=beats.last & ~ex.mux(active, endless, is_zero))
    not_zero = ex.concat(length[0] | is_zero, length[1:])
    fault = FALSE if is_stream else starts & is_zero
    return OpenRecord(beats, starts, active, not_zero, endless, fault)


def receive_words(
    module: Module, design: Design, options: HardwareOptions, done: Expr, is_surplus: Expr
) -> tuple[OpenRecord, Endpoint, Expr]:
    """Adds the ports s_axis, `length` and `error`, for a core that takes one word at a time.

    Returns the record, its words, and whether its last has been taken. Any after that are zero.
    The caller takes the words of a long packet too, and says so with `is_surplus`.
    """
    bus = packed_bus(design, options)
    record = _open_record(module, design, bus, done)
    restart, closed = module.wire("packet_restart", RESET | done), Signal("packet_closed", 1)
    rows, final_lane, bad_keep = collected(module, record.beats, closed, bus.words, bus)
    module.register(closed, TRUE, record.beats.transfer & record.beats.last, reset=restart)
    rows = register_slice(module, "rows", rows)
    module.section("Hand the words on one by one")
    taken, ended = module.placeholder(), Signal("packet_ended", 1)
    moves = module.wire("word_moves", taken & rows.valid)
    lane = counter(module, "word_lane", bus.words - 1, moves, restart)
    is_final, is_cut = rows.last, FALSE
    if bus.rate > 1:
        is_final = module.wire("word_is_last", rows.last & lane.value.equals(final_lane))
    elif bus.rate < 1:
        is_cut = moves & rows.last & ~final_lane.equals((1 << final_lane.width) - 1)
    rows.accept(module, "row_taken", taken & (lane.at_end | is_final))
    module.register(ended, TRUE, moves & is_final, reset=restart)
    word = ex.indexed(lane.value, [rows[f"word{index}"] for index in range(bus.words)])
    word = module.wire("packet_word", ex.zero_unless(~ended, word or FALSE))
    fault = bad_keep | is_cut | (taken & ended) | is_surplus | record.is_faulty
    _error(module, fault, record.starts)
    return record, Endpoint(rows.valid | ended, taken, FALSE, {"value": word}), ended


def receive_signal(module: Module, design: Design, options: HardwareOptions) -> Endpoint:
    """Adds the ports s_axis, `length` and `error`. Gives beats with a lane for each band.

    The field last_x marks the end of band x. It comes without a value if the band is empty.
    """
    bus, slots, done = packed_bus(design, options), slots_of(design, options), module.placeholder()
    record = _open_record(module, design, bus, done)
    wanted = _signal_groups(module, design, options, record)
    shape = signal_shape(design, options, bus)
    groups, fault = to_groups(module, shape, wanted, record.beats, bus, done)
    module.bind(done, groups.transfer & groups.last)
    _error(module, fault | record.is_faulty, record.starts)
    module.section("Saturate each value to the width of its band")
    fields = {key: value for key, value in groups.fields.items() if key.startswith("last_")}
    for index, slot in enumerate(slots):
        word = groups[f"slot{index}"]
        fields[slot.lane] = saturate(module, f"band_{slot.lane}", word, slot.band.limits)
        fields[f"has_{slot.lane}"] = groups.has(f"slot{index}")
    return groups.carrying(**fields)


def spare_groups(design: Design, options: HardwareOptions) -> int:
    """The most clocks that the order runs on after a record's samples, with few words or none."""
    shortfall = -min(least_left(design, options, slot) for slot in slots_of(design, options))
    return (max(0, shortfall) // (2 * options.pairs(1)) + 2) * design.layout.channels


def _signal_groups(
    module: Module, design: Design, options: HardwareOptions, record: OpenRecord
) -> Endpoint:
    """The flags of each group of a record, from a clock after it becomes active."""
    slots, covered = slots_of(design, options), 2 * options.pairs(1)
    module.section(f"Count down the samples that are left. A group covers {covered}")
    valid, ready = Signal("order_valid", 1), module.placeholder()
    last, restart = Signal("order_last", 1), module.wire("order_restart", RESET | ~record.active)
    moves = module.wire("order_moves", valid & ready)
    channel = counter(module, "order_channel", design.layout.channels - 1, moves)
    step = module.wire("order_step", moves & channel.at_end)
    issued = module.register("order_issued", TRUE, moves & last, reset=restart)
    module.register(valid, ~issued & ~(moves & last), reset=restart)
    least = {slot: least_left(design, options, slot) for slot in slots}
    strides = {slot: max(covered, 1 << slot.band.level) for slot in slots}
    near_bits = (max(abs(least[s]) + strides[s] for s in slots) + 2 * covered).bit_length() + 1
    left, far = record.count_down(module, step, covered, near_bits)
    near = module.wire("samples_near", ex.concat(left[:near_bits], ~left[-1]))

    def at_least(samples: int) -> Expr:
        return far | ~near.below(samples + (1 << near_bits))

    never = [FALSE] * design.layout.levels
    due = levels_due(module, design, options.last_full_rate_level, never, step, restart)
    module.section("A word exists if enough samples are left")
    fields, ends = {}, []
    for index, slot in enumerate(slots):
        name, is_due = slot.band.name, due[slot.band.level - 1]
        fields[f"has_slot{index}"] = module.wire(
            f"order_has_{slot.lane}", is_due & at_least(least[slot])
        )
        if f"last_{name}" not in fields:
            ended = Signal(f"order_{name}_ended", 1)
            is_last = is_due & ~ended & channel.at_end & ~at_least(least[slot] + strides[slot])
            fields[f"last_{name}"] = is_last = module.wire(f"order_last_{name}", is_last)
            module.register(ended, TRUE, moves & is_last, reset=restart)
            ends.append(ended | is_last)
    module.assign(last, ex.all_of(ends))
    return register_slice(module, "wanted", Endpoint(valid, ready, last, fields))


def least_left(design: Design, options: HardwareOptions, slot: GroupSlot) -> int:
    """A slot holds a word if the record has this many samples from its group's first on."""
    level, pairs = slot.band.level, options.pairs(1)
    # Beyond the start, where a stream has its flush in any case, every row gives the same answer.
    rows = range(2 * design.lifting.delay + 2, 2 * design.lifting.delay + 2 + pairs)
    times = {row: packing.first_group(design, level) + (row << (level - 1)) for row in rows}
    row = next(row for row in rows if times[row] % pairs == slot.pair)
    lengths = range((row + 2) << level)
    shortest = bisect_left(lengths, row + 1, key=lambda n: design.shapes((n,))[slot.band][0])
    return shortest - 2 * (times[row] - slot.pair)


def receive_image(module: Module, design: Design, options: HardwareOptions) -> Frame:
    """Adds the ports s_axis, `width`, `height` and `error`. The frame's beats are single quads."""
    bus = packed_bus(design, options)
    beats = _beats(module, bus)
    module.section("A frame starts with its packet's first beat")
    first = module.register("packet_starts", beats.last, beats.transfer, reset=RESET, initial=1)
    frame = open_frame(module, design, beats.adding(user=first), "a packet's first beat")
    ready = module.placeholder()
    module.bind(frame.received.ready, ready & ACTIVE)
    beats = replace(frame.received.only_if(ACTIVE), ready=ready)
    groups, fault = to_groups(
        module, image_shape(), _quads(module, design, frame), beats, bus, IDLE
    )
    _error(module, fault | frame.discarding, beats.transfer & beats["user"])
    module.section("Saturate each value to the width of its band")
    fields = {"user": FALSE}
    for level in range(1, design.layout.levels + 1):
        for index, band in enumerate(packing.bands_of(design, level)):
            word, has = groups[f"slot{index}"], groups.has(f"slot{index}")
            fields[band.name] = saturate(module, f"band_{band.name}", word, band.limits)
            fields[f"has_{band.name}"] = has & groups[f"level{level}"]
    return replace(frame, received=groups.carrying(**fields))


def _quads(module: Module, design: Design, frame: Frame) -> Endpoint:
    """The flags of each quad of a frame, and a bit for its level."""
    levels = range(1, design.layout.levels + 1)
    module.section("Walk through the frame in the packed order")
    valid, ready = Signal("order_valid", 1), module.placeholder()
    last, end_line = Signal("order_last", 1), Signal("order_ends_line", 1)
    moves, restart = (
        module.wire("order_moves", valid & ready),
        module.wire("order_restart", RESET | IDLE),
    )
    issued = module.register("order_issued", TRUE, moves & last, reset=restart)
    module.register(valid, ~issued & ~(moves & last), reset=restart)
    ended, is_final = [Signal(f"level{level}_ends", 1) for level in levels], module.placeholder()
    due = levels_due(module, design, 1, ended, moves & end_line & is_final, restart)
    current, final = first_unserved(module, due, moves & end_line, restart)
    module.bind(is_final, final)
    line_ends, flags = [], []
    for level, size, serving in zip(levels, frame.sizes, current, strict=True):
        module.section(f"Position in the bands of level {level}")
        at = track(
            module, f"order{level}", size, design.layout.channels, moves & serving, (True, True)
        )
        before = module.register(f"level{level}_ended", ended[level - 1], moves, reset=restart)
        module.assign(
            ended[level - 1], before | size.empty | (serving & at.end_line & at.in_last_line)
        )
        line_ends.append(at.end_line)
        bands = packing.bands_of(design, level)
        flags.append([*(has_band(design, band, (at.has_x, at.has_y)) for band in bands), FALSE])
    module.section("The flags of the level whose line is under way")
    module.assign(end_line, chosen(current, line_ends))
    module.assign(last, ex.all_of(ended))
    fields = {f"level{level}": bit for level, bit in zip(levels, current, strict=True)}
    for index, slot in enumerate(image_shape().names):
        has = chosen(current, [of_level[index] for of_level in flags])
        fields[f"has_{slot}"] = module.wire(f"order_has_{slot}", has)
    return register_slice(module, "wanted", Endpoint(valid, ready, last, fields))


def _beats(module: Module, bus: PackedBus) -> Endpoint:
    port = bus.port
    return receive(module, port, port.lane_bits).adding(keep=Signal("s_axis_tkeep", port.keep_bits))


def _error(module: Module, fault: Expr, starts: Expr) -> None:
    seen = flag(module, "error_seen", set_when=fault, clear_when=starts)
    meaning = "the packet did not fit its stated size; cleared by the next one"
    module.assign(module.output("error", 1, meaning), seen)
