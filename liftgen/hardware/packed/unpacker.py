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
from liftgen.hardware.cores.ports import receive
from liftgen.hardware.netlist import expr as ex
from liftgen.hardware.netlist.expr import FALSE, TRUE, Expr, Signal
from liftgen.hardware.netlist.module import RESET, Module
from liftgen.hardware.options import HardwareOptions
from liftgen.hardware.packed.bus import PackedBus, packed_bus
from liftgen.hardware.packed.order import GroupSlot, levels_due, signal_shape, slots_of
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


def open_record(module: Module, design: Design, bus: PackedBus, done: Expr) -> OpenRecord:
    """Adds the ports s_axis and `length`."""
    beats, is_stream = receive_packet(module, bus), design.layout.is_stream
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
    record = open_record(module, design, bus, done)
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
    report_faults(module, fault, record.starts)
    return record, Endpoint(rows.valid | ended, taken, FALSE, {"value": word}), ended


def receive_signal(module: Module, design: Design, options: HardwareOptions) -> Endpoint:
    """Adds the ports s_axis, `length` and `error`. Gives beats with a lane for each band.

    The field last_x marks the end of band x. It comes without a value if the band is empty.
    """
    bus, slots, done = packed_bus(design, options), slots_of(design, options), module.placeholder()
    record = open_record(module, design, bus, done)
    wanted = _signal_groups(module, design, options, record)
    shape = signal_shape(design, options, bus)
    groups, fault = to_groups(module, shape, wanted, record.beats, bus, done)
    module.bind(done, groups.transfer & groups.last)
    report_faults(module, fault | record.is_faulty, record.starts)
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


def receive_packet(module: Module, bus: PackedBus) -> Endpoint:
    """The beats of a new port s_axis, with all of tkeep in the field `keep`."""
    port = bus.port
    return receive(module, port, port.lane_bits).adding(keep=Signal("s_axis_tkeep", port.keep_bits))


def report_faults(module: Module, fault: Expr, starts: Expr) -> None:
    """Adds the port `error`."""
    seen = flag(module, "error_seen", set_when=fault, clear_when=starts)
    meaning = "the packet did not fit its stated size; cleared by the next one"
    module.assign(module.output("error", 1, meaning), seen)
