"""One level of a design as a reader follows it: by time for a stream, by position for a frame."""

from __future__ import annotations

from dataclasses import dataclass, replace

from liftgen.ir.design import Design
from liftgen.ir.lifting import HIGH, LOW, Step
from liftgen.ranges import prove
from liftgen.wording import indexed, linear_text

CHANNELS = ("a", "d")


@dataclass(frozen=True)
class FlowStep:
    """`target[n] = sign * target[n - delay] + ((sum(c * other[n + k]) + offset) >> shift)`."""

    target: int
    delay: int = 0
    terms: tuple[tuple[int, int], ...] = ()
    """The pairs (k, c), the latest sample first."""
    offset: int = 0
    shift: int = 0
    sign: int = 1
    number: int | None = None
    """Which lifting step it is, from 1. A bare delay or change of sign is none."""
    bits: int | None = None
    """The proven width of its result."""

    @property
    def equation(self) -> str:
        return f"{CHANNELS[self.target]}[n] = {self.value}"

    @property
    def value(self) -> str:
        """The equation's right-hand side."""
        kept = "-" * (self.sign < 0) + indexed(CHANNELS[self.target], -self.delay)
        terms = [(tap, indexed(CHANNELS[1 - self.target], lead)) for lead, tap in self.terms]
        if not terms:
            return kept
        if not self.shift:
            return linear_text([(1, kept), *terms], self.offset)
        total = linear_text(terms, self.offset)
        return f"{kept} + ({f'({total})' if terms[1:] or self.offset else total} >> {self.shift})"

    @property
    def coefficients(self) -> list[float]:
        return [tap / 2**self.shift for _, tap in self.terms]


@dataclass(frozen=True)
class SignalFlow:
    inputs: tuple[str, ...]
    """The samples that start in each channel."""
    stages: tuple[FlowStep, ...]
    output_bits: tuple[int, ...]


def flow_of(design: Design) -> SignalFlow:
    """The steps of level 1 along the first axis, with their proven widths."""
    lifting, layout = design.lifting, design.layout
    last = []
    if layout.is_stream:
        starts = [1 - phase - 2 * delay for phase, delay in enumerate(lifting.input_delays)]
        starts = starts[::-1] if lifting.swap else starts
        stages = [*map(_causal, lifting.steps), *map(FlowStep, (LOW, HIGH), lifting.output_delays)]
    else:
        parity = design.tree.splits[0].parity
        phase = lifting.phase if layout.edges == "periodic" else 0
        starts = [parity + phase, 1 - parity + phase]
        stages = []
        for step in lifting.aligned:
            gap = starts[step.target] - starts[1 - step.target]
            terms = tuple(((distance + gap) // 2, tap) for distance, tap in reversed(step.taps))
            stages.append(FlowStep(step.target, 0, terms, step.offset, step.shift, number=0))
        last = [FlowStep(HIGH, phase)]
    stages += map(_causal, lifting.scaling)
    stages += [FlowStep(band, sign=-1) for band in (LOW, HIGH) if lifting.negate[band]]

    ranges = prove(lifting, layout, design.widths).forward[design.tree.splits[0]]
    steps = (index for index, stage in enumerate(stages) if stage.number is not None)
    for number, (index, proven) in enumerate(zip(steps, ranges.steps, strict=True), 1):
        stages[index] = replace(stages[index], number=number, bits=proven.result.bits)
    return SignalFlow(
        tuple(indexed("x", start, "2n") for start in starts),
        tuple(stage for stage in stages + last if stage != FlowStep(stage.target)),
        tuple(interval.bits for interval in ranges.outputs),
    )


def _causal(step: Step) -> FlowStep:
    terms = tuple((-lag, tap) for lag, tap in enumerate(step.taps) if tap)
    return FlowStep(step.target, step.delay, terms, step.offset, step.shift, number=0)
