"""The cascades that `liftgen factor` lists, for a bank or for fixed integer steps."""

from __future__ import annotations

import os
from collections.abc import Callable
from fractions import Fraction

from liftgen.algebra import ExactField, Polynomial
from liftgen.banks import FilterBank
from liftgen.factoring.cascade import Cascade
from liftgen.factoring.factors import Delay, Factor, Gain, Lift, Swap, standard_form
from liftgen.factoring.methods import DEFAULT_LIMIT, default_method, factorizations
from liftgen.frontend.make import bank_of, is_integer_source, make_design
from liftgen.ir.lifting import Lifting, Step
from liftgen.ir.limits import LISTED, whole_number


def list_cascades(
    source: str | os.PathLike[str] | FilterBank,
    *,
    tolerance: float | None,
    method: str | None,
    all: bool,
    limit: int | None,
    moves: str | None,
    frames: bool,
    on_note: Callable[[str], None],
) -> tuple[str, list[Cascade]]:
    """The source's name and its factorizations, best first."""
    if is_integer_source(source):
        design = make_design(source, tolerance=tolerance, method=method, all=all, moves=moves)
        on_note("these integer steps are fixed; their roundings are not shown")
        return design.reference.bank, [cascade_of(design.lifting)]
    bank = bank_of(source, tolerance, on_note)
    method = method or default_method(moves)
    default = 1 if method == "search" and not all else DEFAULT_LIMIT
    most = default if limit is None else whole_number("--limit", limit, LISTED)
    cascades = factorizations(bank, method, all=all, limit=most, frames=frames, moves=moves)
    if all and len(cascades) == most:
        on_note(f"stopped at the limit of {most}; --limit changes it")
    return bank.name, cascades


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
