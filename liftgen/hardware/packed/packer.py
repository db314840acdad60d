"""The end of a forward core with packed bands.

Deeper levels deliver late, so each level's rows wait in a FIFO until the packed order wants them.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from liftgen.hardware.blocks.buffers import sync_fifo
from liftgen.hardware.blocks.counter import counter
from liftgen.hardware.blocks.endpoint import Endpoint
from liftgen.hardware.cores.merge import LevelOutput
from liftgen.hardware.cores.ports import send, send_registered
from liftgen.hardware.netlist.expr import FALSE, TRUE, Expr, Signal, all_of, resize
from liftgen.hardware.netlist.module import RESET, Module
from liftgen.hardware.options import HardwareOptions
from liftgen.hardware.packed.bus import PackedBus, packed_bus
from liftgen.hardware.packed.order import GroupShape, levels_due, signal_shape, slots_of
from liftgen.hardware.packed.to_beats import run_latency, to_beats
from liftgen.ir.design import Design

_FIFO_LATENCY = 2


def send_signal(
    module: Module,
    design: Design,
    options: HardwareOptions,
    levels: Sequence[LevelOutput],
    depths: Sequence[int],
) -> int:
    """Adds the port m_axis, and drives the levels' ready. `depths` sizes their FIFOs.

    Returns the fewest clocks from the word that fills a beat to that beat.
    """
    slots, bits = slots_of(design, options), max(design.band_bits.values())
    bus, ready = packed_bus(design, options), module.placeholder()
    shape = signal_shape(design, options, bus)
    if len(levels) == 1:
        rows, due = [levels[0].beats], [TRUE]
        valid, last = rows[0].valid, rows[0].last
        # While a group takes several beats, the datapath goes on until it has the next one.
        module.bind(rows[0].ready, ready | (~valid if run_latency(shape, bus) else FALSE))
    else:
        rows = queued(module, levels, depths)
        valid, last = Signal("group_valid", 1), Signal("group_last", 1)
        moves = Signal("group_moves", 1)
        ended = [Signal(f"level{level}_ends", 1) for level in range(1, len(levels) + 1)]
        channel = counter(module, "group_channel", design.layout.channels - 1, moves)
        restart = module.wire("record_sent", RESET | (moves & last))
        fast = options.last_full_rate_level
        due = levels_due(module, design, fast, ended, moves & channel.at_end, restart)
        module.section("A group leaves when every level that is due has its row")
        module.assign(valid, all_of(r.valid | ~bit for r, bit in zip(rows, due, strict=True)))
        module.assign(moves, valid & ready)
        track_ends(module, rows, due, ended, moves, restart, [FALSE] * len(levels))
        module.assign(last, ended[-1], "the deepest level ends last")
    fields = {}
    for index, slot in enumerate(slots):
        row, is_due = rows[slot.band.level - 1], due[slot.band.level - 1]
        fields[f"slot{index}"] = resize(row[slot.lane], bits)
        fields[f"has_slot{index}"] = is_due & row.has(slot.lane)
    send_groups(module, shape, Endpoint(valid, ready, last, fields), bus)
    return _FIFO_LATENCY * (len(levels) > 1) + run_latency(shape, bus) + 1


def queued(module: Module, levels: Sequence[LevelOutput], depths: Sequence[int]) -> list[Endpoint]:
    """Each level's rows from a FIFO. Drives the levels' ready."""
    rows, rooms = [], []
    for number, (level, depth) in enumerate(zip(levels, depths, strict=True), 1):
        module.section(f"Rows of level {number} wait here for their turn, {depth} at most")
        kept = [*level.bands, *(f"has_{band}" for band in level.bands), "end_line"]
        fields = {key: value for key, value in level.beats.fields.items() if key in kept}
        fifo = sync_fifo(module, f"rows{number}", level.beats.carrying(**fields), depth + 1)
        rows.append(fifo.output)
        rooms.append(fifo.count.below(depth))
    module.section("The levels stall, a clock later, when a FIFO has one place left")
    module.bind(
        levels[0].beats.ready, module.register("advance", all_of(rooms), reset=RESET, initial=1)
    )
    return rows


def track_ends(
    module: Module,
    rows: Sequence[Endpoint],
    serving: Sequence[Expr],
    ended: Sequence[Signal],
    moves: Expr,
    restart: Expr,
    empty: Sequence[Expr],
) -> None:
    """Drives each level's ready, and whether it has given its last row after this move."""
    for level, row in enumerate(rows):
        name = f"level{level + 1}"
        row.accept(module, f"{name}_row_taken", moves & serving[level])
        before = module.register(f"{name}_ended", ended[level], moves, reset=restart)
        module.assign(ended[level], before | empty[level] | (serving[level] & row.last))


def send_words(module: Module, words: Endpoint, bus: PackedBus) -> None:
    """Adds the port m_axis, for single words that come from a register in the packed order."""
    if bus.rate == 1:
        beats = _in_packets(module, words.carrying(word=words["value"]), bus)
        send_registered(module, bus.port, beats)
    else:
        groups = words.carrying(slot0=words["value"])
        send_groups(module, GroupShape(1, has_gaps=False), groups, bus)


def send_groups(module: Module, shape: GroupShape, groups: Endpoint, bus: PackedBus) -> None:
    """Adds the port m_axis, with the words of `groups`."""
    beats = _in_packets(module, to_beats(module, shape, groups, bus), bus)
    send(module, bus.port, beats, {"word": beats[bus.port.fields[0]].width})


def _in_packets(module: Module, beats: Endpoint, bus: PackedBus) -> Endpoint:
    if not bus.packet_beats:
        return beats
    module.section(f"A packet also ends after {bus.packet_beats:,} beats")
    moves = module.wire("packet_moves", beats.transfer)
    restart = RESET | (moves & beats.last)
    count = counter(module, "packet_beat", bus.packet_beats - 1, moves, restart)
    return replace(beats, last=beats.last | count.at_end)
