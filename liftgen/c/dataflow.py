"""One level as signals that advance one pair at a time. Every shape of loop is made from this."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from liftgen.c.operations import Operation
from liftgen.c.steps import StepFunction
from liftgen.c.words import CType
from liftgen.ir.lifting import CHANNEL_NAMES, HIGH, LOW, Lifting


@dataclass(frozen=True)
class LoopSignal:
    """An input of the loops or a step's result: the name and the type of its C variable."""

    name: str
    word: CType


@dataclass(frozen=True)
class DelayedSignal:
    """A signal as it was `lag` pairs ago."""

    signal: LoopSignal
    lag: int = 0

    @property
    def word(self) -> CType:
        return self.signal.word

    def delayed(self, pairs: int) -> DelayedSignal:
        return replace(self, lag=self.lag + pairs)


@dataclass(frozen=True)
class StepCall:
    """`signal = function(target, *sources)`, once for each pair."""

    signal: LoopSignal
    function: StepFunction
    target: DelayedSignal
    sources: tuple[DelayedSignal, ...]

    @property
    def reads(self) -> tuple[DelayedSignal, ...]:
        return self.target, *self.sources


@dataclass(frozen=True)
class Dataflow:
    """`inputs` and `outputs` are the low and the high channel."""

    inputs: tuple[LoopSignal, ...]
    nodes: tuple[StepCall, ...]
    outputs: tuple[DelayedSignal, ...]
    lag: int = 0
    """In a frame, the pairs by which the outputs trail the inputs."""

    @property
    def history(self) -> dict[LoopSignal, int]:
        """How many past values to keep, for each signal that needs any."""
        depths = dict.fromkeys([*self.inputs, *(node.signal for node in self.nodes)], 0)
        for read in [*self.outputs, *(read for node in self.nodes for read in node.reads)]:
            depths[read.signal] = max(depths[read.signal], read.lag)
        return {signal: depth for signal, depth in depths.items() if depth}


def stream_flow(
    lifting: Lifting,
    steps: Sequence[Operation],
    functions: Sequence[StepFunction],
    inputs: Sequence[LoopSignal],
    *,
    inverse: bool,
) -> Dataflow:
    """The dataflow of a stream, in which every step reads only the past.

    A delay cannot be undone, so the inverse delays the other channel by as much.
    """
    input_delays = lifting.input_delays[::-1] if lifting.swap else lifting.input_delays
    lifts = [step for step in steps if step.distances is not None]
    scalings = [step for step in steps if step.distances is None]
    stages: list[Operation | tuple[int, int]]
    stages = [input_delays, *lifts, lifting.output_delays, *scalings]
    if inverse:
        stages = [*scalings, lifting.output_delays[::-1], *lifts, input_delays[::-1]]
    by_number = {function.operation.number: function for function in functions}
    channels = [DelayedSignal(signal) for signal in inputs]
    nodes = []
    for stage in stages:
        if not isinstance(stage, Operation):
            channels = list(map(DelayedSignal.delayed, channels, stage))
            continue
        target, other = stage.target, 1 - stage.target
        if not inverse:
            channels[target] = channels[target].delayed(stage.delay)
        if stage.taps:
            sources = tuple(channels[other].delayed(lag) for lag in stage.lags)
            nodes.append(_node(by_number[stage.number], channels[target], sources))
            channels[target] = DelayedSignal(nodes[-1].signal)
        if inverse:
            channels[other] = channels[other].delayed(stage.delay)
    return Dataflow(tuple(inputs), tuple(nodes), tuple(channels))


def frame_flow(
    functions: Sequence[StepFunction], inputs: Sequence[LoopSignal], parity: int
) -> Dataflow:
    """The dataflow of a frame away from its ends. Each step runs as soon as its operands exist."""
    channels, lags = list(inputs), [0, 0]
    nodes = []
    for function in functions:
        target, other = function.operation.target, 1 - function.operation.target
        position = target ^ parity
        ahead = [(position + r) // 2 for r in function.operation.distances_at(parity)]
        lag = max(lags[target], lags[other] + max(ahead))
        sources = tuple(
            DelayedSignal(channels[other], lag - lags[other] - pairs) for pairs in ahead
        )
        nodes.append(_node(function, DelayedSignal(channels[target], lag - lags[target]), sources))
        channels[target], lags[target] = nodes[-1].signal, lag
    outputs = tuple(DelayedSignal(channels[c], max(lags) - lags[c]) for c in (LOW, HIGH))
    return Dataflow(tuple(inputs), tuple(nodes), outputs, max(lags))


def _node(
    function: StepFunction, target: DelayedSignal, sources: tuple[DelayedSignal, ...]
) -> StepCall:
    name = f"{CHANNEL_NAMES[function.operation.target]}{function.operation.number}"
    return StepCall(LoopSignal(name, function.result), function, target, sources)
