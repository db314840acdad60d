"""The packed order in hardware: which levels, and which of their words, a group holds.

A group is one beat of level 1, with the rows of deeper levels that it completes.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from liftgen.hardware.datapath.spec import lane_names
from liftgen.hardware.netlist.expr import FALSE, TRUE, Expr, Signal, bits_for, mux
from liftgen.hardware.netlist.module import Module
from liftgen.hardware.options import HardwareOptions
from liftgen.hardware.packed.bus import PackedBus
from liftgen.ir import packing
from liftgen.ir.design import Design
from liftgen.ir.tree import Band


@dataclass(frozen=True)
class GroupSlot:
    """A place for one word in a signal's group."""

    band: Band
    lane: str
    """The lane that carries this word when bands are not packed."""
    pair: int
    """The pair of level 1, counted within the beat, that completes the word."""


@dataclass(frozen=True)
class GroupShape:
    """What is known of the groups before any arrives."""

    slots: int
    unit: int = 1
    """Every group but a record's last holds a multiple of this many words."""
    has_gaps: bool = True
    may_end_whole: bool = True
    """A record's last group may hold several words with no gap."""
    may_end_empty: bool = False
    """A record's last group may hold no word."""
    backlog: int = 0
    """Words by which the bus can fall behind the groups, and must later catch up."""
    is_wide: bool = False
    """Its moves take too long to work out in the clock that makes them."""

    @property
    def names(self) -> list[str]:
        return [f"slot{index}" for index in range(self.slots)]


def signal_shape(design: Design, options: HardwareOptions, bus: PackedBus) -> GroupShape:
    layout, slots = design.layout, len(slots_of(design, options))
    if layout.levels == 1:
        lacks_low = not layout.is_stream and design.tree.splits[0].parity == 1
        whole_pairs = layout.is_stream or layout.channels == 1
        return GroupShape(slots, unit=slots if whole_pairs else 1, has_gaps=lacks_low)
    # At one sample per clock, the groups have spare clocks of their own in which to catch up.
    must_catch_up = bus.rate >= bus.peak > 1
    return GroupShape(
        slots,
        may_end_whole=not (layout.is_stream and design.lifting.delay),  # a deeper tail ends later
        may_end_empty=any(split.parity for split in design.tree.splits[:-1]),
        backlog=must_catch_up * slots * layout.channels,
    )


def tree_shape(design: Design) -> GroupShape:
    """A group holds two neighbouring packets, or every stationary band, of one row and channel."""
    layout = design.layout
    if layout.tree_kind == "stationary":
        slots = layout.levels + 1
        return GroupShape(slots, unit=slots & -slots, has_gaps=False)
    if layout.is_stream:
        return GroupShape(2, unit=2, has_gaps=False)
    return GroupShape(2, has_gaps=layout.band_order == "frequency", may_end_empty=True)


def slots_of(design: Design, options: HardwareOptions) -> list[GroupSlot]:
    """In the order of their words."""
    slots = [
        GroupSlot(band, lane, min((index + 1) << (level - 1), options.pairs(1)) - 1)
        for level in range(1, design.layout.levels + 1)
        for band in packing.bands_of(design, level)
        for index, lane in enumerate(lane_names(band.name, options.pairs(level)))
    ]
    return sorted(slots, key=lambda slot: slot.pair)


def levels_due(
    module: Module, design: Design, fast: int, ended: Sequence[Expr], step: Expr, restart: Expr
) -> list[Expr]:
    """For each level, a flip-flop that says whether this group holds a row of it.

    The first `fast` levels have a row in every group. `step` ends a group, and `ended` says which
    levels have then given their last row. Groups with only such levels are skipped.
    """
    module.section("A level is due after every second row of the level above it")
    due: list[Expr] = []
    follows, at_start = TRUE, 1
    for level, has_ended in enumerate(ended, 1):
        if level > fast:
            name, above = f"level{level - 1}_odd", due[-1]
            odd = Signal(name, 1)
            odd_next = module.wire(f"{name}_next", ~odd.equals(above))
            module.register(odd, odd_next, step, reset=restart)
            started = _after_lookahead(module, design, level, above & odd, step, restart)
            follows = module.wire(
                f"level{level}_follows", follows & (ended[level - 2] | (odd_next & started))
            )
            at_start = 0
        if follows == TRUE and has_ended == FALSE:
            due.append(TRUE)
            continue
        name, value = f"level{level}_due", follows & ~has_ended
        due.append(module.register(name, value, step, reset=restart, initial=at_start))
    return due


def _after_lookahead(
    module: Module, design: Design, level: int, pair_ends: Expr, step: Expr, restart: Expr
) -> Expr:
    """Whether, after this group, `level` has had the pairs that it reads ahead."""
    pairs = packing.lookahead(design, level)
    if not pairs:
        return TRUE
    left = Signal(f"level{level}_reads_ahead", bits_for(pairs))
    following = module.wire(f"{left.name}_next", mux(pair_ends & ~left.equals(0), left - 1, left))
    module.register(left, following, step, reset=restart, initial=pairs)
    return following.equals(0)


def chosen(choices: Sequence[Expr], values: Sequence[Expr]) -> Expr:
    """The value whose bit is set among `choices`, of which exactly one is."""
    result = values[-1]
    for choice, value in zip(choices[-2::-1], values[-2::-1], strict=True):
        result = mux(choice, value, result)
    return result
