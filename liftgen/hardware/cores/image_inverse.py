"""The inverse core of an image transform.

Each band waits in a FIFO until the deeper levels have rebuilt the low band that goes with it.
"""

from __future__ import annotations

from dataclasses import replace

from liftgen.hardware.blocks.buffers import skid_buffer, sync_fifo
from liftgen.hardware.blocks.endpoint import Endpoint, saturate
from liftgen.hardware.blocks.pairing import RowLength, RowPairs, split_rows
from liftgen.hardware.cores.core import Core, TopTiming
from liftgen.hardware.cores.image_frame import (
    ACTIVE,
    DONE,
    IDLE,
    Size,
    line_beats,
    open_frame,
    track,
)
from liftgen.hardware.cores.image_passes import (
    Quads,
    cell_of,
    descent_clocks,
    has_band,
    passes,
    run_passes,
)
from liftgen.hardware.cores.ports import receive_bands, send
from liftgen.hardware.cores.skew import rows_ahead
from liftgen.hardware.datapath.spec import SAMPLES
from liftgen.hardware.interface import band_port, sample_port
from liftgen.hardware.netlist.expr import FALSE, TRUE, Signal, all_of
from liftgen.hardware.netlist.module import RESET
from liftgen.hardware.packed.unpacker import LATENCY, receive_image
from liftgen.ir.tree import Band, Y


class ImageInverse(Core):
    """For each level from the deepest: join its four bands, lift, saturate, split the quads."""

    direction = "inverse"

    def _build(self) -> TopTiming:
        module, design, options, levels = self.module, self.design, self.options, self.layout.levels
        if options.is_packed:
            frame = receive_image(module, design, options)
        else:
            comment = "Saturate each value to the width of its band"
            offered = receive_bands(module, band_port(design, options), design.tree, comment)
            frame = open_frame(module, design, offered)
        bands = self._band_fifos(frame.received)
        for level in range(levels, 1, -1):
            lines = self._level(level, frame.sizes[level - 1], bands)
            bands[design.tree.input_of(level)] = self._split_columns(level, lines)
        lines = self._level(1, frame.sizes[0], bands)
        module.section("tuser marks a frame's first beat")
        first = module.register("first_beat", lines.last, lines.transfer, reset=RESET, initial=1)
        module.assign(DONE, lines.transfer & lines.last)
        pixels = replace(lines.adding(user=first), last=lines["end_line"])
        if options.samples_per_clock == 1:
            pixels = self._split_columns(1, pixels)
        port = sample_port(design, options)
        send(module, port, pixels, dict.fromkeys(port.lanes, self.layout.bits))
        buffers = 5  # the input register, a FIFO's two clocks, and two skid buffers
        buffers += LATENCY * options.is_packed
        return TopTiming(sum(p.latency for p in self.pipelines[-2:]) + buffers, 2 + (levels > 1), 3)

    def _fifo_depth(self, level: int) -> int:
        """Coefficients of one band of `level` that can arrive before the inverse can use them."""
        design, layout = self.design, self.layout
        round_trip = 0
        for deeper in range(level + 1, layout.levels + 1):
            both = (passes(design, self.options, deeper, inverse=way) for way in (False, True))
            round_trip = max(
                round_trip, sum(p.pipeline.lag for w in both for p in w if p.axis == Y)
            )
        lines = rows_ahead(layout.levels - level, round_trip) + 1  # one more is under way
        return lines * line_beats(design, level) + descent_clocks(design, self.options, level)

    def _band_fifos(self, offered: Endpoint) -> dict[Band, Endpoint]:
        """Each band's values. After a frame that ends too soon, they are valid but mean nothing."""
        module, between = self.module, RESET | IDLE
        module.section("A frame's input ends at tlast, or at the next frame's tuser")
        ended, accepted = Signal("input_ended", 1), module.wire("input_accepted", offered.transfer)
        started = module.register("input_started", TRUE, accepted, reset=between)
        early_start = module.wire("early_start", started & offered.valid & offered["user"])
        module.register(ended, TRUE, (accepted & offered.last) | early_start, reset=between)
        bands, rooms = {}, []
        for name, band in self.design.tree.bands.items():
            depth = self._fifo_depth(band.level)
            module.section(f"FIFO of band {name}: {depth} words")
            values = Endpoint(accepted & offered.has(name), TRUE, FALSE, {"sample": offered[name]})
            fifo = sync_fifo(module, f"fifo_{name}", values, depth, IDLE)
            bands[band] = replace(fifo.output, valid=fifo.output.valid | (ended & fifo.empty))
            rooms.append(~fifo.full)
        module.section("A beat is taken when every FIFO has room")
        offered.accept(module, "listening", all_of([ACTIVE, ~ended, ~early_start, *rooms]))
        return bands

    def _level(self, level: int, size: Size, bands: dict[Band, Endpoint]) -> Endpoint:
        """The level's input again, as a raster scan of pairs."""
        module, tree = self.module, self.design.tree
        quads = self._joined(level, size, {band: bands[band] for band in tree.outputs_of(level)})
        quads = run_passes(self, level, size, quads, inverse=True)
        module.section(f"Damaged coefficients can give more than level {level} was given")
        names = {(x, y): f"{('top', 'bottom')[y]}_{SAMPLES[x]}" for x, y in quads.cells}
        limits = tree.input_of(level).limits
        fields = {
            name: saturate(module, f"result{level}_{name}", quads.cells[cell], limits)
            for cell, name in names.items()
        }
        fields["has_later"], fields["has_bottom"] = quads.has_second
        results = Endpoint(quads.valid, quads.ready, quads.end_frame, fields)
        held = skid_buffer(module, f"buffer{level}", results.adding(end_line=quads.end_line))
        module.section(f"Hand the lines of level {level} on one by one")
        flags = {key: held[key] for key in ("has_later", "end_line")}
        top, bottom = ({SAMPLES[x]: held[names[x, y]] for x in (0, 1)} | flags for y in (0, 1))
        pairs = RowPairs(held.carrying(**top), bottom, held["has_bottom"])
        return split_rows(module, f"lines{level}", pairs, size.line)

    def _joined(self, level: int, size: Size, bands: dict[Band, Endpoint]) -> Quads:
        """Quads with a value of each band that exists at their position, with no latency."""
        module, name, ready = self.module, f"join{level}", self.module.placeholder()
        module.section(f"Gather the bands of level {level}. The position says which a block has")
        moves, complete = Signal(f"{name}_moves", 1), Signal(f"{name}_complete", 1)
        position = track(module, name, size, self.layout.channels, moves, (True, True))
        has_x = module.wire(f"{name}_has_x", position.has_x)
        has_second = (has_x, module.wire(f"{name}_has_y", position.has_y))
        needed = {band: has_band(self.design, band, has_second) for band in bands}
        available = (~needed[band] | values.valid for band, values in bands.items())
        valid = module.wire(f"{name}_valid", all_of([ACTIVE, ~complete, ~size.empty, *available]))
        module.assign(moves, valid & ready)
        end_frame = module.wire(f"{name}_end_frame", position.end_line & position.in_last_line)
        module.register(complete, TRUE, moves & end_frame, reset=RESET | IDLE)
        for band, values in bands.items():
            filters = "".join("lh"[side] for side in cell_of(band))
            values.accept(module, f"{name}_{filters}_ready", moves & needed[band])
        cells = {cell_of(band): values["sample"] for band, values in bands.items()}
        return Quads(valid, ready, cells, has_second, position.end_line, end_frame)

    def _split_columns(self, level: int, lines: Endpoint) -> Endpoint:
        self.module.section(f"Hand the samples of level {level} on one by one")
        earlier = lines.carrying(sample=lines["earlier"], user=lines.fields.get("user", FALSE))
        pairs = RowPairs(earlier, {"sample": lines["later"], "user": FALSE}, lines["has_later"])
        return split_rows(self.module, f"columns{level}", pairs, RowLength(self.layout.channels))
