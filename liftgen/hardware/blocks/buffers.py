"""Blocks that store beats: a register slice, a skid buffer and a FIFO."""

from __future__ import annotations

from dataclasses import dataclass

from liftgen.hardware.blocks.endpoint import Endpoint
from liftgen.hardware.netlist import expr as ex
from liftgen.hardware.netlist.expr import FALSE, TRUE, Const, Expr, Parameter, Signal
from liftgen.hardware.netlist.module import RESET, Buffer, Module, WritePort


def register_slice(module: Module, name: str, sink: Endpoint, clear: Expr = FALSE) -> Endpoint:
    """The beats one clock later, at full rate. The sink's ready follows the output's at once."""
    valid, taken = Signal(f"{name}_valid", 1), module.placeholder()
    sink.accept(module, f"{name}_ready", taken | ~valid)
    module.register(valid, sink.valid, sink.ready, reset=RESET | clear)
    held = {key: module.register(f"{name}_{key}", v, sink.ready) for key, v in sink.stored.items()}
    promised = tuple(zip(sink.stored.values(), held.values(), strict=True))
    module.buffers.append(Buffer(name, sink.transfer, valid & taken, promised, clear))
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
    while it is full.
    """
    taken, write = module.placeholder(), module.wire(f"{name}_write", sink.transfer)
    entering = module.wire(f"{name}_in_word", ex.concat(*sink.stored.values()))
    pins = {"clear": module.wire(f"{name}_clear", clear), "write": write, "in_word": entering}
    outputs = module.instance(name, _fifo(entering.width, depth), out_ready=taken, **pins)
    valid, word = outputs["out_valid"], outputs["out_word"]
    module.buffers.append(Buffer(name, write, valid & taken, ((entering, word),), clear, True))
    parts = zip(sink.stored, ex.unconcat(word, sink.stored.values()), strict=True)
    held = {field: module.wire(f"{name}_{field}", part) for field, part in parts}
    output = sink.from_storage(valid, taken, held)
    return SyncFifo(output, outputs["count"], outputs["empty"], outputs["full"])


_FIFO = (
    "A first-word-fall-through FIFO: DEPTH words of WIDTH bits in RAM, and one more on offer.",
    "ADDRESS_BITS hold DEPTH - 1, and COUNT_BITS hold DEPTH.",
    "",
    "Timing: a word that is written to an idle FIFO is on offer two clocks later. A word can enter",
    "  and another leave in every clock. count, empty and full are registers, and leave out the",
    "  word on offer. `write` must be low while `full` is high.",
    "Read during write: the two addresses meet only when it is empty, with no read, or full, with",
    "  no write. So the RAM never reads a word at the edge that writes it.",
)


def _fifo(width: int, depth: int) -> Module:
    """Its name sorts between those of the cores and the RAM, in the order that VHDL needs."""
    fifo = Module("sync_fifo", *_FIFO)
    width, depth = fifo.parameter("WIDTH", width), fifo.parameter("DEPTH", depth)
    address_bits = fifo.parameter("ADDRESS_BITS", ex.bits_for(depth - 1))
    count_bits = fifo.parameter("COUNT_BITS", ex.bits_for(depth))
    last = Parameter(depth - 1, "LAST")
    fifo.constants[last.name] = "DEPTH - 1"
    clear = fifo.input("clear", 1, "empties it, as rst does")
    write, entering = fifo.input("write"), fifo.input("in_word", width)
    valid, taken = fifo.output("out_valid"), fifo.input("out_ready")
    word, count = fifo.output("out_word", width), fifo.output("count", count_bits, "words in RAM")
    empty, full = fifo.output("empty"), fifo.output("full")

    fifo.section("A word is fetched as soon as the output has room for it")
    reset = fifo.wire("restart", RESET | clear)
    fetch = fifo.wire("fetch", ~empty & (taken | ~valid))
    fifo.register(valid, fetch | (valid & ~taken), reset=reset)

    fifo.section("The addresses go round the RAM, by themselves if DEPTH is a power of two")
    reach = Parameter(1 << address_bits, "2 ** ADDRESS_BITS")
    wraps_early = fifo.wire("wraps_early", ex.Smaller(depth, reach))
    addresses = [Signal(f"{side}_address", address_bits) for side in ("write", "read")]
    for address, moves in zip(addresses, (write, fetch), strict=True):
        wraps = fifo.wire(f"{address.name}_wraps", wraps_early & address.equals(last))
        fifo.register(address, ex.mux(wraps, 0, address + 1), moves, reset=reset)
    fifo.assign(
        word,
        fifo.memory("ram", depth, WritePort(write, addresses[0], entering), addresses[1], fetch),
    )

    fifo.section("Count the words")
    changes = fifo.wire("changes", ~write.equals(fetch))
    step = ex.mux(fetch, ex.Repeat(TRUE, count_bits), Const(1, count_bits))
    fifo.register(count, count + fifo.wire("step", step, "-1 or +1"), changes, reset=reset)
    fifo.register(empty, fetch & count.equals(1), changes, reset=reset, initial=1)
    fifo.register(full, write & count.equals(last), changes, reset=reset)
    return fifo.finish()
