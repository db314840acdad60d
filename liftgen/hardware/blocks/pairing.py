"""Pair successive rows of beats, and split the pairs again.

A row is one sample of every channel, or one line of an image.
"""

from __future__ import annotations

from dataclasses import dataclass

from liftgen.hardware.blocks.counter import Counter, counter, flag
from liftgen.hardware.blocks.endpoint import Endpoint, Fields
from liftgen.hardware.blocks.memory import RowMemory, is_block
from liftgen.hardware.netlist.expr import TRUE, Const, Expr, Signal, concat, mux, resize, unconcat
from liftgen.hardware.netlist.module import RESET, Module, WritePort


@dataclass(frozen=True)
class RowLength:
    beats: int
    """At most."""
    run_time_last: Expr | None = None
    """The index of the last beat, if it is set at run time."""
    may_be_single: bool = False

    @property
    def last(self) -> Expr | int:
        return self.beats - 1 if self.run_time_last is None else self.run_time_last


@dataclass(frozen=True)
class RowPairs:
    """Beats that each hold the same column of two rows."""

    earlier: Endpoint
    """The handshake, and the fields of the earlier row."""
    later: Fields
    has_later: Expr
    """Low for an odd record's last row."""


def pair_rows(
    module: Module, name: str, sink: Endpoint, row: RowLength, may_replay: Expr = TRUE
) -> tuple[RowPairs, Expr]:
    """Stores every other row, and gives its beats with those of the next row, in their clocks.

    A last row that has no partner is replayed from the store, in the following clocks that have
    `may_replay`, and the sink must offer nothing until then. The second result is high while a
    stored row waits for its partner.
    """
    advance, holding, valid = sink.ready, Signal(f"{name}_holding", 1), Signal(f"{name}_valid", 1)
    written = counter(module, f"{name}_write", row.last, advance & sink.valid)
    read = counter(module, f"{name}_read", row.last, advance & valid)
    row_ends = sink.valid & written.at_end
    module.register(holding, ~holding & ~sink.last, advance & row_ends, reset=RESET)
    starts, ends = row_ends & sink.last & ~holding, may_replay & read.at_end
    replaying = flag(module, f"{name}_replaying", set_when=starts, clear_when=ends, enable=advance)
    module.assign(valid, (sink.valid & holding) | (replaying & may_replay))
    last = module.wire(f"{name}_last", mux(replaying, read.at_end, sink.last))
    store = _RowStore(module, name, row, advance, read, valid)
    earlier = store.delayed(sink.fields, sink.valid & ~holding, written.value)
    return RowPairs(Endpoint(valid, advance, last, earlier), sink.fields, ~replaying), holding


def split_rows(module: Module, name: str, pairs: RowPairs, row: RowLength) -> Endpoint:
    """Passes the earlier row on in the same clock, stores the later, and sends that next."""
    sink, taken, replaying = pairs.earlier, module.placeholder(), Signal(f"{name}_replaying", 1)
    sink.accept(module, f"{name}_ready", taken & ~replaying)
    valid = module.wire(f"{name}_valid", replaying | sink.valid)
    moves = module.wire(f"{name}_moves", valid & taken)
    column = counter(module, f"{name}_column", row.last, moves)
    module.register(replaying, ~replaying & pairs.has_later, moves & column.at_end, reset=RESET)
    was_last = module.register(f"{name}_was_last", sink.last, ~replaying)
    store = _RowStore(module, name, row, TRUE, column, moves)
    later = store.delayed(pairs.later, ~replaying, column.value)
    last = mux(replaying, was_last & column.at_end, sink.last & ~pairs.has_later)
    fields = {}
    for field, value in sink.fields.items():
        width = max(value.width, later[field].width)  # the two channels' ranges can differ
        chosen = mux(replaying, resize(later[field], width), resize(value, width))
        fields[field] = module.wire(f"{name}_{field}", chosen)
    return Endpoint(valid, taken, module.wire(f"{name}_last", last), fields)


def join_samples(module: Module, name: str, sink: Endpoint, channels: int) -> Endpoint:
    """As `pair_rows`, from the field `sample` to `earlier` and `later`."""
    module.section("Pair the samples")
    pairs, _ = pair_rows(module, name, sink.carrying(sample=sink["sample"]), RowLength(channels))
    earlier = pairs.earlier
    return earlier.carrying(
        earlier=earlier["sample"], later=sink["sample"], has_later=pairs.has_later
    )


def split_samples(module: Module, name: str, sink: Endpoint, channels: int) -> Endpoint:
    """As `split_rows`, from the fields `earlier` and `later` to `sample`."""
    module.section("Hand the samples on one by one")
    earlier = sink.carrying(sample=sink["earlier"], has_sample=sink.has("earlier"))
    pairs = RowPairs(earlier, {"sample": sink["later"], "has_sample": TRUE}, sink.has("later"))
    return split_rows(module, name, pairs, RowLength(channels))


@dataclass(frozen=True)
class _RowStore:
    module: Module
    name: str
    row: RowLength
    advance: Expr
    read: Counter
    read_moves: Expr

    def delayed(self, fields: Fields, write: Expr, address: Expr) -> Fields:
        """Stores `fields` at `address`. The result is those at `read`, with no latency."""
        module, row = self.module, self.row
        varying = {key: value for key, value in fields.items() if not isinstance(value, Const)}
        value, name = concat(*varying.values()), f"{self.name}_store"
        if row.beats == 1:
            word: Expr = module.register(name, value, self.advance & write)
        else:
            last_column = row.run_time_last if row.may_be_single else None
            memory = RowMemory(name, row.beats, is_block(row.beats), last_column)
            read = self.read.value
            if memory.read_latency:
                read = module.wire(f"{name}_ahead", mux(self.read_moves, self.read.following, read))
            word = memory.connect(module, self.advance, WritePort(write, address, value), read)
        parts = zip(varying, unconcat(word, varying.values()), strict=True)
        return {**fields, **{key: module.wire(f"{name}d_{key}", part) for key, part in parts}}
