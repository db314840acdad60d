"""The sizes and tables of the C that writes and reads packed bands."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import accumulate

from liftgen.ir import packing
from liftgen.ir.design import Design


@dataclass(frozen=True)
class Packing:
    design: Design

    @property
    def word_bytes(self) -> int:
        return packing.word_bytes(self.design)

    @property
    def bands(self) -> list[str]:
        """The bands' names by level, and within a level in the order of their words."""
        return [band.name for k in self._levels for band in packing.bands_of(self.design, k)]

    @property
    def level_starts(self) -> list[int]:
        """Where each level starts in `bands`, and last that list's length."""
        return [0, *accumulate(len(packing.bands_of(self.design, k)) for k in self._levels)]

    @property
    def first_groups(self) -> list[int]:
        return [packing.first_group(self.design, level) for level in self._levels]

    @property
    def row_samples(self) -> int:
        """The samples for each value of the deepest level."""
        return self.design.tree.splits[-1].low.rate.denominator

    @property
    def flush_rows(self) -> list[int]:
        """For each level, the most values that a decimating stream's flush writes to a band."""
        rows = [0]
        for _ in self._levels:
            rows.append(rows[-1] // 2 + 1 + self.design.lifting.delay)  # a held value adds a pair
        return rows[1:]

    @property
    def _levels(self) -> range:
        return range(1, self.design.layout.levels + 1)
