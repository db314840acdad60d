"""The two ends of a record: the flush after it, and the start-up before it."""

from __future__ import annotations

from liftgen.hardware.blocks.counter import counter, flag
from liftgen.hardware.blocks.flow import Flow
from liftgen.hardware.netlist.expr import Expr, Signal
from liftgen.hardware.netlist.module import RESET, Module


def run_on(module: Module, name: str, flow: Flow, beats: int, advance: Expr) -> tuple[Expr, Expr]:
    """Claims the first `beats` empty clocks after a last beat: (this is one, this is the last)."""
    active = Signal(f"{name}_active", 1)
    claimed = module.wire(f"{name}_beat", active & ~flow.valid)
    count = counter(module, f"{name}_count", beats - 1, advance & claimed)
    final = module.wire(f"{name}_final", claimed & count.at_end)
    flag(module, active.name, set_when=flow.valid & flow.last, clear_when=final, enable=advance)
    return claimed, final


def drop_start(module: Module, name: str, flow: Flow, beats: int, advance: Expr) -> Flow:
    """Drops each record's first `beats`. A record that is too short still keeps its last."""
    if not beats:
        return flow
    module.section(f"Drop the {beats} beat(s) that come out before the first sample")
    count = Signal(f"{name}_count", beats.bit_length())
    started = module.wire(f"{name}_started", count.equals(beats))
    moves = advance & flow.valid
    module.register(count, count + 1, moves & ~started, reset=RESET | (moves & flow.last))
    return flow.only_if(started | flow.last)
