"""An integer cascade as an exact real-valued one, for printing and comparing."""

from __future__ import annotations

from fractions import Fraction

from liftgen.algebra import ExactField, Polynomial
from liftgen.factoring.cascade import Cascade
from liftgen.factoring.standard_form import Delay, Factor, Gain, Lift, Swap, standard_form
from liftgen.ir.lifting import Lifting, Step


def cascade_of(lifting: Lifting) -> Cascade:
    """What `lifting` computes, rounding aside, in standard causal form."""
    field = ExactField.containing(())

    def factors_of(steps: tuple[Step, ...]) -> list[Factor]:
        factors: list[Factor] = []
        for step in steps:
            taps = Polynomial.of(field, [Fraction(tap, 1 << step.shift) for tap in step.taps])
            factors += [Delay(step.target, step.delay), Lift(step.target, taps)]
        return factors

    return standard_form(
        field,
        [
            *map(Delay, (0, 1), lifting.input_delays),
            *[Swap()] * lifting.swap,
            *factors_of(lifting.steps),
            *map(Delay, (0, 1), lifting.output_delays),
            *factors_of(lifting.scaling),
            *(Gain(band, -field.one) for band in (0, 1) if lifting.negate[band]),
        ],
    )
