"""Each signal of one frame as an affine form over the frame's inputs and roundings."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from liftgen.ir.lifting import HIGH, LOW
from liftgen.ranges.bounds import Reals, real
from liftgen.ranges.stencil import Indices, Stencil


def forms(stencil: Stencil, length: int, *, roundings: bool) -> Iterator[Reals]:
    """For each signal in turn, a matrix with one column for each of its values.

    The first `length` rows weigh the inputs, by position. With `roundings`, a row follows for each
    value of each step so far. The inverse's inputs count as they are once negated.
    A matrix is valid until the next is asked for.
    """
    positions = [stencil.positions(channel, length) for channel in (LOW, HIGH)]
    errors = sum(len(positions[step.target]) for step in stencil.steps) if roundings else 0
    channels = [np.zeros((length + errors, len(each))) for each in positions]
    for channel, each in zip(channels, positions, strict=True):
        channel[each, np.arange(len(each))] = 1
    terms = length
    for index, step in enumerate(stencil.steps):
        target, other = channels[step.target], channels[1 - step.target]
        taps = np.zeros((other.shape[1], target.shape[1]))
        reads = stencil.reads(index, length)
        for _, tap, served, sources in reads:
            taps[sources, served] += real(tap, step.shift)
        total = other[:terms] @ taps
        yield total
        if stencil.inverse:
            target[:terms] -= total
        else:
            target[:terms] += total
        if roundings:
            for _, _, served, _ in reads:
                target[terms + served, served] = stencil.sign
            terms += target.shape[1]
        yield target[:terms]
    signs = [1, 1] if stencil.inverse else stencil.negations
    if stencil.doubles and length == 1:
        signs[HIGH] *= 2
    for channel, sign in zip(channels, signs, strict=True):
        yield channel * sign


@lru_cache(maxsize=4)
def input_weights(stencil: Stencil, length: int) -> Reals:
    """The weight of each input, indexed by [signal, value, position]. A channel that has one value
    fewer than the other is filled with zeros."""
    weights = np.zeros((stencil.signals, (length + 1) // 2, length))
    for signal, form in enumerate(forms(stencil, length, roundings=False)):
        weights[signal, : form.shape[1]] = form.T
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
    *_, low, high = forms(stencil, length, roundings=False)
    return (low, high)[stencil.onward].T
