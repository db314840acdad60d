"""Each signal of one frame as an affine form over the frame's inputs and roundings."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from liftgen.ir.lifting import HIGH, LOW
from liftgen.ranges.bounds import Reals, real
from liftgen.ranges.wiring import Indices, Wiring


def forms(wiring: Wiring, length: int, *, roundings: bool) -> Iterator[Reals]:
    """For each signal in turn, a matrix with one column for each of its values.

    The first `length` rows weigh the inputs, by position. With `roundings`, a row follows for each
    value of each step so far. The inverse's inputs count as they are once negated.
    A matrix is valid until the next is asked for.
    """
    positions = [wiring.positions(channel, length) for channel in (LOW, HIGH)]
    errors = sum(len(positions[step.target]) for step in wiring.steps) if roundings else 0
    channels = [np.zeros((length + errors, len(each))) for each in positions]
    for channel, each in zip(channels, positions, strict=True):
        channel[each, np.arange(len(each))] = 1
    terms = length
    for index, step in enumerate(wiring.steps):
        target, other = channels[step.target], channels[1 - step.target]
        taps = np.zeros((other.shape[1], target.shape[1]))
        reads = wiring.reads(index, length)
        for _, tap, served, sources in reads:
            taps[sources, served] += real(tap, step.shift)
        total = other[:terms] @ taps
        yield total
        if wiring.inverse:
            target[:terms] -= total
        else:
            target[:terms] += total
        if roundings:
            for _, _, served, _ in reads:
                target[terms + served, served] = wiring.sign
            terms += target.shape[1]
        yield target[:terms]
    signs = [1, 1] if wiring.inverse else wiring.negations
    if wiring.doubles and length == 1:
        signs[HIGH] *= 2
    for channel, sign in zip(channels, signs, strict=True):
        yield channel * sign


@lru_cache(maxsize=4)
def input_weights(wiring: Wiring, length: int) -> Reals:
    """The weight of each input, indexed by [signal, value, position]. A channel that has one value
    fewer than the other is filled with zeros."""
    weights = np.zeros((wiring.signals, (length + 1) // 2, length))
    for signal, form in enumerate(forms(wiring, length, roundings=False)):
        weights[signal, : form.shape[1]] = form.T
    return weights


@lru_cache(maxsize=16)
def interior_weights(wiring: Wiring) -> Reals:
    """For each signal, the weights of a value that sees no edge, over the whole of its cone."""
    before, after = wiring.cone
    weights = input_weights(wiring, wiring.settled + wiring.settled % 2)
    rows = []
    for signal, channel in enumerate(signal_channels(wiring)):
        position = before + (before + (channel ^ wiring.parity)) % 2
        rows.append(weights[signal, position // 2, position - before : position + after + 1])
    return np.array(rows)


def signal_channels(wiring: Wiring) -> list[int]:
    return [*(step.target for step in wiring.steps for _ in range(2)), LOW, HIGH]


def low_band(wiring: Wiring, length: int) -> tuple[Indices, Reals]:
    """The low band of a frame of any length: for each value, the samples that it weighs, and their
    weights. Long frames are copied from a settled one."""
    positions = wiring.positions(LOW, length)[:, None]
    if length <= wiring.settled + 1:
        weights = _low_weights(wiring, length)
        columns = np.broadcast_to(np.arange(length), weights.shape)
    else:
        before, after = wiring.cone
        short = wiring.settled + (length - wiring.settled) % 2
        middle = before + (before + wiring.parity) % 2
        twins = np.where(
            positions + after >= length, positions - (length - short), np.minimum(positions, middle)
        )
        cone = np.arange(-before, after + 1)
        weights = _low_weights(wiring, short)[twins // 2, (twins + cone) % short]
        columns = positions + cone
    return (columns + wiring.rotation) % length, weights


def low_matrix(wiring: Wiring, length: int) -> Reals:
    """`low_band`, with a column for every sample."""
    columns, weights = low_band(wiring, length)
    matrix = np.zeros((len(weights), length))
    np.put_along_axis(matrix, columns, weights, axis=1)
    return matrix


@lru_cache(maxsize=512)
def _low_weights(wiring: Wiring, length: int) -> Reals:
    *_, low, _ = forms(wiring, length, roundings=False)
    return low.T
