"""A memory that delays each of several interleaved signals by one row."""

from __future__ import annotations

from dataclasses import dataclass

from liftgen.hardware.netlist.expr import Expr, mux
from liftgen.hardware.netlist.module import Module

_LARGEST_REGISTER_FILE = 16  # words; deeper memories read synchronously, as block RAM must


def is_block(depth: int) -> bool:
    return depth > _LARGEST_REGISTER_FILE


@dataclass(frozen=True)
class RowMemory:
    name: str
    depth: int
    last_column: Expr | int | None = None
    """Given if a row may be a single beat at run time, which is too quick for block RAM."""

    @property
    def read_latency(self) -> int:
        return int(is_block(self.depth))

    def place(
        self, module: Module, advance: Expr, *, write: Expr, address: Expr, value: Expr, read: Expr
    ) -> Expr:
        """The word at `read`, `read_latency` advancing clocks later."""
        enable = advance & write
        word = module.memory(
            self.name, self.depth, enable=enable, address=address, value=value, read=read
        )
        if not self.read_latency:
            return module.wire(f"{self.name}_word", word)
        word = module.register(f"{self.name}_word", word, advance)
        if not isinstance(self.last_column, Expr):
            return word
        newest = module.register(f"{self.name}_newest", value, enable)
        single = module.register(f"{self.name}_single", self.last_column.equals(0))
        return module.wire(f"{self.name}_delayed", mux(single, newest, word))
