"""One level along a signal or an image's row: its loops, and the steps at a frame's ends."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from liftgen.c import loops
from liftgen.c.dataflow import Dataflow, LoopSignal, frame_flow, stream_flow
from liftgen.c.kind import KernelKind
from liftgen.c.lanes import VectorLoop, vector_loop
from liftgen.c.loops import ArrayAccess, FractionBits, Limit
from liftgen.c.operations import total_reach
from liftgen.c.passes import SharedCode
from liftgen.c.words import CType, narrowest, plus, widest
from liftgen.ir.interval import Interval
from liftgen.ir.lifting import CHANNEL_NAMES, HIGH, LOW


@dataclass(frozen=True)
class EdgeStep:
    """A step on a short frame: `statement` runs at p = first, first + 2, ... up to `bound`."""

    first: int
    bound: str
    statement: str


@dataclass(frozen=True)
class LevelKernel(SharedCode):
    """The functions that run one level along a signal or a row."""

    kind: KernelKind
    parity: int
    sample: CType
    """The type of its interleaved side: a deeper level's samples are coefficients."""
    coeff: CType
    strided: bool
    plain: bool
    """Whether it has one simple loop, in place of the tuned shapes."""
    fraction_bits: int = 0
    """The bits by which its samples are shifted left on their way in, or right on their way out."""
    band_limits: tuple[Limit | None, Limit | None] = (None, None)
    sample_limit: Limit | None = None

    @property
    def takes_limits(self) -> bool:
        return any(limit and limit.member for limit in self.band_limits)

    @property
    def helpers(self) -> set[str]:
        """The helper functions, types and macros that its loops and its edges name."""
        used = set() if self.plain else set(self.blocked.helpers)
        used |= self.vector.helpers if self.vector else set()
        for access in self._spec.accesses:
            used |= access.helpers
            if access.limit and not self.kind.stream:
                used |= access.limit.helpers(self.work)
        if not self.kind.stream and any(map(self.reads_edges, self.arithmetic.functions)):
            used.add("edge")
        return used

    @cached_property
    def flow(self) -> Dataflow:
        steps, functions = self.arithmetic.steps, self.arithmetic.functions
        inputs = []
        for channel, size in enumerate(self.arithmetic.sizes.inputs):
            band, phase = f"{CHANNEL_NAMES[channel]}0", ("even", "odd")[self._slot(channel)]
            inputs.append(LoopSignal(band if self.inverse else phase, narrowest(size)))
        if self.kind.stream:
            return stream_flow(self.design.lifting, steps, functions, inputs, inverse=self.inverse)
        return frame_flow(functions, inputs, self.parity)

    @cached_property
    def fused(self) -> loops.FusedLoop:
        return loops.plain(self._spec) if self.plain else loops.fused(self._spec)

    @property
    def repeats(self) -> bool:
        """Whether a second copy of the fused body may repay its flash."""
        wide = any("MULTIPLY64" in function.helpers for function in self.arithmetic.functions)
        return self.design.layout.levels == 1 or not wide

    @cached_property
    def single(self) -> list[str]:
        """For short calls, and for the pairs that the loops leave over."""
        return loops.single(self._spec)

    @cached_property
    def start(self) -> list[str]:
        """What fills the history from a record's first pair. Empty if zeros will do."""
        return loops.start(self._spec) if self.design.layout.start == "first" else []

    @cached_property
    def vector(self) -> VectorLoop | None:
        # An image's deepest level sets the type of all its lines, but the first ones do the work.
        may_narrow = self.design.layout.image is not None and not self.inverse
        return None if self.plain else vector_loop(self._spec, may_narrow=may_narrow)

    @cached_property
    def blocked(self) -> loops.BlockedLoop:
        return loops.blocked(self._spec)

    @cached_property
    def reach(self) -> int:
        """How far from its own position a frame's result can depend on an input."""
        # An unpaired value borrows from the pair before it.
        borrowed = 2 * self.design.lifting.scale_unpaired
        return total_reach(self.arithmetic.steps, periodic=self.kind.periodic) + borrowed

    @property
    def rim(self) -> int:
        """The values at each end of a frame that the loops cannot give."""
        return max(self.reach, 2 * self.flow.lag + 1)

    @property
    def window(self) -> int:
        """An even number of samples at a frame's end, enough to decide its rim."""
        return (self.rim + self.reach + 1) // 2 * 2

    @cached_property
    def work(self) -> CType:
        """The type of a short frame, which holds every signal in turn."""
        signals = [*self.flow.inputs, *(node.signal for node in self.flow.nodes)]
        words = [signal.word for signal in signals]
        return widest(self.coeff, *words, self._rounded).stored

    @cached_property
    def edge_steps(self) -> list[EdgeStep]:
        steps = []
        for function in self.arithmetic.functions:
            step, first = function.operation, function.operation.target ^ self.parity
            places = [plus("p", distance) for distance in step.distances_at(self.parity)]
            if self.reads_edges(function):
                places, bound = [f"edge({place}, n)" for place in places], "n"
            else:
                bound = "n" if first else "(n - 1)"
            call = function.call(("x[p]", self.work), [(f"x[{at}]", self.work) for at in places])
            steps.append(EdgeStep(first, bound, f"x[p] = {self.work.cast(call, function.result)};"))
        return steps

    def edge_saturation(self, limit: Limit) -> str:
        return self.work.cast(limit.apply("x[p]", self.work), limit.word(self.work))

    @property
    def edge_fraction(self) -> str:
        """A short frame's value, with its fraction bits added or rounded away."""
        return FractionBits(self.fraction_bits, self.inverse, self.work).apply("x[p]", self.work)

    @property
    def _rounded(self) -> CType:
        """The type that holds its outputs, with the half that rounds an inverse's fraction bits."""
        half = Interval(0, 1 << self.fraction_bits >> 1 if self.inverse else 0)
        return narrowest(*(size + half for size in self.arithmetic.sizes.outputs))

    def _slot(self, channel: int) -> int:
        """The channel's place in a pair of samples: 0 or 1."""
        return channel ^ (not self.design.lifting.swap if self.kind.stream else self.parity)

    @cached_property
    def _spec(self) -> loops.LoopSpec:
        flow, stride = self.flow, "stride" * self.strided

        def band(channel: int, source: CType, target: CType) -> ArrayAccess:
            limit, negate = self.band_limits[channel], self.design.lifting.negate[channel]
            return ArrayAccess(CHANNEL_NAMES[channel], None, "", source, target, limit, negate)

        def samples(array: str, channel: int, source: CType, target: CType) -> ArrayAccess:
            slot, limit, bits = self._slot(channel), self.sample_limit, self.fraction_bits
            word = widest(source, self._rounded) if self.inverse else target
            fraction = FractionBits(bits, self.inverse, word) if bits else None
            return ArrayAccess(array, slot, stride, source, target, limit, fraction=fraction)

        ins, outs, by_slot = flow.inputs, flow.outputs, sorted((LOW, HIGH), key=self._slot)
        if self.inverse:
            inputs = {band(c, self.coeff, ins[c].word): ins[c] for c in (LOW, HIGH)}
            outputs = {samples("out", c, outs[c].word, self.sample): outs[c] for c in by_slot}
        else:
            inputs = {samples("in", c, self.sample, ins[c].word): ins[c] for c in by_slot}
            outputs = {band(c, outs[c].word, self.coeff): outs[c] for c in (LOW, HIGH)}
        return loops.LoopSpec(flow, inputs, outputs)
