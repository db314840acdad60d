"""How the words of a group pass a gearbox.

A group's words are its fields `slot0`, `slot1` and so on, each with a flag. Normally the words that
it holds are the first few, and all move in one clock. At a record's edges there can be gaps, and
the words then move one by one.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from liftgen.hardware.blocks.buffers import skid_buffer
from liftgen.hardware.blocks.endpoint import Endpoint
from liftgen.hardware.netlist import expr as ex
from liftgen.hardware.netlist.expr import FALSE, TRUE, Const, Expr, Signal
from liftgen.hardware.netlist.module import RESET, Module
from liftgen.hardware.packed.order import GroupShape


@dataclass(frozen=True)
class WordMove:
    """What moves of a group in one clock."""

    at_once: Expr
    first: list[Expr]
    """A bit for each slot, set for the first word that has not moved."""
    count: Expr
    completes: Expr


def next_move(
    module: Module, name: str, shape: GroupShape, groups: Endpoint, moves: Expr, slowly: Expr
) -> WordMove:
    """`moves` says that this move is made. With `slowly`, even a group with no gap goes singly."""
    left = [groups.has(slot) for slot in shape.names]
    sent = [Signal(f"{name}_{slot}_moved", 1) for slot in shape.names[:-1]]
    if shape.has_gaps:
        left[:-1] = (has & ~done for has, done in zip(left, sent, strict=False))
    left = [module.wire(f"{name}_slot{index}_left", bit) for index, bit in enumerate(left)]
    at_once, first, completes = TRUE, [TRUE, *[FALSE] * len(sent)], TRUE
    if shape.has_gaps:
        gap = ex.any_of(later & ~bit for bit, later in pairwise(left))
        at_once = module.wire(f"{name}_at_once", ~gap & ~(slowly & ex.any_of(left[1:2])))
        first = [
            module.wire(f"{name}_slot{index}_first", bit & ~ex.any_of(left[:index]))
            for index, bit in enumerate(left)
        ]
        single = ex.all_of(is_first | ~bit for is_first, bit in zip(first, left, strict=True))
        completes = module.wire(f"{name}_completes", at_once | single)
        for done, is_first in zip(sent, first, strict=False):
            module.register(done, (done | is_first) & ~completes, moves, reset=RESET)
    width = ex.bits_for(shape.slots)
    count = ex.mux(at_once, leading_ones(left, width), Const(1, width))
    return WordMove(at_once, first, module.wire(f"{name}_count", count), completes)


def planned_moves(
    module: Module, shape: GroupShape, groups: Endpoint, slowly: Expr
) -> tuple[Endpoint, WordMove]:
    """Works the moves out a clock ahead. The result has a beat for each move of a group."""
    module.section("Plan how many of a group's words move at once")
    ready = module.placeholder()
    moves = module.wire("plan_moves", groups.valid & ready)
    move = next_move(module, "plan", shape, groups, moves, slowly)
    groups.accept(module, "plan_ready", ready & move.completes)
    first = {f"{slot}_first": bit for slot, bit in zip(shape.names, move.first, strict=True)}
    plan = groups.adding(at_once=move.at_once, count=move.count, completes=move.completes, **first)
    held = skid_buffer(module, "planned", replace(plan, ready=ready))
    return held, WordMove(
        held["at_once"], [held[key] for key in first], held["count"], held["completes"]
    )


def leading_ones(bits: Sequence[Expr], width: int) -> Expr:
    """How many of `bits` are set, where all the set ones come first."""
    ends = [bit & ~later for bit, later in pairwise([*bits, FALSE])]
    digits = (
        ex.any_of(end for count, end in enumerate(ends, 1) if count >> digit & 1)
        for digit in range(width)
    )
    return ex.concat(*digits)


def unsigned(value: Expr, width: int) -> Expr:
    return ex.resize(value, width, signed=False)
