"""One register stage in a stream."""

from __future__ import annotations

from liftgen.hardware.blocks.flow import Flow, ready_of
from liftgen.hardware.netlist.expr import Expr, Signal
from liftgen.hardware.netlist.module import RESET, Buffer, Module


def register_slice(module: Module, name: str, flow: Flow, taken: Expr) -> Flow:
    """`flow` one clock later, at full rate. `taken` is the receiver's ready.

    Drives `ready_of(name)`, which depends on `taken` within the clock, but never on `flow`.
    """
    ready, valid = ready_of(name), Signal(f"{name}_valid", 1)
    module.assign(ready, taken | ~valid)
    module.register(valid, flow.valid, ready, reset=RESET)
    values = {"last": flow.last, **flow.fields}
    held: dict[str, Expr] = {
        field: module.register(f"{name}_{field}", value, ready) for field, value in values.items()
    }
    promised = tuple(zip(values.values(), held.values(), strict=True))
    module.buffers.append(Buffer(name, flow.valid & ready, valid & taken, promised))
    return Flow(valid, held.pop("last"), held)
