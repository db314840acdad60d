"""The inverse of a stream whose bands were thresholded, through several levels at once.

Bounding each pass by itself would compound its worst case. Here each rebuilt value is written as a
weighted sum over the bands below it, for every index until the record's start is out of sight.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from liftgen.ir.interval import Interval
from liftgen.ir.lifting import HIGH, LOW
from liftgen.ir.tree import Band, Split, Tree
from liftgen.ranges.bounds import UNKNOWN, Reals, Span, WeightSums, product_error
from liftgen.ranges.forms import interior_weights
from liftgen.ranges.frame_sets import FrameSet
from liftgen.ranges.level import level_forms
from liftgen.ranges.passes import local_spans
from liftgen.ranges.stencil import Indices

_MOST_FORMS = 600  # beyond the depth that has so many, a band's own proven range stands in


@dataclass(frozen=True)
class Synthesis:
    frame_set: FrameSet
    """The inverse pass of every level."""
    tree: Tree
    ranges: Mapping[Band, Interval]
    """Of the bands, and of the low bands that are rebuilt so far."""

    def known(self, split: Split) -> Span:
        """For each signal of `split`'s pass: a bound on those that are its outputs."""
        stencil = self.frame_set.stencil
        if not stencil.is_affordable:
            return UNKNOWN
        bound, spans = self._outputs(split), np.full((2, stencil.signals), np.inf)
        for index in {step.target: index for index, step in enumerate(stencil.steps)}.values():
            spans[:, 2 * index + 1] = bound.down, bound.up
        return Span(*spans)

    def _outputs(self, split: Split) -> Span:
        stencil, level = self.frame_set.stencil, level_forms(self.frame_set.stencil)
        # From index 2**depth * reach on, a value sees the start of no band within that depth.
        reach = max(0, stencil.cone[0] + max(map(stencil.anchor, (LOW, HIGH)))) + 2
        depth = max(1, (_MOST_FORMS // reach).bit_length() - 1)
        depth = min(depth, self.tree.splits[-1].level - split.level + 1)
        times = np.arange(-2 * stencil.lifting.delay, reach << depth)
        if split.spacing:  # its two phases interleave, and both estimate every value
            times = np.concatenate([times, times])
            weights = self._weights(times, 2, np.arange(len(times)) // (len(times) // 2))
        else:
            weights = self._weights(times)
        below = [
            self._sum(band, w, split, depth) for band, w in zip(split.outputs, weights, strict=True)
        ]
        total = self._noise + below[LOW] + below[HIGH]
        factors = [(max(1.0, float(level.norms[-2:].max())), level.error)] * depth
        largest = (
            max(each.magnitude for each in self.ranges.values())
            + self._noise.up
            + self._noise.down
            + 1
        )
        slip = product_error(factors, terms=4 * len(times) + stencil.settled) * largest * depth
        return Span(np.max(total.down) + slip, np.max(total.up) + slip)

    def _sum(self, band: Band, weights: Reals, top: Split, depth: int) -> Span:
        """The range of each row of `weights` times the values of `band`."""
        split = next((each for each in self.tree.splits if each.source == band), None)
        if split is None or split.level >= top.level + depth:
            return WeightSums.of(weights)(Span.of(self.ranges[band]))
        indices, noise = np.arange(weights.shape[1]), self._noise
        if split.spacing:
            # Only values that lie a multiple of the top's spacing apart meet, so count in those.
            spacing = split.spacing // top.spacing
            later, earlier = (
                self._weights(
                    2 * (n // (2 * spacing)) + odd, 2 * spacing, n % (2 * spacing), len(indices)
                )
                for n, odd in ((indices, 1), (indices + spacing, 0))
            )
            matrices = [(one + other) / 2 for one, other in zip(later, earlier, strict=True)]
            noise += Span(0.0, 0.5)
        else:
            matrices = self._weights(indices)
        total = WeightSums.of(weights)(noise)
        for output, matrix in zip(split.outputs, matrices, strict=True):
            total += self._sum(output, weights @ matrix, top, depth)
        return total

    @property
    def _noise(self) -> Span:
        """What one pass's roundings add to a value that it rebuilds."""
        spans = local_spans(self.frame_set, Interval(0, 0), Interval(0, 0))
        return spans[-2] | spans[-1]

    def _weights(
        self, times: Indices, period: int = 1, phases: Indices | int = 0, length: int = 0
    ) -> list[Reals]:
        """For each band, the weights by which one pass gives its outputs at `times`.

        A band's value m of each phase stands in the column `phase + period * m`.
        """
        stencil = self.frame_set.stencil
        before, after = stencil.cone
        weights = interior_weights(stencil)[(times - stencil.anchor(LOW)) % 2 - 2]
        positions = times[:, None] + np.arange(-before, after + 1)
        rows = np.broadcast_to(np.arange(len(times))[:, None], positions.shape)
        matrices = []
        for channel, sign in enumerate(stencil.negations):
            index, is_other = np.divmod(positions - stencil.anchor(channel), 2)
            counts = (is_other == 0) & ((index >= 0) | (self.frame_set.start == "first"))
            columns = np.reshape(phases, (-1, 1)) + period * np.maximum(index, 0)
            ahead = period * (after + abs(stencil.anchor(channel)) + 2)
            matrix = np.zeros((len(times), length + ahead if length else columns.max() + 1))
            np.add.at(matrix, (rows[counts], columns[counts]), sign * weights[counts])
            matrices.append(matrix)
        return matrices
