"""The forms of a few levels of frames, written out for every length and position."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from math import ceil, prod

import numpy as np

from liftgen.proof.bounds import Gain, Reals
from liftgen.proof.forms import input_weights, low_band
from liftgen.proof.interior import product_error
from liftgen.proof.stage import Stage
from liftgen.proof.wiring import Indices


@dataclass(frozen=True)
class Window:
    """The signals of `top` as forms over the input of `lower[0]`."""

    lower: tuple[Stage, ...]
    top: Stage
    outputs_only: bool
    margins: tuple[int, int] | None = None
    """If more levels lie below: how many inputs at each end can see one of their edges."""

    @classmethod
    def of(
        cls, stages: tuple[Stage, ...], outputs_only: bool, margins: tuple[int, int] | None = None
    ) -> Window:
        """Without what makes no difference, so that equal windows are surveyed once."""
        lower = tuple(Stage(stage.wiring, min(stage.multiple, 2)) for stage in stages[:-1])
        window = cls(lower, stages[-1], outputs_only, margins)
        longest = max(window.lengths, default=0)
        return replace(window, top=replace(window.top, longest=longest))

    @property
    def signals(self) -> slice:
        return slice(-2 if self.outputs_only else None, None)

    @property
    def lengths(self) -> range:
        """Lengths at the top that between them hold every form: as for one level, but with a cone
        that each level below widens by its own, at half the scale of the last."""
        top = self.top.wiring
        cones = [sum(stage.wiring.cone) + 1 for stage in reversed(self.lower)]
        below = sum(cone / 2**depth for depth, cone in enumerate(cones, 1))
        below += sum(self.margins or ()) / 2 ** len(cones)
        # Each level's seam lies a rotation away from the last, give or take an unpaired sample.
        seams = 2 * abs(top.rotation) + 2 if top.edges == "periodic" and below else 0
        return self.top.lengths(top.settled + ceil(below) + seams)

    @property
    def cost(self) -> float:
        """Roughly the nanoseconds that a survey takes."""
        frames = prod(len(stage.parents(1)) for stage in self.lower)
        signals = 2 if self.outputs_only else self.top.wiring.signals
        total = 0.0
        for length in self.lengths:
            inputs = length << len(self.lower)
            weights = signals * length / 2 * inputs * (2 if self.margins else 1)
            products = length * (weights + inputs**2)
            total += frames * (150_000 + 3 * (weights + inputs**2 / 2) + products / 16)
        return total


@dataclass(frozen=True)
class Survey:
    """What matters of each form of a window. Arrays are indexed by [signal, value]."""

    whole: Gain
    inner: Gain
    outer: Gain
    """`whole` is split into the weights between the margins and those within them."""
    bend: Reals
    """The norm of the second difference of the inner weights."""
    origins: Indices
    """For each value: the frame's length at the top and at the bottom, and its index."""
    error: float


@lru_cache(maxsize=32)
def survey(window: Window) -> Survey:
    sums, origins = [], []
    for length in window.lengths:
        weights = input_weights(window.top.wiring, length)[window.signals]
        for basis in _bases(window.lower, np.eye(length), window.top.wiring.rotation):
            sums.append(_sums(weights, basis, window.margins))
            origins += [(length, basis.shape[1], index) for index in range(weights.shape[1])]
    inner, inner_signed, outer, outer_signed, bend = np.concatenate(sums, axis=-1)
    lower = [stage.wiring for stage in window.lower]
    error = product_error(lower, window.top.wiring, 4 * origins[-1][1] + 16)
    return Survey(
        whole=Gain.of_sums(inner + outer, inner_signed + outer_signed),
        inner=Gain.of_sums(inner, inner_signed),
        outer=Gain.of_sums(outer, outer_signed),
        bend=bend,
        origins=np.array(origins),
        error=error,
    )


def _bases(lower: tuple[Stage, ...], basis: Reals, rotation: int = 0) -> Iterator[Reals]:
    """The rows of `basis` over the input of `lower[0]`, for each length that this can have."""
    basis = np.roll(basis, rotation, axis=1) if rotation else basis
    if not lower:
        yield basis
        return
    for length in lower[-1].parents(basis.shape[1]):
        columns, weights = low_band(lower[-1].wiring, length)
        matrix = np.zeros((len(weights), length))
        np.put_along_axis(matrix, columns, weights, axis=1)
        yield from _bases(lower[:-1], basis @ matrix)


def _sums(weights: Reals, basis: Reals, margins: tuple[int, int] | None) -> Reals:
    rows = weights.reshape(-1, len(basis))
    start, end = margins or (0, 0)
    stop = max(start, basis.shape[1] - end)
    inner, outer = basis[:, start:stop], np.hstack([basis[:, :start], basis[:, stop:]])

    def norms(part: Reals) -> Reals:
        product = rows @ part
        return np.abs(product, out=product) @ np.ones(part.shape[1])

    bend = np.diff(inner, 2, axis=1, prepend=[[0, 0]] * len(inner), append=[[0, 0]] * len(inner))
    sums = [norms(inner), rows @ inner.sum(axis=1), norms(outer), rows @ outer.sum(axis=1)]
    sums.append(norms(bend) if margins else np.zeros(len(rows)))
    return np.array(sums).reshape(5, *weights.shape[:2])
