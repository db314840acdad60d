"""The two ends of a record: the flush after it, and the start-up before it."""

from __future__ import annotations

from dataclasses import replace

from liftgen.hardware.blocks.counter import counter, flag
from liftgen.hardware.blocks.endpoint import Endpoint
from liftgen.hardware.netlist.expr import (
    FALSE,
    Const,
    Expr,
    Signal,
    concat,
    mux,
    resize,
    zero_unless,
)
from liftgen.hardware.netlist.module import RESET, Module
from liftgen.wording import counted


def flush_beats(module: Module, name: str, sink: Endpoint, count: int) -> tuple[Endpoint, Expr]:
    """Adds `count` beats to each record, in the first idle clocks after its last beat.

    The second result marks the added beats, whose fields mean nothing. There is no latency.
    """
    active, advance = Signal(f"{name}_active", 1), sink.ready
    flushing = module.wire(f"{name}_beat", active & ~sink.valid)
    added = counter(module, f"{name}_count", count - 1, advance & flushing)
    final = module.wire(f"{name}_final", flushing & added.at_end)
    flag(module, active.name, set_when=sink.valid & sink.last, clear_when=final, enable=advance)
    return replace(sink, valid=sink.valid | flushing, last=final), flushing


def append_zeros(module: Module, name: str, sink: Endpoint, count: int) -> Endpoint:
    """Adds `count` beats of zeros to each record, while the sink waits. There is no latency.

    An empty field becomes a zero too.
    """
    longer, active = sink, FALSE
    if count:
        active, taken = Signal(f"{name}_active", 1), module.placeholder()
        sink.accept(module, f"{name}_ready", taken & ~active)
        added = counter(module, f"{name}_count", count - 1, taken & active)
        module.register(
            active, mux(active, ~added.at_end, sink.valid & sink.last), taken, reset=RESET
        )
        valid = module.wire(f"{name}_valid", sink.valid | active)
        longer = Endpoint(valid, taken, module.wire(f"{name}_last", active & added.at_end), {})
    keys = [key for key in sink.fields if not key.startswith("has_")]
    values = {key: zero_unless(sink.has(key) & ~active, sink[key]) for key in keys}
    return longer.carrying(**{k: module.wire(f"{name}_{k}", v) for k, v in values.items()})


def rest_after_record(module: Module, name: str, sink: Endpoint) -> Endpoint:
    """Passes no beat in the first ready clock after a record's last."""
    resting, taken = Signal(name, 1), module.placeholder()
    sink.accept(module, f"{name}_ready", taken & ~resting)
    module.register(resting, sink.valid & sink.last & ~resting, taken, reset=RESET)
    return replace(sink.only_if(~resting), ready=taken)


def flush_pairs(
    module: Module, name: str, sink: Endpoint, flags: list[str], count: int, channels: int
) -> tuple[Endpoint, Expr]:
    """Adds `count` pairs to each channel of a record, where a beat holds several pairs.

    The fields in `flags` say which pairs a beat has. The added pairs fill the last beat first. The
    second result marks wholly added beats, during which the sink must offer none. There is no
    latency.
    """
    owed, valid = Signal(f"{name}_owed", count), Signal(f"{name}_valid", 1)  # a one for each pair
    flushing, advance = owed[0], sink.ready
    module.assign(valid, sink.valid | flushing)
    lengthened = concat(Const((1 << count) - 1, count), *(sink[key] for key in flags))
    pairs = module.wire(
        f"{name}_pairs", mux(flushing, resize(owed, lengthened.width, signed=False), lengthened)
    )
    column = counter(module, f"{name}_column", channels - 1, advance & flushing)
    ending = module.wire(f"{name}_ending", mux(flushing, column.at_end, sink.valid & sink.last))
    module.register(owed, pairs[len(flags) :], advance & ending, reset=RESET)
    source = replace(sink, valid=valid, last=ending & ~pairs[len(flags)])
    return source.adding(**{key: pairs[index] for index, key in enumerate(flags)}), flushing


def drop_start(module: Module, name: str, sink: Endpoint, beats: int) -> Endpoint:
    """Drops each record's first `beats`, with no latency. A shorter record keeps its last beat."""
    if not beats:
        return sink
    module.section(f"Drop what comes out before the first sample: {counted(beats, 'beat')}")
    return sink.only_if(past_start(module, name, sink, beats) | sink.last)


def past_start(module: Module, name: str, sink: Endpoint, beats: int) -> Expr:
    """Whether the record's first `beats` have passed."""
    count = Signal(f"{name}_count", beats.bit_length())
    started = module.wire(f"{name}_started", count.equals(beats))
    moves = sink.ready & sink.valid
    module.register(count, count + 1, moves & ~started, reset=RESET | (moves & sink.last))
    return started
