"""From real-valued cascades to one integer `Lifting`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from liftgen.ir.design import Layout, Reference
from liftgen.ir.lifting import HIGH, LOW, Lifting, Step

if TYPE_CHECKING:
    from liftgen.factoring.cascade import Cascade


@dataclass(frozen=True)
class Goal:
    keep_gain: bool = True
    max_error: float | None = None
    coeff_bits: int | None = None


def quantize(
    cascades: Sequence[Cascade], reference: Reference, layout: Layout, goal: Goal
) -> tuple[Lifting, Reference]:
    cascade = cascades[0]
    bits = goal.coeff_bits or layout.bits + 2

    def rounded(target: int, delay: int, taps: Sequence[float]) -> Step:
        whole, shift = [round(float(tap) * 2**bits) for tap in taps], bits
        while shift and not any(tap % 2 for tap in whole):
            whole, shift = [tap // 2 for tap in whole], shift - 1
        return Step(target, delay, tuple(whole), 1 << shift >> 1, shift)

    steps = tuple(rounded(int(s.kind == "lower"), s.delay, s.taps) for s in cascade.steps)
    factors = float(cascade.gains[0]), float(cascade.gains[1])
    scaling: tuple[Step, ...] = ()
    negate = (False, False)
    if goal.keep_gain:
        common = math.sqrt(abs(factors[0] * factors[1]))
        k, negate = abs(factors[0]) / common, (factors[0] < 0, factors[1] < 0)
        factors = (round(common, 13),) * 2
        if abs(k - 1) > 2**-bits:
            taps = ((HIGH, 1), (LOW, k - 1), (HIGH, -1 / k), (LOW, k - k * k))
            scaling = tuple(rounded(target, 0, [tap]) for target, tap in taps)
    if layout.edges == "stream":
        steps, scaling = steps + scaling, ()
    lifting = Lifting(
        cascade.input_delays, cascade.swap, steps, cascade.output_delays, scaling, negate
    )
    return lifting, Reference(reference.bank, reference.low, reference.high, factors)
