"""The forward core of a 1-D transform.

One enable stalls the whole core, and nothing inside it ever waits for anything else.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from liftgen.hardware.blocks.buffers import queue
from liftgen.hardware.blocks.counter import flag
from liftgen.hardware.blocks.flow import Flow
from liftgen.hardware.blocks.pairing import Row, pair_rows
from liftgen.hardware.blocks.tails import extend_pairs, run_on
from liftgen.hardware.blocks.turns import take_turns
from liftgen.hardware.cores.engines import Engine, engines
from liftgen.hardware.cores.merge import LevelOutput, merge_levels
from liftgen.hardware.cores.placement import Core
from liftgen.hardware.cores.ports import INPUT_READY, OUTPUT_READY, receive, send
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
from liftgen.ir.design import Design
from liftgen.ir.lifting import LOW
from liftgen.wording import counted

_ADVANCE = OUTPUT_READY
_QUEUE_LATENCY = 2


def build(core: Core, design: Design, options: HardwareOptions, levels: Sequence[Engine]) -> None:
    _Builder(core, design).build(options, levels)


def slowest_descent(design: Design, options: HardwareOptions, level: int) -> int:
    """The most clocks from an output of `level` to the deeper outputs that it completes."""
    clocks = 0
    for engine in engines(design, options, inverse=False):
        below = sum(deeper > level for deeper in engine.levels)
        clocks += below * (engine.pipeline.latency + 1)
        if engine.shared and level < engine.levels[0]:
            # A queued beat waits for those before it, and for as many deeper beats again.
            clocks += 4 * _backlog(design, engine)
    return clocks


def _backlog(design: Design, engine: Engine) -> int:
    """The most beats of its first level that wait while deeper levels have the shared datapath.

    In a busy spell, the deeper levels take at most one clock for each beat of the first, plus the
    beats already in the pipeline and one stored row each. The first arrives at half rate, in
    bursts of one row.
    """
    stored = len(engine.levels) * design.layout.channels
    return (engine.pipeline.latency + stored + 1) // 2 + _QUEUE_LATENCY + 1


class _Builder:
    def __init__(self, core: Core, design: Design) -> None:
        self._core, self._module, self._design = core, core.module, design
        self._layout, self._is_stream = design.layout, design.layout.edges == "stream"

    def build(self, options: HardwareOptions, every_engine: Sequence[Engine]) -> None:
        module, design, layout = self._module, self._design, self._layout
        offered = receive(module, sample_port(design, options), layout.bits)
        # Only a one-level frame can follow the one before it at once.
        busy = Signal("busy", 1) if self._is_stream or layout.levels > 1 else FALSE
        module.section("Input port")
        module.assign(INPUT_READY, _ADVANCE & ~busy)
        source = replace(offered, valid=module.wire("input_valid", offered.valid & ~busy))
        first, *deeper = every_engine
        if options.samples_per_clock == 1:
            pairs = self._paired(1, source.carrying(sample=source["sample"]))
        else:
            fields = {lane: source[lane] for lane in first.sample_lanes()}
            fields |= {f"has_{lane}": source.has(lane) for lane in first.sample_lanes()[1:]}
            pairs = source.carrying(**fields)
        pairs, _ = self._flushed(first, pairs)
        outputs = [(first, self._run(first, pairs))]
        for engine in deeper:
            level = engine.levels[0]
            lows = self._low_pairs(level - 1, *outputs[-1], engine)
            if engine.shared:
                outputs += ((engine, flow) for flow in self._run_shared(engine, lows))
            else:
                outputs.append((engine, self._run(engine, self._flushed(engine, lows)[0])))
        levels = [self._named(level, *output) for level, output in enumerate(outputs, 1)]
        merged = merge_levels(module, levels, _ADVANCE)
        if isinstance(busy, Signal):
            self._pause(source, merged if deeper else pairs)
        send(module, band_port(design, options), merged, design.band_bits)

    def _pause(self, source: Flow, until: Flow) -> None:
        module = self._module
        module.section(
            "After tlast the input waits for the tail, and a clock more to clear the state"
        )
        ended = module.register("tail_done", until.valid & until.last, _ADVANCE, reset=RESET)
        flag(module, "busy", set_when=source.valid & source.last, clear_when=ended, enable=_ADVANCE)

    def _paired(self, level: int, flow: Flow, may_replay: Expr = TRUE) -> Flow:
        self._module.section(f"Pair the samples that enter level {level}")
        row = Row(self._layout.channels)
        pairs = pair_rows(self._module, f"pair{level}", flow, row, _ADVANCE, may_replay)
        fields = {
            "earlier": pairs.earlier["sample"],
            "later": pairs.later["sample"],
            "has_earlier": pairs.earlier.get("has_sample", TRUE),
            "has_later": pairs.has_later & flow.has("sample"),
        }
        return Flow(pairs.valid, pairs.last, fields)

    def _flushed(self, engine: Engine, flow: Flow) -> tuple[Flow, Expr]:
        """A stream with its tail of zeros, and the clocks that the datapath spends on a tail."""
        if engine.pipeline.spec.pairs > 1:
            return self._flushed_wide(engine, flow), FALSE
        if self._is_stream:
            rows = self._design.lifting.delay
        else:
            rows = engine.pipeline.lag if engine.shared else 0
        claimed, last = FALSE, flow.last
        if rows:
            action = "Append zeros" if self._is_stream else "Grant the datapath clocks to drain"
            self._module.section(f"{action}: {counted(rows, 'row')} after the last")
            beats = rows * self._layout.channels
            claimed, last = run_on(self._module, f"{engine.name}_flush", flow, beats, _ADVANCE)
        if not self._is_stream:
            return flow, claimed
        fields = {key: zero_unless(flow.has(key) & ~claimed, flow[key]) for key in SAMPLES}
        return Flow(flow.valid | claimed, last, fields), claimed

    def _flushed_wide(self, engine: Engine, flow: Flow) -> Flow:
        extra, has = self._design.lifting.delay, [flow.has(key) for key in engine.lanes("earlier")]
        valid, last, real = flow.valid, flow.last, TRUE
        if extra:
            self._module.section(f"Append zeros: {counted(extra, 'pair')} after the last")
            name, channels = f"{engine.name}_flush", self._layout.channels
            longer = extend_pairs(self._module, name, flow, has, extra, channels, _ADVANCE)
            valid, last, has, real = longer.valid, longer.last, longer.has, ~longer.running_on
        fields = {
            key: zero_unless(flow.has(key) & real, flow[key]) for key in engine.sample_lanes()
        }
        return Flow(valid, last, fields | dict(zip(engine.lanes("has_pair"), has, strict=True)))

    def _run(self, engine: Engine, flow: Flow, **controls: Expr) -> Flow:
        return self._core.place(
            engine.name, engine.title, engine.pipeline, flow, _ADVANCE, **controls
        )

    def _run_shared(self, engine: Engine, fastest: Flow) -> list[Flow]:
        """Deeper beats come from the datapath itself, one at a time, and re-enter it at once."""
        module = self._module
        outputs = engine.outputs()
        free = Signal("deep_idle", 1)
        deep = [
            self._low_pairs(level, engine, flow, engine, free)
            for level, flow in zip(engine.levels[:-1], outputs, strict=False)
        ]
        depth = _backlog(self._design, engine)
        module.section(
            f"Level {engine.levels[0]} waits here for deeper ones, by {depth} beats at most"
        )
        waiting = queue(module, "backlog", fastest.only_if(_ADVANCE), depth, _ADVANCE & free).output
        module.section("Give the shared datapath to the level that has a beat")
        arrivals = (
            flow.valid & Signal(f"pair{level + 1}_holding", 1)
            for level, flow in zip(engine.levels[:-1], outputs, strict=False)
        )
        module.assign(free, ~any_of(arrivals))
        turns = [waiting, *deep]
        chosen = take_turns(module, turns, [flow.valid for flow in turns])
        flow, claimed = self._flushed(engine, chosen)
        level = chosen["level"]
        if claimed != FALSE:
            ending = module.register("flush_level", level, _ADVANCE & chosen.valid & chosen.last)
            level = mux(claimed, ending, level)
        self._run(engine, flow, in_tick=chosen.valid | claimed, in_level=level)
        return outputs

    def _band(self, level: int, engine: Engine, flow: Flow, band: int) -> list[tuple[Expr, Expr]]:
        """A band's values at the design's width, each with whether the beat has it."""
        [split] = self._design.tree.splits_at(level)
        bits, has = split.outputs[band].bits, flow.has(SAMPLES[band ^ split.parity])
        lanes = zip(engine.lanes(BANDS[band]), engine.lanes("pair"), strict=True)
        return [(resize(flow[lane], bits), has & flow.has(pair)) for lane, pair in lanes]

    def _low_pairs(
        self, level: int, engine: Engine, flow: Flow, receiver: Engine, may_replay: Expr = TRUE
    ) -> Flow:
        """The low band of `level`, as the input of the next."""
        lows = self._band(level, engine, flow, LOW)
        if len(lows) > 1:
            return flow.carrying(**_fields(receiver.sample_lanes(), lows))
        return self._paired(level + 1, flow.carrying(**_fields(["sample"], lows)), may_replay)

    def _named(self, level: int, engine: Engine, flow: Flow) -> LevelOutput:
        tree = self._design.tree
        bands = {b.name: b.side() for b in tree.outputs_of(level)[::-1] if b.name in tree.bands}
        names = [lane for name in bands for lane in engine.lanes(name)]
        values = [
            value for band in bands.values() for value in self._band(level, engine, flow, band)
        ]
        return LevelOutput(flow.carrying(**_fields(names, values)), names)


def _fields(names: Sequence[str], values: Sequence[tuple[Expr, Expr]]) -> dict[str, Expr]:
    fields = {}
    for name, (value, has) in zip(names, values, strict=True):
        fields[name], fields[f"has_{name}"] = value, has
    return fields
