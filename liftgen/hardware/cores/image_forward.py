"""The forward core of an image transform. The output buffer's ready stalls all of it."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from math import ceil

from liftgen.hardware.blocks.endpoint import Endpoint
from liftgen.hardware.blocks.pairing import RowLength, pair_rows
from liftgen.hardware.cores.core import Core, TopTiming
from liftgen.hardware.cores.image_frame import (
    DONE,
    Position,
    Size,
    line_beats,
    lines_of,
    open_frame,
    track,
)
from liftgen.hardware.cores.image_guard import guard_input
from liftgen.hardware.cores.image_passes import (
    Quads,
    cell_of,
    descent_clocks,
    has_band,
    level_latency,
    run_passes,
)
from liftgen.hardware.cores.input_fifo import InputBudget
from liftgen.hardware.cores.merge import LevelOutput, merge_levels
from liftgen.hardware.cores.ports import receive, send
from liftgen.hardware.datapath.spec import lane_names, sample_lanes
from liftgen.hardware.interface import band_port, sample_port
from liftgen.hardware.netlist.expr import TRUE, Const, concat, resize
from liftgen.hardware.netlist.module import RESET
from liftgen.hardware.packed.bus import packed_bus
from liftgen.hardware.packed.image_order import image_shape, line_blanking, line_groups
from liftgen.hardware.packed.image_packer import send_image
from liftgen.hardware.packed.to_beats import run_latency
from liftgen.ir import packing
from liftgen.ir.tree import X

_INPUT_BEATS = 256  # a camera needs no FIFO until the sink pauses; this fills one RAM block


class ImageForward(Core):
    """For each level: gather quads, and lift along its axes. Then merge the levels' bands."""

    direction = "forward"

    def _build(self) -> TopTiming:
        module, design, options = self.module, self.design, self.options
        port, advance, outputs = sample_port(design, options), module.placeholder(), []
        offered, channels = receive(module, port, self.layout.bits), self.layout.channels
        frame = open_frame(
            module, design, options, offered, fifo_depth=_INPUT_BEATS * options.no_stall
        )
        pixels, position = guard_input(module, frame, port, channels, advance)
        for level, size in enumerate(frame.sizes, 1):
            if level > 1:
                module.section(f"Position in the input of level {level}")
                moves, beat = advance & pixels.valid, (len(pixels.fields), 1)
                position = track(module, f"input{level}", size, channels, moves, beat)
            quads = self._quads(level, size, pixels, position)
            bands = self._bands(level, run_passes(self, level, size, quads, inverse=False))
            low, *details = design.tree.outputs_of(level)
            leaving = [band.name for band in (*details, low) if band.name in design.tree.bands]
            lanes = [lane for name in leaving for lane in lane_names(name, options.pairs(level))]
            outputs.append(LevelOutput(bands, lanes, size.empty))
            lows = lane_names(low.name, options.pairs(level))
            samples = zip(sample_lanes(len(lows)), lows, strict=True)
            pixels = bands.only_if(bands.has(lows[0])).carrying(**{k: bands[v] for k, v in samples})
        latency = level_latency(design, options, inverse=False) + 2 + 2 * options.no_stall
        if options.no_stall:
            self.input_budget = self._input_budget()
        if options.is_packed:
            depths = [self._fifo_depth(level) for level in range(1, len(outputs) + 1)]
            module.assign(DONE, send_image(module, design, options, outputs, depths))
            shape = image_shape(design, options)
            latency += 2 + run_latency(shape, packed_bus(design, options)) + 2 * shape.is_wide
            return TopTiming(latency, 3, 3 if shape.is_wide else 4)
        merged = merge_levels(module, outputs)
        module.section("tuser marks a frame's first beat")
        moves = advance & merged.valid
        first = module.register("first_beat", merged.last, moves, reset=RESET, initial=1)
        module.assign(DONE, moves & merged.last)
        send(module, band_port(design, options), merged.adding(user=first), design.band_bits)
        merges = len(outputs) > 1
        return TopTiming(latency + merges, merges + 1)

    def _bands(self, level: int, quads: Quads) -> Endpoint:
        """The quads with a lane for each value of each band."""
        fields = {}
        for band in self.design.tree.outputs_of(level):
            for quad, lane in enumerate(lane_names(band.name, self.options.pairs(level))):
                fields[lane] = resize(quads.cells[cell_of(band, quad)], band.bits)
                fields[f"has_{lane}"] = has_band(self.design, band, quads.has, quad)
        fields["end_line"] = quads.end_line
        return Endpoint(quads.valid, quads.ready, quads.end_frame, fields)

    def _fifo_depth(self, level: int) -> int:
        """Groups of `level` that can come before the packed order has a place for the oldest."""
        design, options, layout = self.design, self.options, self.layout
        line, descent = line_groups(design, options, level), descent_clocks(design, options, level)
        margin = layout.levels * layout.channels  # for odd widths
        if not layout.vertical_levels:  # a line's turn comes while the next one is being made
            return line + line // 2 * (level > 1) + descent + margin
        if level > 1:
            return line + descent + margin
        # Level 1 makes its three words of a quad in every second line, and so in bursts.
        if 2 * packed_bus(design, options).rate >= 3 * options.samples_per_clock:
            return line // 2 * (options.pairs(1) > 1) + descent + margin
        if options.pairs(1) > 1:  # wide words fill many RAM blocks, so spare all that can be
            return max(line, line // 2 + descent) + margin
        return line + descent + margin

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
            pairs = 1 if options.is_packed else options.pairs(level)
            clocks += lines * line_beats(design, level, pairs) * quad_clocks
        blanking = line_blanking(design, options)
        return InputBudget(beat_clocks, ceil(clocks), _INPUT_BEATS, line_clocks=blanking)

    def _quads(self, level: int, size: Size, pixels: Endpoint, position: Position) -> Quads:
        """Gathers a raster scan, and applies the level's shift."""
        module, has_x = self.module, position.has[X]
        lanes = sample_lanes(2 * self.options.pairs(level))
        line = replace(pixels, last=position.end_line).adding(in_last_line=position.in_last_line)
        if "sample" in line.fields:
            module.section(f"Pair the columns of level {level}")
            pairs, _ = pair_rows(module, f"columns{level}", line, RowLength(self.layout.channels))
            line = pairs.earlier.adding(earlier=pairs.earlier["sample"], later=line["sample"])
            has_x = [TRUE, pairs.has_later]
        flags = lane_names("has_x", len(lanes) - 1)
        fields = {key: line[key] for key in lanes} | dict(zip(flags, has_x[1:], strict=True))
        fields["end_line"] = line.last
        top = replace(line, last=line.last & line["in_last_line"], fields=fields)
        rows, has_y = [top.fields], [TRUE]
        if lines_of(self.design, level) == 2:
            module.section(f"Pair the lines of level {level}")
            lines, _ = pair_rows(module, f"lines{level}", top, size.line)
            top, rows = lines.earlier, [lines.earlier.fields, lines.later]
            has_y.append(lines.has_later)
        shift = Const(0, self.design.tree.splits_at(level)[0].shift)
        cells = {
            (x, y): concat(shift, row[key])
            for y, row in enumerate(rows)
            for x, key in enumerate(lanes)
        }
        has = ([TRUE, *(top[flag] for flag in flags)], has_y)
        return Quads(top.valid, top.ready, cells, has, top["end_line"], top.last)
