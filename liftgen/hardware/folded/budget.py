"""Whether a folded core keeps up with a sample rate, and what it needs for that."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import ceil

from liftgen.hardware.cores.input_fifo import InputBudget

RELEASE_CLOCKS = 2
"""For a word that was held back at a record's end to leave, before the next one follows."""


@dataclass(frozen=True)
class Workload:
    """Upper bounds on a program's clocks, while neither port makes it wait."""

    rows: Sequence[int]
    """For one channel, each sample of a period of the packed order."""
    channels: int
    per_record: int
    """What a record's start and end take beyond that, for all channels."""

    @property
    def mean(self) -> Fraction:
        """For a sample of one channel."""
        return Fraction(sum(self.rows), len(self.rows))

    def longest_wait(self, beat_clocks: Fraction) -> Fraction:
        """Within a record, the most clocks by which the core falls behind evenly spaced samples."""
        behind = longest = Fraction(0)
        for clocks in (*self.rows, *self.rows):  # Lindley's recursion has settled after a period
            behind = max(Fraction(0), behind + self.channels * (clocks - beat_clocks))
            longest = max(longest, behind)
        return longest

    def fifo_depth(self, beat_clocks: Fraction, *, across_records: bool) -> int:
        """The samples that must be stored, beside the one that may wait on the port."""
        wait = self.longest_wait(beat_clocks) + across_records * self.per_record
        return ceil(wait / beat_clocks) if wait + 3 > beat_clocks else 0

    def shortest_record(self, beat_clocks: Fraction) -> int:
        """The fewest samples in which the core makes up for a record's start and end."""
        if max(self.rows) + self.per_record <= beat_clocks:
            return 1
        # A record may stop at the worst point of a period.
        owed = self.per_record + self.longest_wait(beat_clocks)
        return ceil(owed / (self.channels * (beat_clocks - self.mean)))

    def input_budget(self, allowed: Fraction) -> InputBudget:
        """The FIFO for a source that cannot wait, and the fastest whole pace that it allows."""
        paces = range(int(self.mean) + 1, ceil(allowed) + 1)
        spare = self.fifo_depth(allowed, across_records=True)

        def is_enough(pace: int) -> bool:
            return self.longest_wait(Fraction(pace)) + self.per_record <= (spare + 1) * pace

        pace = Fraction(paces[min(bisect_left(paces, True, key=is_enough), len(paces) - 1)])
        tail = self.per_record + ceil(self.longest_wait(pace))
        depth = spare + 2 + self.channels  # a whole row may come at once
        return InputBudget(pace, tail, depth, self.shortest_record(pace) * self.channels)
