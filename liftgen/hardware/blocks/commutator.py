"""The reordering between two levels of a packet tree.

On the deeper side, a beat holds two successive samples of one band, `earlier` and `later`. On the
other it holds one value of two neighbouring bands, `first` and `second`. So two rows of `columns`
beats there are one row of twice as many here, and both sides can move a beat in every clock.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from liftgen.hardware.blocks.buffers import sync_fifo
from liftgen.hardware.blocks.counter import counter
from liftgen.hardware.blocks.endpoint import Endpoint
from liftgen.hardware.netlist.expr import FALSE, Expr, Signal, mux
from liftgen.hardware.netlist.module import RESET, Module

NEIGHBOURS = ("first", "second")
_ROWS = ("earlier", "later")


@dataclass(frozen=True)
class Commutator:
    name: str
    columns: int
    evens_out: bool
    """Whether its FIFOs also hold a row's burst, for a port that is slower than the levels."""

    def pair(self, module: Module, sink: Endpoint) -> Endpoint:
        """From neighbours to pairs, two clocks after the later row's beat.

        A last row without a partner gets an empty one, and the sink waits meanwhile.
        """
        name, room = self.name, Signal(f"{self.name}_room", 1)
        is_later, padding = Signal(f"{name}_in_later_row", 1), Signal(f"{name}_padding", 1)
        sink.accept(module, f"{name}_ready", room & ~padding)
        moves = module.wire(f"{name}_moves", (sink.valid | padding) & room)
        column = counter(module, f"{name}_column", self.columns - 1, moves)
        module.register(is_later, ~is_later, moves & column.at_end, reset=RESET)
        module.register(padding, sink.last & ~is_later, moves & column.at_end, reset=RESET)
        flags = {f"has_{key}": sink.has(key) & ~padding for key in NEIGHBOURS}
        last = column.at_end & (sink.last | padding)
        rows = (
            Endpoint(moves, ~is_later, FALSE, sink.fields),
            Endpoint(moves, is_later, last, {**sink.fields, **flags}),
        )
        (earlier, later), full = self._queued(module, rows, self._depths)
        module.assign(room, ~mux(is_later, full[1], full[0]))
        valid, taken = (
            module.wire(f"{name}_valid", earlier.valid & later.valid),
            module.placeholder(),
        )
        second = counter(module, f"{name}_second", 1, valid & taken).value
        fields, both_sent = {}, module.wire(f"{name}_both_sent", valid & taken & second)
        for key, row in zip(_ROWS, (earlier, later), strict=True):
            module.bind(row.ready, both_sent)
            fields[key] = module.wire(
                f"{name}_{key}_value", mux(second, row["second"], row["first"])
            )
            has = mux(second, row.has("second"), row.has("first"))
            fields[f"has_{key}"] = module.wire(f"{name}_has_{key}", has)
        return Endpoint(valid, taken, later.last & second, fields)

    def split(self, module: Module, sink: Endpoint, ends_odd: Expr) -> Endpoint:
        """From pairs to neighbours, two clocks after the second band's beat.

        A record's last row is left out if its first band is empty, or if `ends_odd` is high.
        """
        name, fields = self.name, dict[str, dict[str, Expr]]()
        second = counter(module, f"{name}_second", 1, sink.transfer).value
        for key in _ROWS:
            fields[key] = {}
            for prefix, value in (("", sink[key]), ("has_", sink.has(key))):
                held = module.register(f"{name}_{prefix}{key}_held", value, ~second)
                fields[key][f"{prefix}first"] = held if prefix + key in sink.stored else value
                fields[key][f"{prefix}second"] = value
        rows = [Endpoint(sink.transfer, second, sink.last, fields[key]) for key in _ROWS]
        (earlier, later), full = self._queued(module, rows, self._depths[::-1])
        sink.accept(module, f"{name}_ready", ~second | (~full[0] & ~full[1]))
        stops = module.wire(f"{name}_stops", earlier.last & (ends_odd | ~later.has("first")))
        is_later = Signal(f"{name}_in_later_row", 1)
        dropping = FALSE if stops == FALSE else Signal(f"{name}_dropping", 1)
        taken, valid = module.placeholder(), mux(is_later, later.valid, earlier.valid)
        free = module.wire(f"{name}_free", taken | dropping)
        earlier.accept(module, f"{name}_earlier_taken", taken & ~is_later)
        later.accept(module, f"{name}_later_taken", free & is_later)
        moves = module.wire(f"{name}_moves", valid & free)
        row_ends = moves & counter(module, f"{name}_column", self.columns - 1, moves).at_end
        module.register(is_later, ~is_later, row_ends, reset=RESET)
        if isinstance(dropping, Signal):
            module.register(dropping, stops & ~is_later, row_ends, reset=RESET)
        chosen = {
            k: module.wire(f"{name}_{k}_out", mux(is_later, later[k], v))
            for k, v in earlier.fields.items()
        }
        last = module.wire(f"{name}_last", mux(is_later, later.last, stops))
        return Endpoint(module.wire(f"{name}_valid", valid & ~dropping), taken, last, chosen)

    @property
    def _depths(self) -> tuple[int, int]:
        """One row waits whole for the other, of which half waits for the side with the pairs."""
        extra = -(-self.columns // 4) * self.evens_out
        return self.columns + extra + 1, self.columns // 2 + extra + 1

    def _queued(
        self, module: Module, rows: Sequence[Endpoint], depths: tuple[int, int]
    ) -> tuple[list[Endpoint], list[Expr]]:
        """Each row's beats through a FIFO, and whether that is full."""
        fifos = [
            sync_fifo(module, f"{self.name}_{key}", row, depth)
            for key, row, depth in zip(_ROWS, rows, depths, strict=True)
        ]
        return [fifo.output for fifo in fifos], [fifo.full for fifo in fifos]
