"""Hold the incoming video to the frame's size, so that a damaged frame harms only itself."""

from __future__ import annotations

from liftgen.hardware.axi import AxiPort
from liftgen.hardware.blocks.counter import flag
from liftgen.hardware.blocks.endpoint import Endpoint
from liftgen.hardware.cores.image_frame import ACTIVE, IDLE, Frame, Position, track
from liftgen.hardware.netlist.expr import Expr, Signal, any_of, zero_unless
from liftgen.hardware.netlist.module import RESET, Module
from liftgen.ir.tree import X


def guard_input(
    module: Module, frame: Frame, port: AxiPort, channels: int, advance: Expr
) -> tuple[Endpoint, Position]:
    """Exactly the beats of a whole frame, with no latency, and with `advance` as their ready.

    Their `last` ends a line. It adds the port `error`, which says that the frame had to be mended.
    """
    offered = frame.received
    module.section("Pad short lines and frames with zeros, and cut long lines")
    valid, complete = Signal("pixels_valid", 1), Signal("pixels_complete", 1)
    started, skipping = Signal("pixels_started", 1), Signal("skipping_line", 1)
    short_line, short_frame = Signal("padding_line", 1), Signal("padding_frame", 1)
    beat = (len(port.lanes), 1)
    position = track(module, "pixels", frame.sizes[0], channels, advance & valid, beat)
    running = module.wire("pixels_running", ACTIVE & ~complete)
    padding = module.wire("padding", short_line | short_frame)
    early_start = module.wire("early_start", running & started & offered.valid & offered["user"])
    wanted = module.wire("pixels_wanted", running & ~padding & ~early_start)
    offered.accept(module, "listening", wanted & advance)
    used = module.wire("pixels_used", wanted & offered.valid & ~skipping)
    module.assign(valid, used | (running & padding))
    line_ends = valid & position.end_line
    too_short = module.wire("line_too_short", used & offered.last & ~position.end_line)
    too_long = module.wire("line_too_long", used & ~offered.last & position.end_line)
    skipped = wanted & offered.valid & offered.last
    for state, value in (
        (complete, complete | (line_ends & position.in_last_line)),
        (started, started | valid),
        (skipping, too_long | (skipping & ~skipped)),
        (short_line, too_short | (short_line & ~line_ends)),
        (short_frame, short_frame | (early_start & ~short_line)),
    ):
        module.register(state, value, advance, reset=RESET | IDLE)
    wrong = too_short | too_long | early_start | frame.discarding
    lanes = zip(port.fields[1:], position.has[X][1:], strict=True)
    wrong |= used & any_of(~offered.has(lane).equals(exists) for lane, exists in lanes)
    seen = flag(module, "error_seen", set_when=wrong, clear_when=ACTIVE & ~started)
    module.assign(module.output("error", 1, "the frame did not have its stated size"), seen)
    fields = {
        lane: module.wire(f"pixels_{lane}", zero_unless(~padding, offered[lane]))
        for lane in port.fields
    }
    return Endpoint(valid, advance, position.end_line, fields), position
