"""Buffers with a registered output and a ready that no input reaches combinationally."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from liftgen.hardware.blocks.counter import counter
from liftgen.hardware.blocks.flow import Flow, ready_of
from liftgen.hardware.netlist.expr import (
    FALSE,
    TRUE,
    Const,
    Expr,
    Signal,
    bits_for,
    concat,
    mux,
    repeat,
    resize,
    zero_unless,
)
from liftgen.hardware.netlist.module import RESET, Buffer, Module


def skid_buffer(
    module: Module, name: str, flow: Flow, taken: Expr, *, zero_empty_fields: bool = False
) -> Flow:
    """Drives `ready_of(name)` from a flip-flop. `taken` is the receiver's ready."""
    module.section("Skid buffer: a spare register catches the beat in flight when a stall comes")
    ready, valid = ready_of(name), Signal(f"{name}_valid", 1)
    free = module.wire(f"{name}_free", taken | ~valid)
    module.register(ready, free | (ready & ~flow.valid), reset=RESET, initial=1)
    module.register(valid, ~free | ~ready | flow.valid, reset=RESET)

    entering: dict[str, Expr] = {}
    following: dict[str, Expr] = {}
    promised: list[tuple[Expr, Expr]] = []
    for field, value in {"last": flow.last, **flow.fields}.items():
        if not isinstance(value, Const):
            entering[field] = value = module.wire(f"{name}_{field}_in", value)
            following[field] = mux(
                ready, value, module.register(f"{name}_{field}_spare", value, ready)
            )

    def hold(field: str, _: Expr) -> Expr:
        has = flow.has(field) if zero_empty_fields else TRUE
        reset = None
        if has != TRUE:
            reset = module.wire(f"{name}_{field}_empty", free & ~following.get(f"has_{field}", has))
        held = module.register(f"{name}_{field}", following[field], free, reset=reset)
        promised.append((zero_unless(has, entering[field]), held))
        return held

    output = _held(flow, valid, hold)
    module.buffers.append(Buffer(name, flow.valid & ready, valid & taken, tuple(promised)))
    return output


@dataclass(frozen=True)
class Queue:
    output: Flow
    count: Expr
    """The words in memory, which leaves out the one on offer."""
    empty: Expr
    full: Expr
    """Like `empty`, a flip-flop that follows `count`, because both gate long paths."""


def queue(
    module: Module, name: str, flow: Flow, depth: int, taken: Expr, clear: Expr = FALSE
) -> Queue:
    """A FIFO in RAM. Every valid beat is written: the sender keeps `count` below `depth`.

    Head and tail meet only when it is empty, with no fetch, or full, with no write. So the
    memory has no collisions.
    """
    valid, count = Signal(f"{name}_valid", 1), Signal(f"{name}_count", bits_for(depth))
    empty, full = Signal(f"{name}_empty", 1), Signal(f"{name}_full", 1)
    reset = module.wire(f"{name}_reset", RESET | clear)
    write = module.wire(f"{name}_write", flow.valid)
    fetch = module.wire(f"{name}_fetch", ~empty & (taken | ~valid))
    tail = counter(module, f"{name}_tail", depth - 1, write, reset)
    head = counter(module, f"{name}_head", depth - 1, fetch, reset)
    step = resize(concat(TRUE, repeat(fetch, count.width)), count.width)
    changes = module.wire(f"{name}_changes", ~write.equals(fetch))
    module.register(count, count + step, changes, reset=reset)
    module.register(empty, fetch & count.equals(1), changes, reset=reset, initial=1)
    module.register(full, write & count.equals(depth - 1), changes, reset=reset)
    module.register(valid, fetch | (valid & ~taken), reset=reset)
    stored = concat(*(v for v in (flow.last, *flow.fields.values()) if not isinstance(v, Const)))
    word = module.clocked_memory(
        f"{name}_memory",
        depth,
        enable=write,
        address=tail.value,
        value=stored,
        read=head.value,
        fetch=fetch,
        word=f"{name}_word",
    )
    start = 0
    module.buffers.append(
        Buffer(name, write, valid & taken, ((stored, word),), clear, f"{name}_memory")
    )

    def field_of(field: str, value: Expr) -> Expr:
        nonlocal start
        start += value.width
        return module.wire(f"{name}_{field}", word[start - value.width : start])

    return Queue(_held(flow, valid, field_of), count, empty, full)


def _held(flow: Flow, valid: Expr, hold: Callable[[str, Expr], Expr]) -> Flow:
    """`flow` with each of its values passed through `hold`. Constants need no storage."""
    values = {"last": flow.last, **flow.fields}
    held = {key: v if isinstance(v, Const) else hold(key, v) for key, v in values.items()}
    return Flow(valid, held.pop("last"), held)
