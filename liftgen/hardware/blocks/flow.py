"""A stream of beats inside a core."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

from liftgen.hardware.netlist.expr import TRUE, Expr, Signal, concat, mux, repeat, resize
from liftgen.hardware.netlist.module import Module
from liftgen.ir.interval import Interval

Fields = Mapping[str, Expr]


@dataclass(frozen=True)
class Flow:
    """`last` and the fields mean something only while `valid` is high."""

    valid: Expr
    last: Expr
    fields: Fields

    def __getitem__(self, name: str) -> Expr:
        return self.fields[name]

    def has(self, name: str) -> Expr:
        """Whether a field holds a value in this beat."""
        return self.fields.get(f"has_{name}", TRUE)

    def carrying(self, **fields: Expr) -> Flow:
        return replace(self, fields=fields)

    def only_if(self, condition: Expr) -> Flow:
        return replace(self, valid=self.valid & condition)


def ready_of(block: str) -> Signal:
    """The ready signal that the block of this name will drive."""
    return Signal(f"{block}_ready", 1)


def saturate(module: Module, name: str, value: Expr, limits: Interval | None) -> Expr:
    """Clip a signed value to the range of a signed or unsigned width. The result is signed."""
    assert limits is not None
    bits, sign = limits.bits, value[-1]
    if limits.low < 0:
        if value.width <= bits:
            return value
        fits = value[bits - 1 : -1].equals(repeat(sign, value.width - bits))
        clipped = mux(fits, value[:bits], concat(repeat(~sign, bits - 1), sign))
        return module.wire(name, clipped, f"saturated to {limits}")
    value = resize(value, max(bits, value.width))
    clipped = mux(value[bits - 1 :].equals(0), value[: bits - 1], repeat(~sign, bits - 1))
    return resize(module.wire(name, clipped, f"saturated to {limits}"), bits, signed=False)
