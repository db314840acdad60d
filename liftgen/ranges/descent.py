"""Gains through more levels of frames than can be written out in full.

Forms are carried down one level at a time, and each level doubles both their number and their
length. Two cuts keep the work linear in the depth, and each is charged by the triangle inequality:

- A form that grows too long sheds the weights that no edge below can touch. They are charged at
  the gain of the fixed filter that the remaining levels are in the interior.
- When there are too many forms, those furthest from setting a bound retire. Their weights near the
  edges are charged at the proven gain of the remaining levels.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from liftgen.ranges.bounds import ROUNDOFF, Reals, WeightSums
from liftgen.ranges.forms import input_weights, onward_matrix
from liftgen.ranges.frame_sets import FrameSet, LevelStack
from liftgen.ranges.interior import smoothing
from liftgen.ranges.level import level_forms
from liftgen.ranges.stencil import Indices, Stencil

_SHORTEST_CAP = 32
_MOST_WEIGHTS = 6e6  # held at once before any cut
_CLOSE_ENOUGH = 1.002


@dataclass(frozen=True)
class _Forms:
    """One for each row. `spent` is the charge for what each has shed, with a column for each depth
    at which the inputs may lie."""

    signals: Indices
    lengths: Indices
    weights: Reals
    spent: WeightSums

    def __getitem__(self, rows: np.ndarray) -> _Forms:
        return _Forms(self.signals[rows], self.lengths[rows], self.weights[rows], self.spent[rows])


@dataclass(frozen=True)
class _Retired:
    signals: Indices
    spent: WeightSums
    outer: WeightSums


class Descent:
    """From the top of `stack` to each depth below: for the low band alone, or for all signals."""

    def __init__(self, stack: LevelStack, budget: float, *, low_only: bool) -> None:
        self._stack = stack
        self._low_only = low_only
        self._lower = stack.lower[::-1]
        self._margins, self._gap = _margins(stack)
        self._cap = max(_SHORTEST_CAP, sum(self._margins) + self._gap)
        self._most = max(16, int(budget / len(self._lower) / (self._cap * (100 + self._cap / 2))))
        self._uncut = min(budget / 100, _MOST_WEIGHTS)
        self._retired: dict[int, _Retired] = {}
        self._arrived: list[WeightSums] = []
        self._slips: list[float] = []
        self._descend()

    def gain(self, below: Sequence[WeightSums]) -> WeightSums:
        """From the inputs `len(below)` levels down to each signal. `below[t]` is the proven gain
        from those inputs to the low band that lies t levels below the top's input."""
        depth = len(below)
        gain, error = self._arrived[depth], self._slips[depth]
        for step, rest in enumerate(below):
            if retired := self._retired.get(step):
                bounds = retired.spent[:, depth] + retired.outer.after(rest)
                gain |= self._worst(retired.signals, bounds)
            smooth = smoothing(self._stencils(step, depth))
            error += self._slips[step] * (rest.total + smooth.direct.total + smooth.curvature)
        errors = np.full(len(gain.total), np.inf if self._low_only else error)
        errors[-2] = error
        return gain.widened(errors)

    def _descend(self) -> None:
        forms = self._top_forms()
        slip = level_forms(self._stack.top.stencil).error
        is_cut = False
        for step in range(len(self._lower) + 1):
            whole = WeightSums.of(forms.weights)
            norm, terms = whole.total.max(initial=0.0), forms.weights.shape[1] + self._cap
            self._slips.append(slip + 16 * terms * ROUNDOFF * norm)
            self._arrived.append(self._worst(forms.signals, forms.spent[:, step] + whole))
            if step < len(self._lower):
                # Cuts wait as long as they can: young forms are rough, and are charged for it.
                is_cut |= 2 * len(self._lower[step].parents(1)) * forms.weights.size > self._uncut
                forms = _carried(self._cut(forms, step) if is_cut else forms, self._lower[step])
                level = level_forms(self._lower[step].stencil)
                slip = norm * (level.error + terms * ROUNDOFF * level.norms[-2])

    def _top_forms(self) -> _Forms:
        stencil = self._stack.top.stencil
        batches = []
        for length in self._stack.lengths:
            if self._low_only:
                weights = onward_matrix(stencil, length)
                signals = np.full(len(weights), stencil.signals - 2)
            else:
                weights = np.roll(input_weights(stencil, length), stencil.rotation, axis=-1)
                signals = np.arange(stencil.signals).repeat(weights.shape[1])
            spent = WeightSums(*np.zeros((3, len(signals), len(self._lower) + 1)))
            lengths = np.full(len(signals), length)
            batches.append(_Forms(signals, lengths, weights.reshape(-1, length), spent))
        return _joined(batches)

    def _cut(self, forms: _Forms, step: int) -> _Forms:
        """Retire some forms and shorten others."""
        left, right = self._margins
        index = np.arange(forms.weights.shape[1])
        inner = forms.weights * ((index >= left) & (index < forms.lengths[:, None] - right))
        outer = WeightSums.of(forms.weights - inner)
        spent = forms.spent + self._charges(inner, step)
        kept = self._contenders(forms.signals, spent, outer, step)
        self._retired[step] = _Retired(forms.signals[~kept], spent[~kept], outer[~kept])

        long = forms[kept & (forms.lengths > self._cap)]
        ends = np.take_along_axis(long.weights, long.lengths[:, None] + np.arange(-right, 0), 1)
        weights = np.hstack([long.weights[:, :left], np.zeros((len(ends), self._gap)), ends])
        lengths = np.full(len(ends), weights.shape[1])
        shortened = _Forms(
            long.signals, lengths, weights, spent[kept & (forms.lengths > self._cap)]
        )
        return _joined([forms[kept & (forms.lengths <= self._cap)], shortened])

    def _charges(self, inner: Reals, step: int) -> WeightSums:
        """What weights that see no edge cost, for each depth."""
        gain = WeightSums.of(inner)
        bend = np.abs(np.diff(np.pad(inner, ((0, 0), (2, 2))), 2)).sum(axis=1)
        charges = np.zeros((3, len(inner), len(self._lower) + 1))
        for depth in range(step + 1, len(self._lower) + 1):
            charges[..., depth] = tuple(smoothing(self._stencils(step, depth)).gain(gain, bend))
        return WeightSums(*charges)

    def _contenders(
        self, signals: Indices, spent: WeightSums, outer: WeightSums, step: int
    ) -> np.ndarray:
        """The forms whose bound lies furthest above what their signal is likely to reach. This
        choice decides how tight the result is, never whether it holds."""
        rest = smoothing(self._stencils(step, len(self._lower)))
        stencil = self._lower[-1].stencil
        edge_excess = level_forms(stencil).norms[-2] / smoothing((stencil,)).whole.total
        likely = spent.total[:, -1] + outer.total * rest.direct.total
        feared = spent.total[:, -1] + outer.total * rest.whole.total * edge_excess
        likely_peak = self._worst(signals, WeightSums(likely, likely, likely)).total
        excess = np.nan_to_num(feared / likely_peak[signals])
        last_place = np.sort(excess)[-self._most] if len(excess) > self._most else 0.0
        # Forms that tie but for rounding stay or go together, so that no BLAS library decides.
        kept: np.ndarray = excess > max(last_place * (1 + 1e-9), _CLOSE_ENOUGH)
        return kept

    def _stencils(self, step: int, depth: int) -> tuple[Stencil, ...]:
        return tuple(frame_set.stencil for frame_set in self._lower[step:depth])[::-1]

    def _worst(self, signals: Indices, gains: WeightSums) -> WeightSums:
        worst = np.zeros((3, self._stack.top.stencil.signals))
        for peaks, values in zip(worst, gains, strict=True):
            np.maximum.at(peaks, signals, values)
        return WeightSums(*worst)


@lru_cache(maxsize=4)
def descent(stack: LevelStack, budget: float, low_only: bool) -> Descent:
    return Descent(stack, budget, low_only=low_only)


def _margins(stack: LevelStack) -> tuple[tuple[int, int], int]:
    """How many low values at each end can see an edge of any level below (their cones count half,
    a quarter, and so on), and a gap that keeps the two ends apart through one more level."""
    stencils = [frame_set.stencil for frame_set in stack.lower]
    before, after = map(max, zip(*(stencil.interior_cone for stencil in stencils), strict=True))
    seams = abs(stencils[0].rotation) + 2 if stencils[0].edges == "periodic" else 0
    gap = max(stencil.settled for stencil in stencils) // 2 + 2
    return (before + seams, after + 1 + seams), gap


def _carried(forms: _Forms, frame_set: FrameSet) -> _Forms:
    """Over the input of `frame_set`, for each length that this can have."""
    batches = [forms[forms.lengths < 0]]
    for length in np.unique(forms.lengths).tolist():
        batch = forms[forms.lengths == length]
        for parent in frame_set.parents(length):
            weights = batch.weights[:, :length] @ onward_matrix(frame_set.stencil, parent)
            batches.append(
                _Forms(batch.signals, np.full(len(weights), parent), weights, batch.spent)
            )
    return _joined(batches)


def _joined(batches: Sequence[_Forms]) -> _Forms:
    lengths = np.concatenate([batch.lengths for batch in batches])
    weights = np.zeros((len(lengths), lengths.max(initial=0)))
    row = 0
    for batch in batches:
        part = batch.weights[:, : weights.shape[1]]
        weights[row : row + len(part), : part.shape[1]] = part
        row += len(part)
    spent = WeightSums(
        *(np.concatenate(parts) for parts in zip(*(b.spent for b in batches), strict=True))
    )
    return _Forms(np.concatenate([batch.signals for batch in batches]), lengths, weights, spent)
