"""A dataflow as C statements, in the portable loop shapes. They all keep the same history."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from string import ascii_lowercase
from typing import TypeVar

from liftgen.c.dataflow import Dataflow, Node, Read, Signal
from liftgen.c.words import NARROW, Word, grouped, literal, narrowest, sum_text
from liftgen.ir.interval import Interval

Locate = Callable[[Read], str]
T = TypeVar("T")


@dataclass(frozen=True)
class Limit:
    """What a value saturates to. Where levels differ, `member` of a `limits` struct tells."""

    range: Interval
    member: str | None = None

    def binds(self, source: Word) -> bool:
        return self.member is not None or source.range not in self.range

    def bounds(self, word: Word) -> str:
        if self.member is None:
            return f"{literal(self.range.low)}, {literal(self.range.high)}"
        return f"({word})~limit.{self.member}, ({word})limit.{self.member}"

    def apply(self, text: str, source: Word) -> tuple[str, Word]:
        if not self.binds(source):
            return text, source
        word = narrowest(source.range, self.range)
        return f"saturate{word.bits}({text}, {self.bounds(word)})", word


@dataclass(frozen=True)
class Port:
    """Where one channel enters or leaves a loop, and how its value is converted there."""

    array: str
    slot: int | None
    """Its place in a pair of interleaved samples. None for a band."""
    stride: str
    source: Word
    target: Word
    limit: Limit | None = None
    negate: bool = False

    def convert(self, text: str) -> str:
        source, target = self.source, self.target
        if self.limit:
            text, source = self.limit.apply(text, source)
        if not self.negate:
            return target.cast(text, source)
        if source.bits < target.bits:
            return f"-({target}){text}"
        narrow = target.bits == NARROW.bits
        return f"({target})-{text}" if narrow else target.cast(f"-{text}", source)

    def element(self, pair: str, later: int = 0) -> str:
        """The value `later` pairs after the one numbered `pair`, or with "" after the first."""
        width, slot = (1, 0) if self.slot is None else (2, self.slot)
        index = sum_text([(width if pair else 0, pair), (width * later + slot, "")])
        return f"{self.array}[{f'{grouped(index)} * {self.stride}' if self.stride else index}]"


@dataclass(frozen=True)
class FusedLoop:
    """One loop that takes its pairs through every step, with the history in local variables."""

    before: list[str]
    control: str
    """What stands between the brackets of its `for`."""
    body: list[str]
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
    """Two pairs a turn: a step runs on both while its factors are at hand. More would spill."""
    ports, pairs = inputs + outputs, 2
    # Moving pointers spare a register, but a strided one would step out of its array.
    counter = "i" * any(port.stride for port in ports)
    body = _turn(flow, inputs, outputs, counter, pairs)
    before, after = [], []
    for past, kept in _history(flow):
        word, name = past.signal.word, local(past)
        before.append(f"{word} {name} = {word.cast(kept, word.kept)};")
        body.append(f"{name} = {local(past, pairs, pairs)};")
        after.append(f"{kept} = {name};")
    if counter:
        return FusedLoop(before, "size_t i = 0; i < pairs;", [*body, f"i += {pairs};"], after)
    widths = {port.array: 1 if port.slot is None else 2 for port in ports}
    body += [f"{array} += {width * pairs};" for array, width in widths.items()]
    array, word = inputs[0].array, inputs[0].source
    end = sum_text([(1, array), (widths[array], "pairs")])
    return FusedLoop(before, f"const {word} *const end = {end}; {array} != end;", body, after)


def single(flow: Dataflow, inputs: list[Port], outputs: list[Port]) -> list[str]:
    """Pair i alone, straight from and to the history in memory."""
    loads, stores = [], []
    for past, kept in _history(flow):
        word = past.signal.word
        loads.append(f"const {word} {local(past)} = {word.cast(kept, word.kept)};")
        stores.append(f"{kept} = {local(past, 1)};")
    return [*loads, *_turn(flow, inputs, outputs, "i", 1), *stores]


def local(read: Read, pair: int = 0, pairs: int = 1) -> str:
    """The variable that holds `read` for one of a turn's pairs. Letters tell those pairs apart."""
    name, at = read.signal.name, pair - read.lag
    if at < 0:
        return f"{name}_{-at}"
    return f"{name}_{ascii_lowercase[at]}" if pairs > 1 else name


def blocked(flow: Dataflow, inputs: list[Port], outputs: list[Port]) -> BlockedLoop:
    stages = _stages(flow)
    last_stage = max(stages[None], *stages.values())
    last_use = {read.signal: stages[node.signal] for node in flow.nodes for read in node.reads}
    last_use |= {read.signal: stages[None] for read in flow.outputs}
    history = flow.history
    in_memory = {s for s, stage in last_use.items() if stage > stages[s] or s in history}

    def locate(read: Read) -> str:
        name = read.signal.name
        if read.signal not in in_memory:
            return name
        return f"({name} + i)[{-read.lag}]" if read.lag else f"{name}[i]"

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


def by_slot(ports: list[Port], channels: tuple[T, ...]) -> list[tuple[Port, T]]:
    """Each port with its channel, in the order in which they lie in memory."""
    return sorted(zip(ports, channels, strict=True), key=lambda entry: entry[0].slot or 0)


def _history(flow: Dataflow) -> Iterator[tuple[Read, str]]:
    """Each past value, oldest first, and where the state keeps it."""
    for signal, depth in flow.history.items():
        for lag in range(depth, 0, -1):
            yield Read(signal, lag), f"h->{signal.name}[{depth - lag}]"


def _turn(
    flow: Dataflow, inputs: list[Port], outputs: list[Port], first: str, pairs: int
) -> list[str]:
    turn = {pair: partial(local, pair=pair, pairs=pairs) for pair in range(pairs)}
    values = [(p, *entry) for p in turn for entry in _entries(flow, inputs, first, p)]
    values += [(p, node.signal, _call(node, turn[p])) for node in flow.nodes for p in turn]
    body = [f"const {s.word} {turn[p](Read(s))} = {value};" for p, s, value in values]
    return body + [line for p in turn for line in _exits(flow, outputs, first, turn[p], p)]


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


def _entries(
    flow: Dataflow, ports: list[Port], pair: str, later: int = 0
) -> list[tuple[Signal, str]]:
    ordered = by_slot(ports, flow.inputs)
    return [(signal, port.convert(port.element(pair, later))) for port, signal in ordered]


def _exits(
    flow: Dataflow, ports: list[Port], pair: str, locate: Locate, later: int = 0
) -> list[str]:
    ordered = by_slot(ports, flow.outputs)
    return [f"{to.element(pair, later)} = {to.convert(locate(read))};" for to, read in ordered]
