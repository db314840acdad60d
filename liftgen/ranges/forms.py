"""Each signal of one frame as an affine form over the frame's inputs and roundings."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from liftgen.ir.lifting import HIGH, LOW
from liftgen.ranges.bounds import Reals, real
from liftgen.ranges.stencil import Indices, Stencil

_CACHED_WEIGHTS = 25_000  # a few arrays of this many floats fit a processor's second cache


def rounding_weights(stencil: Stencil, length: int) -> Iterator[tuple[int, slice, Reals]]:
    """The weights of the roundings, of which there is one for each value of each step.

    Each piece is a signal, a run of roundings, and their weights by [value, rounding]. It is valid
    until the next is asked for. Roundings go through the steps in runs that fit the cache.
    """
    counts = [len(stencil.positions(channel, length)) for channel in (LOW, HIGH)]
    starts = [0, *accumulate(counts[step.target] for step in stencil.steps)]
    steps_at_once = max(1, _CACHED_WEIGHTS // max(counts) ** 2)
    for first in range(0, len(stencil.steps), steps_at_once):
        steps = range(first, min(first + steps_at_once, len(stencil.steps)))
        run = slice(starts[steps.start], starts[steps.stop])
        channels = [np.zeros((count, run.stop - run.start)) for count in counts]
        for signal, weights in _forms(stencil, length, channels, first):
            if signal % 2 and signal // 2 in steps:
                rounded = np.flatnonzero(_taps(stencil, length)[signal // 2].is_served)
                weights[rounded, starts[signal // 2] - run.start + rounded] = stencil.sign
            yield signal, run, weights


class _Taps(NamedTuple):
    """One step in one frame, by the values of its target."""

    sources: Indices
    """[value, tap]: what each tap reads in the other channel."""
    factors: Reals
    """[value, 1, tap]: zero where a tap reads nothing."""
    is_served: NDArray[np.bool_]


@lru_cache(maxsize=2)
def _taps(stencil: Stencil, length: int) -> list[_Taps]:
    found = []
    for index, step in enumerate(stencil.steps):
        reads = stencil.reads(index, length)
        count = (length + 1 - (step.target ^ stencil.parity)) // 2
        sources, factors = np.zeros((count, len(reads)), np.intp), np.zeros((count, 1, len(reads)))
        is_served = np.zeros(count, bool)
        for column, (_, tap, served, read) in enumerate(reads):
            sources[served, column], factors[served, 0, column] = read, real(tap, step.shift)
            is_served[served] = True
        found.append(_Taps(sources, factors, is_served))
    return found


def _forms(
    stencil: Stencil, length: int, channels: list[Reals], first: int = 0
) -> Iterator[tuple[int, Reals]]:
    """Runs the steps from `first` on `channels`, which hold weights by [value, term].

    Gives each signal with its weights. A step's result is its channel itself.
    """
    for index, taps in enumerate(_taps(stencil, length)[first:], first):
        target = stencil.steps[index].target
        total = (taps.factors @ channels[1 - target].take(taps.sources, axis=0))[:, 0]
        yield 2 * index, total
        if stencil.inverse:
            channels[target] -= total
        else:
            channels[target] += total
        yield 2 * index + 1, channels[target]
    signs = [1, 1] if stencil.inverse else stencil.negations
    if stencil.doubles and length == 1:
        signs[HIGH] *= 2
    for channel, sign in enumerate(signs):
        yield stencil.signals - 2 + channel, channels[channel] * sign


def _input_forms(stencil: Stencil, length: int) -> Iterator[tuple[int, Reals]]:
    """By [value, position]. The inverse's inputs count as they are once negated."""
    channels = [np.eye(length)[stencil.positions(channel, length)] for channel in (LOW, HIGH)]
    return _forms(stencil, length, channels)


@lru_cache(maxsize=256)
def input_sums(stencil: Stencil, length: int) -> Reals:
    """The sums of the inputs' weights, by [absolute or signed, channel, signal, value]."""
    sums = np.zeros((2, 2, stencil.signals, (length + 1) // 2))
    is_high = (np.arange(length) + stencil.parity) % 2
    channels = np.array([1.0 - is_high, is_high])
    for signal, form in _input_forms(stencil, length):
        sums[:, :, signal, : len(form)] = channels @ np.abs(form).T, channels @ form.T
    return sums


@lru_cache(maxsize=4)
def input_weights(stencil: Stencil, length: int) -> Reals:
    """The weight of each input, indexed by [signal, value, position]. A channel that has one value
    fewer than the other is filled with zeros."""
    weights = np.zeros((stencil.signals, (length + 1) // 2, length))
    for signal, form in _input_forms(stencil, length):
        weights[signal, : len(form)] = form
    return weights


@lru_cache(maxsize=16)
def interior_weights(stencil: Stencil) -> Reals:
    """For each signal, the weights of a value that sees no edge, over the whole of its cone."""
    before, after = stencil.cone
    weights = input_weights(stencil, stencil.settled + stencil.settled % 2)
    rows = []
    for signal, channel in enumerate(signal_channels(stencil)):
        position = before + (before + (channel ^ stencil.parity)) % 2
        rows.append(weights[signal, position // 2, position - before : position + after + 1])
    return np.array(rows)


def signal_channels(stencil: Stencil) -> list[int]:
    return [*(step.target for step in stencil.steps for _ in range(2)), LOW, HIGH]


def onward_band(stencil: Stencil, length: int) -> tuple[Indices, Reals]:
    """The onward band of a frame of any length: for each value, the samples that it weighs, and
    their weights. Long frames are copied from a settled one."""
    positions = stencil.positions(stencil.onward, length)[:, None]
    if length <= stencil.settled + 1:
        weights = _onward_weights(stencil, length)
        columns = np.broadcast_to(np.arange(length), weights.shape)
    else:
        before, after = stencil.cone
        short = stencil.settled + (length - stencil.settled) % 2
        middle = before + (before + (stencil.onward ^ stencil.parity)) % 2
        twins = np.where(
            positions + after >= length, positions - (length - short), np.minimum(positions, middle)
        )
        cone = np.arange(-before, after + 1)
        weights = _onward_weights(stencil, short)[twins // 2, (twins + cone) % short]
        columns = positions + cone
    if stencil.onward == HIGH:
        columns = np.roll(columns, stencil.rotation, axis=0)
        weights = np.roll(weights, stencil.rotation, axis=0)
    return (columns + stencil.rotation) % length, weights


def onward_matrix(stencil: Stencil, length: int) -> Reals:
    """`onward_band`, with a column for every sample."""
    columns, weights = onward_band(stencil, length)
    matrix = np.zeros((len(weights), length))
    np.put_along_axis(matrix, columns, weights, axis=1)
    return matrix


@lru_cache(maxsize=512)
def _onward_weights(stencil: Stencil, length: int) -> Reals:
    *_, (_, low), (_, high) = _input_forms(stencil, length)
    return (low, high)[stencil.onward]
