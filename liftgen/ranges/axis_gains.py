"""The gain from any level's input to the signals of any later level, along one axis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from liftgen.ir.lifting import LOW
from liftgen.ranges.bounds import WeightSums
from liftgen.ranges.descent import Descent, descent
from liftgen.ranges.flush import flushed_gain, late_taps
from liftgen.ranges.frame_sets import FrameSet, LevelStack
from liftgen.ranges.interior import interior_gain
from liftgen.ranges.level import level_forms
from liftgen.ranges.start import early_count, early_gain
from liftgen.ranges.survey import survey, survey_cost


@dataclass(frozen=True)
class Effort:
    """What one axis of a short filter may spend, roughly in nanoseconds. Costs are estimated and
    never timed, so that the result does not depend on the machine."""

    surveys: float = 8e8
    descents: float = 5e8
    stream: float = 3e9

    def for_packets(self, levels: int) -> Effort:
        """One path's share. Descents count on smooth low bands, so a packet has none."""
        return Effort(self.surveys / 8, 0, self.stream / 2 ** (levels - 1))


DEFAULT_EFFORT = Effort()


class AxisGains:
    """Levels count from 0 here."""

    def __init__(self, frame_sets: Sequence[FrameSet], effort: Effort) -> None:
        self.frame_sets = tuple(frame_sets)
        self.is_stream = frame_sets[0].stencil.edges == "stream"
        self._effort = effort
        self._gains: dict[tuple[int, int], WeightSums] = {}

    def gain(self, first: int, last: int) -> WeightSums:
        """From the input of level `first` to each signal of level `last`, rounding aside."""
        if (first, last) not in self._gains:
            part = (*self.frame_sets[first:last], self.frame_sets[last].toward(LOW))
            if part != self.frame_sets and (self.is_stream or not self._effort.descents):
                # These levels are alike but for their onward sides, so many paths share a part.
                return _part_gain(part, self._effort)
            gain = self._direct_gain(first, last)
            for cut in range(first + 1, last + 1):
                gain &= self.gain(cut, last).after(self._onward_gain(first, cut - 1))
            self._gains[first, last] = gain
        return self._gains[first, last]

    def _onward_gain(self, first: int, last: int) -> WeightSums:
        return self.gain(first, last)[self.frame_sets[last].stencil.onward_signal]

    @cached_property
    def depth(self) -> int:
        """How many levels of frames are written out in full."""
        cost = 0.0
        for depth in range(1, len(self.frame_sets)):
            firsts = range(len(self.frame_sets) - depth)
            cost += sum(map(survey_cost, {self.stack(first, first + depth) for first in firsts}))
            if cost > self._effort.surveys * self._time_factor:
                return depth
        return len(self.frame_sets)

    @property
    def _time_factor(self) -> float:
        """Long filters get more time, as they lose the most without it."""
        return min(4.0, max(1.0, self.frame_sets[0].stencil.settled / 20) ** 2)

    def stack(self, first: int, last: int) -> LevelStack:
        return LevelStack.of(self.frame_sets[first : last + 1])

    def affords_stream(self, depth: int) -> bool:
        """Whether a stream's forms are written out through `depth` levels."""
        stencil = self.frame_sets[0].stencil
        forms = 1 if any(late_taps(each.stencil) for each in self.frame_sets) else 1 / 8
        if self.frame_sets[0].start == "first":
            forms += early_count(stencil)
        return forms * stencil.signals * stencil.settled**2 * (1 << depth) <= self._effort.stream

    def _direct_gain(self, first: int, last: int) -> WeightSums:
        top = self.frame_sets[last].stencil
        gain = WeightSums(*np.full((3, top.signals), np.inf))
        if first == last:
            level = level_forms(top)
            return (level.low + level.high)[:, self.frame_sets[last].meets(level.lengths)].worst()
        if self.is_stream:
            return self._stream_gain() if self.affords_stream(last - first) else gain
        if last - first < self.depth:
            found = survey(self.stack(first, last))
            return found.gains.worst().widened(found.error)
        if not self._effort.descents:
            return gain
        below = [self._onward_gain(first, level) for level in reversed(range(first, last))]
        for each in self._descents(last):
            gain &= each.gain(below)
        return gain

    def _stream_gain(self) -> WeightSums:
        *lower, top = (frame_set.stencil for frame_set in self.frame_sets)
        start = self.frame_sets[0].start
        if not any(map(late_taps, lower)):
            gain = interior_gain(lower, top)
            return gain | early_gain(lower, top) if start == "first" else gain
        inputs = [self._onward_gain(0, level).total for level in range(len(lower) - 1)]
        return flushed_gain(lower, top, [1.0, *inputs], start)

    def _descents(self, last: int) -> list[Descent]:
        stack = self._deep_stacks[last]
        budget = self._effort.descents * self._time_factor / len(set(self._deep_stacks.values()))
        found = [descent(stack, budget, True)]
        if stack.top.stencil.signals * sum(n * n for n in stack.lengths) * 50 <= budget:
            found.append(descent(stack, budget, False))
        return found

    @cached_property
    def _deep_stacks(self) -> dict[int, LevelStack]:
        """For each level beyond the surveys, the deepest stack whose top levels are like its own.
        A descent passes every lesser depth on its way."""
        stacks: dict[int, LevelStack] = {}
        for last in reversed(range(self.depth, len(self.frame_sets))):
            own = self.stack(0, last)
            alike = (w for top, w in stacks.items() if self.stack(top - last, top) == own)
            stacks[last] = next(alike, own)
        return stacks


@lru_cache(maxsize=1024)
def _part_gain(frame_sets: tuple[FrameSet, ...], effort: Effort) -> WeightSums:
    return AxisGains(frame_sets, effort).gain(0, len(frame_sets) - 1)


@lru_cache(maxsize=16)
def gains_along(frame_sets: tuple[FrameSet, ...], effort: Effort) -> AxisGains:
    return AxisGains(frame_sets, effort)
