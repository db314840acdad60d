"""A dataflow as one loop on vectors, with the history in registers.

SSE2 has such loops for 16-bit lanes. AVX2, NEON and Helium have them for 32-bit lanes too.
"""

from __future__ import annotations

from dataclasses import dataclass

from liftgen.c.dataflow import DelayedSignal
from liftgen.c.loops import ArrayAccess, LoopSpec
from liftgen.c.words import INT32, NARROW, CType, grouped

_DEEPEST = {16: 7, 32: 4}  # the history that one vector of 128 bits can hand on


@dataclass(frozen=True)
class VectorLoop:
    bits: int
    """Of a lane."""
    turn: int
    """How many vectors of each signal one turn of the loop makes, where registers abound."""
    signals: list[str]
    body: list[str]
    """Each statement runs for every vector v of a turn."""
    helpers: set[str]


def vector_loop(spec: LoopSpec, *, may_narrow: bool) -> VectorLoop | None:
    """The loop in the narrowest lanes that hold every value. None if an array is strided.

    With `may_narrow`, a forward loop's lanes may be narrower than its arrays' words.
    """
    if may_narrow and _fits_narrowed(spec):
        return _loop(spec, NARROW)
    return next((_loop(spec, lane) for lane in (NARROW, INT32) if _fits(spec, lane)), None)


def _steps_fit(spec: LoopSpec, lane: CType) -> bool:
    in_lanes = all(lane.bits in node.function.in_lanes for node in spec.flow.nodes)
    return in_lanes and all(depth <= _DEEPEST[lane.bits] for depth in spec.flow.history.values())


def _fits_narrowed(spec: LoopSpec) -> bool:
    """Whether the arrays have 32-bit words, with values that go to and from 16 bits unchanged."""
    words = [*(a.source for a in spec.inputs), *(a.target for a in spec.outputs)]
    return (
        bool(spec.flow.nodes)  # the first step's ranges cover both inputs
        and _steps_fit(spec, NARROW)
        and all(word.bits == INT32.bits for word in words)
        and not any(a.stride or a.fraction or a.limit or a.negate for a in spec.accesses)
    )


def _fits(spec: LoopSpec, lane: CType) -> bool:
    def suits(access: ArrayAccess) -> bool:
        saturated = access.limit.word(access.scaled) if access.limit else access.scaled
        words = access.source, access.scaled, saturated, access.target
        return not access.stride and all(NARROW.bits <= word.bits <= lane.bits for word in words)

    return _steps_fit(spec, lane) and all(map(suits, spec.accesses))


def _loop(spec: LoopSpec, lane: CType) -> VectorLoop:
    prefix, nodes = f"lanes{lane.bits}", spec.flow.nodes
    helpers = {prefix}

    def call(operation: str, *arguments: str) -> str:
        helpers.add(f"{prefix}_{operation}")
        return f"{prefix}_{operation}({', '.join(arguments)})"

    def transfer(operation: str, access: ArrayAccess, memory: CType, *values: str) -> str:
        """A load or a store. Its name says if the array's words are not the lanes' size."""
        operation += "" if access.slot is None else "_pairs"
        if memory.bits < lane.bits:
            operation += "_ushort" if operation == "load_pairs" and not memory.signed else "_short"
        elif memory.bits > lane.bits:
            operation += "_long"
        index = "AT(v)" if access.slot is None else "2 * AT(v)"
        return call(operation, f"{access.array} + {index}", *values)

    def convert(access: ArrayAccess, text: str) -> str:
        if access.fraction:
            text = access.fraction.formula(text)
        if access.limit and access.limit.binds(access.scaled):
            text = call("saturate", text, access.limit.bounds(lane))
        return f"-{grouped(text)}" if access.negate else text

    def locate(read: DelayedSignal) -> str:
        name = read.signal.name
        return f"DELAYED{lane.bits}({name}, v, {read.lag})" if read.lag else f"{name}[v]"

    body, first = [], next(iter(spec.inputs))
    if first.slot is not None:
        places = (f"&{signal.name}[v]" for signal in spec.inputs.values())
        body.append(f"{transfer('load', first, first.source, *places)};")
    for access, signal in spec.inputs.items():
        name = f"{signal.name}[v]"
        loaded = transfer("load", access, access.source) if access.slot is None else name
        if (value := convert(access, loaded)) != name:
            body.append(f"{name} = {value};")
    for node in nodes:
        step = node.function.in_lanes[lane.bits]
        helpers.update(step.helpers)
        body.append(f"{node.signal.name}[v] = {step.text.format(*map(locate, node.reads))};")
    results = {to: convert(to, locate(read)) for to, read in spec.outputs.items()}
    first = next(iter(results))
    if first.slot is None:
        body += [f"{transfer('store', to, to.target, value)};" for to, value in results.items()]
    else:
        body.append(f"{transfer('store', first, first.target, *results.values())};")
    signals = [signal.name for signal in (*spec.inputs.values(), *(n.signal for n in nodes))]
    # A long chain of steps needs more vectors side by side to hide its latency.
    return VectorLoop(lane.bits, 4 if len(nodes) > 2 else 3, signals, body, helpers)
