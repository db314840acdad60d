"""The proven range of every signal: what the back ends size their words by."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from liftgen.ir.interval import Interval

PassName = Literal["first", "low", "high"]
"""A 1-D level has only the pass "first". In an image, "first" runs along `first_axis`; "low" and
"high" run along the other axis, over the two bands that "first" gives."""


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
    """Keyed by (level from 1, pass). `inverse` holds for arbitrary coefficients."""

    forward: Mapping[tuple[int, PassName], PassRanges]
    inverse: Mapping[tuple[int, PassName], PassRanges]
