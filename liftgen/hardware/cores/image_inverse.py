"""The inverse core of an image transform.

Each band waits in a FIFO until the deeper levels have rebuilt the low band that goes with it.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from liftgen.hardware.blocks.buffers import skid_buffer, sync_fifo
from liftgen.hardware.blocks.endpoint import Endpoint, saturate
from liftgen.hardware.blocks.lanes import narrow, transpose
from liftgen.hardware.blocks.pairing import RowLength, RowPairs, split_rows
from liftgen.hardware.cores.core import Core, TopTiming
from liftgen.hardware.cores.image_frame import (
    ACTIVE,
    DONE,
    IDLE,
    Size,
    line_beats,
    lines_of,
    open_frame,
    track,
)
from liftgen.hardware.cores.image_passes import (
    Quads,
    cell_of,
    descent_clocks,
    has_band,
    level_latency,
    passes,
    run_passes,
)
from liftgen.hardware.cores.ports import receive_bands, send
from liftgen.hardware.cores.skew import rows_ahead
from liftgen.hardware.datapath.spec import lane_names, sample_lanes
from liftgen.hardware.interface import band_port, sample_port
from liftgen.hardware.netlist.expr import FALSE, TRUE, Expr, Signal, all_of
from liftgen.hardware.netlist.module import RESET
from liftgen.hardware.packed.image_order import group_quads, is_transposed, line_groups
from liftgen.hardware.packed.image_unpacker import receive_image
from liftgen.hardware.packed.unpacker import LATENCY
from liftgen.ir.tree import Band, X, Y

_SPARE_WORDS = 2  # beyond a line, since one full FIFO holds up all the others


class ImageInverse(Core):
    """For each level from the deepest: join its bands, lift, saturate, split the quads."""

    direction = "inverse"

    def _build(self) -> TopTiming:
        module, design, options, levels = self.module, self.design, self.options, self.layout.levels
        if options.is_packed:
            frame = receive_image(module, design, options)
        else:
            comment = "Saturate each value to the width of its band"
            offered = receive_bands(module, band_port(design, options), design.tree, comment)
            frame = open_frame(module, design, options, offered)
        bands = self._band_fifos(frame.received)
        for level in range(levels, 1, -1):
            lines = self._level(level, frame.sizes[level - 1], bands)
            if (count := options.pairs(level - 1)) == 1:
                lines = self._split_columns(level, lines)
            lanes = zip(lane_names("sample", count), sample_lanes(count), strict=True)
            bands[design.tree.input_of(level)] = lines.carrying(**{k: lines[v] for k, v in lanes})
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
        latency = level_latency(design, options, inverse=True) + buffers
        return TopTiming(latency, 2 + (levels > 1), 3)

    def _fifo_depth(self, level: int) -> int:
        """Words of one band of `level` that can arrive before the inverse can use them."""
        design, options = self.design, self.options
        line = line_beats(design, level, options.pairs(level))
        if options.is_packed:
            line = line_groups(design, options, level)
        if options.packed_order == "inverse":
            return line + _SPARE_WORDS
        round_trip, below = 0, range(level + 1, self.layout.vertical_levels + 1)
        for deeper in below:
            both = (passes(design, options, deeper, inverse=way) for way in (False, True))
            round_trip = max(
                round_trip, sum(p.pipeline.lag for w in both for p in w if p.axis == Y)
            )
        lines = rows_ahead(len(below), round_trip) + 1  # one more is under way
        if options.is_packed and self.layout.vertical_levels < self.layout.levels:
            lines += 1  # the horizontal levels' lines follow this one, and only then can it leave
        return lines * line + descent_clocks(design, options, level)

    def _band_fifos(self, offered: Endpoint) -> dict[Band, Endpoint]:
        """Each band's values. After a frame that ends too soon, they are valid but mean nothing."""
        module, between = self.module, RESET | IDLE
        module.section("A frame's input ends at tlast, or at the next frame's tuser")
        ended, accepted = Signal("input_ended", 1), module.wire("input_accepted", offered.transfer)
        started = module.register("input_started", TRUE, accepted, reset=between)
        early_start = module.wire("early_start", started & offered.valid & offered["user"])
        module.register(ended, TRUE, (accepted & offered.last) | early_start, reset=between)
        bands, rooms = {}, []
        for band in self.design.tree.bands.values():
            bands[band], is_full = self._band_fifo(band, offered, accepted, ended)
            rooms.append(~is_full)
        module.section("A beat is taken when every FIFO has room")
        offered.accept(module, "listening", all_of([ACTIVE, ~ended, ~early_start, *rooms]))
        return bands

    def _band_fifo(
        self, band: Band, offered: Endpoint, accepted: Expr, ended: Expr
    ) -> tuple[Endpoint, Expr]:
        """The band's values, as many in a beat as its level takes, and whether its FIFO is full."""
        module, design, options, name = self.module, self.design, self.options, band.name
        depth, pairs = self._fifo_depth(band.level), options.pairs(band.level)
        count = group_quads(design, options, band.level) if options.is_packed else pairs
        transposes = options.is_packed and is_transposed(design, options, band.level)
        sources, lanes = lane_names(name, count), lane_names("sample", count)
        fields = {lane: offered[source] for lane, source in zip(lanes, sources, strict=True)}
        for index in range(pairs, count, pairs):
            fields[f"has_{lanes[index]}"] = offered.has(sources[index])
        if transposes:
            fields["end_line"] = offered[f"ends_{name}"]
        module.section(f"FIFO of band {name}: {depth} words")
        values = Endpoint(accepted & offered.has(sources[0]), TRUE, FALSE, fields)
        fifo = sync_fifo(module, f"fifo_{name}", values, depth, IDLE)
        if count == pairs and not transposes:
            return replace(fifo.output, valid=fifo.output.valid | (ended & fifo.empty)), fifo.full
        # Only packed bands come here, and they never end too soon.
        values = narrow(module, f"parts_{name}", fifo.output, ["sample"], pairs, count // pairs)
        if transposes:
            channels = self.layout.channels
            values = transpose(
                module, f"turn_{name}", values, ["sample"], pairs, channels, channels
            )
        return values, fifo.full

    def _level(self, level: int, size: Size, bands: Mapping[Band, Endpoint]) -> Endpoint:
        """The level's input again, as a raster scan of pairs."""
        module, tree = self.module, self.design.tree
        quads = self._joined(level, size, {band: bands[band] for band in tree.outputs_of(level)})
        quads = run_passes(self, level, size, quads, inverse=True)
        module.section(f"Damaged coefficients can give more than level {level} was given")
        lanes, has_y = sample_lanes(len(quads.has[X])), quads.has[Y]
        rows = ("top_", "bottom_") if len(has_y) == 2 else ("",)
        limits = tree.input_of(level).limits
        fields = {
            row + lane: saturate(module, f"result{level}_{row}{lane}", quads.cells[x, y], limits)
            for y, row in enumerate(rows)
            for x, lane in enumerate(lanes)
        }
        flags = {f"has_{lane}": has for lane, has in zip(lanes[1:], quads.has[X][1:], strict=True)}
        fields |= {**flags, "has_bottom": has_y[-1], "end_line": quads.end_line}
        results = Endpoint(quads.valid, quads.ready, quads.end_frame, fields)
        held = skid_buffer(module, f"buffer{level}", results)
        if len(rows) == 1:
            return held
        module.section(f"Hand the lines of level {level} on one by one")
        shared = {key: held[key] for key in (*flags, "end_line")}
        top, bottom = ({lane: held[row + lane] for lane in lanes} | shared for row in rows)
        pairs = RowPairs(held.carrying(**top), bottom, held["has_bottom"])
        return split_rows(module, f"lines{level}", pairs, size.line)

    def _joined(self, level: int, size: Size, bands: Mapping[Band, Endpoint]) -> Quads:
        """Quads with a value of each band that exists at their position, with no latency."""
        module, name, ready = self.module, f"join{level}", self.module.placeholder()
        module.section(f"Gather the bands of level {level}. The position says which a block has")
        moves, complete = Signal(f"{name}_moves", 1), Signal(f"{name}_complete", 1)
        pairs = self.options.pairs(level)
        beat = (2 * pairs, lines_of(self.design, level))
        position = track(module, name, size, self.layout.channels, moves, beat)
        has_x, has_y = (
            [TRUE, *map(module.wire, lane_names(f"{name}_has_{axis}", len(flags) - 1), flags[1:])]
            for axis, flags in zip("xy", position.has, strict=True)
        )
        needed = {band: has_band(self.design, band, (has_x, has_y), 0) for band in bands}
        available = (~needed[band] | values.valid for band, values in bands.items())
        valid = module.wire(f"{name}_valid", all_of([ACTIVE, ~complete, ~size.empty, *available]))
        module.assign(moves, valid & ready)
        end_frame = module.wire(f"{name}_end_frame", position.end_line & position.in_last_line)
        module.register(complete, TRUE, moves & end_frame, reset=RESET | IDLE)
        cells = {}
        for band, values in bands.items():
            filters = "".join("lh"[side] for side in cell_of(band, 0))
            values.accept(module, f"{name}_{filters}_ready", moves & needed[band])
            for quad, lane in enumerate(lane_names("sample", pairs)):
                cells[cell_of(band, quad)] = values[lane]
        return Quads(valid, ready, cells, (has_x, has_y), position.end_line, end_frame)

    def _split_columns(self, level: int, lines: Endpoint) -> Endpoint:
        self.module.section(f"Hand the samples of level {level} on one by one")
        earlier = lines.carrying(sample=lines["earlier"], user=lines.fields.get("user", FALSE))
        pairs = RowPairs(earlier, {"sample": lines["later"], "user": FALSE}, lines["has_later"])
        return split_rows(self.module, f"columns{level}", pairs, RowLength(self.layout.channels))
