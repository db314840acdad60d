"""Pair successive rows of beats, and split the pairs again.

A row is one sample of every channel, or one line of an image.
"""

from __future__ import annotations

from dataclasses import dataclass

from liftgen.hardware.blocks.counter import Counter, counter, flag
from liftgen.hardware.blocks.flow import Fields, Flow, ready_of
from liftgen.hardware.blocks.memory import RowMemory, is_block
from liftgen.hardware.netlist.expr import TRUE, Const, Expr, Signal, concat, mux, resize
from liftgen.hardware.netlist.module import RESET, Module


@dataclass(frozen=True)
class Row:
    beats: int
    """At most."""
    run_time_last: Expr | None = None
    """The index of the last beat, if it is set at run time."""
    may_be_single: bool = False

    @property
    def last(self) -> Expr | int:
        return self.beats - 1 if self.run_time_last is None else self.run_time_last


@dataclass(frozen=True)
class Pairs:
    valid: Expr
    last: Expr
    earlier: Fields
    later: Fields
    has_later: Expr
    """Low for an odd record's last row."""


def pair_rows(
    module: Module, name: str, flow: Flow, row: Row, advance: Expr, may_replay: Expr = TRUE
) -> Pairs:
    """A row that turns out to be the last and has no partner is replayed from the store."""
    holding, valid = Signal(f"{name}_holding", 1), Signal(f"{name}_valid", 1)
    written = counter(module, f"{name}_write", row.last, advance & flow.valid)
    read = counter(module, f"{name}_read", row.last, advance & valid)
    row_ends = flow.valid & written.at_end
    module.register(holding, ~holding & ~flow.last, advance & row_ends, reset=RESET)
    replaying = flag(
        module,
        f"{name}_replaying",
        set_when=row_ends & flow.last & ~holding,
        clear_when=may_replay & read.at_end,
        enable=advance,
    )
    module.assign(valid, (flow.valid & holding) | (replaying & may_replay))
    store = _Store(module, name, row, advance, flow.valid & ~holding, written.value, read, valid)
    last = module.wire(f"{name}_last", mux(replaying, read.at_end, flow.last))
    return Pairs(valid, last, store.delayed(flow.fields), flow.fields, ~replaying)


def split_rows(module: Module, name: str, pairs: Pairs, row: Row, taken: Expr) -> Flow:
    """Passes the earlier row on while it stores the later. Drives `ready_of(name)`."""
    replaying = Signal(f"{name}_replaying", 1)
    module.assign(ready_of(name), taken & ~replaying)
    valid = module.wire(f"{name}_valid", replaying | pairs.valid)
    moves = module.wire(f"{name}_moves", valid & taken)
    column = counter(module, f"{name}_column", row.last, moves)
    module.register(replaying, ~replaying & pairs.has_later, moves & column.at_end, reset=RESET)
    was_last = module.register(f"{name}_was_last", pairs.last, ~replaying)
    store = _Store(module, name, row, TRUE, ~replaying, column.value, column, moves)
    later = store.delayed(pairs.later)
    last = mux(replaying, was_last & column.at_end, pairs.last & ~pairs.has_later)
    fields = {}
    for field, value in pairs.earlier.items():
        width = max(value.width, later[field].width)  # the two channels' ranges can differ
        chosen = mux(replaying, resize(later[field], width), resize(value, width))
        fields[field] = module.wire(f"{name}_{field}", chosen)
    return Flow(valid, module.wire(f"{name}_last", last), fields)


@dataclass(frozen=True)
class _Store:
    module: Module
    name: str
    row: Row
    advance: Expr
    write: Expr
    address: Expr
    read: Counter
    read_moves: Expr

    def delayed(self, fields: Fields) -> Fields:
        module, row = self.module, self.row
        varying = {key: value for key, value in fields.items() if not isinstance(value, Const)}
        value, name = concat(*varying.values()), f"{self.name}_store"
        if row.beats == 1:
            word: Expr = module.register(name, value, self.advance & self.write)
        else:
            last_column = row.run_time_last if row.may_be_single else None
            memory = RowMemory(name, row.beats, is_block(row.beats), last_column)
            read = self.read.value
            if memory.read_latency:
                read = module.wire(f"{name}_ahead", mux(self.read_moves, self.read.following, read))
            word = memory.place(
                module, self.advance, write=self.write, address=self.address, value=value, read=read
            )
        delayed, start = dict(fields), 0
        for key, value in varying.items():
            delayed[key] = module.wire(f"{name}d_{key}", word[start : start + value.width])
            start += value.width
        return delayed
