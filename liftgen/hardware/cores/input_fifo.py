"""The input of a forward core whose source cannot wait."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from liftgen.hardware.blocks.buffers import sync_fifo
from liftgen.hardware.blocks.counter import counter, flag
from liftgen.hardware.blocks.endpoint import Endpoint
from liftgen.hardware.netlist.expr import FALSE, TRUE, Expr, Signal, mux
from liftgen.hardware.netlist.module import Module
from liftgen.wording import counted


@dataclass(frozen=True)
class InputBudget:
    """What a source may do without an overflow, while the sink is always ready."""

    beat_clocks: Fraction
    """That the core needs for a beat of the input port, in the long run."""
    tail_clocks: int
    """The most that it needs after a record or a frame."""
    depth: int
    """Beats of the input port that the FIFO holds."""
    gapless_beats: int | None = None
    """Records of at least this many beats need no idle clock, if the core can catch up."""
    line_clocks: int = 0
    """The most that it needs after each line of an image."""

    def __str__(self) -> str:
        pace = "in every clock" if self.beat_clocks <= 1 else f"every {self.beat_clocks} clocks"
        after = f"if {counted(self.tail_clocks, 'idle clock')} follow each record or frame"
        if self.gapless_beats:
            after = f"in records of at least {self.gapless_beats:,} beats, or {after}"
        if self.line_clocks:
            after += f", and {self.line_clocks:,} each line"
        return f"a beat {pace}, {after}; its FIFO holds {counted(self.depth, 'beat')}"


def never_stalling(module: Module, sink: Endpoint, depth: int, row_beats: int) -> Endpoint:
    """The beats through a FIFO. Adds the port `overflow`, and leaves the sink's ready alone.

    When the FIFO is full, whole rows of `row_beats` are dropped, so that the channels stay in step.
    """
    module.section(f"Input FIFO of {depth} places. A row that finds no room is dropped whole")
    column = counter(module, "input_column", row_beats - 1, sink.valid)
    room = module.placeholder()
    keeps: Expr = room
    if row_beats > 1:
        kept = Signal("input_row_kept", 1)
        keeps = module.wire("input_keeps", mux(column.value.equals(0), room, kept))
        module.register(kept, keeps, sink.valid)
    beats = Endpoint(sink.valid & keeps, TRUE, sink.last, sink.fields)
    fifo = sync_fifo(module, "input_fifo", beats, depth + row_beats - 1)
    has_room = fifo.count.below(depth) if row_beats > 1 else ~fifo.full
    module.bind(room, module.wire("input_has_room", has_room))
    seen = flag(module, "overflow_seen", set_when=sink.valid & ~keeps, clear_when=FALSE)
    module.assign(module.output("overflow", 1, "samples were lost; stays high until rst"), seen)
    return fifo.output
