"""The gain from any level's input to the signals of any later level, along one axis."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from liftgen.proof.bounds import Gain
from liftgen.proof.forms import input_weights
from liftgen.proof.interior import interior_gain, smoothing
from liftgen.proof.level import level_forms
from liftgen.proof.stage import Stage
from liftgen.proof.survey import Window, survey

SURVEY_BUDGET = 1.5e9  # for each of the two kinds of survey, in the units of `Window.cost`
_STREAM_BUDGET = 4e10  # multiplications for one depth of a stream


class Tree:
    """Levels count from 0 here. `depths` are how many levels a survey spans: of all signals, and
    of the two outputs alone, which cost less and matter more, as later levels build on them."""

    def __init__(self, stages: Sequence[Stage], budget: float) -> None:
        self.stages = tuple(stages)
        self.is_stream = stages[0].wiring.edges == "stream"
        self.depths = {False: 1, True: 1}
        self._gains: dict[tuple[int, int], Gain] = {}
        surveyed = not self.is_stream and all(stage.wiring.is_affordable for stage in stages)
        for outputs_only in (False, True) if surveyed else ():
            depth = self.depths[False]
            while depth < len(stages) and self._cost(depth + 1, outputs_only) <= budget:
                depth += 1
            self.depths[outputs_only] = depth

    def gain(self, first: int, last: int) -> Gain:
        """From the input of level `first` to each signal of level `last`, rounding aside."""
        if (first, last) not in self._gains:
            gain = self._direct_gain(first, last)
            for cut in range(first + 1, last + 1):
                gain &= self.gain(cut, last).after(self.gain(first, cut - 1)[-2])
            self._gains[first, last] = gain
        return self._gains[first, last]

    def window(self, first: int, last: int, depth: int, outputs_only: bool) -> Window:
        """The top `depth` levels from `first` to `last`."""
        cut = max(first, last + 1 - depth)
        margins = self._margins() if cut > first else None
        return Window.of(self.stages[cut : last + 1], outputs_only, margins)

    def _cost(self, depth: int, outputs_only: bool) -> float:
        spans = [(first, last) for last in range(len(self.stages)) for first in range(last)]
        return sum(window.cost for window in {self.window(*s, depth, outputs_only) for s in spans})

    def _margins(self) -> tuple[int, int]:
        """Low values further than this from the ends see no edge, however many levels made them:
        the cones of those levels count half, a quarter, and so on."""
        before, after = map(max, zip(*(stage.wiring.cone for stage in self.stages), strict=True))
        wiring = self.stages[0].wiring
        seams = abs(wiring.rotation) + 2 if wiring.edges == "periodic" else 0
        return before + seams, after + 1 + seams

    def _direct_gain(self, first: int, last: int) -> Gain:
        top = self.stages[last]
        if first == last:
            level = level_forms(top.wiring)
            return (level.low + level.high)[:, top.meets(level.lengths)].worst()
        parts = np.full((3, top.wiring.signals), np.inf)
        if self.is_stream:
            if top.wiring.signals * top.wiring.settled**2 << (last - first) <= _STREAM_BUDGET:
                return interior_gain((top.wiring,) * (last - first), top.wiring)
            return Gain(*parts)
        surveyed = 1
        for outputs_only, depth in self.depths.items():
            if min(depth, last + 1 - first) > surveyed:
                window = self.window(first, last, depth, outputs_only)
                gain = tuple(self._surveyed_gain(window, first, last))
                parts[:, window.signals] = np.fmin(parts[:, window.signals], gain)
                surveyed = depth
        return Gain(*parts)

    def _surveyed_gain(self, window: Window, first: int, last: int) -> Gain:
        found = survey(window)
        if window.margins is None:
            return found.whole.worst().widened(found.error)
        cut = last - len(window.lower)
        below = self.gain(first, cut - 1)[-2]
        smooth = smoothing(tuple(stage.wiring for stage in self.stages[first:cut]))
        gains = smooth.gain(found.inner, found.bend) + found.outer.after(below)
        gains &= found.whole.after(below)
        error = found.error * (below.total + smooth.direct.total + 4 * smooth.curvature)
        is_lone = found.origins[:, 0] == 1
        gain = gains[:, ~is_lone].worst().widened(2 * error)
        if is_lone.any():
            # A frame of one sample may be short all through the window, and gain nothing from its
            # depth. But it is just a low value of the level before, whose gain is known.
            lone = Gain.of(input_weights(window.top.wiring, 1)[window.signals, 0])
            gain |= lone.after(self.gain(first, last - 1)[-2])
        return gain


@lru_cache(maxsize=16)
def tree_of(stages: tuple[Stage, ...], budget: float) -> Tree:
    return Tree(stages, budget)
