"""A real-valued lifting cascade in standard causal form."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

from liftgen.algebra.fields import Field, Number, field_of
from liftgen.algebra.polynomial import Polynomial
from liftgen.algebra.polyphase import Matrix

__all__ = ["KINDS", "Cascade", "LiftingStep", "Number"]

Kind = Literal["upper", "lower"]
KINDS: tuple[Kind, Kind] = ("upper", "lower")


@dataclass(frozen=True)
class LiftingStep:
    """`target[n] = target[n - delay] + sum(taps[k] * other[n - k])`.

    An upper step targets channel 0 and a lower step channel 1.
    """

    kind: Kind
    delay: int
    taps: tuple[Number, ...]

    @property
    def target(self) -> int:
        return KINDS.index(self.kind)


@dataclass(frozen=True)
class Cascade:
    """Input delays, an optional swap, the steps, gains and output delays, in signal order.

    Channel 0 enters as x[2n+1] and leaves as the low band; channel 1 enters as x[2n].
    """

    input_delays: tuple[int, int]
    swap: bool
    steps: tuple[LiftingStep, ...]
    gains: tuple[Number, Number]
    output_delays: tuple[int, int]

    @property
    def advance(self) -> int:
        """The pairs that the cascade must see ahead. Only a Laurent factorization needs any."""
        return max(0, -min(self.output_delays))

    def matrix(self, field: Field | None = None) -> Matrix:
        """The product of the factors, delayed by `advance`: the bank's polyphase matrix."""
        field = field or field_of([*self.gains, *(tap for s in self.steps for tap in s.taps)])
        rows = [
            (left.shifted(delay), right.shifted(delay))
            for (left, right), delay in zip(
                Matrix.identity(field).rows, self.input_delays, strict=True
            )
        ]
        if self.swap:
            rows.reverse()
        for step in self.steps:
            taps = Polynomial.of(field, step.taps)
            (a, b), (c, d) = rows[step.target], rows[1 - step.target]
            rows[step.target] = (a.shifted(step.delay) + taps * c, b.shifted(step.delay) + taps * d)
        for band, (left, right) in enumerate(rows):
            last = Polynomial.of(field, [self.gains[band]])
            last = last.shifted(self.output_delays[band] + self.advance)
            rows[band] = (last * left, last * right)
        return Matrix((rows[0], rows[1]))

    def __str__(self) -> str:
        from liftgen.factoring.printing import as_text

        return as_text(self)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """IPython uses this inside lists too, where the taps' hundreds of digits would show."""
        printer.text(str(self))

    def _repr_latex_(self) -> str:
        from liftgen.factoring.printing import as_latex

        return f"$\\displaystyle {as_latex(self)}$"
