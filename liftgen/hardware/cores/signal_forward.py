"""The forward core of a 1-D transform.

One enable stalls the whole core, and nothing inside it ever waits for anything else.
"""

from __future__ import annotations

from dataclasses import replace

from liftgen.hardware.blocks.buffers import queue
from liftgen.hardware.blocks.counter import flag
from liftgen.hardware.blocks.flow import Flow
from liftgen.hardware.blocks.pairing import Row, pair_rows
from liftgen.hardware.blocks.tails import run_on
from liftgen.hardware.blocks.turns import take_turns
from liftgen.hardware.cores.engines import Engine, engines
from liftgen.hardware.cores.merge import LevelOutput, merge_levels
from liftgen.hardware.cores.placement import Core
from liftgen.hardware.cores.ports import INPUT_READY, OUTPUT_READY, receive, send
from liftgen.hardware.datapath.spec import BANDS, SAMPLES
from liftgen.hardware.framing import band_port, sample_port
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

_ADVANCE = OUTPUT_READY
_QUEUE_LATENCY = 2


def build(core: Core, design: Design, options: HardwareOptions) -> None:
    _Builder(core, design).build(options)


def slowest_descent(design: Design, options: HardwareOptions, level: int) -> int:
    """The most clocks from an output of `level` to the deeper outputs that it completes."""
    clocks = 0
    for engine in engines(design, options, inverse=False):
        below = sum(deeper > level for deeper in engine.levels)
        clocks += below * (engine.pipeline.latency + 1)
        if engine.shared and level == 1:
            # A queued beat waits for those before it, and for as many deeper beats again.
            clocks += 4 * _backlog(design, engine)
    return clocks


def _backlog(design: Design, engine: Engine) -> int:
    """The most beats of level 2 that wait while deeper levels have the shared datapath.

    In a busy spell, the deeper levels take at most one clock for each beat of level 2, plus the
    beats already in the pipeline and one stored row each. Level 2 arrives at half rate, in bursts
    of one row.
    """
    stored = len(engine.levels) * design.layout.channels
    return (engine.pipeline.latency + stored + 1) // 2 + _QUEUE_LATENCY + 1


class _Builder:
    def __init__(self, core: Core, design: Design) -> None:
        self._core, self._module, self._design = core, core.module, design
        self._layout, self._is_stream = design.layout, design.layout.edges == "stream"

    def build(self, options: HardwareOptions) -> None:
        module, design, layout = self._module, self._design, self._layout
        offered = receive(module, sample_port(design, options), layout.bits)
        # Only a one-level frame can follow the one before it at once.
        busy = Signal("busy", 1) if self._is_stream or layout.levels > 1 else FALSE
        module.section("Input port")
        module.assign(INPUT_READY, _ADVANCE & ~busy)
        source = replace(offered, valid=module.wire("input_valid", offered.valid & ~busy))
        first, *deeper = engines(design, options, inverse=False)
        if options.samples_per_clock == 1:
            pairs = self._paired(1, source.carrying(sample=source["sample"]))
        else:
            pairs = source.carrying(**{key: source[key] for key in (*SAMPLES, "has_later")})
        pairs, _ = self._flushed(first, pairs)
        outputs = [core_output := self._run(first, pairs)]
        for engine in deeper:
            if engine.shared:
                outputs += self._run_shared(engine, core_output)
            else:
                lows = self._paired(
                    engine.levels[0], self._low_band(engine.levels[0] - 1, outputs[-1])
                )
                outputs.append(self._run(engine, self._flushed(engine, lows)[0]))
        levels = [self._named(level, flow) for level, flow in enumerate(outputs, 1)]
        merged = merge_levels(module, levels, _ADVANCE)
        if isinstance(busy, Signal):
            self._pause(source, merged if deeper else pairs)
        send(module, band_port(design), merged, design.band_bits)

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
        if self._is_stream:
            rows = self._design.lifting.delay
        else:
            rows = engine.pipeline.lag if engine.shared else 0
        claimed, last = FALSE, flow.last
        if rows:
            action = "Append zeros" if self._is_stream else "Grant the datapath clocks to drain"
            self._module.section(f"{action}: {rows} row(s) after the last")
            beats = rows * self._layout.channels
            claimed, last = run_on(self._module, f"{engine.name}_flush", flow, beats, _ADVANCE)
        if not self._is_stream:
            return flow, claimed
        fields = {key: zero_unless(flow.has(key) & ~claimed, flow[key]) for key in SAMPLES}
        return Flow(flow.valid | claimed, last, fields), claimed

    def _run(self, engine: Engine, flow: Flow, **controls: Expr) -> Flow:
        return self._core.place(
            engine.name, engine.title, engine.pipeline, flow, _ADVANCE, **controls
        )

    def _run_shared(self, engine: Engine, first_output: Flow) -> list[Flow]:
        """Deeper beats come from the datapath itself, one at a time, and re-enter it at once."""
        module = self._module
        outputs = engine.outputs()
        free = Signal("deep_idle", 1)
        deep = [
            self._paired(level + 1, self._low_band(level, flow), free)
            for level, flow in zip(engine.levels[:-1], outputs, strict=False)
        ]
        second = self._paired(2, self._low_band(1, first_output))
        depth = _backlog(self._design, engine)
        module.section(f"Level 2 waits here for the deeper levels, by at most {depth} beats")
        waiting = queue(module, "queue2", second.only_if(_ADVANCE), depth, _ADVANCE & free).output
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

    def _band(self, level: int, flow: Flow, band: int) -> tuple[Expr, Expr]:
        """A band's value at the design's width, and whether the beat has one."""
        value = resize(flow[BANDS[band]], self._design.widths[level - 1][band])
        return value, flow.has(SAMPLES[band ^ self._layout.parity(level)])

    def _low_band(self, level: int, flow: Flow) -> Flow:
        value, has = self._band(level, flow, 0)
        return flow.carrying(sample=value, has_sample=has)

    def _named(self, level: int, flow: Flow) -> LevelOutput:
        bands = {f"d{level}": 1} | ({"a": 0} if level == self._layout.levels else {})
        fields = {}
        for name, band in bands.items():
            fields[name], fields[f"has_{name}"] = self._band(level, flow, band)
        return LevelOutput(flow.carrying(**fields), list(bands))
