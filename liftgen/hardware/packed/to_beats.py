"""The gearbox from groups with any number of words to beats with a fixed number."""

from __future__ import annotations

from liftgen.hardware.blocks.buffers import register_slice, sync_fifo
from liftgen.hardware.blocks.counter import counter
from liftgen.hardware.blocks.endpoint import Endpoint
from liftgen.hardware.netlist import expr as ex
from liftgen.hardware.netlist.expr import FALSE, TRUE, Const, Expr, Signal
from liftgen.hardware.netlist.module import RESET, Module
from liftgen.hardware.packed.bus import PackedBus
from liftgen.hardware.packed.moves import next_move, planned_moves, unsigned
from liftgen.hardware.packed.order import GroupShape, chosen


def _capacities(shape: GroupShape, bus: PackedBus) -> tuple[int, int, int]:
    """The most words that stay behind, beats that a group fills, and words that leave with it."""
    held = bus.words - min(shape.unit, bus.words) + shape.may_end_empty
    beats = (held + shape.slots - shape.may_end_empty) // bus.words
    return held, beats, max(bus.words * beats, held + (1 if shape.has_gaps else shape.slots))


def run_latency(shape: GroupShape, bus: PackedBus) -> int:
    """The clocks of `to_beats`."""
    is_one_beat = _capacities(shape, bus)[2] <= bus.rate
    return 0 if is_one_beat else 2 if shape.backlog else 1


def to_beats(module: Module, shape: GroupShape, groups: Endpoint, bus: PackedBus) -> Endpoint:
    """The groups' words as the beats of the bus. Only a record's last beat has empty lanes."""
    per_beat, unit = bus.words, min(shape.unit, bus.words)
    # If the last group may be empty, a full beat waits until it is known not to be the last.
    holds_back = int(shape.may_end_empty)
    most_held, most_beats, size = _capacities(shape, bus)
    lane_bits = per_beat.bit_length() - 1
    slowly = groups.last if shape.may_end_whole else FALSE  # so that the last run is no longer
    groups, move = planned_moves(module, shape, groups, slowly) if shape.is_wide else (groups, None)
    module.section("Gearbox: a group's words follow those that did not fill a beat")
    ready = module.placeholder()
    moves = module.wire("gearbox_moves", groups.valid & ready)
    move = move or next_move(module, "gearbox", shape, groups, moves, slowly)
    groups.accept(module, "gearbox_ready", ready if shape.is_wide else ready & move.completes)
    words = [groups[slot] for slot in shape.names]
    singly = chosen(move.first, words) if shape.has_gaps else words[0]
    words[0] = module.wire("gearbox_first_word", ex.mux(move.at_once, words[0], singly))

    width, fixed = ex.bits_for(most_held + shape.slots), unit.bit_length() - 1
    fill: Expr = Const(0, width)
    if most_held:
        units = Signal("gearbox_fill", ex.bits_for(most_held >> fixed))
        fill = unsigned(ex.concat(Const(0, fixed), units), width)
    total = module.wire(
        "gearbox_total", fill + unsigned(move.count, width) if most_held else move.count
    )
    held = [Signal(f"gearbox_held{index}", words[0].width) for index in range(most_held)]
    merged: list[Expr | None] = [*words]
    for digit in range(fixed, most_held.bit_length()):
        gap = [None] * (1 << digit)
        pairs = zip([*merged, *gap], [*gap, *merged], strict=True)
        merged = [
            word and module.wire(f"gearbox_shift{1 << digit}_word{index}", word)
            for index, word in enumerate(ex.indexed(fill[digit], pair) for pair in pairs)
        ]
    for index, word in enumerate(held):
        own = ex.mux(fill.below(index + 1), merged[index] or word, word)
        merged[index] = module.wire(f"gearbox_word{index}", own)

    last = module.wire("gearbox_last", groups.last & move.completes)
    final = module.wire("gearbox_final", total - 1, "the index of the last word")
    spare = unsigned(final if holds_back else total, width + lane_bits + 1)
    beats = module.wire("gearbox_beats", spare[lane_bits : lane_bits + ex.bits_for(most_beats)])
    has_beat = module.wire(
        "gearbox_has_beat", ~beats.equals(0) & ~(total.equals(0) if holds_back else FALSE)
    )
    if most_held:
        rest = unsigned(spare[:lane_bits], width) + holds_back if lane_bits else Const(1, width)
        rest = module.wire("gearbox_rest", ex.mux(has_beat, rest, total) if holds_back else rest)
        module.register(
            units, rest[fixed : fixed + units.width], moves, reset=RESET | (moves & last)
        )
    for index, word in enumerate(held):
        following = ex.indexed(beats, merged[index : most_held + shape.slots : per_beat])
        module.register(word, following or word, moves)

    whole = ex.concat(ex.repeat(TRUE, lane_bits), module.wire("gearbox_final_beat", beats - 1))
    index_bits = ex.bits_for(size - 1)
    end = ex.mux(last, unsigned(final, index_bits), unsigned(whole, index_bits))
    fields = {f"word{index}": word for index, word in enumerate(merged[:size]) if word}
    valid = module.wire("gearbox_valid", groups.valid & (last | has_beat))
    runs = Endpoint(valid, ready, last, {**fields, "final": module.wire("gearbox_end", end)})
    sent = _serialized(module, runs, len(fields), shape.backlog, bus)
    if isinstance(move.count, Const) and unit == per_beat:  # even the last beat is full
        return sent.carrying(**{lane: sent[lane] for lane in bus.port.fields})
    return sent


def _serialized(
    module: Module, runs: Endpoint, size: int, backlog: int, bus: PackedBus
) -> Endpoint:
    """One beat after another of each run of words, up to the word of index `final`."""
    parts, per_beat = bus.word_bits // bus.lane_bits, bus.words
    beats = -(-size * parts // per_beat)
    if beats > 1 and backlog:
        depth = backlog // per_beat + 3
        module.section(f"A long group takes several beats. The next ones wait in {depth} places")
        fifo = sync_fifo(module, "runs", runs, depth)
        runs.accept(module, "runs_ready", ~fifo.full)
        runs = fifo.output
    elif beats > 1:
        module.section("A long group waits here for its several beats")
        runs = register_slice(module, "runs", runs)
    module.section("Send the words beat by beat")
    lanes: list[Expr | None] = []
    for index in range(size):
        word = runs[f"word{index}"]
        if parts > 1:
            word = module.wire(f"whole_word{index}", ex.resize(word, bus.word_bits))
        lanes += (word[part * bus.lane_bits :][: bus.lane_bits] for part in range(parts))
    lane_bits, beat_bits = per_beat.bit_length() - 1, ex.bits_for(beats - 1)
    final = ex.concat(ex.repeat(TRUE, parts.bit_length() - 1), runs["final"])
    final = unsigned(final, lane_bits + beat_bits)
    ready, beat, ends = runs.ready, FALSE, TRUE
    if beats > 1:
        ready = module.placeholder()
        position = counter(module, "beat", final[lane_bits:], runs.valid & ready)
        beat, ends = position.value, position.at_end
        runs.accept(module, "run_sent", ready & ends)
    fields = {}
    for index, lane in enumerate(bus.port.fields):
        value = ex.indexed(beat, lanes[index::per_beat])
        fields[lane] = module.wire(f"packed_{lane}", value or Const(0, 1))
        is_beyond = ends & final[:lane_bits].below(index) if index else FALSE
        fields[f"has_{lane}"] = module.wire(f"packed_has_{lane}", ~is_beyond)
    return Endpoint(runs.valid, ready, module.wire("packed_last", runs.last & ends), fields)
