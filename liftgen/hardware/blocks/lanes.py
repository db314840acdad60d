"""Change how many lanes the beats of a line have.

A beat holds values of some kinds, each in the fields that `lane_names` gives, with their flags. The
values that exist come first. The field `end_line` marks a line's last beat.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from liftgen.hardware.blocks.buffers import register_slice
from liftgen.hardware.blocks.counter import counter
from liftgen.hardware.blocks.endpoint import Endpoint
from liftgen.hardware.datapath.spec import lane_names
from liftgen.hardware.netlist.expr import FALSE, Expr, Signal, any_of, indexed
from liftgen.hardware.netlist.module import RESET, Module


def widen(
    module: Module, name: str, sink: Endpoint, kinds: Sequence[str], lanes: int, parts: int
) -> Endpoint:
    """Joins `parts` beats of `lanes` each, or the rest of a line. It takes a clock, and stalls
    with its output."""
    if parts == 1:
        return sink
    module.section(f"Join {parts} beats into one")
    moves, ends = module.wire(f"{name}_moves", sink.transfer), sink["end_line"]
    part = counter(module, f"{name}_part", parts - 1, moves, RESET | (moves & ends))
    loads = [module.wire(f"{name}_load{i}", moves & part.value.equals(i)) for i in range(parts)]
    fields: dict[str, Expr] = {"end_line": module.register(f"{name}_end_line", ends, moves)}
    for kind in kinds:
        for index, lane in enumerate(lane_names(kind, lanes * parts)):
            source, load = lane_names(kind, lanes)[index % lanes], loads[index // lanes]
            fields[lane] = module.register(f"{name}_{lane}", sink[source], load)
            fields[f"has_{lane}"] = module.register(
                f"{name}_has_{lane}",
                sink.has(source),
                load,
                reset=loads[0] if index >= lanes else None,
            )
    fills = sink.valid & (part.at_end | ends)
    valid = module.register(f"{name}_valid", fills, sink.ready, reset=RESET)
    return Endpoint(valid, sink.ready, module.register(f"{name}_last", sink.last, moves), fields)


def narrow(
    module: Module, name: str, sink: Endpoint, kinds: Sequence[str], lanes: int, parts: int
) -> Endpoint:
    """Cuts each beat into `parts` of `lanes` each, with no latency. Empty parts at its end take
    no clock."""
    if parts == 1:
        return sink
    module.section(f"Cut each beat into {parts}")
    taken, is_final = module.placeholder(), Signal(f"{name}_is_final", 1)
    moves = module.wire(f"{name}_moves", sink.valid & taken)
    part = counter(module, f"{name}_part", parts - 1, moves, RESET | (moves & is_final)).value
    sink.accept(module, f"{name}_ready", taken & is_final)

    def picked(key: str, values: Sequence[Expr]) -> Expr:
        return module.wire(f"{name}_{key}", indexed(part, values) or FALSE)

    wide, fields = [lane_names(kind, lanes * parts) for kind in kinds], {}
    exists = [any_of(sink.has(names[i * lanes]) for names in wide) for i in range(1, parts)]
    module.assign(is_final, ~picked("has_more", [*exists, FALSE]))
    for kind, names in zip(kinds, wide, strict=True):
        for index, lane in enumerate(lane_names(kind, lanes)):
            sources = names[index::lanes]
            fields[lane] = picked(lane, [sink[key] for key in sources])
            fields[f"has_{lane}"] = picked(f"has_{lane}", [sink.has(key) for key in sources])
    fields["end_line"] = sink.fields.get("end_line", FALSE) & is_final
    return Endpoint(sink.valid, taken, sink.last & is_final, fields)


def transpose(
    module: Module,
    name: str,
    sink: Endpoint,
    kinds: Sequence[str],
    lanes: int,
    parts: int,
    step: int,
) -> Endpoint:
    """Of the values in each `parts` beats, gives every `step`-th from the first, then every
    `step`-th from the second, and so on. It keeps the full rate, and drives the sink's ready."""
    wide = widen(module, f"{name}_in", sink, kinds, lanes, parts)
    fields = {"end_line": wide["end_line"]}
    for names in (lane_names(kind, lanes * parts) for kind in kinds):
        sources = (source for first in range(step) for source in names[first::step])
        for lane, source in zip(names, sources, strict=True):
            fields[lane], fields[f"has_{lane}"] = wide[source], wide.has(source)
    turned = replace(wide, ready=module.placeholder(), fields=fields)
    held = register_slice(module, name, turned)
    module.bind(sink.ready, turned.ready | ~wide.valid)
    return narrow(module, f"{name}_out", held, kinds, lanes, parts)
