"""The forward core of an image transform. The output buffer's ready stalls all of it."""

from __future__ import annotations

from dataclasses import replace

from liftgen.hardware.blocks.endpoint import Endpoint
from liftgen.hardware.blocks.pairing import RowLength, pair_rows
from liftgen.hardware.cores.core import Core, TopTiming
from liftgen.hardware.cores.image_frame import DONE, Position, Size, open_frame, track
from liftgen.hardware.cores.image_guard import guard_input
from liftgen.hardware.cores.image_passes import Quads, cell_of, has_band, run_passes
from liftgen.hardware.cores.merge import LevelOutput, merge_levels
from liftgen.hardware.cores.ports import receive, send
from liftgen.hardware.datapath.spec import SAMPLES
from liftgen.hardware.interface import band_port, sample_port
from liftgen.hardware.netlist.expr import Const, concat, resize
from liftgen.hardware.netlist.module import RESET


class ImageForward(Core):
    """For each level: gather quads, lift along both axes. Then merge the levels' bands."""

    direction = "forward"

    def _build(self) -> TopTiming:
        module, design, channels = self.module, self.design, self.layout.channels
        port, advance, outputs = sample_port(design, self.options), module.placeholder(), []
        frame = open_frame(module, design, receive(module, port, self.layout.bits))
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
            bands = Endpoint(quads.valid, advance, quads.end_frame, fields)
            leaving = [band.name for band in (*details, low) if band.name in design.tree.bands]
            outputs.append(LevelOutput(bands, leaving, size.empty))
            pixels = bands.only_if(bands.has(low.name)).carrying(sample=bands[low.name])
        merged = merge_levels(module, outputs)
        module.section("tuser marks a frame's first beat")
        moves = advance & merged.valid
        first = module.register("first_beat", merged.last, moves, reset=RESET, initial=1)
        module.assign(DONE, moves & merged.last)
        send(module, band_port(design, self.options), merged.adding(user=first), design.band_bits)
        merges = len(outputs) > 1
        return TopTiming(sum(p.latency for p in self.pipelines[:2]) + merges + 2, merges + 1)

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
