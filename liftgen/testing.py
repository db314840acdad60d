"""The stimuli and a scoreboard, for your own cocotb tests. The model is `liftgen.forward`."""

from __future__ import annotations

import operator
from typing import SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from liftgen import model
from liftgen.errors import LiftgenError
from liftgen.ir.design import Design
from liftgen.sim.scoreboard import Failure, Mismatch
from liftgen.testbench.stimuli import long_cases, short_cases

__all__ = ["Scoreboard", "stimuli"]


def stimuli(design: Design) -> list[tuple[str, NDArray[np.int64]]]:
    """The inputs that `liftgen verify` uses, each with its name."""
    cases = (*short_cases(design), *long_cases(design))
    return [(case.name, case.samples.copy()) for case in cases if case.samples is not None]


class Scoreboard:
    """Takes the values of one record as they come, and raises AssertionError at a wrong one.

    Bands may come in any order, but each band's own values come row by row, channels last.
    """

    def __init__(
        self, design: Design, samples: ArrayLike, name: str = "input", *, inverse: bool = False
    ) -> None:
        """With `inverse`, it expects the samples themselves, under the name "samples"."""
        checked = model.check_samples(design, samples)
        self._expected = {"samples": checked} if inverse else model.forward(design, checked)
        self._name, self._counts = name, dict.fromkeys(self._expected, 0)

    @property
    def done(self) -> bool:
        return all(self._counts[band] == values.size for band, values in self._expected.items())

    def add(self, band: str, value: SupportsIndex) -> None:
        if band not in self._expected:
            raise LiftgenError(
                f"there is no band {band!r}; give one of {', '.join(self._expected)}"
            )
        values, index, got = self._expected[band], self._counts[band], operator.index(value)
        if index == values.size:
            raise Failure(f'"{self._name}": {band} has more than {index} values')
        if got != (wanted := int(values.flat[index])):
            position = list(map(int, np.unravel_index(index, values.shape)))
            named = None if band == "samples" else band
            raise Failure(Mismatch(self._name, named, position, wanted, got))
        self._counts[band] += 1

    def finish(self) -> None:
        """Raise AssertionError if any value is still to come."""
        for band, values in self._expected.items():
            if (count := self._counts[band]) < values.size:
                raise Failure(f'"{self._name}": {band} has {count} of its {values.size} values')
