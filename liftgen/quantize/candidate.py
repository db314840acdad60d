"""One draft of a transform, exact or rounded, measured against the user's goal."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from liftgen.ir.design import Layout, Reference
from liftgen.ir.lifting import HIGH, LOW, Lifting
from liftgen.ir.limits import SHIFT, TAP
from liftgen.quantize import cost
from liftgen.quantize.accuracy import (
    Accuracy,
    PassResponse,
    frame_lags,
    noise_moments,
    rejects_dc,
    tree_accuracy,
)
from liftgen.quantize.chain import SHORT_FRACTION_BITS
from liftgen.quantize.fit import Budget, Rules, fit
from liftgen.quantize.gains import Draft
from liftgen.quantize.offsets import unbiased

DEFAULT_MARGIN = 1.25
"""By default, the rms error may be this many times what rounding alone causes."""
_LEAKAGE = 0.48  # under half an LSB, with room for the reference's own gain at DC
_DROWNED = 0.01  # of the rms error: leakage that the noise of a poor factorization hides
_QUIET = 0.125  # LSB; less rounding noise than this earns nothing
_RECOGNIZABLE = 0.25  # the largest relative error of a filter, however loose the goal
_CHEAP_FRACTION_BITS = 4
_INVERTED_LOW = 2.0  # adders: users expect the low band to look like the signal
_FACTOR_DIGITS = 14


@dataclass(frozen=True)
class Goal:
    keep_gain: bool = True
    max_error: float | None = None
    coeff_bits: int | None = None


@dataclass(frozen=True, eq=False)
class Candidate:
    draft: Draft
    bank: Reference
    layout: Layout
    goal: Goal

    @property
    def lifting(self) -> Lifting:
        return self.draft.lifting

    @property
    def reference(self) -> Reference:
        return replace(self.bank, factors=self.draft.factors)

    @cached_property
    def tuned(self) -> Candidate:
        """With the best rounding offsets, and with factors as design.json will print them."""
        low, high = (float(f"{factor:.{_FACTOR_DIGITS}g}") for factor in self.draft.factors)
        lifting = unbiased(self.lifting, self.one_pass, self.layout)
        return replace(self, draft=Draft(lifting, (low, high)))

    @cached_property
    def one_pass(self) -> PassResponse:
        return PassResponse(self.lifting, self.reference, frame_lags(self.lifting, self.layout))

    @cached_property
    def accuracy(self) -> Accuracy:
        """Of the whole tree, once tuned."""
        return tree_accuracy(self.tuned.lifting, self.layout, self.tuned.reference)

    @cached_property
    def noise(self) -> float:
        """The rms rounding noise of one level."""
        return math.sqrt(max(float(self.one_pass.correlation[:, 0].max()), _QUIET**2))

    @property
    def is_exact(self) -> bool:
        """Whether the taps need no rounding."""
        bits = self.goal.coeff_bits or SHORT_FRACTION_BITS
        return all(step.shift <= bits for step in self.lifting.all_steps)

    @property
    def is_sound(self) -> bool:
        """Whether floats are long enough for the unrounded steps to multiply out to the bank."""
        miss = float(np.abs(self.one_pass.filters - self.one_pass.wanted).sum())
        return miss * self.layout.sample_range.magnitude < self.noise / 4

    @property
    def is_storable(self) -> bool:
        return all(
            step.shift <= SHIFT[1] and max(map(abs, step.taps)) <= TAP[1]
            for step in self.lifting.all_steps
        )

    @cached_property
    def sketch(self) -> float:
        """The likely cost after rounding, from the steps alone."""
        bits = self.goal.coeff_bits or self.layout.bits
        return cost.likely_cost(self.lifting, bits) + self._inversion_cost

    @property
    def promise(self) -> float:
        """The likely cost after rounding, knowing the signals and the noise too."""
        return self.sketch * cost.word_growth(self.one_pass, self.layout) * self._weight(self.noise)

    def price(self, error: float) -> float:
        """The cost of a rounded draft that stands for this rms error."""
        total = cost.total_cost(self.lifting, self.one_pass, self.layout) + self._inversion_cost
        return total * self._weight(error)

    @property
    def _inversion_cost(self) -> float:
        return _INVERTED_LOW * (self.lifting.negate[LOW] or self.draft.factors[LOW] < 0)

    def _weight(self, error: float) -> float:
        """Twice the error costs about as much as two more bits in every word."""
        return float(max(error, _QUIET) ** (2 / math.log(2) / (self.layout.bits + 4)))

    @property
    def limit(self) -> float:
        """The rms error that a rounding of this draft may have."""
        return self.goal.max_error or DEFAULT_MARGIN * max(self.accuracy.rounding, _QUIET)

    @property
    def _constant_limits(self) -> tuple[float, float]:
        """How far a full-scale constant may throw the low band, and each detail band."""
        leakage = max(_LEAKAGE, self.goal.max_error or _DROWNED * self.limit)
        return max(_LEAKAGE, self.limit), leakage if rejects_dc(self.bank.high) else math.inf

    def allows(self, rounded: Candidate) -> bool:
        low, *details = (band.constant for band in rounded.accuracy.bands.values())
        return (
            rounded.accuracy.rms <= self.limit
            and low <= self._constant_limits[LOW]
            and max(details) <= self._constant_limits[HIGH]
        )

    def roundings(self, share: float = 1.0) -> list[Candidate]:
        """Roundings that use about this share of the allowed error."""
        goal = self.goal
        rules = Rules(goal.coeff_bits or _CHEAP_FRACTION_BITS, not goal.keep_gain, goal.coeff_bits)
        shift_costs = cost.shift_costs(self.one_pass, self.layout)
        fitted = fit(self.draft, self.one_pass, self._budget(share), rules, shift_costs)
        return [replace(self, draft=draft) for draft in fitted]

    def _budget(self, share: float) -> Budget:
        """One level's part of the tree's allowance. It is a guess, which `allows` checks."""
        wanted, passes = self.one_pass.wanted, cost.passes(self.layout)
        sizes = np.linalg.norm(wanted, axis=1)
        mean, deviation = noise_moments(self.layout)
        spare = math.sqrt(self.limit**2 - self.accuracy.rounding**2)
        white_gain = max(1.0, float(sizes[LOW])) ** (passes - 1)
        norm = spare / (deviation * white_gain * math.sqrt(passes))
        if self.goal.coeff_bits:
            share = 2.0**-self.goal.coeff_bits / norm
        # A constant meets the low filter's error in every pass, and the high filter's once.
        dc_gain = max(1.0, abs(float(wanted[LOW].sum()))) ** (passes - 1)
        per_lsb = share / (dc_gain * np.array([passes, 1]))
        return Budget(
            norm=share * np.minimum(norm, _RECOGNIZABLE * sizes),
            total=per_lsb * self._constant_limits / self.layout.sample_range.magnitude,
            mean=per_lsb * spare / abs(mean),
        )
