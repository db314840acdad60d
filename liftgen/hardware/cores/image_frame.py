"""An image core's frame: its size, its start, and the position in it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

from liftgen.hardware.blocks.buffers import register_slice
from liftgen.hardware.blocks.counter import counter, flag
from liftgen.hardware.blocks.endpoint import Endpoint
from liftgen.hardware.blocks.pairing import RowLength
from liftgen.hardware.cores.input_fifo import never_stalling
from liftgen.hardware.netlist.expr import (
    FALSE,
    TRUE,
    Const,
    Expr,
    Signal,
    bits_for,
    concat,
    mux,
    resize,
)
from liftgen.hardware.netlist.module import Module
from liftgen.hardware.options import HardwareOptions
from liftgen.ir.design import Design
from liftgen.ir.tree import X, Y

ACTIVE, DONE = Signal("frame_active", 1), Signal("frame_done", 1)
IDLE = ~ACTIVE


@dataclass(frozen=True)
class Extent:
    """The width or the height of one level's input."""

    last: Expr
    """The index of the last sample."""
    empty: Expr

    def last_beat(self, samples: int) -> Expr | int:
        """The index of the last beat, where each holds so many `samples`, a power of two."""
        bits = samples.bit_length() - 1
        return self.last[bits:] if self.last.width > bits else 0

    def in_last_beat(self, samples: int) -> list[Expr]:
        """For each place in such a beat, whether the last one has a sample there."""
        bits = samples.bit_length() - 1
        places = range(1, samples)
        return [TRUE, *(~resize(self.last, bits, signed=False).below(place) for place in places)]


@dataclass(frozen=True)
class Size:
    """Of one level's input, at run time."""

    x: Extent
    y: Extent
    line: RowLength
    """A line of the level's beats, of all channels."""

    @property
    def empty(self) -> Expr:
        return self.x.empty | self.y.empty


@dataclass(frozen=True)
class Frame:
    sizes: tuple[Size, ...]
    received: Endpoint
    """The input, one clock after the port. A frame's first beat is here when `ACTIVE` rises."""
    discarding: Expr
    """The received beat belongs to no frame, or to one of a size that the core cannot take."""


@dataclass(frozen=True)
class Position:
    has: tuple[Sequence[Expr], Sequence[Expr]]
    """For x and y: whether each column and each line that a beat covers lies in the image."""
    end_line: Expr
    in_last_line: Expr


def largest_side(design: Design, level: int, axis: int) -> int:
    """The most samples along `axis` in the input of `level`."""
    image = design.layout.image
    assert image is not None
    shapes = design.shapes((image.height, image.width))
    return shapes[design.tree.input_of(level)][design.tree.array_axis(axis)]


def line_beats(design: Design, level: int, pairs: int) -> int:
    """The most beats in a line of `level`, where a beat holds `pairs` of columns of one channel."""
    return max(1, -(-largest_side(design, level, X) // (2 * pairs))) * design.layout.channels


def lines_of(design: Design, level: int) -> int:
    """The lines of its input that a beat of `level` covers: one in a horizontal level."""
    return 2 if level <= design.layout.vertical_levels else 1


def open_frame(
    module: Module,
    design: Design,
    options: HardwareOptions,
    offered: Endpoint,
    start: str = "tuser",
    fifo_depth: int = 0,
) -> Frame:
    """Adds the ports `width` and `height` and an input register, and starts a frame at tuser.

    The caller drives the ready of the received beats, and `DONE` to end `ACTIVE`. Neither may
    depend on the port, so that tready does not. `start` tells the user which beat has the field
    `user`. With a `fifo_depth`, the port never stalls.
    """
    limits = {"width": largest_side(design, 1, X), "height": largest_side(design, 1, Y)}
    sides: dict[str, Expr] = {
        name: module.input(name, bits_for(limit), f"1 to {limit}; read as {start} is taken")
        for name, limit in limits.items()
    }
    if fifo_depth:
        module.bind(offered.ready, TRUE)
        offered = never_stalling(module, offered.adding(**sides), fifo_depth, 1)
        sides = {name: offered[name] for name in sides}
    module.section("Input register: it lets the core see tuser without making tready depend on it")
    fits = TRUE
    for side, limit in zip(sides.values(), limits.values(), strict=True):
        fits &= ~side.equals(0) & (TRUE if limit + 1 == 1 << side.width else side.below(limit + 1))
    opens = module.wire("input_opens_frame", offered["user"] & module.wire("size_fits", fits))
    discarding = Signal("frame_discarding", 1)
    sink = replace(offered.adding(**sides, opens_frame=opens), ready=module.placeholder())
    received, listening = register_slice(module, "received", sink), module.placeholder()
    module.bind(received.ready, listening | discarding)
    offered.accept(module, "input_ready", sink.ready)
    module.section(
        "A frame starts as its first beat is taken. If the frame before it has not left by then,",
        "the beat waits in the input register, with its size",
    )
    waiting = module.wire("frame_waiting", received.valid & received["opens_frame"])
    starting = module.wire("frame_starting", IDLE & (waiting | (offered.valid & opens)))
    flag(module, ACTIVE.name, set_when=starting, clear_when=DONE)
    module.assign(discarding, IDLE & received.valid & ~received["opens_frame"])
    given = [module.wire(f"frame_{key}", mux(waiting, received[key], sides[key])) for key in sides]
    module.section("The size of each level's input, as the index of its last sample")
    sizes: list[Size] = []
    for level in range(1, design.layout.levels + 1):
        x = _side(module, design, level, X, given[X])
        keeps_height = level > design.layout.vertical_levels + 1
        y = sizes[-1].y if keeps_height else _side(module, design, level, Y, given[Y])
        sizes.append(Size(x, y, _line(module, design, level, x, options.pairs(level))))
    return Frame(tuple(sizes), replace(received, ready=listening), discarding)


def track(
    module: Module, name: str, size: Size, channels: int, moves: Expr, beat: tuple[int, int]
) -> Position:
    """Follows a raster scan. `beat` gives the columns and the lines that one covers."""
    channel = counter(module, f"{name}_channel", channels - 1, moves)
    x = counter(module, f"{name}_x", size.x.last_beat(beat[X]), moves & channel.at_end)
    end_line = module.wire(f"{name}_end_line", channel.at_end & x.at_end)
    y = counter(module, f"{name}_y", size.y.last_beat(beat[Y]), moves & end_line)
    has_x = [~x.at_end | bit for bit in size.x.in_last_beat(beat[X])]
    has_y = [~y.at_end | bit for bit in size.y.in_last_beat(beat[Y])]
    return Position((has_x, has_y), end_line, y.at_end)


def last_of_all_channels(last: Expr | int, channels: int, width: int) -> Expr:
    """The index of a line's last beat, if `last` is that in each of its channels."""
    if isinstance(last, int):
        return Const((last + 1) * channels - 1, width)
    multiples = (
        resize(concat(Const(0, bit), last), width, signed=False)
        for bit in range(channels.bit_length())
        if channels >> bit & 1
    )
    return reduce(Expr.__add__, multiples) + (channels - 1)


def _line(module: Module, design: Design, level: int, x: Extent, pairs: int) -> RowLength:
    beats, channels = line_beats(design, level, pairs), design.layout.channels
    if beats == channels:
        return RowLength(beats)
    last_beat = last_of_all_channels(x.last_beat(2 * pairs), channels, bits_for(beats - 1))
    name = f"size{level}_last_beat"
    if channels == 1:
        return RowLength(beats, module.wire(name, last_beat), may_be_single=True)
    # The sum is ready one clock into the frame. Until then, any index above 0 serves.
    last_beat = module.register(name, last_beat, reset=IDLE, initial=channels - 1)
    return RowLength(beats, last_beat)


def _side(module: Module, design: Design, level: int, axis: int, side: Expr) -> Extent:
    # Positions origin .. origin + n - 1 hold (n - 1 - skipped) // scale + 1 multiples of the scale.
    scale_bits = sum(along == axis for along, _ in design.tree.input_of(level).path)
    name = f"size{level}_last_{'xy'[axis]}"
    skipped = -design.layout.origin[axis] % (1 << scale_bits)
    width = bits_for(max(0, largest_side(design, level, axis) - 1))
    wide = resize(side, max(side.width, scale_bits + width) + 1, signed=False)
    scaled = module.wire(f"{name}_scaled", wide - (1 + skipped))
    last = module.register(name, scaled[scale_bits : scale_bits + width], IDLE)
    return Extent(last, module.register(f"{name}_missing", scaled[-1], IDLE) if skipped else FALSE)
