"""A memory that delays each of several interleaved signals by one row."""

from __future__ import annotations

from dataclasses import dataclass

from liftgen.hardware.netlist.expr import Expr, mux
from liftgen.hardware.netlist.module import Module

_LARGEST_REGISTER_FILE = 16  # words; deeper memories are always clocked, as block RAM must be


def is_block(depth: int) -> bool:
    return depth > _LARGEST_REGISTER_FILE


@dataclass(frozen=True)
class RowMemory:
    """Each beat takes its signal's word, and leaves a new one at the same address.

    Read in the beat's own clock, that is a collision, and the memory must give the old word. A
    clocked memory is read one clock sooner, while at most the beat before is written. That beat
    belongs to another signal, so no word that is used comes from a collision.
    """

    name: str
    depth: int
    is_clocked: bool
    last_column: Expr | int | None = None
    """Given if a row may be a single beat at run time. A register then stands in for block RAM."""

    @property
    def read_latency(self) -> int:
        return int(self.is_clocked)

    def place(
        self, module: Module, advance: Expr, *, write: Expr, address: Expr, value: Expr, read: Expr
    ) -> Expr:
        """The word at `read`, `read_latency` advancing clocks later."""
        name, enable = self.name, advance & write
        ports = {"enable": enable, "address": address, "value": value, "read": read}
        if not self.is_clocked:
            return module.wire(f"{name}_word", module.memory(name, self.depth, **ports))
        word = module.clocked_memory(name, self.depth, **ports, fetch=advance, word=f"{name}_word")
        if not isinstance(self.last_column, Expr):
            return word
        newest = module.register(f"{name}_newest", value, enable)
        single = module.register(f"{name}_single", self.last_column.equals(0))
        return module.wire(f"{name}_delayed", mux(single, newest, word))
