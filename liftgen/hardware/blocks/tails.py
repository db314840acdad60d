"""The two ends of a record: the flush after it, and the start-up before it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from liftgen.hardware.blocks.counter import counter, flag
from liftgen.hardware.blocks.flow import Flow
from liftgen.hardware.netlist.expr import Const, Expr, Signal, concat, mux, resize
from liftgen.hardware.netlist.module import RESET, Module
from liftgen.wording import counted


def run_on(module: Module, name: str, flow: Flow, beats: int, advance: Expr) -> tuple[Expr, Expr]:
    """Claims the first `beats` empty clocks after a last beat: (this is one, this is the last)."""
    active = Signal(f"{name}_active", 1)
    claimed = module.wire(f"{name}_beat", active & ~flow.valid)
    count = counter(module, f"{name}_count", beats - 1, advance & claimed)
    final = module.wire(f"{name}_final", claimed & count.at_end)
    flag(module, active.name, set_when=flow.valid & flow.last, clear_when=final, enable=advance)
    return claimed, final


@dataclass(frozen=True)
class Extension:
    valid: Expr
    last: Expr
    has: list[Expr]
    """For each pair of the beat."""
    running_on: Expr
    """The beat is wholly an added one. The sender must offer none."""


def extend_pairs(
    module: Module,
    name: str,
    flow: Flow,
    has: Sequence[Expr],
    extra: int,
    channels: int,
    advance: Expr,
) -> Extension:
    """Makes each record `extra` pairs longer, where a beat holds several pairs.

    The added pairs fill the last beat first. A row of ones counts those that are still owed.
    """
    owed, valid = Signal(f"{name}_owed", extra), Signal(f"{name}_valid", 1)
    running_on = owed[0]
    module.assign(valid, flow.valid | running_on)
    lengthened = concat(Const((1 << extra) - 1, extra), *has)
    pairs = module.wire(
        f"{name}_pairs", mux(running_on, resize(owed, lengthened.width, signed=False), lengthened)
    )
    column = counter(module, f"{name}_column", channels - 1, advance & running_on)
    ending = module.wire(f"{name}_ending", mux(running_on, column.at_end, flow.valid & flow.last))
    module.register(owed, pairs[len(has) :], advance & ending, reset=RESET)
    last = ending & ~pairs[len(has)]
    return Extension(valid, last, [pairs[index] for index in range(len(has))], running_on)


def drop_start(module: Module, name: str, flow: Flow, beats: int, advance: Expr) -> Flow:
    """Drops each record's first `beats`. A record that is too short still keeps its last."""
    if not beats:
        return flow
    module.section(f"Drop what comes out before the first sample: {counted(beats, 'beat')}")
    count = Signal(f"{name}_count", beats.bit_length())
    started = module.wire(f"{name}_started", count.equals(beats))
    moves = advance & flow.valid
    module.register(count, count + 1, moves & ~started, reset=RESET | (moves & flow.last))
    return flow.only_if(started | flow.last)
