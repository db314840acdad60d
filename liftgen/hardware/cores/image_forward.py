"""The forward core of an image transform. The output buffer's ready stalls all of it."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from math import ceil

from liftgen.hardware.blocks.endpoint import Endpoint
from liftgen.hardware.blocks.pairing import RowLength, pair_rows
from liftgen.hardware.cores.core import Core, TopTiming
from liftgen.hardware.cores.image_frame import DONE, Position, Size, line_beats, open_frame, track
from liftgen.hardware.cores.image_guard import guard_input
from liftgen.hardware.cores.image_passes import Quads, cell_of, descent_clocks, has_band, run_passes
from liftgen.hardware.cores.input_fifo import InputBudget
from liftgen.hardware.cores.merge import LevelOutput, merge_levels
from liftgen.hardware.cores.ports import receive, send
from liftgen.hardware.datapath.spec import SAMPLES
from liftgen.hardware.interface import band_port, sample_port
from liftgen.hardware.netlist.expr import Const, concat, resize
from liftgen.hardware.netlist.module import RESET
from liftgen.hardware.packed.bus import packed_bus
from liftgen.hardware.packed.order import image_shape
from liftgen.hardware.packed.packer import send_image
from liftgen.hardware.packed.to_beats import run_latency
from liftgen.ir import packing

_INPUT_BEATS = 256  # a camera needs no FIFO until the sink pauses; this fills one RAM block


class ImageForward(Core):
    """For each level: gather quads, lift along both axes. Then merge the levels' bands."""

    direction = "forward"

    def _build(self) -> TopTiming:
        module, design, channels = self.module, self.design, self.layout.channels
        port, advance, outputs = sample_port(design, self.options), module.placeholder(), []
        offered = receive(module, port, self.layout.bits)
        frame = open_frame(module, design, offered, fifo_depth=_INPUT_BEATS * self.options.no_stall)
        pixels, position = guard_input(module, frame, port, channels, advance)
        for level, size in enumerate(frame.sizes, 1):
            if level > 1:
                module.section(f"Position in the input of level {level}")
                moves = advance & pixels.valid
                position = track(module, f"input{level}", size, channels, moves, (False, False))
            quads = self._quads(level, size, pixels, position)
            quads, fields = run_passes(self, level, size, quads, inverse=False), {}
            low, *details = design.tree.outputs_of(level)
            for band in (low, *details):
                fields[band.name] = resize(quads.cells[cell_of(band)], band.bits)
                fields[f"has_{band.name}"] = has_band(design, band, quads.has_second)
            bands = Endpoint(
                quads.valid, advance, quads.end_frame, fields | {"end_line": quads.end_line}
            )
            leaving = [band.name for band in (*details, low) if band.name in design.tree.bands]
            outputs.append(LevelOutput(bands, leaving, size.empty))
            pixels = bands.only_if(bands.has(low.name)).carrying(sample=bands[low.name])
        latency = sum(p.latency for p in self.pipelines[:2]) + 2 + 2 * self.options.no_stall
        if self.options.no_stall:
            self.input_budget = self._input_budget()
        if self.options.is_packed:
            depths = [self._fifo_depth(level) for level in range(1, len(outputs) + 1)]
            module.assign(DONE, send_image(module, design, self.options, outputs, depths))
            bus = packed_bus(design, self.options)
            return TopTiming(latency + 2 + run_latency(image_shape(), bus), 3, 4)
        merged = merge_levels(module, outputs)
        module.section("tuser marks a frame's first beat")
        moves = advance & merged.valid
        first = module.register("first_beat", merged.last, moves, reset=RESET, initial=1)
        module.assign(DONE, moves & merged.last)
        send(module, band_port(design, self.options), merged.adding(user=first), design.band_bits)
        merges = len(outputs) > 1
        return TopTiming(latency + merges, merges + 1)

    def _fifo_depth(self, level: int) -> int:
        """Quads of `level` that can come before the packed order has a place for the oldest."""
        design, options = self.design, self.options
        # Level 1 makes its three words of a quad in every second line, and so in bursts.
        is_bursty = 2 * packed_bus(design, options).rate < 3 * options.samples_per_clock
        lines = level > 1 or is_bursty
        margin = self.layout.levels * self.layout.channels  # for odd widths
        return lines * line_beats(design, level) + descent_clocks(design, options, level) + margin

    def _input_budget(self) -> InputBudget:
        """After a frame, each level works off the lines that its vertical steps hold."""
        design, options = self.design, self.options
        beat_clocks = quad_clocks = Fraction(1)
        if options.is_packed:
            rate = packed_bus(design, options).rate
            beat_clocks = max(beat_clocks, options.samples_per_clock / rate)
            quad_clocks = max(Fraction(2), 4 / rate)
        clocks = Fraction(descent_clocks(design, options, 0))
        for level in range(1, self.layout.levels + 1):
            lines = 2 * packing.lookahead(design, level) + 2
            clocks += lines * line_beats(design, level) * quad_clocks
        return InputBudget(beat_clocks, ceil(clocks), _INPUT_BEATS)

    def _quads(self, level: int, size: Size, pixels: Endpoint, position: Position) -> Quads:
        """Gathers a raster scan of single samples or of pairs, and applies the level's shift."""
        module, has_x = self.module, position.has_x
        line = replace(pixels, last=position.end_line).adding(in_last_line=position.in_last_line)
        if "sample" in line.fields:
            module.section(f"Pair the columns of level {level}")
            pairs, _ = pair_rows(module, f"columns{level}", line, RowLength(self.layout.channels))
            line = pairs.earlier.adding(earlier=pairs.earlier["sample"], later=line["sample"])
            has_x = pairs.has_later
        module.section(f"Pair the lines of level {level}")
        fields = {key: line[key] for key in SAMPLES} | {"has_x": has_x, "end_line": line.last}
        frame = replace(line, last=line.last & line["in_last_line"], fields=fields)
        lines, _ = pair_rows(module, f"lines{level}", frame, size.line)
        top, shift = lines.earlier, Const(0, self.design.tree.splits_at(level)[0].shift)
        cells = {
            (x, y): concat(shift, row[key])
            for y, row in enumerate((top.fields, lines.later))
            for x, key in enumerate(SAMPLES)
        }
        has_second = (top["has_x"], lines.has_later)
        return Quads(top.valid, top.ready, cells, has_second, top["end_line"], top.last)
