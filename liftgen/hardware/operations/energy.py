"""The energy monitor: a forward core's packed words, one squarer, and a RAM of sums and peaks.

After a window's last word, the words wait while the RAM is sent and cleared.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from math import ceil

from liftgen.hardware.blocks.buffers import sync_fifo
from liftgen.hardware.blocks.counter import Counter, counter, flag
from liftgen.hardware.blocks.endpoint import Endpoint
from liftgen.hardware.cores.core import Core, CoreSummary, TopTiming
from liftgen.hardware.cores.ports import receive, send_registered
from liftgen.hardware.folded.core import FoldedCore
from liftgen.hardware.interface import band_port, sample_port
from liftgen.hardware.netlist import expr as ex
from liftgen.hardware.netlist.expr import FALSE, TRUE, Expr, Signal
from liftgen.hardware.netlist.module import RESET, WritePort
from liftgen.hardware.operations import squarers
from liftgen.hardware.operations.core import CompositeCore, descent_clocks
from liftgen.hardware.operations.ports import (
    ENERGY_WORD_BITS,
    band_number_bits,
    energy_port,
)
from liftgen.hardware.operations.timing import Load
from liftgen.hardware.options import HardwareOptions
from liftgen.ir import packing
from liftgen.ir.design import Design
from liftgen.ir.operations import energy_bits, values_per_window

_UPDATE_CLOCKS = 3  # to read a sum, to add to it or clear it, and to write it
_PIPELINE_CLOCKS = 12  # the most in the input's FIFO, the parallel squarer and an update


@dataclass(frozen=True)
class MonitorPlan:
    """The parts of a monitor. It exists before any hardware, so that its clocks can decide."""

    design: Design
    options: HardwareOptions
    window: int
    is_serial: bool
    forward: Core | None = None

    @cached_property
    def entry_beats(self) -> int:
        """For one band's sum and peak."""
        return 2 * ENERGY_WORD_BITS // energy_port(self.options).data_bits

    @cached_property
    def report_clocks(self) -> int:
        entries = len(self.design.tree.bands) * self.design.layout.channels
        return entries * max(_UPDATE_CLOCKS, self.entry_beats + 1) + _UPDATE_CLOCKS

    @cached_property
    def load(self) -> Load:
        """Of the squarer and the packets, and of `forward` if it is folded."""
        design, samples = self.design, self.options.samples_per_clock
        bands, channels = design.tree.bands.values(), design.layout.channels
        clocks = squarers.serial_clocks(max(design.band_bits.values())) if self.is_serial else 1
        words = samples * sum((band.rate for band in bands), Fraction(0))
        load = Load(clocks * words, Fraction(clocks * channels * len(bands) + _UPDATE_CLOCKS))
        beats = Fraction(self.window * channels, samples)
        load += Load(self.report_clocks / beats, Fraction(self.report_clocks))
        if isinstance(self.forward, FoldedCore):
            load += Load.of(self.forward.code)
        return load

    @cached_property
    def allowed_clocks(self) -> Fraction:
        """For an input beat, at the sample rate."""
        options = self.options
        return options.sample_clocks(self.design.layout.channels) * options.samples_per_clock

    @cached_property
    def fifo_depth(self) -> int:
        return self.load.fifo_depth(self.allowed_clocks) if self.options.sample_rate else 0


class EnergyMonitor(CompositeCore):
    direction = "energy"

    def __init__(self, plan: MonitorPlan) -> None:
        assert plan.forward is not None
        self.plan, design = plan, plan.design
        counts = values_per_window(design, plan.window)
        self._sum_bits = max(energy_bits(design.band_bits[k], n) for k, n in counts.items())
        self._peak_bits, self._groups = max(design.band_bits.values()), max(counts.values())
        super().__init__(design, plan.options, plan.forward)

    def _build(self) -> TopTiming:
        module, plan, [forward] = self.module, self.plan, self.parts
        given, sent = (
            sample_port(self.design, self.options),
            band_port(self.design, forward.options),
        )
        offered = receive(module, given, self.layout.bits)
        samples = replace(offered, last=FALSE, fields={k: offered[k] for k in given.fields})
        if depth := plan.fifo_depth:
            module.section(
                f"Up to {depth} beats wait here while deep levels run or a packet leaves"
            )
            fifo = sync_fifo(module, "input_fifo", samples, depth)
            samples.accept(module, "input_ready", ~fifo.full)
            samples = fifo.output
        words = self._through(forward, samples, (given, sent))
        values = words.carrying(value=words["word"][: self._peak_bits])
        if plan.is_serial:
            self._accumulate(squarers.serial_squarer(module, values))
        else:
            self._accumulate(squarers.parallel_squarer(module, values, self.options))
        summary = forward.summary
        passage = _PIPELINE_CLOCKS + (
            summary.latency if summary.sample_clocks else descent_clocks(forward)
        )
        if not self.options.sample_rate:  # a faster source fills each stage with a sample
            passage = ceil(passage * plan.load.mean / self.options.samples_per_clock)
        latency = ceil(plan.load.longest_wait) + passage
        return TopTiming(latency, 1, quiet_clocks=latency)

    def _word_address(self, taken: Expr) -> tuple[Expr, Expr]:
        """Where the next word's sum lies, and whether that word is the window's last."""
        module, design, numbers = self.module, self.design, list(self.design.tree.bands.values())
        module.section("Follow the packed order. A group holds a value of each band that is due")
        levels = range(1, self.layout.levels + 1)
        order = [band for level in levels for band in packing.bands_of(design, level)]
        ends = Signal("word_ends_group", 1)
        channel = counter(module, "word_channel", self.layout.channels - 1, taken & ends)
        group = counter(module, "window_group", self._groups - 1, taken & ends & channel.at_end)
        place = Signal("word_place", band_number_bits(design))
        module.register(place, ex.mux(ends, 0, place + 1), taken, reset=RESET)
        stops = [
            place.equals(index) & ~group.value[band.level - 1]
            for index, (band, following) in enumerate(pairwise(order))
            if following.rate < band.rate
        ]
        module.assign(ends, ex.any_of([*stops, place.equals(len(order) - 1)]))
        band: Expr = place
        if order != numbers:
            table = [ex.const(numbers.index(each), place.width) for each in order]
            band = module.wire("word_band", ex.indexed(place, table) or FALSE)
        closes = module.wire("word_ends_window", ends & channel.at_end & group.at_end)
        return self._address(band, channel), closes

    def _address(self, band: Expr, channel: Counter) -> Expr:
        return ex.concat(band, *[channel.value] * (self.layout.channels > 1))

    def _accumulate(self, squares: Endpoint) -> None:
        """Adds the RAM and the port m_axis."""
        module, bands, channels = self.module, len(self.design.tree.bands), self.layout.channels
        reporting, valid = Signal("reporting", 1), Signal("entry_valid", 1)
        updating, writing = Signal("updating", 1), Signal("writing", 1)
        module.section("The words wait while a packet leaves")
        squares.accept(module, "word_ready", ~reporting & ~valid)
        taken = module.wire("word_taken", squares.transfer)
        word_address, closes = self._word_address(taken)

        module.section(
            "After a window, fetch each band's entry, send it and clear it.",
            "After a reset the same happens, but nothing is sent",
        )
        fetch = module.wire("entry_fetch", reporting & ~valid & ~updating & ~writing)
        band = counter(module, "entry_band", bands - 1, fetch)
        channel = counter(module, "entry_channel", channels - 1, fetch & band.at_end)
        is_final = module.wire("entry_is_final", band.at_end & channel.at_end)
        goes_on = (taken & closes) | (reporting & ~(fetch & is_final))
        module.register(reporting, goes_on, reset=RESET, initial=1)
        cleared = module.register("totals_cleared", TRUE, ~reporting, reset=RESET)
        ready = module.placeholder()
        beat = counter(module, "entry_beat", self.plan.entry_beats - 1, valid & ready)
        flag(module, valid.name, set_when=fetch & cleared, clear_when=ready & beat.at_end)

        module.section("Each band's sum and peak: read, update, and write in three clocks")
        reads = module.wire("totals_reads", taken | fetch)
        address = ex.mux(reporting, self._address(band.value, channel), word_address)
        address = module.wire("totals_address", address)
        module.register(updating, reads, reset=RESET)
        module.register(writing, updating, reset=RESET)
        addresses = [module.register("update_address", address)]
        addresses.append(module.register("write_address", addresses[0]))
        total, peak = Signal("new_sum", self._sum_bits), Signal("new_peak", self._peak_bits)
        entry = module.wire("new_entry", ex.concat(total, peak))
        size = channels << band.value.width if channels > 1 else bands
        stored = old = module.memory(
            "totals", size, WritePort(writing, addresses[1], entry), address, reads
        )
        if not self.plan.is_serial:
            hits = [
                module.register(f"{name}_is_same", active & other.equals(address))
                for name, active, other in zip(
                    ("newest", "older"), (updating, writing), addresses, strict=True
                )
            ]
            recent = ex.mux(hits[0], entry, module.register("older_entry", entry))
            old = module.wire(
                "old_entry", ex.mux(hits[0] | hits[1], recent, stored), "the RAM lags by two words"
            )
        old_sum, old_peak = ex.unconcat(old, (total, peak))
        clears, magnitude = module.register("update_clears", fetch), squares["magnitude"]
        square = ex.resize(squares["square"], total.width, signed=False)
        module.register(total, old_sum + square, reset=clears)
        module.register(peak, ex.mux(old_peak.below(magnitude), magnitude, old_peak), reset=clears)

        module.section("Cut the entry into beats")
        port, parts = energy_port(self.options), ex.unconcat(stored, (total, peak))
        both = ex.concat(*(ex.resize(part, ENERGY_WORD_BITS, signed=False) for part in parts))
        beats = [
            both[start : start + port.data_bits] for start in range(0, both.width, port.data_bits)
        ]
        word = module.wire("entry_word", ex.indexed(beat.value, beats) or FALSE)
        send_registered(
            module, port, Endpoint(valid, ready, ~reporting & beat.at_end, {"word": word})
        )

    def _summarize(self) -> CoreSummary:
        general, delays, is_serial = super()._summarize(), self.options.timing, self.plan.is_serial
        update = delays.block_memory + delays.adder + self._sum_bits * delays.carry_bit
        # The RAM's delay allows for one level of bypass. This one has none, or two.
        period = delays.register + update + delays.logic_level * (-1 if is_serial else 1)
        kind = "serial" if is_serial else "parallel"
        return replace(
            general,
            multipliers=general.multipliers + (not is_serial and self.options.multiplier == "dsp"),
            estimated_mhz=min(general.estimated_mhz, 1000 / period / self.options.part.slowdown),
            architecture=f"{general.architecture}, and a {kind} squarer",
        )
