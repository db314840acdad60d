"""An image core's frame: its size, its start, and the position in it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce

from liftgen.hardware.blocks.counter import counter, flag
from liftgen.hardware.blocks.flow import Flow
from liftgen.hardware.blocks.pairing import Row
from liftgen.hardware.netlist.expr import (
    FALSE,
    TRUE,
    Const,
    Expr,
    Signal,
    bits_for,
    concat,
    resize,
)
from liftgen.hardware.netlist.module import RESET, Module
from liftgen.ir.design import Design, Image

IDLE, ACTIVE = Signal("frame_idle", 1), Signal("frame_active", 1)
DONE = Signal("frame_done", 1)


@dataclass(frozen=True)
class Side:
    """The width or the height of one level's input."""

    last: Expr
    """The index of the last sample."""
    empty: Expr

    @property
    def last_pair(self) -> Expr | int:
        return self.last[1:] if self.last.width > 1 else 0


@dataclass(frozen=True)
class Size:
    x: Side
    y: Side
    line: Row
    """A line of pairs, of all channels."""

    @property
    def empty(self) -> Expr:
        return self.x.empty | self.y.empty


@dataclass(frozen=True)
class Frame:
    sizes: tuple[Size, ...]
    starting: Expr
    discarding: Expr
    """The beat on offer belongs to no frame, or to one of a size that the core cannot take."""


@dataclass(frozen=True)
class Position:
    has_x: Expr
    """Whether a pair of columns has its second."""
    has_y: Expr
    end_line: Expr
    in_last_line: Expr


def largest_side(design: Design, image: Image, level: int, axis: int) -> int:
    side = (image.width, image.height)[axis]
    for above in range(1, level):
        side = design.split(side, above, axis)[0]
    return side


def line_beats(design: Design, image: Image, level: int) -> int:
    return max(1, (largest_side(design, image, level, 0) + 1) // 2) * design.layout.channels


def open_frame(module: Module, design: Design, image: Image, offered: Flow) -> Frame:
    """Waits for tuser and reads the size. `ACTIVE` then holds until the caller drives `DONE`."""
    limits = {"width": image.width, "height": image.height}
    ports = [
        module.input(name, bits_for(limit), f"1 to {limit}; read while tuser is offered")
        for name, limit in limits.items()
    ]
    module.section("A frame starts at tuser, once the one before it has left")
    setup, marked = Signal("frame_setup", 1), offered.valid & offered["user"]
    fits = TRUE
    for port, limit in zip(ports, limits.values(), strict=True):
        fits &= ~port.equals(0) if limit + 1 == 1 << port.width else (port - 1).below(limit)
    size_fits = module.register("size_fits", fits, IDLE)
    starting = module.wire("frame_starting", setup & size_fits)
    refused = module.wire("frame_refused", setup & ~size_fits)
    module.register(IDLE, (IDLE & ~marked) | refused | DONE, reset=RESET, initial=1)
    module.register(setup, IDLE & marked, reset=RESET)
    flag(module, ACTIVE.name, set_when=starting, clear_when=DONE)
    stray = IDLE & offered.valid & ~offered["user"]
    discarding = module.wire("frame_discarding", stray | refused)
    module.section("The size of each level's input, as the index of its last sample")
    levels = range(1, design.layout.levels + 1)
    sizes = tuple(_size(module, design, image, level, ports) for level in levels)
    return Frame(sizes, starting, discarding)


def track(
    module: Module, name: str, size: Size, channels: int, moves: Expr, pairs: tuple[bool, bool]
) -> Position:
    """Follows a raster scan. `pairs` says for x and y whether a beat covers two samples."""
    channel = counter(module, f"{name}_channel", channels - 1, moves)
    last_x, last_y = (
        side.last_pair if paired else side.last
        for side, paired in zip((size.x, size.y), pairs, strict=True)
    )
    x = counter(module, f"{name}_x", last_x, moves & channel.at_end)
    end_line = module.wire(f"{name}_end_line", channel.at_end & x.at_end)
    y = counter(module, f"{name}_y", last_y, moves & end_line)
    return Position(~x.at_end | size.x.last[0], ~y.at_end | size.y.last[0], end_line, y.at_end)


def _size(module: Module, design: Design, image: Image, level: int, ports: list[Signal]) -> Size:
    x, y = (_side(module, design, image, level, axis, port) for axis, port in enumerate(ports))
    beats, channels = line_beats(design, image, level), design.layout.channels
    if beats == channels:
        return Size(x, y, Row(beats))
    width = bits_for(beats - 1)
    multiples = (
        resize(concat(Const(0, bit), x.last[1:]), width, signed=False)
        for bit in range(channels.bit_length())
        if channels >> bit & 1
    )
    last_beat = reduce(Expr.__add__, multiples) + (channels - 1)
    name = f"size{level}_last_beat"
    last_beat = module.register(name, last_beat) if channels > 1 else module.wire(name, last_beat)
    return Size(x, y, Row(beats, last_beat, may_be_single=channels == 1))


def _side(module: Module, design: Design, image: Image, level: int, axis: int, port: Expr) -> Side:
    # Positions origin .. origin + n - 1 hold (n - 1 - skipped) // scale + 1 multiples of the scale.
    scale_bits, name = level - 1, f"size{level}_last_{'xy'[axis]}"
    skipped = -design.layout.origin[axis] % (1 << scale_bits)
    width = bits_for(max(0, largest_side(design, image, level, axis) - 1))
    wide = resize(port, max(port.width, scale_bits + width) + 1, signed=False)
    scaled = module.wire(f"{name}_scaled", wide - (1 + skipped))
    last = module.register(name, scaled[scale_bits : scale_bits + width], IDLE)
    return Side(last, module.register(f"{name}_missing", scaled[-1], IDLE) if skipped else FALSE)
