"""The parallel denoiser: a forward core, thresholds, and an inverse core that never saturates.

It works on one record at a time. It counts the beats that it owes, so that it gives exactly as many
as it took, and then it resets both cores.
"""

from __future__ import annotations

from dataclasses import replace

from liftgen.hardware.blocks.buffers import register_slice, sync_fifo
from liftgen.hardware.blocks.counter import counter
from liftgen.hardware.blocks.endpoint import Endpoint
from liftgen.hardware.cores.core import Core, TopTiming
from liftgen.hardware.cores.ports import receive, send_registered
from liftgen.hardware.interface import band_port, sample_port
from liftgen.hardware.netlist import expr as ex
from liftgen.hardware.netlist.expr import FALSE, TRUE, Signal
from liftgen.hardware.netlist.module import RESET
from liftgen.hardware.operations import shrink
from liftgen.hardware.operations.core import CompositeCore, descent_clocks
from liftgen.hardware.operations.ports import SettingWrite, denoised_port, receive_settings
from liftgen.hardware.options import HardwareOptions
from liftgen.ir.design import Design

_SHRINK_CLOCKS = 3
_OPENING_BEATS = 8  # more than come while a packed inverse opens a record
_CLOSES = Signal("record_closes", 1)
"""High in the clock after a record's last beat has left."""


class ParallelDenoiser(CompositeCore):
    direction = "denoise"

    def __init__(
        self, design: Design, options: HardwareOptions, forward: Core, inverse: Core
    ) -> None:
        layout = design.layout
        self.delay = ((1 << layout.levels) - 1) * (2 * design.lifting.delay + 1)
        """In samples. No later input reaches a value that an output depends on."""
        if layout.tree_kind == "stationary":  # a beat leaves when its later sample can
            self.delay += options.samples_per_clock - 1
        self._latency = descent_clocks(forward) + _SHRINK_CLOCKS + descent_clocks(inverse)
        self._latency += _OPENING_BEATS * forward.options.is_packed
        super().__init__(design, options, forward, inverse)

    def _build(self) -> TopTiming:
        module, design, options = self.module, self.design, self.options
        forward, inverse = self.parts
        given, giving = sample_port(design, options), denoised_port(design, options)
        offered = receive(module, given, self.layout.bits)
        write = receive_settings(module, design)
        module.section("After tlast the input waits until the record has left")
        ended = Signal("record_ended", 1)
        restart = module.wire("restart", RESET | _CLOSES)
        most = (self.delay + 2) // options.samples_per_clock + self._latency
        owed = Signal("rows_owed", ex.bits_for(most) + 1)
        is_open, ready = module.wire("input_open", ~ended & ~owed[-1]), module.placeholder()
        offered.accept(module, "input_ready", ready & is_open)
        samples = replace(offered.only_if(is_open), ready=ready)
        enters = module.wire("beat_enters", samples.transfer)
        module.register(ended, TRUE, enters & offered.last, reset=restart)

        sent, taken = (band_port(part.design, part.options) for part in self.parts)
        bands = self._through(forward, samples, (given, sent), restart)
        thresholded = self._words if sent.is_packed else self._lanes
        rebuilt = self._through(inverse, thresholded(bands, write), (taken, giving), restart)

        module.section("Count the rows that are owed, which have a beat of each channel")
        leaves, channels = Signal("beat_leaves", 1), self.layout.channels
        first = counter(module, "input_channel", channels - 1, enters, restart).value.equals(0)
        final = counter(module, "output_channel", channels - 1, leaves, restart).at_end
        more, fewer = module.wire("row_enters", enters & first), leaves & final
        step = module.wire(
            "owed_step", ex.concat(TRUE, ex.repeat(~more, owed.width - 1)), "+1 or -1"
        )
        module.register(owed, owed + step, ~more.equals(fewer), reset=restart)
        is_last_row = module.wire("last_row_owed", owed.equals(1))
        bits = inverse.layout.bits
        fields = {lane: rebuilt[lane][:bits] for lane in giving.fields}
        for lane in giving.fields[1:]:
            lacks = module.register(
                "record_is_odd", TRUE, enters & ~offered.has(lane), reset=restart
            )
            has = fields[f"has_{lane}"] = module.wire(f"has_{lane}", ~(lacks & is_last_row))
            fields[lane] = module.wire(f"denoised_{lane}", ex.zero_unless(has, fields[lane]))
        last = module.wire("record_last", ended & is_last_row & final)
        denoised = Endpoint(rebuilt.valid & ~_CLOSES, rebuilt.ready, last, fields)
        module.assign(leaves, denoised.transfer)
        module.register(_CLOSES, leaves & last, reset=RESET)
        send_registered(module, giving, denoised)
        return TopTiming(self._latency, 2)

    def _lanes(self, bands: Endpoint, write: SettingWrite) -> Endpoint:
        """Each lane holds one band, whose setting is in registers."""
        port = band_port(self.design, self.parts[0].options)
        by_band = shrink.setting_registers(self.module, self.design, write)
        bits = self.design.band_bits
        lanes = dict(zip(port.fields, port.lanes, strict=True))
        values = bands.adding(**{lane: bands[lane][: bits[band]] for lane, band in lanes.items()})
        return self._shrunk(values, {lane: by_band[band] for lane, band in lanes.items()})

    def _words(self, words: Endpoint, write: SettingWrite) -> Endpoint:
        """Packets come in the order of their numbers, and their settings are in RAM."""
        module, design = self.module, self.design
        lanes = band_port(design, self.parts[0].options).fields
        fetch, ready = Signal("setting_fetch", 1), module.placeholder()
        module.section("The number of the band in the lowest lane")
        beats = len(design.tree.bands) // len(lanes)
        place = counter(module, "band_place", beats - 1, fetch, RESET | _CLOSES).value
        band = ex.concat(*[FALSE] * (len(lanes) - 1), *[place] * (beats > 1))
        ram = shrink.setting_ram(
            module, design, write, module.wire("band", band), fetch, len(lanes)
        )
        module.section("A beat waits here while its settings are read")
        words.accept(module, "words_ready", ready & ram.may_fetch)
        values = {lane: words[lane][: write.threshold.width] for lane in lanes}
        offered = Endpoint(words.valid & ram.may_fetch, ready, FALSE, values)
        module.assign(fetch, offered.transfer)
        fetched = register_slice(module, "fetched", offered, _CLOSES)
        shrunk = self._shrunk(fetched, dict(zip(lanes, ram.settings, strict=True)))
        module.section("The inverse pauses after a record's first beat, and the input must not")
        fifo = sync_fifo(module, "opening", shrunk, _OPENING_BEATS, _CLOSES)
        shrunk.accept(module, "opening_ready", ~fifo.full)
        return fifo.output

    def _shrunk(self, beats: Endpoint, settings: dict[str, shrink.Setting]) -> Endpoint:
        """The same beats two clocks later, with each of these lanes shrunk by its setting."""
        module, more = self.module, {}
        module.section("Move each value toward zero by its threshold")
        for lane, setting in settings.items():
            more[f"{lane}_moved"] = shrink.moved(module, lane, beats[lane], setting.threshold)
            more[f"{lane}_soft"] = setting.soft
        held = register_slice(module, "compared", beats.adding(**more), _CLOSES)
        module.section("A value that has passed zero becomes zero")
        fields = {key: held[key] for key in beats.fields}
        for lane in settings:
            moved, soft = held[f"{lane}_moved"], held[f"{lane}_soft"]
            fields[lane] = shrink.shrunk(module, lane, held[lane], moved, soft)
        return register_slice(module, "thresholded", held.carrying(**fields), _CLOSES)
