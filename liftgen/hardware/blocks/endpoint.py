"""A valid/ready connection between the blocks of a core."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

from liftgen.hardware.netlist.expr import TRUE, Const, Expr, Signal, concat, mux, repeat, resize
from liftgen.hardware.netlist.module import Module
from liftgen.ir.interval import Interval

Fields = Mapping[str, Expr]


@dataclass(frozen=True)
class Endpoint:
    """A beat moves in each clock in which `valid` and `ready` are both high.

    The sender makes `ready` a placeholder of the module, and the receiver binds it. A block that
    cannot stall its sender hands the same `ready` on to its output, and uses it as a clock enable.
    So a chain of such blocks stalls as one, on the ready of the buffer at its end.
    """

    valid: Expr
    ready: Expr
    last: Expr
    fields: Fields
    """The payload. A field has_x says whether the beat holds a value in the field x."""

    def __getitem__(self, name: str) -> Expr:
        return self.fields[name]

    @property
    def transfer(self) -> Expr:
        return self.valid & self.ready

    @property
    def stored(self) -> dict[str, Expr]:
        """What a buffer must hold of a beat: `last` and the fields, except the constants."""
        values = {"last": self.last, **self.fields}
        return {name: value for name, value in values.items() if not isinstance(value, Const)}

    def from_storage(self, valid: Expr, ready: Expr, stored: Fields) -> Endpoint:
        """A buffer's output, where `stored` stands for the values in `self.stored`."""
        values = {"last": self.last, **self.fields, **stored}
        return Endpoint(valid, ready, values.pop("last"), values)

    def has(self, name: str) -> Expr:
        return self.fields.get(f"has_{name}", TRUE)

    def carrying(self, **fields: Expr) -> Endpoint:
        """The same beats with these fields alone."""
        return replace(self, fields=fields)

    def adding(self, **fields: Expr) -> Endpoint:
        return replace(self, fields={**self.fields, **fields})

    def only_if(self, condition: Expr) -> Endpoint:
        return replace(self, valid=self.valid & condition)

    def accept(self, module: Module, name: str, ready: Expr) -> None:
        """Drives this endpoint's ready, through a wire called `name`."""
        module.bind(self.ready, module.assign(Signal(name, 1), ready))


def saturate(module: Module, name: str, value: Expr, limits: Interval | None) -> Expr:
    """Clip a signed value to the range of a signed or unsigned width. The result is signed."""
    assert limits is not None
    bits, sign = limits.bits, value[-1]
    if limits.low < 0:
        if value.width <= bits:
            return value
        module.signed.add(name)
        fits = value[bits - 1 : -1].equals(repeat(sign, value.width - bits))
        clipped = mux(fits, value[:bits], concat(repeat(~sign, bits - 1), sign))
        return module.wire(name, clipped, f"saturated to {limits}")
    value = resize(value, max(bits, value.width))
    clipped = mux(value[bits - 1 :].equals(0), value[: bits - 1], repeat(~sign, bits - 1))
    return resize(module.wire(name, clipped, f"saturated to {limits}"), bits, signed=False)
