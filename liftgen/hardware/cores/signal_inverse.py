"""The inverse cores of a 1-D transform, for streams and for frames.

Each band waits in a FIFO until the deeper levels have rebuilt the low band that goes with it.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

from liftgen.hardware.blocks.arbiter import priority_arbiter
from liftgen.hardware.blocks.buffers import skid_buffer, sync_fifo
from liftgen.hardware.blocks.counter import counter, flag
from liftgen.hardware.blocks.endpoint import Endpoint, saturate
from liftgen.hardware.blocks.flush import drop_start, flush_pairs
from liftgen.hardware.blocks.pairing import split_samples
from liftgen.hardware.cores.core import Core, TopTiming
from liftgen.hardware.cores.level_groups import LevelGroup, level_groups
from liftgen.hardware.cores.ports import receive_bands, send
from liftgen.hardware.cores.signal_forward import slowest_descent
from liftgen.hardware.cores.skew import rows_ahead
from liftgen.hardware.datapath.spec import BANDS, lane_names
from liftgen.hardware.interface import band_port, sample_port
from liftgen.hardware.netlist.expr import FALSE, TRUE, Expr, Signal, all_of, any_of, bits_for
from liftgen.hardware.netlist.module import RESET
from liftgen.hardware.packed.unpacker import LATENCY, receive_signal, spare_groups
from liftgen.ir.lifting import HIGH, LOW
from liftgen.wording import counted

_HANDOVER_CLOCKS = 4  # from a band's FIFO to its datapath, and on to the next level


class _Input(NamedTuple):
    """One band, as it enters a join."""

    beats: Endpoint
    done: Signal
    """Its last beat has been taken."""

    @property
    def known(self) -> Expr:
        return self.beats.valid | self.done


class SignalInverse(Core):
    """For each level from the deepest: join its two bands, lift, saturate, split the pairs."""

    direction = "inverse"
    _has_start_up: ClassVar[bool]
    """Whether a datapath gives beats before a record's first sample, and rests a clock after it."""

    @abstractmethod
    def _round_trip(self, groups: Sequence[LevelGroup]) -> int:
        """The rows that one level's forward and inverse datapaths hold back together."""

    @abstractmethod
    def _join_rule(
        self, name: str, group: LevelGroup, low: _Input, high: _Input, ready: Expr
    ) -> tuple[Expr, ...]:
        """The join's valid, whether both bands have ended, its last, and the low band's ready."""

    def _build(self) -> TopTiming:
        module, design, options = self.module, self.design, self.options
        if options.is_packed:
            offered = receive_signal(module, design, options)
        else:
            offered = receive_bands(module, band_port(design, options), design.tree, "Input port")
        first, *deeper = groups = level_groups(design, options, inverse=True)
        if deeper:
            self._bands = self._band_fifos(offered, groups)
            low = self._bands[design.tree.splits[-1].low.name]
            for group in reversed(deeper):
                low = (self._shared_levels if group.shared else self._own_level)(group, low)
            pairs = self._joined(first, 1, low, module.placeholder())
        else:
            pairs = self._only_level(first, offered)
        samples = self._saturated(first, 1, self._lifted(first, pairs))
        if single := options.samples_per_clock == 1:
            samples = self._split(1, skid_buffer(module, "buffer1", samples))
        port = sample_port(design, options)
        send(module, port, samples, dict.fromkeys(port.lanes, self.layout.bits))
        handshake = 2 * bool(deeper) + any(group.shared for group in deeper)
        latency = first.pipeline.latency + 2 * bool(deeper) + single + 1
        if options.is_packed:
            quiet = spare_groups(design, options)
            return TopTiming(latency + LATENCY, handshake + 2, 1, quiet, 3 * bool(deeper))
        return TopTiming(latency, handshake, 1)

    def _fifo_depth(self, groups: Sequence[LevelGroup], level: int) -> int:
        """Beats of `level` that can arrive before the inverse is able to use them."""
        design, options, layout = self.design, self.options, self.layout
        # One more row is under way, and one waits for the last beat of the level above.
        fast = min(layout.levels, options.last_full_rate_level)
        rows = rows_ahead(layout.levels - max(level, fast), self._round_trip(groups)) + 2
        rows += sum(group.pipeline.spec.start_beats + 1 for group in groups[level:fast])
        ascent = sum(
            (group.pipeline.latency + _HANDOVER_CLOCKS) * (2 if group.shared else 1)
            for group in groups
            for other in group.levels
            if other != level
        )
        for_rate = ascent >> max(0, level - fast)  # freedom from deadlock does not need these
        return rows * layout.channels + slowest_descent(design, options, level) + for_rate

    def _only_level(self, group: LevelGroup, offered: Endpoint) -> Endpoint:
        """One level needs no FIFO: its bands arrive in pairs."""
        module, [split] = self.module, self.design.tree.splits
        pausing = Signal("pausing", 1) if self._has_start_up else FALSE
        advance = module.placeholder()
        offered.accept(module, "input_ready", advance & ~pausing)
        fields = {"has_later": offered.has(split.outputs[1 - split.parity].name)}
        for kind, band in zip(BANDS, split.outputs, strict=True):
            values = (offered[lane] for lane in group.lanes(band.name))
            fields |= zip(group.lanes(kind), values, strict=True)
        pairs = Endpoint(offered.valid & ~pausing, advance, offered.last, fields)
        has = [offered.has(lane) for lane in group.lanes(split.high.name)]
        longer, flushing = self._flushed(group, pairs, has)
        if isinstance(pausing, Signal):
            reason = "one clock between records clears the state"
            ends = (pairs.valid & pairs.last) | flushing
            module.register(pausing, ends, advance, reset=RESET, comment=reason)
        return longer

    def _flushed(
        self, group: LevelGroup, pairs: Endpoint, has: list[Expr]
    ) -> tuple[Endpoint, Expr]:
        """As `flush_pairs`, for the datapath's extra delay. `has` flags each pair of a beat."""
        flags, extra = group.lanes("has_pair"), group.pipeline.spec.extra_delay
        pairs = pairs.adding(**dict(zip(flags, [TRUE, *has[1:]], strict=True)))
        if not extra:
            return pairs, FALSE
        module, name = self.module, f"{group.name}_flush"
        module.section(f"Append {counted(extra, 'pair')}, so that the first sample starts a beat")
        return flush_pairs(module, name, pairs, flags, extra, self.layout.channels)

    def _band_fifos(self, offered: Endpoint, groups: Sequence[LevelGroup]) -> dict[str, Endpoint]:
        """The output of each band's FIFO, by the band's name."""
        module, fifos = self.module, {}
        accepted = module.wire("input_accepted", offered.transfer)
        for name, band in self.design.tree.bands.items():
            depth, count = self._fifo_depth(groups, band.level), self.options.pairs(band.level)
            module.section(f"FIFO of band {name}: {depth} words. An empty one can mark its end")
            lanes, fields = lane_names(name, count), {}
            for lane, sample in zip(lanes, lane_names("sample", count), strict=True):
                fields[sample], fields[f"has_{sample}"] = offered[lane], offered.has(lane)
            last = offered.fields.get(f"last_{name}", offered.last)
            values = Endpoint(accepted & (offered.has(lanes[0]) | last), TRUE, last, fields)
            fifos[name] = sync_fifo(module, f"fifo_{name}", values, depth)
        module.section("A beat is taken when every FIFO has room")
        offered.accept(module, "input_ready", all_of(~fifo.full for fifo in fifos.values()))
        return {name: fifo.output for name, fifo in fifos.items()}

    def _joined(self, group: LevelGroup, level: int, low: Endpoint, ready: Expr) -> Endpoint:
        """Beats with a value of both bands of `level`, with no latency."""
        module, name, [split] = self.module, f"join{level}", self.design.tree.splits_at(level)
        section, high = (
            module.section(f"Pair the bands of level {level}"),
            self._bands[split.high.name],
        )
        inputs = (
            _Input(low, Signal(f"{name}_low_done", 1)),
            _Input(high, Signal(f"{name}_high_done", 1)),
        )
        valid, ended, last, low_ready = self._join_rule(name, group, *inputs, ready)
        low.accept(module, f"{name}_low_ready", low_ready)
        high.accept(module, f"{name}_high_ready", ~inputs[HIGH].done & inputs[LOW].known & ready)
        has = [~done & beats.has("sample") for beats, done in inputs]
        fields = {"has_earlier": has[split.parity], "has_later": has[1 - split.parity]}
        samples = group.lanes("sample")
        for kind, band in zip(BANDS, (low, high), strict=True):
            fields |= zip(group.lanes(kind), (band[sample] for sample in samples), strict=True)
        pairs = Endpoint(valid, ready, last, fields)
        longer, flushing = self._flushed(group, pairs, [high.has(sample) for sample in samples])
        module.current, advance = section, TRUE if group.shared else ready
        for beats, done in inputs:
            ends = beats.transfer & beats.last
            flag(module, done.name, set_when=ends, clear_when=ended & advance & ~flushing)
        return longer

    def _lifted(self, group: LevelGroup, pairs: Endpoint, **controls: Expr) -> Endpoint:
        return self.instantiate(group.name, group.title, group.pipeline, pairs, **controls)

    def _own_level(self, group: LevelGroup, low: Endpoint) -> Endpoint:
        """From a level's low band to that of the level above."""
        module, level = self.module, group.levels[0]
        pairs = self._joined(group, level, low, module.placeholder())
        samples = self._saturated(group, level, self._lifted(group, pairs))
        if self.options.pairs(level - 1) == 1:
            return self._split(level, skid_buffer(module, f"buffer{level}", samples))
        values = [samples[lane] for lane in group.sample_lanes()]
        lows = samples.carrying(**dict(zip(lane_names("sample", len(values)), values, strict=True)))
        return skid_buffer(module, f"buffer{level}", lows)

    def _shared_levels(self, group: LevelGroup, low: Endpoint) -> Endpoint:
        """The datapath never stalls. A level is granted it only if its results will find room."""
        module, latency = self.module, group.pipeline.latency
        depth = latency + self.layout.channels + _HANDOVER_CLOCKS
        sinks, requests, grants = [], [], []
        for level, output in reversed(list(zip(group.levels, group.outputs(TRUE), strict=True))):
            grant, count = Signal(f"grant{level}", 1), module.placeholder(bits_for(depth))
            draining = Signal(f"grant{level}_draining", 1) if group.pipeline.lag else FALSE
            pairs = self._joined(group, level, low, grant & ~draining)
            request = count.below(depth - latency) & (draining | pairs.valid)
            requests.append(module.wire(f"request{level}", request))
            if isinstance(draining, Signal):
                ends = grant & pairs.valid & pairs.last & ~draining
                flag(module, draining.name, set_when=ends, clear_when=output.valid & output.last)
            sinks.append(pairs.only_if(requests[-1] & ~draining))
            grants.append(grant)
            samples = self._saturated(group, level, output)
            module.section(f"Results of level {level}, with room for all that are in the pipeline")
            fifo = sync_fifo(module, f"buffer{level}", samples, depth)
            module.bind(count, fifo.count)
            low = self._split(level, fifo.output)
        module.section("Give the shared datapath to the deepest level that wants it")
        for index, grant in enumerate(grants):
            module.assign(grant, requests[index] & ~any_of(requests[:index]))
        chosen = priority_arbiter(module, sinks[::-1], requests[::-1], TRUE)
        self._lifted(group, chosen, in_tick=any_of(requests), in_level=chosen["level"])
        return low

    def _saturated(self, group: LevelGroup, level: int, results: Endpoint) -> Endpoint:
        """A datapath's results from the first sample on, within the range of the level's input."""
        module, limits, fields = self.module, self.design.tree.input_of(level).limits, {}
        beats = group.pipeline.spec.start_beats * self.layout.channels * self._has_start_up
        results = drop_start(module, f"start{level}", results, beats)
        module.section(f"Damaged coefficients can give more than level {level} was given")
        for index, lane in enumerate(group.sample_lanes()):
            fields[lane] = saturate(module, f"result{level}_{lane}", results[lane], limits)
            fields[f"has_{lane}"] = results.has(lane) & results.has(group.lanes("pair")[index // 2])
        return results.carrying(**fields)

    def _split(self, level: int, samples: Endpoint) -> Endpoint:
        return split_samples(self.module, f"split{level}", samples, self.layout.channels)


class StreamInverse(SignalInverse):
    """A record ends with its high band. The low band may go on in padding, which is dropped."""

    _has_start_up = True

    def _round_trip(self, groups: Sequence[LevelGroup]) -> int:
        return self.design.lifting.delay

    def _join_rule(
        self, name: str, group: LevelGroup, low: _Input, high: _Input, ready: Expr
    ) -> tuple[Expr, ...]:
        ended = self.module.wire(f"{name}_ended", low.done & high.done)
        valid = self.module.wire(f"{name}_valid", low.known & high.beats.valid & ~high.done)
        return valid, ended, high.beats.last, ~low.done & (high.done | (high.beats.valid & ready))


class FrameInverse(SignalInverse):
    """A frame goes on until both bands have ended."""

    _has_start_up = False

    def _round_trip(self, groups: Sequence[LevelGroup]) -> int:
        forward = level_groups(self.design, self.options, inverse=False)
        return sum(max(group.pipeline.lag for group in way) for way in (forward, groups))

    def _join_rule(
        self, name: str, group: LevelGroup, low: _Input, high: _Input, ready: Expr
    ) -> tuple[Expr, ...]:
        module, valid = self.module, Signal(f"{name}_valid", 1)
        # The end marks of two empty bands are one beat, and must become a whole row.
        last_column = (self.layout.channels - 1) * group.pipeline.spec.may_be_empty
        column = counter(module, f"{name}_column", last_column, valid & ready)
        ended = module.wire(f"{name}_ended", low.done & high.done & column.value.equals(0))
        module.assign(valid, low.known & high.known & ~ended)
        last = (low.done | low.beats.last) & (high.done | high.beats.last) & column.at_end
        return valid, ended, last, ~low.done & high.known & ready
