"""The gain from any level's input to the signals of any later level, along one axis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from liftgen.ranges.bounds import Gain
from liftgen.ranges.descent import Descent, descent
from liftgen.ranges.flush import flushed_gain, late_taps
from liftgen.ranges.interior import interior_gain
from liftgen.ranges.level import level_forms
from liftgen.ranges.stage import Stage, Window
from liftgen.ranges.survey import survey, survey_cost


@dataclass(frozen=True)
class Effort:
    """What one axis of a short filter may spend, roughly in nanoseconds. Costs are estimated and
    never timed, so that the result does not depend on the machine."""

    surveys: float = 8e8
    descents: float = 5e8
    stream: float = 3e9


DEFAULT_EFFORT = Effort()


class Tree:
    """Levels count from 0 here."""

    def __init__(self, stages: Sequence[Stage], effort: Effort) -> None:
        self.stages = tuple(stages)
        self.is_stream = stages[0].wiring.edges == "stream"
        self._effort = effort
        self._gains: dict[tuple[int, int], Gain] = {}

    def gain(self, first: int, last: int) -> Gain:
        """From the input of level `first` to each signal of level `last`, rounding aside."""
        if self.is_stream:  # its levels are all alike
            first, last = 0, last - first
        if (first, last) not in self._gains:
            gain = self._direct_gain(first, last)
            for cut in range(first + 1, last + 1):
                gain &= self.gain(cut, last).after(self.gain(first, cut - 1)[-2])
            self._gains[first, last] = gain
        return self._gains[first, last]

    @cached_property
    def depth(self) -> int:
        """How many levels of frames are written out in full."""
        cost = 0.0
        for depth in range(1, len(self.stages)):
            firsts = range(len(self.stages) - depth)
            cost += sum(map(survey_cost, {self.window(first, first + depth) for first in firsts}))
            if cost > self._effort.surveys * self._patience:
                return depth
        return len(self.stages)

    @property
    def _patience(self) -> float:
        """Long filters get more time, as they lose the most without it."""
        return min(4.0, max(1.0, self.stages[0].wiring.settled / 20) ** 2)

    def window(self, first: int, last: int) -> Window:
        return Window.of(self.stages[first : last + 1])

    def _direct_gain(self, first: int, last: int) -> Gain:
        top = self.stages[last].wiring
        gain = Gain(*np.full((3, top.signals), np.inf))
        if first == last:
            level = level_forms(top)
            return (level.low + level.high)[:, self.stages[last].meets(level.lengths)].worst()
        if self.is_stream:
            cost = top.signals * top.settled**2 * 2 ** (last - first) / (1 if late_taps(top) else 8)
            return self._stream_gain(last - first) if cost <= self._effort.stream else gain
        if last - first < self.depth:
            found = survey(self.window(first, last))
            return found.gains.worst().widened(found.error)
        below = [self.gain(first, level)[-2] for level in reversed(range(first, last))]
        for each in self._descents(last):
            gain &= each.gain(below)
        return gain

    def _stream_gain(self, depth: int) -> Gain:
        wiring = self.stages[0].wiring
        if not late_taps(wiring):
            return interior_gain((wiring,) * depth, wiring)
        inputs = [self.gain(0, level)[-2].total for level in reversed(range(depth - 1))]
        return flushed_gain(wiring, [*inputs, 1.0])

    def _descents(self, last: int) -> list[Descent]:
        window = self._deep_windows[last]
        budget = self._effort.descents * self._patience / len(set(self._deep_windows.values()))
        found = [descent(window, budget, True)]
        if window.top.wiring.signals * sum(n * n for n in window.lengths) * 50 <= budget:
            found.append(descent(window, budget, False))
        return found

    @cached_property
    def _deep_windows(self) -> dict[int, Window]:
        """For each level beyond the surveys, the deepest window whose top levels are like its own.
        A descent passes every lesser depth on its way."""
        windows: dict[int, Window] = {}
        for last in reversed(range(self.depth, len(self.stages))):
            own = self.window(0, last)
            alike = (w for top, w in windows.items() if self.window(top - last, top) == own)
            windows[last] = next(alike, own)
        return windows


@lru_cache(maxsize=16)
def tree_of(stages: tuple[Stage, ...], effort: Effort) -> Tree:
    return Tree(stages, effort)
