"""A two-channel FIR bank that reconstructs exactly."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from liftgen.algebra.fields import Field, Number, RealField, field_of
from liftgen.algebra.polynomial import Polynomial
from liftgen.algebra.polyphase import Matrix


def working_field(taps: int) -> RealField:
    """Floats long enough to factor a bank of this length: every division costs some bits."""
    return RealField(512 + 4 * taps)


@dataclass(frozen=True)
class FilterBank:
    """Analysis filters: a stream gives a[n] = sum(low[k] * x[2n + 1 - k]), and likewise d[n].

    The taps are SymPy numbers if they are exact, else floats of several hundred bits.
    """

    name: str
    low: tuple[Number, ...]
    high: tuple[Number, ...]
    notes: tuple[str, ...] = ()
    """What was done to the user's taps, and must be told."""

    @cached_property
    def matrix(self) -> Matrix:
        """The polyphase-with-delay matrix, over an exact field if the taps are exact."""
        return self.matrix_over(field_of(self.low + self.high))

    def matrix_over(self, field: Field) -> Matrix:
        return Matrix.with_delay(Polynomial.of(field, self.low), Polynomial.of(field, self.high))

    @property
    def length(self) -> int:
        return max(len(self.low), len(self.high))

    @property
    def synthesis(self) -> tuple[tuple[Number, ...], tuple[Number, ...]]:
        """The taps of the causal synthesis filters."""
        low, high = self.matrix.synthesis_filters
        return low.numbers, high.numbers

    @property
    def is_whole_sample_symmetric(self) -> bool:
        """Whether both filters are symmetric and of odd length, as mirrored edges need."""
        supports = [f.shifted(-f.delay).coefficients for f in self.matrix.filters]
        return all(len(taps) % 2 == 1 and taps == taps[::-1] for taps in supports)
