"""The forms near the start of a stream that starts from its first samples.

Each level acts as if its first pair had been repeated for ever. Those are legal inputs, so the
bounds of one pass hold as they are, forward and inverse. But the next level repeats the first two
low values, where a fixed filter would have repeated only one. So through several levels, each form
that sees a start is written out, with its weights before that start moved onto the first pair.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from liftgen.ir.lifting import HIGH, LOW
from liftgen.ranges.bounds import Reals, WeightSums
from liftgen.ranges.forms import interior_weights, signal_channels
from liftgen.ranges.interior import interior_error, refined
from liftgen.ranges.stencil import Stencil


@dataclass(frozen=True)
class PlacedForm:
    """Weights on the input of one level."""

    first: int
    """The index of the value that the first weight falls on."""
    weights: Reals

    def refined(self, stencil: Stencil) -> PlacedForm:
        """The same form, on the input of the level before."""
        first = 2 * self.first + stencil.anchor(stencil.onward) - stencil.cone[0]
        return PlacedForm(first, refined(self.weights, stencil))

    def folded(self) -> PlacedForm:
        """From index 0 on, where the first pair stands for all pairs before it."""
        indices = self.first + np.arange(len(self.weights))
        folded = np.bincount(np.where(indices < 0, indices % 2, indices), self.weights, 2)
        return PlacedForm(0, folded.astype(np.float64, copy=False))


def interior_form(stencil: Stencil, signal: int) -> PlacedForm:
    """The fixed filter of `signal`, at the place of a record's first low or high value."""
    anchor = stencil.anchor(signal_channels(stencil)[signal])
    return PlacedForm(anchor - stencil.cone[0], interior_weights(stencil)[signal])


def early_forms(lower: Sequence[Stencil], top: Stencil, signal: int) -> Iterator[list[PlacedForm]]:
    """Each early value of `signal`, on the input of `top` and then on those of `lower`."""
    interior = interior_form(top, signal)
    for first in range(interior.first, max(map(_settled_index, (*lower, top))), 2):
        forms = [PlacedForm(first, interior.weights).folded()]
        for stencil in reversed(lower):
            forms.append(forms[-1].refined(stencil).folded())
        yield forms


def early_count(stencil: Stencil) -> int:
    """The most values of one signal that `early_forms` gives."""
    earliest = min(map(stencil.anchor, (LOW, HIGH))) - stencil.cone[0]
    return len(range(earliest, _settled_index(stencil), 2))


def early_gain(lower: Sequence[Stencil], top: Stencil) -> WeightSums:
    """Through `lower` to each signal of `top`, in a stream that does not end."""
    gains = []
    for signal in range(top.signals):
        sums = [tuple(WeightSums.of(f[-1].weights)) for f in early_forms(lower, top, signal)]
        gains.append(np.max([(0, 0, 0), *sums], axis=0))
    # Folding adds no more terms to a sum than the error already allows for.
    return WeightSums(*np.array(gains).T).widened(2 * interior_error(lower, top))


def _settled_index(stencil: Stencil) -> int:
    """A form that begins here or later sees the start of no level, however many there are."""
    return max(0, stencil.cone[0] - stencil.anchor(stencil.onward))
