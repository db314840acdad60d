"""The forms of a few levels of frames, written out for every length and position."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from math import prod

import numpy as np

from liftgen.ranges.bounds import Reals, WeightSums, product_error
from liftgen.ranges.forms import input_sums, input_weights, onward_matrix
from liftgen.ranges.frame_sets import FrameSet, LevelStack
from liftgen.ranges.level import level_forms
from liftgen.ranges.stencil import Indices


@dataclass(frozen=True)
class Survey:
    gains: WeightSums
    """Indexed by [signal, value], over all frames."""
    origins: Indices
    """For each value: its frame's length at the top and at the bottom, and its index."""
    error: float


def survey_cost(stack: LevelStack) -> float:
    """Roughly in nanoseconds."""
    frames = prod(len(frame_set.parents(1)) for frame_set in stack.lower)
    total = 0.0
    for length in stack.lengths:
        inputs = length << len(stack.lower)
        weights = (stack.top.stencil.signals * length + inputs) * inputs / 2
        total += frames * (100_000 + weights * (2 + length / 16))
    return total


@lru_cache(maxsize=32)
def survey(stack: LevelStack) -> Survey:
    top = stack.top.stencil
    sums, origins = [], []
    for length in stack.lengths:
        if not stack.lower:
            sums.append(input_sums(top, length).sum(axis=1))
            origins += [(length, length, index) for index in range((length + 1) // 2)]
            continue
        weights = input_weights(top, length)
        rows = weights.reshape(-1, length)
        for basis in _bases(stack.lower, np.roll(np.eye(length), top.rotation, axis=1)):
            product = rows @ basis
            absolute = np.abs(product, out=product) @ np.ones(basis.shape[1])
            sums.append(np.reshape([absolute, rows @ basis.sum(axis=1)], (2, top.signals, -1)))
            origins += [(length, basis.shape[1], index) for index in range(weights.shape[1])]
    factors = [
        (level_forms(each).norms[each.onward_signal], level_forms(each).error)
        for each in (frame_set.stencil for frame_set in stack.lower)
    ]
    factors.append((level_forms(top).norms.max(), level_forms(top).error))
    error = product_error(factors, terms=2 * origins[-1][1] + 16)
    return Survey(WeightSums.of_sums(*np.concatenate(sums, axis=-1)), np.array(origins), error)


def _bases(lower: tuple[FrameSet, ...], basis: Reals) -> Iterator[Reals]:
    """The rows of `basis` over the input of `lower[0]`, for each length that this can have."""
    if not lower:
        yield basis
        return
    for length in lower[-1].parents(basis.shape[1]):
        yield from _bases(lower[:-1], basis @ onward_matrix(lower[-1].stencil, length))
