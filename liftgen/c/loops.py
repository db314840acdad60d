"""A dataflow as C statements, in the portable loop shapes. They all keep the same history."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import count, product
from string import ascii_lowercase

from liftgen.c.dataflow import Dataflow, DelayedSignal, LoopSignal, StepCall
from liftgen.c.words import NARROW, CType, grouped, literal, narrowest, sum_text
from liftgen.ir.interval import Interval

Locate = Callable[[DelayedSignal], str]
_SHORT_CHAIN = 5  # steps


@dataclass(frozen=True)
class Limit:
    """The range that a value saturates to.

    If the levels that share the code differ in it, `range` is the widest, and the C reads each
    level's own from the `member` of its `limits` struct.
    """

    range: Interval
    member: str | None = None

    def binds(self, source: CType) -> bool:
        """Whether a value of type `source` can lie outside it."""
        return self.member is not None or source.range not in self.range

    def bounds(self, word: CType) -> str:
        """The least and the largest value, as two arguments."""
        if self.member is None:
            return f"{literal(self.range.low)}, {literal(self.range.high)}"
        return f"({word})~limit.{self.member}, ({word})limit.{self.member}"

    def word(self, source: CType) -> CType:
        """The type of a value of type `source` once it is saturated."""
        return narrowest(source.range, self.range) if self.binds(source) else source

    def helpers(self, source: CType) -> set[str]:
        """The function and the type that `apply` names."""
        return {self._function(source), self.word(source).name} if self.binds(source) else set()

    def apply(self, text: str, source: CType) -> str:
        """The expression `text`, of type `source`, saturated."""
        bounds = f"limit.{self.member}" if self.member else self.bounds(self.word(source))
        return f"{self._function(source)}({text}, {bounds})" if self.binds(source) else text

    def _function(self, source: CType) -> str:
        return f"saturate{self.word(source).bits}{'_to' if self.member else ''}"


@dataclass(frozen=True)
class FractionBits:
    """The fraction bits that the forward transform gives a sample, and the inverse rounds away."""

    bits: int
    inverse: bool
    word: CType
    """The type that holds the sample with them, and with the half that rounds it."""

    def formula(self, text: str) -> str:
        """The conversion, in whatever type `text` has."""
        if self.inverse:
            return f"({text} + {1 << self.bits - 1}) >> {self.bits}"
        return f"{1 << self.bits} * {text}"

    def apply(self, text: str, source: CType) -> str:
        """The expression `text`, of type `source`, converted. The result has the type `word`."""
        fits = source.signed and source.bits == self.word.bits
        text = self.formula(text if fits else f"({self.word}){text}")
        return f"({self.word})({text})" if self.word.bits == NARROW.bits else text


@dataclass(frozen=True)
class ArrayAccess:
    """Where one channel enters or leaves a loop, and how its value is converted there."""

    array: str
    slot: int | None
    """Its place in a pair of interleaved samples. None for a band."""
    stride: str
    source: CType
    target: CType
    limit: Limit | None = None
    negate: bool = False
    fraction: FractionBits | None = None

    @property
    def scaled(self) -> CType:
        """The type of its value after `fraction`, and before `limit`."""
        return self.fraction.word if self.fraction else self.source

    @property
    def helpers(self) -> set[str]:
        """The types and the function that `convert` names."""
        saturation = self.limit.helpers(self.scaled) if self.limit else set()
        return {self.source.name, self.scaled.name, self.target.name} | saturation

    def convert(self, text: str) -> str:
        """`text`, of type `source`, scaled, saturated, negated and cast to `target`."""
        source, target = self.scaled, self.target
        if self.fraction:
            text = self.fraction.apply(text, self.source)
        if self.limit:
            text, source = self.limit.apply(text, source), self.limit.word(source)
        if not self.negate:
            return target.cast(text, source)
        if source.bits < target.bits:
            return f"-({target}){text}"
        narrow = target.bits == NARROW.bits
        return f"({target})-{text}" if narrow else target.cast(f"-{text}", source)

    def element(self, pair: str, later: int = 0) -> str:
        """The value `later` pairs after the one numbered `pair`, or with "" after the first."""
        width, slot = (1, 0) if self.slot is None else (2, self.slot)
        start, offset = sum_text([(width if pair else 0, pair)], "u"), width * later + slot
        index = str(offset) if not pair else f"{grouped(start)} + {offset}u" if offset else start
        return f"{self.array}[{f'{grouped(index)} * {self.stride}' if self.stride else index}]"


@dataclass(frozen=True)
class LoopSpec:
    """What every shape of loop computes: a dataflow, between arrays.

    `inputs` and `outputs` pair each channel with its array, in the order of their addresses.
    """

    flow: Dataflow
    inputs: dict[ArrayAccess, LoopSignal]
    outputs: dict[ArrayAccess, DelayedSignal]

    @property
    def accesses(self) -> list[ArrayAccess]:
        return [*self.inputs, *self.outputs]

    def loads(self, pair: str, later: int = 0) -> list[tuple[LoopSignal, str]]:
        """Each input with the expression for its value, `later` pairs after the index `pair`."""
        return [(signal, at.convert(at.element(pair, later))) for at, signal in self.inputs.items()]

    def stores(self, pair: str, locate: Locate, later: int = 0) -> list[str]:
        """The statements that write that pair's outputs. `locate` spells a signal's value."""
        outputs = self.outputs.items()
        return [f"{to.element(pair, later)} = {to.convert(locate(read))};" for to, read in outputs]


@dataclass(frozen=True)
class FusedLoop:
    """One loop that takes its pairs through every step, with the history in local variables."""

    before: list[str]
    control: str
    """What stands between the brackets of its `for`."""
    body: list[str]
    after: list[str]


@dataclass
class BlockPass:
    """A loop over a block, with no dependence between its iterations."""

    arrays: list[str] = field(default_factory=list)
    body: list[str] = field(default_factory=list)
    carries: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class BlockedLoop:
    """Several short loops over each block of pairs, which compilers can vectorize."""

    buffers: dict[str, CType]
    margin: int
    """Room for history in front of each buffer."""
    passes: list[BlockPass]
    helpers: set[str]


def fused(spec: LoopSpec) -> FusedLoop:
    """The dataflow as one loop of two pairs an iteration.

    A step runs on both pairs while its factors are in registers. More pairs would spill.
    A short chain of narrow steps gains more from few live values, so it takes the pairs in turn.
    """
    accesses, pairs = spec.accesses, 2
    # Moving pointers spare a register, but a strided one would step out of its array.
    counter = "i" * any(access.stride for access in accesses)
    before, body, after = _in_locals(spec, counter, pairs)
    if counter:
        return FusedLoop(before, "size_t i = 0; i < pairs;", [*body, f"i += {pairs};"], after)
    widths = {access.array: 1 if access.slot is None else 2 for access in accesses}
    body += [f"{array} += {width * pairs};" for array, width in widths.items()]
    # Gcc spills the least if it is the samples' pointer that ends the loop.
    samples = next(access for access in accesses if access.slot is not None)
    array, word = samples.array, samples.source if samples in spec.inputs else samples.target
    end = sum_text([(1, array), (widths[array], "pairs")])
    return FusedLoop(before, f"const {word} *const end = {end}; {array} != end;", body, after)


def plain(spec: LoopSpec) -> FusedLoop:
    """The dataflow as one loop of one pair an iteration."""
    before, body, after = _in_locals(spec, "i", 1)
    return FusedLoop(before, "size_t i = 0u; i < pairs; i++", body, after)


def single(spec: LoopSpec, pair: str = "i") -> list[str]:
    """The statements for one pair alone. They read and write the history in memory."""
    loads, stores = [], []
    for past, kept in _history(spec.flow):
        word = past.word
        loads.append(f"const {word} {local(past)} = {word.cast(kept, word.kept)};")
        stores.append(f"{kept} = {local(past, 1)};")
    return [*loads, *_iteration(spec, pair, 1), *stores]


def start(spec: LoopSpec) -> list[str]:
    """The statements that fill the history as if the first pair had been repeated for ever."""
    flow, needed = spec.flow, set(spec.flow.history)
    for node in reversed(flow.nodes):
        if node.signal in needed:
            needed.update(read.signal for read in node.reads)
    values = spec.loads("") + [(n.signal, _call(n, lambda r: r.signal.name)) for n in flow.nodes]
    body = [f"const {s.word} {s.name} = {value};" for s, value in values if s in needed]
    return body + [f"{kept} = {past.signal.name};" for past, kept in _history(flow)]


def local(read: DelayedSignal, pair: int = 0, pairs: int = 1) -> str:
    """The variable that holds `read` for one of an iteration's `pairs`, told apart by letters."""
    name, at = read.signal.name, pair - read.lag
    if at < 0:
        return f"{name}_{-at}"
    return f"{name}_{ascii_lowercase[at]}" if pairs > 1 else name


def blocked(spec: LoopSpec) -> BlockedLoop:
    """The dataflow as passes over a block. Signals that outlive their pass share buffers."""
    flow, stages = spec.flow, _stages(spec.flow)
    last_stage = max(stages[None], *stages.values())
    last_use = {read.signal: stages[node.signal] for node in flow.nodes for read in node.reads}
    last_use |= {read.signal: stages[None] for read in flow.outputs}
    history = flow.history
    in_memory = {s for s, stage in last_use.items() if stage > stages[s] or s in history}

    def locate(read: DelayedSignal) -> str:
        name = read.signal.name
        if read.signal not in in_memory:
            return name
        return f"({name} + i)[{-read.lag}]" if read.lag else f"{name}[i]"

    passes = [BlockPass() for _ in range(last_stage + 1)]
    buffers: dict[str, CType] = {}
    busy_until: dict[str, int] = {}
    values = spec.loads("done + i") + [(n.signal, _call(n, locate)) for n in flow.nodes]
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
    passes[stages[None]].body += spec.stores("done + i", locate)
    margin = max(history.values(), default=0)
    carries = {f"carry{signal.word.bits}" for signal in history}
    return BlockedLoop(buffers, margin, passes, {*carries, "MARGIN"} if buffers else carries)


def _history(flow: Dataflow) -> Iterator[tuple[DelayedSignal, str]]:
    """Each past value, oldest first, and where the state keeps it."""
    for signal, depth in flow.history.items():
        for lag in range(depth, 0, -1):
            yield DelayedSignal(signal, lag), f"h->{signal.name}[{depth - lag}]"


def _in_locals(spec: LoopSpec, first: str, pairs: int) -> tuple[list[str], list[str], list[str]]:
    """What stands before, in and after a loop that keeps the history in local variables."""
    before, body, after = [], _iteration(spec, first, pairs), []
    for past, kept in _history(spec.flow):
        word, name = past.word, local(past)
        before.append(f"{word} {name} = {word.cast(kept, word.kept)};")
        body.append(f"{name} = {local(past, pairs, pairs)};")
        after.append(f"{kept} = {name};")
    return before, body, after


def _iteration(spec: LoopSpec, first: str, pairs: int) -> list[str]:
    turn = {pair: partial(local, pair=pair, pairs=pairs) for pair in range(pairs)}
    nodes = spec.flow.nodes
    is_short = len(nodes) <= _SHORT_CHAIN and all(node.signal.word == NARROW for node in nodes)
    runs = [nodes] if is_short else [(node,) for node in nodes]
    body = []
    for run, p in product(runs, turn):
        values = spec.loads(first, p) if run is runs[0] else []
        values += [(node.signal, _call(node, turn[p])) for node in run]
        body += [f"const {s.word} {turn[p](DelayedSignal(s))} = {text};" for s, text in values]
        body += spec.stores(first, turn[p], p) if run is runs[-1] else []
    return body


def _stages(flow: Dataflow) -> dict[LoopSignal | None, int]:
    """The pass that makes each signal, and under None the pass that writes the outputs.

    A new pass begins where a step reads the past of a signal that the present pass makes.
    """
    stages: dict[LoopSignal | None, int] = dict.fromkeys(flow.inputs, 0)
    stage = 0
    for signal, reads in [*((n.signal, n.reads) for n in flow.nodes), (None, flow.outputs)]:
        stage += any(read.lag and stages[read.signal] == stage for read in reads)
        stages[signal] = stage
    return stages


def _call(node: StepCall, locate: Locate) -> str:
    target, *sources = ((locate(read), read.word) for read in node.reads)
    return node.function.call(target, sources)
