"""A kernel: one level along a signal or a row, from its ports to its loops and its edges."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from liftgen.c import loops
from liftgen.c.dataflow import Dataflow, Signal, frame_flow, stream_flow
from liftgen.c.lanes import VectorLoop, vector_loop
from liftgen.c.loops import Limit, Port
from liftgen.c.operations import total_reach
from liftgen.c.passes import Arithmetic
from liftgen.c.words import Word, narrowest, plus, widest
from liftgen.ir.design import Design
from liftgen.ir.lifting import CHANNEL_NAMES, HIGH, LOW


@dataclass(frozen=True)
class EdgeStep:
    """A step on a short frame: `statement` runs at p = first, first + 2, ... up to `bound`."""

    first: int
    bound: str
    statement: str


@dataclass(frozen=True)
class Kernel:
    name: str
    design: Design
    inverse: bool
    levels: tuple[int, ...]
    arithmetic: Arithmetic
    parity: int
    sample: Word
    """The type of its interleaved side: a deeper level's samples are coefficients."""
    coeff: Word
    strided: bool
    band_limits: tuple[Limit | None, Limit | None] = (None, None)
    sample_limit: Limit | None = None

    @property
    def takes_limits(self) -> bool:
        return any(limit and limit.member for limit in (*self.band_limits, self.sample_limit))

    @cached_property
    def flow(self) -> Dataflow:
        lifting, arithmetic = self.design.lifting, self.arithmetic
        inputs = []
        for channel, size in enumerate(arithmetic.sizes.inputs):
            name = (
                f"{CHANNEL_NAMES[channel]}0"
                if self.inverse
                else ("even", "odd")[self._slot(channel)]
            )
            inputs.append(Signal(name, narrowest(size)))
        if self.design.layout.edges != "stream":
            return frame_flow(arithmetic.functions, inputs, self.parity)
        steps, functions = arithmetic.steps, arithmetic.functions
        return stream_flow(lifting, steps, functions, inputs, inverse=self.inverse)

    @cached_property
    def fused(self) -> loops.FusedLoop:
        return loops.fused(self.flow, *self._ports)

    @cached_property
    def single(self) -> list[str]:
        """For short calls, and for the pairs that the loops leave over."""
        return loops.single(self.flow, *self._ports)

    @cached_property
    def vector(self) -> VectorLoop | None:
        return vector_loop(self.flow, *self._ports)

    @cached_property
    def blocked(self) -> loops.BlockedLoop:
        return loops.blocked(self.flow, *self._ports)

    @cached_property
    def reach(self) -> int:
        periodic = self.design.layout.edges == "periodic"
        # An unpaired value borrows from the pair before it.
        borrowed = 2 * self.design.lifting.scale_unpaired
        return total_reach(list(self.arithmetic.steps), periodic=periodic) + borrowed

    @property
    def rim(self) -> int:
        """The values at each end of a frame that the loops cannot give."""
        return max(self.reach, 2 * self.flow.lag + 1)

    @property
    def window(self) -> int:
        """An even number of samples at a frame's end, enough to decide its rim."""
        return (self.rim + self.reach + 1) // 2 * 2

    @cached_property
    def work(self) -> Word:
        """The type of a short frame, which holds every signal in turn."""
        signals = [*self.flow.inputs, *(node.signal for node in self.flow.nodes)]
        words = [signal.word for signal in signals]
        return widest(self.coeff, *words, narrowest(*self.arithmetic.sizes.outputs)).stored

    @cached_property
    def edge_steps(self) -> list[EdgeStep]:
        steps = []
        for function in self.arithmetic.functions:
            step, first = function.operation, function.operation.target ^ self.parity
            places = [plus("p", distance) for distance in step.distances_at(self.parity)]
            if step.distances is not None or self.design.lifting.scale_unpaired:
                places, bound = [f"edge({place}, n)" for place in places], "n"
            else:
                bound = "n" if first else "n - 1"
            call = function.call(("x[p]", self.work), [(f"x[{at}]", self.work) for at in places])
            steps.append(EdgeStep(first, bound, f"x[p] = {self.work.cast(call, function.result)};"))
        return steps

    def edge_saturation(self, limit: Limit) -> str:
        return self.work.cast(*limit.apply("x[p]", self.work))

    def _slot(self, channel: int) -> int:
        if self.design.layout.edges == "stream":
            return channel ^ (not self.design.lifting.swap)
        return channel ^ self.parity

    @cached_property
    def _ports(self) -> tuple[list[Port], list[Port]]:
        stride = "stride" * self.strided
        array = "out" if self.inverse else "in"
        bands, samples = [], []
        for channel in (LOW, HIGH):
            entering = self.flow.inputs[channel].word
            leaving = self.flow.outputs[channel].signal.word
            if self.inverse:
                band, sample = (self.coeff, entering), (leaving, self.sample)
            else:
                band, sample = (leaving, self.coeff), (self.sample, entering)
            limit, negate = self.band_limits[channel], self.design.lifting.negate[channel]
            bands.append(Port(CHANNEL_NAMES[channel], None, "", *band, limit, negate))
            samples.append(Port(array, self._slot(channel), stride, *sample, self.sample_limit))
        return (bands, samples) if self.inverse else (samples, bands)
