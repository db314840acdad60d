"""The inverse core of a 1-D transform.

Each band waits in a queue until the deeper levels have rebuilt the low band that goes with it.
"""

from __future__ import annotations

from collections.abc import Sequence

from liftgen.hardware.blocks.buffers import queue, skid_buffer
from liftgen.hardware.blocks.counter import counter, flag
from liftgen.hardware.blocks.flow import Flow, ready_of, saturate
from liftgen.hardware.blocks.pairing import Pairs, Row, split_rows
from liftgen.hardware.blocks.tails import drop_start, extend_pairs
from liftgen.hardware.blocks.turns import take_turns
from liftgen.hardware.cores.engines import Engine, engines
from liftgen.hardware.cores.placement import Core
from liftgen.hardware.cores.ports import INPUT_READY, OUTPUT_READY, receive, send
from liftgen.hardware.cores.signal_forward import slowest_descent
from liftgen.hardware.cores.skew import rows_ahead
from liftgen.hardware.datapath.spec import BANDS, lane_names
from liftgen.hardware.interface import band_port, sample_port
from liftgen.hardware.netlist.expr import FALSE, TRUE, Expr, Signal, all_of, any_of, bits_for
from liftgen.hardware.netlist.module import RESET
from liftgen.hardware.options import HardwareOptions
from liftgen.ir.design import Design
from liftgen.ir.interval import Interval
from liftgen.wording import counted

_HANDOVER_CLOCKS = 4  # from a band's queue to its datapath, and on to the next level


def build(core: Core, design: Design, options: HardwareOptions, levels: Sequence[Engine]) -> None:
    _Builder(core, design, options).build(levels)


def queue_depth(design: Design, options: HardwareOptions, level: int) -> int:
    """Beats of `level` that can arrive before the inverse is able to use them."""
    layout = design.layout
    forward, inverse = (engines(design, options, inverse=way) for way in (False, True))
    round_trip = design.lifting.delay
    if layout.edges != "stream":
        round_trip = sum(max(engine.pipeline.lag for engine in way) for way in (forward, inverse))
    # One more row is under way, and one waits for the last beat of the level above.
    fast = min(layout.levels, options.last_full_rate_level)
    rows = rows_ahead(layout.levels - max(level, fast), round_trip) + 2
    rows += sum(engine.pipeline.spec.start_beats + 1 for engine in inverse[level:fast])
    ascent = sum(
        (engine.pipeline.latency + _HANDOVER_CLOCKS) * (2 if engine.shared else 1)
        for engine in inverse
        for other in engine.levels
        if other != level
    )
    # The last term keeps the input rate up; freedom from deadlock does not need it.
    return (
        rows * layout.channels
        + slowest_descent(design, options, level)
        + (ascent >> max(0, level - fast))
    )


class _Builder:
    def __init__(self, core: Core, design: Design, options: HardwareOptions) -> None:
        self._core, self._module, self._design, self._options = core, core.module, design, options
        self._layout, self._is_stream = design.layout, design.layout.edges == "stream"
        self._bands: dict[str, Flow] = {}

    def build(self, every_engine: Sequence[Engine]) -> None:
        module, design, options = self._module, self._design, self._options
        port = band_port(design, options)
        offered = receive(module, port, port.lane_bits)
        module.section("Input port")
        limits = {band: Interval.of_width(bits) for band, bits in design.band_bits.items()}
        saturated = {
            lane: saturate(module, f"input_{lane}", offered[lane], limits[band])
            for band, lane in zip(port.lanes, port.fields, strict=True)
        }
        offered = offered.carrying(**{**offered.fields, **saturated})
        first, *deeper = every_engine
        advance = OUTPUT_READY if options.samples_per_clock > 1 else ready_of("buffer1")
        if deeper:
            self._queue_bands(offered)
            low = self._bands[design.tree.splits[-1].low.name]
            for engine in reversed(deeper):
                low = (self._run_shared if engine.shared else self._run_own)(engine, low)
            pairs = self._joined(first, 1, low, advance, advance)
        else:
            pairs = self._taken_whole(first, offered, advance)
        samples = self._finished(first, 1, self._run(first, pairs, advance), advance)
        if options.samples_per_clock == 1:
            samples = self._split(1, self._buffered(1, samples), OUTPUT_READY)
        port = sample_port(design, options)
        send(module, port, samples, dict.fromkeys(port.lanes, self._layout.bits))

    def _taken_whole(self, engine: Engine, offered: Flow, advance: Expr) -> Flow:
        """One level needs no queue: its bands arrive in pairs."""
        pausing = Signal("pausing", 1) if self._is_stream else FALSE
        self._module.assign(INPUT_READY, advance & ~pausing)
        [split] = self._design.tree.splits
        fields = {"has_later": offered.has(split.outputs[1 - split.parity].name)}
        for kind, band in zip(BANDS, split.outputs, strict=True):
            values = (offered[lane] for lane in engine.lanes(band.name))
            fields |= zip(engine.lanes(kind), values, strict=True)
        flow = offered.only_if(~pausing).carrying(**fields)
        has = [offered.has(lane) for lane in engine.lanes(split.high.name)]
        longer, running_on = self._lengthened(engine, flow, has, advance)
        if isinstance(pausing, Signal):
            reason = "one clock between records clears the state"
            ends = (flow.valid & flow.last) | running_on
            self._module.register(pausing, ends, advance, reset=RESET, comment=reason)
        return longer

    def _lengthened(
        self, engine: Engine, flow: Flow, has: list[Expr], advance: Expr
    ) -> tuple[Flow, Expr]:
        """With the pairs that push out the datapath's extra delay; and whether it is busy so."""
        valid, last, running_on, has = flow.valid, flow.last, FALSE, [TRUE, *has[1:]]
        if extra := engine.pipeline.spec.extra_delay:
            self._module.section(
                f"Append {counted(extra, 'pair')}, so that the first sample starts a beat"
            )
            name, channels = f"{engine.name}_flush", self._layout.channels
            longer = extend_pairs(self._module, name, flow, has, extra, channels, advance)
            valid, last, running_on, has = longer.valid, longer.last, longer.running_on, longer.has
        fields = dict(zip(engine.lanes("has_pair"), has, strict=True))
        return Flow(valid, last, {**flow.fields, **fields}), running_on

    def _queue_bands(self, offered: Flow) -> None:
        module, rooms = self._module, []
        accepted = module.wire("input_accepted", offered.valid & INPUT_READY)
        for name, band in self._design.tree.bands.items():
            level = band.level
            depth = queue_depth(self._design, self._options, level)
            module.section(f"Queue of band {name}: {depth} words. An empty one can mark its end")
            lanes, samples = (lane_names(n, self._options.pairs(level)) for n in (name, "sample"))
            fields = {}
            for lane, sample in zip(lanes, samples, strict=True):
                fields[sample], fields[f"has_{sample}"] = offered[lane], offered.has(lane)
            flow = Flow(accepted & (offered.has(lanes[0]) | offered.last), offered.last, fields)
            taken = ready_of(f"join{level}_{BANDS[band.side()]}")
            waiting = queue(module, f"queue_{name}", flow, depth, taken)
            self._bands[name] = waiting.output
            rooms.append(~waiting.full)
        module.section("A beat is taken when every queue has room")
        module.assign(INPUT_READY, all_of(rooms))

    def _joined(self, engine: Engine, level: int, low: Flow, taken: Expr, advance: Expr) -> Flow:
        """A frame goes on until both bands have ended. A stream's low band may end in padding."""
        [split] = self._design.tree.splits_at(level)
        module, name, high = self._module, f"join{level}", self._bands[split.high.name]
        module.section(f"Pair the bands of level {level}")
        low_done, high_done = Signal(f"{name}_low_done", 1), Signal(f"{name}_high_done", 1)
        low_ready, high_ready = ready_of(f"{name}_low"), ready_of(f"{name}_high")
        valid = Signal(f"{name}_valid", 1)
        # The end marks of two empty bands are one beat, and must become a whole row.
        pads = engine.pipeline.spec.may_be_empty and not self._is_stream
        last_column = self._layout.channels - 1 if pads else 0
        column = counter(module, f"{name}_column", last_column, valid & taken)
        ended = module.wire(f"{name}_ended", low_done & high_done & column.value.equals(0))
        low_known, high_known = low.valid | low_done, high.valid | high_done
        if self._is_stream:
            module.assign(valid, low_known & high.valid & ~high_done)
            module.assign(low_ready, ~low_done & (high_done | (high.valid & taken)))
            last = high.last
        else:
            module.assign(valid, low_known & high_known & ~ended)
            module.assign(low_ready, ~low_done & high_known & taken)
            last = (low_done | low.last) & (high_done | high.last) & column.at_end
        module.assign(high_ready, ~high_done & low_known & taken)
        has = [~low_done & low.has("sample"), ~high_done & high.has("sample")]
        has_earlier, has_later = has[::-1] if split.parity else has
        fields = {"has_earlier": has_earlier, "has_later": has_later}
        samples = engine.lanes("sample")
        for kind, band in zip(BANDS, (low, high), strict=True):
            fields |= zip(engine.lanes(kind), (band[sample] for sample in samples), strict=True)
        section, has = module.current, [high.has(sample) for sample in samples]
        longer, running_on = self._lengthened(engine, Flow(valid, last, fields), has, advance)
        module.current = section
        for done, ready, band in ((low_done, low_ready, low), (high_done, high_ready, high)):
            ends = band.valid & ready & band.last
            flag(module, done.name, set_when=ends, clear_when=ended & advance & ~running_on)
        return longer

    def _run(self, engine: Engine, flow: Flow, advance: Expr, **controls: Expr) -> Flow:
        return self._core.place(
            engine.name, engine.title, engine.pipeline, flow, advance, **controls
        )

    def _run_own(self, engine: Engine, low: Flow) -> Flow:
        level = engine.levels[0]
        advance = ready_of(f"buffer{level}")
        pairs = self._joined(engine, level, low, advance, advance)
        samples = self._finished(engine, level, self._run(engine, pairs, advance), advance)
        taken = ready_of(f"join{level - 1}_low")
        if self._options.pairs(level - 1) == 1:
            return self._split(level, self._buffered(level, samples), taken)
        values = [samples[lane] for lane in engine.sample_lanes()]
        lows = samples.carrying(**dict(zip(lane_names("sample", len(values)), values, strict=True)))
        return skid_buffer(self._module, f"buffer{level}", lows, taken)

    def _run_shared(self, engine: Engine, low: Flow) -> Flow:
        """The datapath never stalls. A level gets a turn only if its results will find room."""
        module, latency = self._module, engine.pipeline.latency
        depth = latency + self._layout.channels + _HANDOVER_CLOCKS
        flows, requests, grants = [], [], []
        for level, output in reversed(list(zip(engine.levels, engine.outputs(), strict=True))):
            grant = Signal(f"turn{level}_granted", 1)
            draining = Signal(f"turn{level}_draining", 1) if engine.pipeline.lag else FALSE
            pairs = self._joined(engine, level, low, grant & ~draining, TRUE)
            count = Signal(f"buffer{level}_count", bits_for(depth))
            request = count.below(depth - latency) & (draining | pairs.valid)
            requests.append(module.wire(f"turn{level}_wanted", request))
            if isinstance(draining, Signal):
                ends = grant & pairs.valid & pairs.last & ~draining
                flag(module, draining.name, set_when=ends, clear_when=output.valid & output.last)
            flows.append(pairs.only_if(requests[-1] & ~draining))
            grants.append(grant)
            samples = self._finished(engine, level, output, TRUE)
            module.section(f"Results of level {level}, with room for all that are in the pipeline")
            held = queue(module, f"buffer{level}", samples, depth, ready_of(f"split{level}")).output
            low = self._split(level, held, ready_of(f"join{level - 1}_low"))
        module.section("Give the shared datapath to the deepest level that wants it")
        for index, grant in enumerate(grants):
            module.assign(grant, requests[index] & ~any_of(requests[:index]))
        chosen = take_turns(module, flows[::-1], requests[::-1])
        self._run(engine, chosen, TRUE, in_tick=any_of(requests), in_level=chosen["level"])
        return low

    def _finished(self, engine: Engine, level: int, flow: Flow, advance: Expr) -> Flow:
        module, limits = self._module, self._design.tree.input_of(level).limits
        if self._is_stream:
            beats = engine.pipeline.spec.start_beats * self._layout.channels
            flow = drop_start(module, f"start{level}", flow, beats, advance)
        module.section(f"Damaged coefficients can give more than level {level} was given")
        fields = {}
        for index, lane in enumerate(engine.sample_lanes()):
            fields[lane] = saturate(module, f"result{level}_{lane}", flow[lane], limits)
            fields[f"has_{lane}"] = flow.has(lane) & flow.has(engine.lanes("pair")[index // 2])
        return flow.carrying(**fields)

    def _buffered(self, level: int, flow: Flow) -> Flow:
        return skid_buffer(self._module, f"buffer{level}", flow, ready_of(f"split{level}"))

    def _split(self, level: int, flow: Flow, taken: Expr) -> Flow:
        self._module.section(f"Hand the samples of level {level} on one by one")
        earlier = {"sample": flow["earlier"], "has_sample": flow.has("earlier")}
        later = {"sample": flow["later"], "has_sample": TRUE}
        pairs = Pairs(flow.valid, flow.last, earlier, later, flow.has("later"))
        return split_rows(self._module, f"split{level}", pairs, Row(self._layout.channels), taken)
