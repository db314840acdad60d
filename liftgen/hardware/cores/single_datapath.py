"""A stream's forward core that runs every level on one datapath, at one sample in a clock.

The datapath has a latency of one clock, so a low value that completes a pair re-enters it at once.
Its results thus come in the packed order, one word in a clock, and need no FIFOs to sort them.
"""

from __future__ import annotations

from dataclasses import replace

from liftgen.hardware.blocks.buffers import register_slice, sync_fifo
from liftgen.hardware.blocks.counter import flag
from liftgen.hardware.blocks.endpoint import Endpoint
from liftgen.hardware.cores.core import TopTiming
from liftgen.hardware.cores.level_groups import (
    LevelGroup,
    estimated_cells,
    group_of,
    level_groups,
)
from liftgen.hardware.cores.ports import receive
from liftgen.hardware.cores.signal_forward import FIFO_LATENCY, StreamForward
from liftgen.hardware.interface import sample_port
from liftgen.hardware.netlist.expr import Expr, Signal, any_of, mux, resize
from liftgen.hardware.netlist.module import RESET
from liftgen.hardware.options import HardwareOptions
from liftgen.hardware.packed.bus import packed_bus
from liftgen.hardware.packed.packer import send_words
from liftgen.ir.design import Design

_ARBITER_LEVELS = 3  # of logic, from the datapath's result back to its input


def single_datapath_core(design: Design, options: HardwareOptions) -> SingleDatapathForward | None:
    """For packed bands at one sample in a beat, if the clock is slow enough and it is smaller."""
    layout, delays = design.layout, options.timing
    if not layout.is_stream or layout.levels == 1:
        return None
    if options.no_stall or options.share_levels is False:
        return None
    group = group_of(design, options, range(1, layout.levels + 1), inverse=False)
    separate = sum(map(estimated_cells, level_groups(design, options, inverse=False)))
    if not options.share_levels and estimated_cells(group) >= separate:
        return None
    if group.pipeline.sketch.schedule.latency > 1 or group.pipeline.latency > 1:
        return None
    loop = group.pipeline.allocation.schedule.period + _ARBITER_LEVELS * delays.logic_level
    return SingleDatapathForward(design, options, group) if loop <= delays.period else None


class SingleDatapathForward(StreamForward):
    def __init__(self, design: Design, options: HardwareOptions, group: LevelGroup) -> None:
        self._group = group
        super().__init__(design, options)

    def _build(self) -> TopTiming:
        module, design, options = self.module, self.design, self.options
        offered = receive(module, sample_port(design, options), self.layout.bits)
        busy, has_room, advance = Signal("busy", 1), Signal("has_room", 1), Signal("advance", 1)
        module.section("Input port")
        offered.accept(module, "input_ready", has_room & ~busy)
        valid = module.wire("input_valid", offered.valid & ~busy)
        samples = replace(offered, valid=valid, ready=has_room).carrying(sample=offered["sample"])
        levels = self._lifted_shared(self._group, self._paired(1, samples)[0], advance)
        words = register_slice(module, "outbox", self._words(levels, advance))
        module.section("After tlast the input waits until the record has left")
        ends = has_room & valid & samples.last
        flag(module, busy.name, set_when=ends, clear_when=words.transfer & words.last)
        bus = packed_bus(design, options)
        send_words(module, words, bus)
        return TopTiming(FIFO_LATENCY + 2 + (bus.rate != 1), 3)

    def _waiting(self, group: LevelGroup, fastest: Endpoint) -> Endpoint:
        """The FIFO never fills while a word can leave in every clock.

        A row of pairs comes in every two rows' clocks. The first n bring the words of 2n rows,
        less one row for each level that holds half a pair. So the datapath, which never idles
        while a pair waits, is at most `levels` rows' clocks behind, and half as many pairs come
        in that time, beside the row that is under way.
        """
        layout = self.layout
        depth = (layout.levels + 3) * layout.channels // 2 + FIFO_LATENCY + 1
        self.module.section(f"Level 1 waits here for deeper ones, by {depth} beats at most")
        fifo = sync_fifo(self.module, "backlog", fastest, depth)
        assert isinstance(fastest.ready, Signal)
        self.module.assign(fastest.ready, ~fifo.full)
        return group.with_fraction_bits(fifo.output, layout.fraction_bits)

    def _words(self, levels: list[Endpoint], advance: Signal) -> Endpoint:
        """Each result's detail, after its low value at the deepest level. Drives `advance`."""
        module, deepest, bits = self.module, levels[-1], max(self.design.band_bits.values())
        module.section("The deepest level sends both bands, which holds the datapath for a clock")
        ready, low_sent = module.placeholder(), Signal("low_sent", 1)
        sends_low = module.wire("sends_low", deepest.valid & ~low_sent)
        module.register(low_sent, sends_low, ready, reset=RESET)
        module.assign(advance, ready & ~sends_low)
        low, high = (resize(deepest[band], bits) for band in ("low", "high"))
        value: Expr = module.wire("word_value", mux(sends_low, low, high))
        valid = module.wire("word_valid", any_of(level.valid for level in levels))
        last = module.wire("word_last", low_sent & deepest.last)
        return Endpoint(valid, ready, last, {"value": value})
