"""A dataflow as one loop on x86 vectors of 16-bit lanes, with the history in registers."""

from __future__ import annotations

from dataclasses import dataclass

from liftgen.c.dataflow import Dataflow, Read
from liftgen.c.loops import Port, by_slot
from liftgen.c.words import NARROW, grouped

_FEWEST_LANES = 8


@dataclass(frozen=True)
class VectorLoop:
    turn: int
    """The vectors of each signal in one turn of the loop."""
    signals: list[str]
    body: list[str]
    """Each statement runs for every vector v of a turn."""


def vector_loop(flow: Dataflow, inputs: list[Port], outputs: list[Port]) -> VectorLoop | None:
    """None unless every value fits a lane and the samples lie side by side."""
    history = flow.history
    if not (
        all(node.function.in_lanes for node in flow.nodes)
        and all(map(_suits, inputs + outputs))
        and max(history.values(), default=0) < _FEWEST_LANES
    ):
        return None

    def locate(read: Read) -> str:
        name = read.signal.name
        return f"DELAYED({name}, v, {read.lag})" if read.lag else f"{name}[v]"

    values = {}
    for port, signal in by_slot(inputs, flow.inputs):
        at = _address(port)
        value = f"load({at})" if port.slot is None else f"load_alternate({at}, {port.slot})"
        values[signal.name] = _convert(port, value)
    for node in flow.nodes:
        values[node.signal.name] = (node.function.in_lanes or "").format(*map(locate, node.reads))
    body = [f"{name}[v] = {value};" for name, value in values.items()]
    results = {to: _convert(to, locate(read)) for to, read in by_slot(outputs, flow.outputs)}
    if outputs[0].slot is None:
        body += [f"store({_address(port)}, {value});" for port, value in results.items()]
    else:
        body.append(f"store_pairs({_address(outputs[0])}, {', '.join(results.values())});")
    # A long chain of steps needs more vectors side by side to hide its latency.
    return VectorLoop(4 if len(flow.nodes) > 2 else 3, list(values), body)


def _suits(port: Port) -> bool:
    words = [port.source, port.target]
    if port.limit:
        words.append(port.limit.apply("", port.source)[1])
    return not port.stride and all(word.bits == NARROW.bits for word in words)


def _address(port: Port) -> str:
    return f"{port.array} + {'AT(v)' if port.slot is None else '2 * AT(v)'}"


def _convert(port: Port, text: str) -> str:
    if port.limit and port.limit.binds(port.source):
        text = f"lanes_saturate({text}, {port.limit.bounds(NARROW)})"
    return f"-{grouped(text)}" if port.negate else text
