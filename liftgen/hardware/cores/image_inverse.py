"""The inverse core of an image transform.

Each band waits in a queue until the deeper levels have rebuilt the low band that goes with it.
"""

from __future__ import annotations

from dataclasses import dataclass

from liftgen.hardware.blocks.buffers import queue, skid_buffer
from liftgen.hardware.blocks.flow import Flow, ready_of, saturate
from liftgen.hardware.blocks.pairing import Pairs, Row, split_rows
from liftgen.hardware.cores.image_frame import (
    ACTIVE,
    DONE,
    IDLE,
    LISTENING,
    Size,
    line_beats,
    open_frame,
    track,
)
from liftgen.hardware.cores.image_passes import Blocks, cell_of, has_band, passes, run_pass
from liftgen.hardware.cores.placement import Core
from liftgen.hardware.cores.ports import OUTPUT_READY, receive, send
from liftgen.hardware.cores.skew import rows_ahead
from liftgen.hardware.datapath.spec import SAMPLES
from liftgen.hardware.interface import band_port, sample_port
from liftgen.hardware.netlist.expr import FALSE, TRUE, Expr, Signal, all_of
from liftgen.hardware.netlist.module import RESET
from liftgen.hardware.options import HardwareOptions
from liftgen.ir.design import Design, Image
from liftgen.ir.interval import Interval
from liftgen.ir.tree import Band, Y

_HANDOVER_CLOCKS = 4


def build(core: Core, design: Design, image: Image, options: HardwareOptions) -> None:
    _Builder(core, design, image, options).build()


def queue_depth(design: Design, image: Image, options: HardwareOptions, level: int) -> int:
    """Coefficients of one band of `level` that can arrive before the inverse can use them."""
    round_trip, descent = 0, _HANDOVER_CLOCKS
    for deeper in range(level + 1, design.layout.levels + 1):
        forward, inverse = (
            passes(design, image, options, deeper, inverse=way) for way in (False, True)
        )
        round_trip = max(round_trip, sum(p.pipeline.lag for p in forward + inverse if p.axis == Y))
        descent += sum(p.pipeline.latency for p in forward) + _HANDOVER_CLOCKS
        descent += sum(p.pipeline.lag + 1 for p in forward if p.axis != Y) * design.layout.channels
    lines = rows_ahead(design.layout.levels - level, round_trip) + 1  # one more is under way
    return lines * line_beats(design, image, level) + descent


@dataclass(frozen=True)
class _Source:
    sample: Expr
    available: Expr


class _Builder:
    def __init__(self, core: Core, design: Design, image: Image, options: HardwareOptions) -> None:
        self._core, self._module, self._design, self._image = core, core.module, design, image
        self._options = options

    def build(self) -> None:
        options = self._options
        module, design, layout = self._module, self._design, self._design.layout
        port = band_port(design, options)
        offered = receive(module, port, port.lane_bits)
        module.section("Saturate each value to the width of its band")
        saturated = {
            name: saturate(module, f"input_{name}", offered[name], Interval.of_width(bits))
            for name, bits in design.band_bits.items()
        }
        offered = offered.carrying(**{**offered.fields, **saturated})
        frame = open_frame(module, design, self._image, offered)
        sources = self._queue_bands(frame.received)
        low = sources[design.tree.outputs_of(layout.levels)[0].name]
        for level in range(layout.levels, 1, -1):
            lines = self._level(level, frame.sizes[level - 1], low, sources, f"columns{level}")
            samples = self._split_columns(level, lines, ready_of(f"join{level - 1}_ll"))
            low = _Source(samples["sample"], samples.valid)
        single = options.samples_per_clock == 1
        lines = self._level(1, frame.sizes[0], low, sources, "columns1" if single else "output")
        module.section("tuser marks a frame's first beat")
        moves = lines.valid & (ready_of("columns1") if single else OUTPUT_READY)
        first = module.register("first_beat", lines.last, moves, reset=RESET, initial=1)
        module.assign(DONE, moves & lines.last)
        pixels = Flow(lines.valid, lines["end_line"], {**lines.fields, "user": first})
        if single:
            pixels = self._split_columns(1, pixels, OUTPUT_READY)
        port = sample_port(design, options)
        send(module, port, pixels, dict.fromkeys(port.lanes, layout.bits))

    def _queue_bands(self, offered: Flow) -> dict[str, _Source]:
        module, design = self._module, self._design
        module.section("A frame's input ends at tlast, or at the next frame's tuser")
        ended = Signal("input_ended", 1)
        accepted = module.wire("input_accepted", offered.valid & LISTENING)
        between = RESET | IDLE
        started = module.register("input_started", TRUE, accepted, reset=between)
        early_start = module.wire("early_start", started & offered.valid & offered["user"])
        module.register(ended, TRUE, (accepted & offered.last) | early_start, reset=between)
        sources, rooms = {}, []
        for name, band in design.tree.bands.items():
            level = band.level
            depth = queue_depth(design, self._image, self._options, level)
            module.section(f"Queue of band {name}: {depth} words")
            flow = Flow(accepted & offered.has(name), FALSE, {"sample": offered[name]})
            taken = ready_of(f"join{level}_{_filters(band)}")
            waiting = queue(module, f"queue_{name}", flow, depth, taken, IDLE)
            cut_short = ended & waiting.empty  # the frame still runs to its end
            sources[name] = _Source(waiting.output["sample"], waiting.output.valid | cut_short)
            rooms.append(~waiting.full)
        module.section("A beat is taken when every queue has room")
        module.assign(LISTENING, all_of([ACTIVE, ~ended, ~early_start, *rooms]))
        return sources

    def _level(
        self, level: int, size: Size, low: _Source, sources: dict[str, _Source], receiver: str
    ) -> Flow:
        """The level's input again, as a raster scan of pairs."""
        module, design, advance = self._module, self._design, ready_of(f"buffer{level}")
        bands = {b: sources[b.name] if b.is_detail else low for b in design.tree.outputs_of(level)}
        blocks = self._joined(level, size, bands, advance)
        for image_pass in passes(design, self._image, self._options, level, inverse=True):
            blocks = run_pass(self._core, level, image_pass, size, blocks, advance)
        module.section(f"Damaged coefficients can give more than level {level} was given")
        names = {(x, y): f"{('top', 'bottom')[y]}_{SAMPLES[x]}" for x, y in blocks.cells}
        limits = design.tree.input_of(level).limits
        fields = {
            name: saturate(module, f"result{level}_{name}", blocks.cells[cell], limits)
            for cell, name in names.items()
        }
        fields["has_later"], fields["has_bottom"] = blocks.has_second
        flow = Flow(blocks.valid, blocks.end_frame, fields | {"end_line": blocks.end_line})
        flow = skid_buffer(module, f"buffer{level}", flow, ready_of(f"lines{level}"))
        module.section(f"Hand the lines of level {level} on one by one")
        flags = {key: flow[key] for key in ("has_later", "end_line")}
        top, bottom = ({SAMPLES[x]: flow[names[x, y]] for x in (0, 1)} | flags for y in (0, 1))
        pairs = Pairs(flow.valid, flow.last, top, bottom, flow["has_bottom"])
        return split_rows(module, f"lines{level}", pairs, size.line, ready_of(receiver))

    def _joined(self, level: int, size: Size, bands: dict[Band, _Source], advance: Expr) -> Blocks:
        module, name = self._module, f"join{level}"
        module.section(f"Gather the bands of level {level}. The position says which a block has")
        moves, complete = Signal(f"{name}_moves", 1), Signal(f"{name}_complete", 1)
        position = track(module, name, size, self._design.layout.channels, moves, (True, True))
        has_second = (
            module.wire(f"{name}_has_x", position.has_x),
            module.wire(f"{name}_has_y", position.has_y),
        )
        needed = {band: has_band(self._design, band, has_second) for band in bands}
        available = (~needed[band] | source.available for band, source in bands.items())
        valid = module.wire(f"{name}_valid", all_of([ACTIVE, ~complete, ~size.empty, *available]))
        module.assign(moves, valid & advance)
        end_frame = module.wire(f"{name}_end_frame", position.end_line & position.in_last_line)
        module.register(complete, TRUE, moves & end_frame, reset=RESET | IDLE)
        for band in bands:
            module.assign(ready_of(f"{name}_{_filters(band)}"), moves & needed[band])
        cells = {cell_of(band): source.sample for band, source in bands.items()}
        return Blocks(valid, cells, has_second, position.end_line, end_frame)

    def _split_columns(self, level: int, lines: Flow, taken: Expr) -> Flow:
        self._module.section(f"Hand the samples of level {level} on one by one")
        earlier = {"sample": lines["earlier"], "user": lines.fields.get("user", FALSE)}
        later = {"sample": lines["later"], "user": FALSE}
        pairs = Pairs(lines.valid, lines.last, earlier, later, lines["has_later"])
        row = Row(self._design.layout.channels)
        return split_rows(self._module, f"columns{level}", pairs, row, taken)


def _filters(band: Band) -> str:
    return "".join("lh"[side] for side in cell_of(band))
