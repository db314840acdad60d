"""The proven range of every signal: what the back ends size their words by."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from liftgen.ir.interval import Interval
from liftgen.ir.tree import Split


@dataclass(frozen=True)
class StepRanges:
    accumulator: Interval
    """The sum of products plus the offset, before the shift."""
    result: Interval
    """The target channel after the step."""


@dataclass(frozen=True)
class PassRanges:
    """One run of a `Lifting`, in the order of execution. Pairs are (low, high) channels.

    Forward: `inputs` (after any level shift), `steps + scaling`, negation and doubling, `outputs`.
    Inverse: `inputs` (saturated), negation and halving, the same steps last to first, and
    `outputs` before any level shift or saturation. Every interval holds zero.
    """

    inputs: tuple[Interval, Interval]
    steps: tuple[StepRanges, ...]
    outputs: tuple[Interval, Interval]

    def __or__(self, other: PassRanges) -> PassRanges:
        """The ranges of a datapath that serves both."""
        steps = zip(self.steps, other.steps, strict=True)
        return PassRanges(
            (self.inputs[0] | other.inputs[0], self.inputs[1] | other.inputs[1]),
            tuple(StepRanges(a.accumulator | b.accumulator, a.result | b.result) for a, b in steps),
            (self.outputs[0] | other.outputs[0], self.outputs[1] | other.outputs[1]),
        )


@dataclass(frozen=True)
class Ranges:
    """The ranges of each split of the tree. `inverse` holds for arbitrary coefficients."""

    forward: Mapping[Split, PassRanges]
    inverse: Mapping[Split, PassRanges]

    def of(self, *, inverse: bool) -> Mapping[Split, PassRanges]:
        return self.inverse if inverse else self.forward
