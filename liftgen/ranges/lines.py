"""The weights behind a bound: the form that sets it, over the samples along one axis."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from liftgen.ranges.axis_gains import AxisGains
from liftgen.ranges.bounds import Reals, Span, WeightSums
from liftgen.ranges.forms import input_weights, interior_weights, onward_band, signal_channels
from liftgen.ranges.frame_sets import FrameSet, LevelStack
from liftgen.ranges.interior import refined
from liftgen.ranges.start import early_forms
from liftgen.ranges.stencil import Stencil
from liftgen.ranges.survey import survey

_NEGLIGIBLE = 1e-9  # of the whole; below it, a weight or a lead may be an artefact of rounding
_TAIL = 1e-5  # the share of a stream's weights that is cut off each end to keep witnesses short


def first_best(scores: Reals) -> int:
    """Where `scores` first peaks. Short frames come first."""
    if not np.isfinite(peak := scores.max()):
        scores = np.nan_to_num(scores)
        peak = scores.max()
    return int((scores >= peak - _NEGLIGIBLE * abs(peak)).argmax())


def signs(weights: Reals) -> NDArray[np.int8]:
    significant = np.abs(weights) > _NEGLIGIBLE * np.abs(weights).max(initial=0.0)
    return np.where(significant, np.sign(weights), 0).astype(np.int8)


def line(axis_gains: AxisGains, level: int, signal: int, samples: Span) -> Reals:
    """A form of `signal` at `level` (from 0) that goes highest on samples within `samples`.
    Its length is that of the frame or stream to give."""
    return _line(axis_gains, level, signal, float(samples.down), float(samples.up))


@lru_cache(maxsize=256)  # an image crosses the same few lines with every signal
def _line(axis_gains: AxisGains, level: int, signal: int, down: float, up: float) -> Reals:
    samples = Span(down, up)
    if axis_gains.is_stream:
        *lower, top = (frame_set.stencil for frame_set in axis_gains.frame_sets[: level + 1])
        choices = [_stream_line(lower, top, signal)]
        if axis_gains.frame_sets[0].start == "first" and level and axis_gains.affords_stream(level):
            choices += (forms[-1].weights for forms in early_forms(lower, top, signal))
        return _highest(choices, samples)
    cut = max(0, level + 1 - axis_gains.depth)
    stack = axis_gains.stack(cut, level)
    best = first_best(survey(stack).gains[signal](samples).up)
    return _deepened(_surveyed(stack, signal, best), axis_gains.frame_sets[:cut], samples)


@lru_cache(maxsize=64)
def _surveyed(stack: LevelStack, signal: int, value: int) -> Reals:
    top, bottom, index = survey(stack).origins[value]
    lengths = [bottom]
    for frame_set in stack.lower:
        lengths.append(len(frame_set.stencil.positions(frame_set.stencil.onward, lengths[-1])))
    stencil = stack.top.stencil
    weights: Reals = np.roll(input_weights(stencil, int(top))[signal, index], stencil.rotation)
    for frame_set, length in zip(stack.lower[::-1], lengths[-2::-1], strict=True):
        weights = _carried(weights, frame_set.stencil, length)
    return weights


def _deepened(weights: Reals, lower: Sequence[FrameSet], samples: Span) -> Reals:
    """Below a survey, each level takes whichever length does better."""
    for frame_set in reversed(lower):
        choices = [_carried(weights, frame_set.stencil, n) for n in frame_set.parents(len(weights))]
        weights = _highest(choices, samples)
    return weights


def _highest(choices: Sequence[Reals], samples: Span) -> Reals:
    return choices[first_best(np.array([WeightSums.of(each)(samples).up for each in choices]))]


def _carried(weights: Reals, stencil: Stencil, length: int) -> Reals:
    columns, taps = onward_band(stencil, length)
    carried = np.bincount(columns.ravel(), (taps * weights[:, None]).ravel(), length)
    return carried.astype(np.float64, copy=False)


def _stream_line(lower: Sequence[Stencil], top: Stencil, signal: int) -> Reals:
    before, _ = top.cone
    weights = interior_weights(top)[signal]
    anchor = top.anchor(signal_channels(top)[signal])
    start = anchor - before
    for stencil in reversed(lower):
        weights = refined(weights, stencil)
        anchor = 2 * anchor + stencil.anchor(stencil.onward)
        start = 2 * start + stencil.anchor(stencil.onward) - before
    mass = np.abs(weights).cumsum()
    first, last = np.searchsorted(mass, [_TAIL * mass[-1], (1 - _TAIL) * mass[-1]])
    # Only a move by whole periods keeps the phase of every level.
    lead = (start + first) % (2 << len(lower))
    trail = max(0, anchor - start - last)
    return np.pad(weights[first : last + 1], (lead, trail))
