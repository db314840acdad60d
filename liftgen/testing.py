"""The stimuli and a scoreboard, for your own cocotb tests. The model is `liftgen.forward`."""

from __future__ import annotations

import operator
from typing import SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from liftgen import model
from liftgen.errors import LiftgenError
from liftgen.ir.design import Design
from liftgen.sim.scoreboard import Comparer
from liftgen.sim.vectors import SAMPLES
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
        arrays = {SAMPLES: checked} if inverse else model.forward(design, checked)
        self._bands = {k: Comparer(name, k, v.shape, v.ravel().tolist()) for k, v in arrays.items()}

    @property
    def done(self) -> bool:
        """Whether all values have come."""
        return all(comparer.done for comparer in self._bands.values())

    def add(self, band: str, value: SupportsIndex) -> None:
        """Take the band's next value. A wrong or a surplus one raises AssertionError."""
        if band not in self._bands:
            raise LiftgenError(f"there is no band {band!r}; give one of {', '.join(self._bands)}")
        self._bands[band].add([operator.index(value)])

    def finish(self) -> None:
        """Raise AssertionError if any value is still to come."""
        for comparer in self._bands.values():
            comparer.finish()
