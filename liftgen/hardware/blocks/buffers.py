"""Blocks that store beats: a register slice, a skid buffer and a FIFO."""

from __future__ import annotations

from dataclasses import dataclass

from liftgen.hardware.blocks.counter import counter
from liftgen.hardware.blocks.endpoint import Endpoint
from liftgen.hardware.netlist import expr as ex
from liftgen.hardware.netlist.expr import FALSE, TRUE, Expr, Signal
from liftgen.hardware.netlist.module import RESET, Buffer, Module, WritePort


def register_slice(module: Module, name: str, sink: Endpoint) -> Endpoint:
    """The beats one clock later, at full rate. The sink's ready follows the output's at once."""
    valid, taken = Signal(f"{name}_valid", 1), module.placeholder()
    sink.accept(module, f"{name}_ready", taken | ~valid)
    module.register(valid, sink.valid, sink.ready, reset=RESET)
    held = {key: module.register(f"{name}_{key}", v, sink.ready) for key, v in sink.stored.items()}
    promised = tuple(zip(sink.stored.values(), held.values(), strict=True))
    module.buffers.append(Buffer(name, sink.transfer, valid & taken, promised))
    return sink.from_storage(valid, taken, held)


def skid_buffer(
    module: Module, name: str, sink: Endpoint, *, zero_empty_fields: bool = False
) -> Endpoint:
    """The beats one clock later, at full rate. The sink's ready is a flip-flop.

    With `zero_empty_fields`, a field x leaves as zero where has_x is low.
    """
    module.section("Skid buffer: a spare register catches the beat in flight when a stall comes")
    ready, valid = Signal(f"{name}_ready", 1), Signal(f"{name}_valid", 1)
    module.bind(sink.ready, ready)
    taken = module.placeholder()
    free = module.wire(f"{name}_free", taken | ~valid)
    module.register(ready, free | (ready & ~sink.valid), reset=RESET, initial=1)
    module.register(valid, ~free | ~ready | sink.valid, reset=RESET)
    entering, following, held, promised = {}, {}, {}, []
    for field, value in sink.stored.items():
        entering[field] = module.wire(f"{name}_{field}_in", value)
        spare = module.register(f"{name}_{field}_spare", entering[field], ready)
        following[field] = ex.mux(ready, entering[field], spare)
    for field, value in following.items():
        has, reset = sink.has(field) if zero_empty_fields else TRUE, None
        if has != TRUE:
            reset = module.wire(f"{name}_{field}_empty", free & ~following.get(f"has_{field}", has))
        held[field] = module.register(f"{name}_{field}", value, free, reset=reset)
        promised.append((ex.zero_unless(has, entering[field]), held[field]))
    module.buffers.append(Buffer(name, sink.transfer, valid & taken, tuple(promised)))
    return sink.from_storage(valid, taken, held)


@dataclass(frozen=True)
class SyncFifo:
    output: Endpoint
    count: Expr
    """The words in memory, which leaves out the one on offer."""
    empty: Expr
    full: Expr
    """Like `empty`, a flip-flop that follows `count`, because both gate long paths."""


def sync_fifo(
    module: Module, name: str, sink: Endpoint, depth: int, clear: Expr = FALSE
) -> SyncFifo:
    """A first-word-fall-through FIFO of `depth` words in RAM, with a latency of two clocks.

    It writes on every transfer, and leaves the sink's ready to the caller, who must prevent a write
    while it is full. Head and tail then meet only when it is empty, with no read, or full, with no
    write. So the memory has no collisions.
    """
    valid, count = Signal(f"{name}_valid", 1), Signal(f"{name}_count", ex.bits_for(depth))
    empty, full, taken = Signal(f"{name}_empty", 1), Signal(f"{name}_full", 1), module.placeholder()
    reset = module.wire(f"{name}_reset", RESET | clear)
    write = module.wire(f"{name}_write", sink.transfer)
    fetch = module.wire(f"{name}_fetch", ~empty & (taken | ~valid))
    tail = counter(module, f"{name}_tail", depth - 1, write, reset).value
    head = counter(module, f"{name}_head", depth - 1, fetch, reset).value
    step = ex.resize(ex.concat(TRUE, ex.repeat(fetch, count.width)), count.width)
    changes = module.wire(f"{name}_changes", ~write.equals(fetch))
    module.register(count, count + step, changes, reset=reset)
    module.register(empty, fetch & count.equals(1), changes, reset=reset, initial=1)
    module.register(full, write & count.equals(depth - 1), changes, reset=reset)
    module.register(valid, fetch | (valid & ~taken), reset=reset)
    memory, port = f"{name}_memory", WritePort(write, tail, ex.concat(*sink.stored.values()))
    word = module.memory(memory, depth, port, head, fetch, f"{name}_word")
    module.buffers.append(Buffer(name, write, valid & taken, ((port.value, word),), clear, memory))
    parts = zip(sink.stored, ex.unconcat(word, sink.stored.values()), strict=True)
    held = {field: module.wire(f"{name}_{field}", part) for field, part in parts}
    return SyncFifo(sink.from_storage(valid, taken, held), count, empty, full)
