"""What a denoiser or an energy monitor promises of its rate and its delay."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from math import ceil

from liftgen.hardware.cores.core import CoreSummary
from liftgen.hardware.folded.core import FoldedProgram


@dataclass(frozen=True, kw_only=True)
class OperationSummary(CoreSummary):
    """All figures are upper bounds, for a sink that is always ready.

    `latency` counts from the beat that completes a result, for a source no faster than `pace`:
    to that sample for a denoiser, and to the packet's last beat for a monitor. `record_clocks`
    counts from a denoiser's input tlast to the clock in which the next record can keep that pace.
    """

    beat_clocks: Fraction
    """That an input beat takes, in the mean."""
    pace: Fraction | None
    """If beats are this many clocks apart or more, each is taken before the next is due. None if
    the core promises only the mean."""
    start_clocks: int
    """From a reset until that holds."""
    delay: int = 0
    """For a denoiser: sample n leaves without waiting for any input after sample n + delay."""


@dataclass(frozen=True)
class Load:
    """Any n successive input beats cause at most n * mean + burst clocks of work."""

    mean: Fraction
    burst: Fraction = Fraction(0)

    @classmethod
    def of(cls, code: FoldedProgram) -> Load:
        workload, layout = code.workload, code.layout
        burst = workload.longest_wait(workload.mean)
        if layout.start == "first":  # each split fills its windows once, in part of the program
            burst += len(code.program.instructions) * len(layout.tree.splits) * layout.channels
        return cls(workload.mean, burst)

    def __add__(self, other: Load) -> Load:
        return Load(self.mean + other.mean, self.burst + other.burst)

    @property
    def longest_wait(self) -> Fraction:
        """From a beat until its work is done, if the beats are at least `mean` clocks apart."""
        return self.mean + self.burst

    def fifo_depth(self, pace: Fraction) -> int:
        """The beats that must be stored, so that each is taken before the next is due."""
        return 0 if self.longest_wait <= pace else ceil(self.longest_wait / pace) + 1

    def fastest_pace(self, depth: int) -> Fraction:
        """The fewest clocks between beats for which a FIFO of `depth` is enough."""
        return max(self.mean, self.longest_wait / max(1, depth - 1))
