"""The forward cores of a 1-D transform, for streams and for frames.

The output buffer's ready stalls the whole core, and nothing inside it waits for anything else.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from math import ceil

from liftgen.hardware.blocks.arbiter import priority_arbiter
from liftgen.hardware.blocks.buffers import sync_fifo
from liftgen.hardware.blocks.counter import flag
from liftgen.hardware.blocks.endpoint import Endpoint
from liftgen.hardware.blocks.flush import flush_beats, flush_pairs
from liftgen.hardware.blocks.pairing import RowLength, pair_rows
from liftgen.hardware.cores.core import Core, TopTiming
from liftgen.hardware.cores.input_fifo import InputBudget, never_stalling
from liftgen.hardware.cores.level_groups import LevelGroup, level_groups
from liftgen.hardware.cores.merge import LevelOutput, merge_levels
from liftgen.hardware.cores.ports import receive, send
from liftgen.hardware.datapath.spec import BANDS, SAMPLES
from liftgen.hardware.interface import band_port, sample_port
from liftgen.hardware.netlist.expr import (
    FALSE,
    TRUE,
    Expr,
    Signal,
    any_of,
    mux,
    resize,
    zero_unless,
)
from liftgen.hardware.netlist.module import RESET
from liftgen.hardware.options import HardwareOptions
from liftgen.hardware.packed.bus import packed_bus
from liftgen.hardware.packed.order import slots_of
from liftgen.hardware.packed.packer import send_signal
from liftgen.ir.design import Design
from liftgen.ir.lifting import LOW
from liftgen.wording import counted

FIFO_LATENCY = 2


def slowest_descent(design: Design, options: HardwareOptions, level: int) -> int:
    """The most clocks from an output of `level` to the deeper outputs that it completes."""
    clocks = 0
    for group in level_groups(design, options, inverse=False):
        below = sum(deeper > level for deeper in group.levels)
        clocks += below * (group.pipeline.latency + 1)
        if group.shared and level < group.levels[0]:
            # A beat in the FIFO waits for those before it, and for as many deeper beats again.
            clocks += 4 * _backlog(design, group)
    return clocks


def _backlog(design: Design, group: LevelGroup) -> int:
    """The most beats of its first level that wait while deeper levels have the shared datapath.

    In a busy spell, the deeper levels take at most one clock for each beat of the first, plus the
    beats already in the pipeline and one stored row each. The first arrives at half rate, in
    bursts of one row.
    """
    stored = len(group.levels) * design.layout.channels
    return (group.pipeline.latency + stored + 1) // 2 + FIFO_LATENCY + 1


class SignalForward(Core):
    """For each level: pair the samples, flush, lift. Then merge the levels' bands."""

    direction = "forward"

    @abstractmethod
    def _pauses(self) -> bool:
        """Whether the input waits after tlast until the record has left."""

    @abstractmethod
    def _flushed(self, group: LevelGroup, pairs: Endpoint) -> tuple[Endpoint, Expr]:
        """The datapath's input, and the clocks in which it works on no beat of `pairs`."""

    def _groups(self) -> Sequence[LevelGroup]:
        return level_groups(self.design, self.options, inverse=False)

    def _build(self) -> TopTiming:
        module, design, options = self.module, self.design, self.options
        offered = receive(module, sample_port(design, options), self.layout.bits)
        first, *deeper = self._groups()
        if options.no_stall:
            module.bind(offered.ready, TRUE)
            self.input_budget = budget = self._input_budget()
            pairs = self._input_pairs(replace(offered, ready=TRUE))
            depth = budget.depth * min(options.samples_per_clock, 2) // 2
            offered = never_stalling(module, pairs, depth, self.layout.channels)
        busy, advance = Signal("busy", 1) if self._pauses() else FALSE, module.placeholder()
        module.section("Input port")
        offered.accept(module, "input_ready", advance & ~busy)
        valid = module.wire("input_valid", offered.valid & ~busy)
        samples = replace(offered, valid=valid, ready=advance)
        pairs = samples if options.no_stall else self._input_pairs(samples)
        pairs, _ = self._flushed(first, first.with_fraction_bits(pairs, self.layout.fraction_bits))
        outputs = [(first, self._lifted(first, pairs))]
        for group in deeper:
            lows, _ = self._low_pairs(group.levels[0] - 1, *outputs[-1], group)
            if group.shared:
                outputs += ((group, bands) for bands in self._lifted_shared(group, lows, advance))
            else:
                outputs.append((group, self._lifted(group, self._flushed(group, lows)[0])))
        levels = [self._named(level, *output) for level, output in enumerate(outputs, 1)]
        merged = levels[-1].beats if options.is_packed else merge_levels(module, levels)
        if self._pauses():
            module.section(
                "After tlast the input waits for the flush, and a clock more to clear the state"
            )
            until = merged if deeper else pairs
            ended = module.register("flush_done", until.valid & until.last, advance, reset=RESET)
            flag(module, "busy", set_when=valid & samples.last, clear_when=ended, enable=advance)
        handshake = bool(deeper) + any(group.shared for group in deeper)
        latency = first.pipeline.latency + FIFO_LATENCY * options.no_stall
        if options.is_packed:
            depths = [self._fifo_depth(level) for level in range(1, len(levels) + 1)]
            latency += send_signal(module, design, options, levels, depths)
            return TopTiming(latency, handshake + 1, 2 * bool(deeper))
        send(module, band_port(design, options), merged, design.band_bits)
        return TopTiming(latency + bool(deeper) + 1, handshake)

    def _input_pairs(self, samples: Endpoint) -> Endpoint:
        """The input port's beats, with the fields that the first datapath takes."""
        if self.options.samples_per_clock == 1:
            return self._paired(1, samples.carrying(sample=samples["sample"]))[0]
        lanes = self._groups()[0].sample_lanes()
        flags = {f"has_{lane}": samples.has(lane) for lane in lanes[1:]}  # the first is never empty
        return samples.carrying(**{lane: samples[lane] for lane in lanes}, **flags)

    def _flush_beats(self) -> int:
        """The most beats that one level makes after its last input."""
        lag = max(group.pipeline.lag for group in self._groups())
        rows = self.design.lifting.delay if self.layout.is_stream else lag
        return (rows + 1) * self.layout.channels

    def _fifo_depth(self, level: int) -> int:
        """Beats of `level` that can come before the packed order has a place for the oldest."""
        layout, options = self.layout, self.options
        clocks = slowest_descent(self.design, options, 1) + 2 * FIFO_LATENCY
        if options.samples_per_clock == 1:  # no FIFO follows, so a row of long groups holds it up
            clocks += (layout.levels + 1) * layout.channels
        row_clocks = layout.channels << max(0, level - options.last_full_rate_level)
        steady = (clocks // row_clocks + 2) * layout.channels
        # The flushes of all the levels above bring this one as many beats as its own.
        return min(clocks, steady + 2 * self._flush_beats() * (level < layout.levels))

    def _input_budget(self) -> InputBudget:
        design, options, layout = self.design, self.options, self.layout
        beat_clocks, word_clocks = Fraction(min(options.samples_per_clock, 2), 2), Fraction(0)
        if options.is_packed:
            rate = packed_bus(design, options).rate
            beat_clocks = max(beat_clocks, options.samples_per_clock / rate)
            word_clocks = max(Fraction(1), 1 / rate)  # at a record's end, words move singly
        flushes = layout.levels * self._flush_beats()
        words = 2 * flushes + len(slots_of(design, options)) * layout.channels
        clocks = self._groups()[0].pipeline.latency + slowest_descent(design, options, 1)
        clocks += flushes + ceil(words * word_clocks) + 2 * FIFO_LATENCY
        depth = clocks + 2 * (layout.channels + FIFO_LATENCY)
        return InputBudget(beat_clocks, clocks, depth, 2 * clocks if beat_clocks < 1 else None)

    def _paired(
        self, level: int, samples: Endpoint, may_replay: Expr = TRUE
    ) -> tuple[Endpoint, Expr]:
        """As `pair_rows`, with the fields that a datapath takes."""
        self.module.section(f"Pair the samples that enter level {level}")
        row = RowLength(self.layout.channels)
        pairs, holding = pair_rows(self.module, f"pair{level}", samples, row, may_replay)
        earlier, has_later = pairs.earlier, pairs.has_later & samples.has("sample")
        fields = {"earlier": earlier["sample"], "later": samples["sample"]}
        flags = {"has_earlier": earlier.has("sample"), "has_later": has_later}
        return earlier.carrying(**fields, **flags), holding

    def _flush_rows(
        self, group: LevelGroup, pairs: Endpoint, rows: int, action: str
    ) -> tuple[Endpoint, Expr]:
        if not rows:
            return pairs, FALSE
        self.module.section(f"{action}: {counted(rows, 'row')} after the last")
        return flush_beats(self.module, f"{group.name}_flush", pairs, rows * self.layout.channels)

    def _lifted(self, group: LevelGroup, pairs: Endpoint, **controls: Expr) -> Endpoint:
        return self.instantiate(group.name, group.title, group.pipeline, pairs, **controls)

    def _waiting(self, group: LevelGroup, fastest: Endpoint) -> Endpoint:
        """The beats of a shared datapath's first level, through a FIFO."""
        depth = _backlog(self.design, group)
        self.module.section(
            f"Level {group.levels[0]} waits here for deeper ones, by {depth} beats at most"
        )
        return sync_fifo(self.module, "backlog", fastest, depth).output

    def _lifted_shared(self, group: LevelGroup, fastest: Endpoint, advance: Expr) -> list[Endpoint]:
        """Deeper beats come from the datapath itself, one at a time, and re-enter it at once."""
        module, free = self.module, Signal("deep_idle", 1)
        outputs, deep, arrivals = group.outputs(advance), [], []
        for level, bands in zip(group.levels[:-1], outputs, strict=False):
            lows, holding = self._low_pairs(level, group, bands, group, free)
            deep.append(lows)
            arrivals.append(bands.valid & holding)
        waiting = self._waiting(group, fastest)
        module.bind(waiting.ready, advance & free)
        module.section("Give the shared datapath to the level that has a beat")
        module.assign(free, ~any_of(arrivals))
        sinks = [waiting, *deep]
        chosen = priority_arbiter(module, sinks, [sink.valid for sink in sinks], advance)
        pairs, flushing = self._flushed(group, chosen)
        context = chosen["level"]
        if flushing != FALSE:
            ending = module.register("flush_level", context, advance & chosen.valid & chosen.last)
            context = mux(flushing, ending, context)
        self._lifted(group, pairs, in_tick=chosen.valid | flushing, in_level=context)
        return outputs

    def _band(
        self, level: int, group: LevelGroup, bands: Endpoint, side: int, names: list[str]
    ) -> dict[str, Expr]:
        """Fields of these `names` with one band's values at the design's width, and their flags."""
        [split] = self.design.tree.splits_at(level)
        bits, has = split.outputs[side].bits, bands.has(SAMPLES[side ^ split.parity])
        fields = {}
        for name, lane, pair in zip(names, *map(group.lanes, (BANDS[side], "pair")), strict=True):
            fields[name], fields[f"has_{name}"] = resize(bands[lane], bits), has & bands.has(pair)
        return fields

    def _low_pairs(
        self, level: int, group: LevelGroup, bands: Endpoint, to: LevelGroup, replay: Expr = TRUE
    ) -> tuple[Endpoint, Expr]:
        """The low band of `level` as the input of the next, and whether half a pair is waiting."""
        is_wide = group.pipeline.spec.pairs > 1
        names = to.sample_lanes() if is_wide else ["sample"]
        lows = bands.carrying(**self._band(level, group, bands, LOW, names))
        return (lows, FALSE) if is_wide else self._paired(level + 1, lows, replay)

    def _named(self, level: int, group: LevelGroup, bands: Endpoint) -> LevelOutput:
        """The bands that leave the core at `level`, under the names of the port's lanes."""
        tree, fields, names = self.design.tree, dict[str, Expr](), []
        for band in reversed(tree.outputs_of(level)):
            if band.name in tree.bands:
                fields |= self._band(level, group, bands, band.side(), group.lanes(band.name))
                names += group.lanes(band.name)
        return LevelOutput(bands.carrying(**fields), names)


class StreamForward(SignalForward):
    """Each level appends zeros to a record, which push its last samples through."""

    def _pauses(self) -> bool:
        return True

    def _flushed(self, group: LevelGroup, pairs: Endpoint) -> tuple[Endpoint, Expr]:
        count, flags, flushing = self.design.lifting.delay, group.lanes("has_pair"), FALSE
        present = zip(flags, map(pairs.has, group.lanes("earlier")), strict=True)
        longer = pairs.adding(**dict(present))
        if len(flags) == 1:
            longer, flushing = self._flush_rows(group, longer, count, "Append zeros")
        elif count:
            self.module.section(f"Append zeros: {counted(count, 'pair')} after the last")
            name, channels = f"{group.name}_flush", self.layout.channels
            longer, flushing = flush_pairs(self.module, name, longer, flags, count, channels)
        lanes = group.sample_lanes()
        fields = {key: zero_unless(pairs.has(key) & ~flushing, pairs[key]) for key in lanes}
        return longer.carrying(**fields, **{key: longer[key] for key in flags}), flushing


class FrameForward(SignalForward):
    """A frame drains by itself. Only a shared datapath must be granted the clocks for it."""

    def _pauses(self) -> bool:
        return self.layout.levels > 1

    def _flushed(self, group: LevelGroup, pairs: Endpoint) -> tuple[Endpoint, Expr]:
        rows = group.pipeline.lag if group.shared else 0
        return pairs, self._flush_rows(group, pairs, rows, "Grant the datapath clocks to drain")[1]
