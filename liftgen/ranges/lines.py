"""The weights behind a bound: the form that sets it, over the samples along one axis."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from liftgen.ir.lifting import LOW
from liftgen.ranges.bounds import Gain, Reals, Span
from liftgen.ranges.forms import input_weights, interior_weights, low_band, signal_channels
from liftgen.ranges.interior import refined
from liftgen.ranges.stage import Stage, Window
from liftgen.ranges.survey import survey
from liftgen.ranges.tree import Tree
from liftgen.ranges.wiring import Wiring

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


def line(tree: Tree, level: int, signal: int, samples: Span) -> Reals:
    """A form of `signal` at `level` (from 0) that goes highest on samples within `samples`.
    Its length is that of the frame or stream to give."""
    return _line(tree, level, signal, float(samples.down), float(samples.up))


@lru_cache(maxsize=256)  # an image crosses the same few lines with every signal
def _line(tree: Tree, level: int, signal: int, down: float, up: float) -> Reals:
    if tree.is_stream:
        return _stream_line(tree.stages[0].wiring, level, signal)
    cut = max(0, level + 1 - tree.depth)
    window, samples = tree.window(cut, level), Span(down, up)
    best = first_best(survey(window).gains[signal](samples).up)
    return _deepened(_surveyed(window, signal, best), tree.stages[:cut], samples)


@lru_cache(maxsize=64)
def _surveyed(window: Window, signal: int, value: int) -> Reals:
    top, bottom, index = survey(window).origins[value]
    lengths = [bottom]
    for stage in window.lower:
        lengths.append((lengths[-1] + 1 - stage.wiring.parity) // 2)
    wiring = window.top.wiring
    weights: Reals = np.roll(input_weights(wiring, int(top))[signal, index], wiring.rotation)
    for stage, length in zip(window.lower[::-1], lengths[-2::-1], strict=True):
        weights = _carried(weights, stage.wiring, length)
    return weights


def _deepened(weights: Reals, lower: Sequence[Stage], samples: Span) -> Reals:
    """Below a survey, each level takes whichever length does better."""
    for stage in reversed(lower):
        choices = [_carried(weights, stage.wiring, n) for n in stage.parents(len(weights))]
        weights = choices[first_best(np.array([Gain.of(each)(samples).up for each in choices]))]
    return weights


def _carried(weights: Reals, wiring: Wiring, length: int) -> Reals:
    columns, taps = low_band(wiring, length)
    carried = np.bincount(columns.ravel(), (taps * weights[:, None]).ravel(), length)
    return carried.astype(np.float64, copy=False)


def _stream_line(wiring: Wiring, level: int, signal: int) -> Reals:
    before, _ = wiring.cone
    weights = interior_weights(wiring)[signal]
    anchor = wiring.anchor(signal_channels(wiring)[signal])
    start = anchor - before
    for _ in range(level):
        weights = refined(weights, wiring)
        anchor = 2 * anchor + wiring.anchor(LOW)
        start = 2 * start + wiring.anchor(LOW) - before
    mass = np.abs(weights).cumsum()
    first, last = np.searchsorted(mass, [_TAIL * mass[-1], (1 - _TAIL) * mass[-1]])
    # Only a move by whole periods keeps the phase of every level.
    lead = (start + first) % (2 << level)
    trail = max(0, anchor - start - last)
    return np.pad(weights[first : last + 1], (lead, trail))
