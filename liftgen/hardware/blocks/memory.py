"""Memories that delay: each of several interleaved signals by one row, or one by many beats."""

from __future__ import annotations

from dataclasses import dataclass

from liftgen.hardware.blocks.counter import counter
from liftgen.hardware.netlist.expr import Expr, mux
from liftgen.hardware.netlist.module import Module, WritePort

_LARGEST_REGISTER_FILE = 16  # words; deeper memories are always clocked, as block RAM must be
_LONGEST_SHIFT_REGISTER = 8  # words


def is_block(depth: int) -> bool:
    """Whether a memory of so many words is planned as block RAM."""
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

    def connect(self, module: Module, advance: Expr, write: WritePort, read: Expr) -> Expr:
        """The word at `read`, `read_latency` clocks later. Only clocks with `advance` count."""
        name, write = self.name, write._replace(enable=advance & write.enable)
        word = module.memory(name, self.depth, write, read, advance if self.is_clocked else None)
        if not (self.is_clocked and isinstance(self.last_column, Expr)):
            return word
        newest = module.register(f"{name}_newest", write.value, write.enable)
        single = module.register(f"{name}_single", self.last_column.equals(0))
        return module.wire(f"{name}_delayed", mux(single, newest, word))


def delay_line(module: Module, name: str, value: Expr, length: int, moves: Expr) -> Expr:
    """What `value` was `length` moves ago. It is undefined until there have been so many."""
    if length <= _LONGEST_SHIFT_REGISTER:
        for index in range(1, length + 1):
            value = module.register(f"{name}_{index}", value, moves)
        return value
    address = counter(module, f"{name}_address", length - 1, moves)
    return module.memory(
        name, length, WritePort(moves, address.value, value), address.following, moves
    )
