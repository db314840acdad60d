"""A dataflow as one loop on x86 vectors of 16-bit lanes, with the history in registers."""

from __future__ import annotations

from dataclasses import dataclass

from liftgen.c.dataflow import DelayedSignal
from liftgen.c.loops import ArrayAccess, LoopSpec
from liftgen.c.words import NARROW, grouped

_FEWEST_LANES = 8


@dataclass(frozen=True)
class VectorLoop:
    turn: int
    """How many vectors of each signal one turn of the loop makes."""
    signals: list[str]
    body: list[str]
    """Each statement runs for every vector v of a turn."""
    helpers: set[str]


def vector_loop(spec: LoopSpec) -> VectorLoop | None:
    """The loop on vectors, or None unless every value fits a lane and no array is strided."""
    nodes, deepest = spec.flow.nodes, max(spec.flow.history.values(), default=0)
    steps = [(node, node.function.in_lanes) for node in nodes if node.function.in_lanes]
    if len(steps) < len(nodes) or deepest >= _FEWEST_LANES or not all(map(_suits, spec.accesses)):
        return None
    helpers = {name for _, step in steps for name in step.helpers}

    def convert(access: ArrayAccess, text: str) -> str:
        if access.fraction:
            text = access.fraction.formula(text)
        if access.limit and access.limit.binds(access.scaled):
            helpers.add("lanes_saturate")
            text = f"lanes_saturate({text}, {access.limit.bounds(NARROW)})"
        return f"-{grouped(text)}" if access.negate else text

    def locate(read: DelayedSignal) -> str:
        name = read.signal.name
        return f"DELAYED({name}, v, {read.lag})" if read.lag else f"{name}[v]"

    values = {}
    for access, signal in spec.inputs.items():
        at = _address(access)
        value = f"load({at})" if access.slot is None else f"load_alternate({at}, {access.slot})"
        values[signal.name] = convert(access, value)
    values |= {node.signal.name: step.text.format(*map(locate, node.reads)) for node, step in steps}
    body = [f"{name}[v] = {value};" for name, value in values.items()]
    results = {to: convert(to, locate(read)) for to, read in spec.outputs.items()}
    first = next(iter(results))
    if first.slot is None:
        body += [f"store({_address(access)}, {value});" for access, value in results.items()]
    else:
        body.append(f"store_pairs({_address(first)}, {', '.join(results.values())});")
    # A long chain of steps needs more vectors side by side to hide its latency.
    return VectorLoop(4 if len(nodes) > 2 else 3, list(values), body, helpers)


def _suits(access: ArrayAccess) -> bool:
    saturated = access.limit.word(access.scaled) if access.limit else access.scaled
    words = access.source, saturated, access.target
    return not access.stride and all(word.bits == NARROW.bits for word in words)


def _address(access: ArrayAccess) -> str:
    return f"{access.array} + {'AT(v)' if access.slot is None else '2 * AT(v)'}"
