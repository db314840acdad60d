"""Find where the expected values begin in what a design gives."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from liftgen.testbench.stimuli import Samples

_COMPARED = 64
_RESEMBLES = 0.4
"""A `distance` below this is no accident. Unrelated noise has about 0.8."""


@dataclass(frozen=True)
class Alignment:
    """Expected value i is given value `skipped + stride * i`."""

    skipped: int = 0
    stride: int = 1

    def taken(self, given: Samples) -> Samples:
        return given[self.skipped :: self.stride]

    def needed(self, count: int) -> int:
        """The given values that hold this many expected ones."""
        return self.skipped + self.stride * (count - 1) + 1 if count else 0


def distance(wanted: Samples, got: Samples) -> float:
    """From 0 for equal values to 1. A wrong rounding hardly counts, so that it can be aligned."""
    if not len(wanted):
        return 0.0
    spread = float(np.abs(wanted - np.median(wanted)).mean()) + 1
    count = min(len(wanted), len(got))
    errors = np.abs(got[:count].astype(float) - wanted[:count]) / spread
    return float(np.minimum(errors, 1).sum() + len(wanted) - count) / len(wanted)


def align(
    wanted: Sequence[Samples],
    given: Sequence[Samples],
    skips: Iterable[int],
    strides: Iterable[int],
) -> Alignment | None:
    """The best for all these runs together. It skips a negative number if values are missing."""
    best, least = None, _RESEMBLES * len(wanted)
    for stride, skipped in product(strides, skips):
        total = 0.0
        for values, got in zip(wanted, given, strict=True):
            part = values[max(0, -skipped) :][:_COMPARED]
            total += (
                distance(part, got[max(0, skipped) :: stride]) if len(part) else len(values) > 0
            )
            if total >= least:
                break
        if total < least:
            best, least = Alignment(skipped, stride), total
        if least == 0:
            break
    return best
