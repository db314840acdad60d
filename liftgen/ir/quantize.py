"""From real-valued cascades to the cheapest integer `Lifting` that is accurate enough.

Each cascade gives several drafts. The likeliest ones are rounded under a one-level model of the
error, and the cheapest result that passes the exact analysis of the whole tree wins.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from liftgen.errors import LiftgenError
from liftgen.ir import cost
from liftgen.ir.accuracy import Accuracy, Pass, frame_lags, noise_moments, rejects_dc, tree_accuracy
from liftgen.ir.chain import SHORT_FRACTION_BITS
from liftgen.ir.design import Layout, Reference
from liftgen.ir.fit import Budget, Rules, fit
from liftgen.ir.gains import Draft, drafts
from liftgen.ir.lifting import HIGH, LOW, Lifting
from liftgen.ir.limits import SHIFT, TAP
from liftgen.ir.offsets import unbiased

if TYPE_CHECKING:
    from liftgen.factoring.cascade import Cascade

DEFAULT_MARGIN = 1.25
"""By default, the rms error may be this many times what rounding alone causes."""
DEFAULT_LEAKAGE = 0.48  # under half an LSB, with room for the reference's own DC gain

_CHEAP_FRACTION_BITS = 4
_BEAM_WIDTH = 48
_STEPS_SCREENED = 1500  # these two bound the work, so that long cascades get fewer drafts
_STEPS_FITTED = 200
_CHECKS_PER_ROUND = 12
_ROUNDS = 24


@dataclass(frozen=True)
class Goal:
    keep_gain: bool = True
    max_error: float | None = None
    coeff_bits: int | None = None


def quantize(
    cascades: Sequence[Cascade], reference: Reference, layout: Layout, goal: Goal
) -> tuple[Lifting, Reference]:
    """The integer steps, and `reference` with the factors that go with them."""
    options = [
        _Option(draft, reference, layout, goal)
        for cascade in cascades
        for draft in drafts(cascade, keep_gain=goal.keep_gain, frames=layout.edges != "stream")
    ]
    exact = [option for option in options if option.is_exact]
    if exact and goal.max_error is None:
        best = min((option.with_draft(option.draft) for option in exact), key=lambda o: o.merit)
    elif goal.coeff_bits is not None:
        rounded = (option.roundings(1.0)[0] for option in _shortlist(options))
        best = min(rounded, key=lambda option: option.merit)
    else:
        best = _cheapest(_reaching(_shortlist(options), options, goal.max_error))
    if not best.is_storable:
        raise _ill_conditioned(reference)
    return best.draft.lifting, best.reference


@dataclass(frozen=True)
class _Option:
    """A draft, exact or rounded, with what the quantizer knows about it."""

    draft: Draft
    bank: Reference
    layout: Layout
    goal: Goal

    def with_draft(self, draft: Draft) -> _Option:
        """The same task with another draft, whose rounding offsets are tuned."""
        option = replace(self, draft=draft)
        lifting = unbiased(draft.lifting, option.stage, self.layout)
        factors = (float(f"{draft.factors[LOW]:.14g}"), float(f"{draft.factors[HIGH]:.14g}"))
        return replace(self, draft=Draft(lifting, factors))

    @property
    def reference(self) -> Reference:
        return replace(self.bank, factors=self.draft.factors)

    @property
    def step_count(self) -> int:
        return len(self.draft.lifting.steps) + len(self.draft.lifting.scaling)

    @property
    def longest_shift(self) -> int:
        lifting = self.draft.lifting
        return max((step.shift for step in (*lifting.steps, *lifting.scaling)), default=0)

    @property
    def is_exact(self) -> bool:
        return self.longest_shift <= (self.goal.coeff_bits or SHORT_FRACTION_BITS)

    @property
    def is_storable(self) -> bool:
        steps = (*self.draft.lifting.steps, *self.draft.lifting.scaling)
        return self.longest_shift <= SHIFT[1] and all(
            abs(tap) <= TAP[1] for step in steps for tap in step.taps
        )

    @cached_property
    def stage(self) -> Pass:
        lifting = self.draft.lifting
        return Pass(lifting, self.reference, frame_lags(lifting, self.layout))

    @cached_property
    def accuracy(self) -> Accuracy:
        return tree_accuracy(self.draft.lifting, self.layout, self.reference)

    @cached_property
    def noise(self) -> float:
        """The rms rounding noise of one level."""
        return math.sqrt(max(float(self.stage.correlation[:, 0].max()), 1 / 64))

    @cached_property
    def sketch(self) -> float:
        """The likely cost of an exact draft, from its steps alone."""
        lifting = self.draft.lifting
        bits = self.goal.coeff_bits or self.layout.bits
        large = sum(
            math.log2(1 + (tap / 2**step.shift) ** 2)
            for step in (*lifting.steps, *lifting.scaling)
            for tap in step.taps
        )
        return cost.likely_adders(lifting, bits) + cost.structure_cost(lifting) + large

    @cached_property
    def promise(self) -> float:
        """The likely cost of an exact draft, knowing its signals and its noise."""
        lifting = self.draft.lifting
        bits = self.goal.coeff_bits or self.layout.bits
        size = cost.likely_adders(lifting, bits) + cost.structure_cost(lifting)
        return size * cost.word_growth(self.stage, self.layout) * self._weight(self.noise)

    @cached_property
    def price(self) -> float:
        return cost.total_cost(self.draft.lifting, self.stage, self.layout)

    @cached_property
    def merit(self) -> float:
        """The price of a rounded draft, weighted by its error. Less is better."""
        return self.price * self._weight(self.accuracy.rms)

    def _weight(self, error: float) -> float:
        """Twice the error counts as two more bits in every word."""
        return float(max(error, 0.125) ** (2.9 / (self.layout.bits + 4)))

    @cached_property
    def limit(self) -> float:
        """The rms error that a rounding of this exact draft may have."""
        return self.goal.max_error or DEFAULT_MARGIN * max(self.accuracy.rounding, 0.125)

    def allows(self, rounded: _Option) -> bool:
        result = rounded.accuracy
        low_band = next(iter(result.bands.values()))
        return (
            result.rms <= self.limit
            and low_band.constant <= max(self.limit, DEFAULT_LEAKAGE)
            and (result.leakage or 0.0) <= self._leakage_limit
        )

    @property
    def _leakage_limit(self) -> float:
        return max(DEFAULT_LEAKAGE, self.goal.max_error or 0.0)

    def roundings(self, scale: float) -> list[_Option]:
        """Roundings that use about `scale` times the allowed error."""
        goal = self.goal
        rules = Rules(goal.coeff_bits or _CHEAP_FRACTION_BITS, not goal.keep_gain, goal.coeff_bits)
        shift_costs = cost.shift_costs(self.stage, self.layout)
        fitted = fit(self.draft, self.stage, self._budget(scale), rules, shift_costs, _BEAM_WIDTH)
        return [self.with_draft(draft) for draft in fitted]

    def _budget(self, scale: float) -> Budget:
        """One level's share of the tree's allowance. It is a guess, which `allows` checks."""
        layout, wanted = self.layout, self.stage.wanted
        passes = layout.levels * (2 if layout.image else 1)
        mean, deviation = noise_moments(layout)
        spare = math.sqrt(max(self.limit**2 - self.accuracy.rounding**2, 1e-12))
        white_gain = max(1.0, float(np.linalg.norm(wanted[LOW]))) ** (passes - 1)
        norm = scale * spare / (deviation * white_gain * math.sqrt(passes))
        if self.goal.coeff_bits:
            scale = 2.0**-self.goal.coeff_bits / norm
            norm *= scale
        # A constant meets the low filter's error in every pass, and the high filter's once.
        dc_gain = max(1.0, abs(float(wanted[LOW].sum()))) ** (passes - 1)
        low, high = scale / (dc_gain * passes), scale / dc_gain
        full_scale = layout.sample_range.magnitude
        leakage = self._leakage_limit if rejects_dc(self.bank.high) else math.inf
        return Budget(
            norm=(norm, norm),
            total=(
                low * max(self.limit, DEFAULT_LEAKAGE) / full_scale,
                high * leakage / full_scale,
            ),
            mean=(low * spare / abs(mean), high * spare / abs(mean)),
        )


def _shortlist(options: Sequence[_Option]) -> list[_Option]:
    steps = max(option.step_count for option in options) + 1
    screened = sorted(options, key=lambda option: option.sketch)[: max(8, _STEPS_SCREENED // steps)]
    sound = [option for option in screened if _is_sound(option)]
    if not sound:
        raise _ill_conditioned(options[0].bank)
    chosen = sorted(sound, key=lambda option: option.promise)[: max(2, _STEPS_FITTED // steps)]
    return [option.with_draft(option.draft) for option in chosen]


def _is_sound(option: _Option) -> bool:
    """Whether the draft's steps, in floating point, still multiply out to the bank."""
    miss = float(np.abs(option.stage.filters - option.stage.wanted).sum())
    return miss * option.layout.sample_range.magnitude < 0.1


def _reaching(
    shortlist: list[_Option], options: Sequence[_Option], max_error: float | None
) -> list[_Option]:
    """The drafts whose rounding noise leaves room under `max_error`."""
    if max_error is None:
        return shortlist
    if reaching := [o for o in shortlist if o.accuracy.rounding * 1.002 < max_error]:
        return reaching
    quietest = sorted(filter(_is_sound, options), key=lambda option: option.noise)[: len(shortlist)]
    shortlist += [option.with_draft(option.draft) for option in quietest]
    if reaching := [o for o in shortlist if o.accuracy.rounding * 1.002 < max_error]:
        return reaching
    least = min(option.accuracy.rounding for option in shortlist)
    raise LiftgenError(
        f"--max-error {max_error:g} is out of reach, since rounding alone causes {least:.3f} LSB "
        f"rms; use --max-error {math.ceil(least * 100.3) / 100:g} or more"
    )


def _cheapest(shortlist: list[_Option]) -> _Option:
    """Tighten the one-level budget until a rounding passes the analysis of the whole tree."""
    for scale in _scales():
        ranked = sorted(
            ((rounded, exact) for exact in shortlist for rounded in exact.roundings(scale)),
            key=lambda pair: pair[0].price * pair[1]._weight(pair[1].limit),
        )
        for rounded, exact in ranked[:_CHECKS_PER_ROUND]:
            if exact.allows(rounded):
                return rounded
        leaders = {id(exact): exact for _, exact in ranked}
        shortlist = list(leaders.values())[: max(2, len(shortlist) // 3)]
    raise _ill_conditioned(shortlist[0].bank)


def _scales() -> Iterator[float]:
    return (0.7**attempt for attempt in range(_ROUNDS))


def _ill_conditioned(reference: Reference) -> LiftgenError:
    return LiftgenError(
        f"this factorization of {reference.bank} is too ill-conditioned for integer steps; "
        "choose another, or leave out --method and --pick"
    )
