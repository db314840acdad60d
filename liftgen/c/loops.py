"""A dataflow as C statements, in the two loop shapes. Both keep the same history."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count

from liftgen.c.dataflow import Dataflow, Node, Read, Signal
from liftgen.c.words import Word, grouped, plus

Locate = Callable[[Read], str]


@dataclass(frozen=True)
class Port:
    """Where one channel enters or leaves a loop, and how its value is converted there."""

    array: str
    slot: int | None
    """Its place in a pair of interleaved samples. None for a band."""
    stride: str
    convert: Callable[[str], str]

    def element(self, pair: str) -> str:
        if self.slot is None:
            return f"{self.array}[{pair}]"
        index = plus(f"2 * {grouped(pair)}", self.slot)
        return f"{self.array}[{f'({index}) * {self.stride}' if self.stride else index}]"


@dataclass(frozen=True)
class FusedLoop:
    """One loop that takes a pair through every step, with the history in local variables."""

    before: list[str]
    body: list[str]
    moves: list[str]
    after: list[str]


@dataclass
class Pass:
    """A loop over a block, with no dependence between its iterations."""

    arrays: list[str] = field(default_factory=list)
    body: list[str] = field(default_factory=list)
    carries: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class BlockedLoop:
    buffers: dict[str, Word]
    margin: int
    """Room for history in front of each buffer."""
    passes: list[Pass]


def fused(flow: Dataflow, inputs: list[Port], outputs: list[Port]) -> FusedLoop:
    def locate(read: Read) -> str:
        return f"{read.signal.name}_{read.lag}" if read.lag else read.signal.name

    before, moves, after = [], [], []
    for signal, depth in flow.history.items():
        for lag in range(depth, 0, -1):
            name, kept = locate(Read(signal, lag)), f"h->{signal.name}[{depth - lag}]"
            before.append(f"{signal.word} {name} = {kept};")
            moves.append(f"{name} = {locate(Read(signal, lag - 1))};")
            after.append(f"{kept} = {signal.word.stored.cast(name, signal.word)};")
    values = _entries(flow, inputs, "i") + [(n.signal, _call(n, locate)) for n in flow.nodes]
    body = [f"const {signal.word} {signal.name} = {value};" for signal, value in values]
    moves = [*_exits(flow, outputs, "i", locate), *moves]
    return FusedLoop(before, body, moves, after)


def blocked(flow: Dataflow, inputs: list[Port], outputs: list[Port]) -> BlockedLoop:
    stages = _stages(flow)
    last_stage = max(stages[None], *stages.values())
    last_use = {read.signal: stages[node.signal] for node in flow.nodes for read in node.reads}
    last_use |= {read.signal: stages[None] for read in flow.outputs}
    history = flow.history
    in_memory = {s for s, stage in last_use.items() if stage > stages[s] or s in history}

    def locate(read: Read) -> str:
        name = read.signal.name
        return f"{name}[{plus('i', -read.lag)}]" if read.signal in in_memory else name

    passes = [Pass() for _ in range(last_stage + 1)]
    buffers: dict[str, Word] = {}
    busy_until: dict[str, int] = {}
    values = _entries(flow, inputs, "done + i") + [(n.signal, _call(n, locate)) for n in flow.nodes]
    for signal, value in values:
        stage, name, word = stages[signal], signal.name, signal.word
        if signal not in in_memory:
            passes[stage].body.append(f"const {word} {name} = {value};")
            continue
        names = (f"buffer{number}" for number in count(1))
        buffer = next(
            b for b in names if buffers.get(b, word) == word and busy_until.get(b, -1) < stage
        )
        buffers[buffer], busy_until[buffer] = word, last_use[signal]
        passes[stage].arrays.append(f"{word} *const {name} = {buffer} + MARGIN;")
        passes[stage].body.append(f"{name}[i] = {value};")
        if signal in history:
            passes[stage].carries.append(
                f"carry{word.bits}({name}, n, h->{name}, {history[signal]});"
            )
    passes[stages[None]].body += _exits(flow, outputs, "done + i", locate)
    margin = max(history.values(), default=0)
    return BlockedLoop(buffers, margin, passes)


def _stages(flow: Dataflow) -> dict[Signal | None, int]:
    """The pass that makes each signal, and under None the pass that writes the outputs.

    A new pass begins where a step reads the past of a signal that the present pass makes.
    """
    stages: dict[Signal | None, int] = dict.fromkeys(flow.inputs, 0)
    stage = 0
    for signal, reads in [*((n.signal, n.reads) for n in flow.nodes), (None, flow.outputs)]:
        stage += any(read.lag and stages[read.signal] == stage for read in reads)
        stages[signal] = stage
    return stages


def _call(node: Node, locate: Locate) -> str:
    target, *sources = ((locate(read), read.signal.word) for read in node.reads)
    return node.function.call(target, sources)


def _entries(flow: Dataflow, ports: list[Port], pair: str) -> list[tuple[Signal, str]]:
    ordered = sorted(zip(ports, flow.inputs, strict=True), key=lambda entry: entry[0].slot or 0)
    return [(signal, port.convert(port.element(pair))) for port, signal in ordered]


def _exits(flow: Dataflow, ports: list[Port], pair: str, locate: Locate) -> list[str]:
    ordered = sorted(zip(ports, flow.outputs, strict=True), key=lambda entry: entry[0].slot or 0)
    return [f"{port.element(pair)} = {port.convert(locate(read))};" for port, read in ordered]
