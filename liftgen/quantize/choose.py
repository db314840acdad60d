"""Choosing the factorization, the place of its gain and its rounding together.

Each cascade gives several drafts. The likeliest ones are rounded under a one-level model of the
error, and the cheapest result that passes the analysis of the whole tree wins.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from liftgen.errors import LiftgenError
from liftgen.ir.design import Layout, Reference
from liftgen.ir.lifting import Lifting
from liftgen.quantize.candidate import DEFAULT_MARGIN, Candidate, Goal
from liftgen.quantize.gains import drafts

if TYPE_CHECKING:
    from liftgen.factoring.cascade import Cascade

# These two bound the work, so that longer cascades get fewer drafts.
_STEPS_SCREENED = 1200
_STEPS_ROUNDED = 240
_CHECKS_PER_ROUND = 12
_SHARES = (1.0, 0.75, 0.5, 0.25, 0.1, 1e-2, 1e-3, 1e-5)
_HEADROOM = 1.002  # over the rounding noise, for the error of any finite taps


def quantize(
    cascades: Sequence[Cascade], bank: Reference, layout: Layout, goal: Goal
) -> tuple[Lifting, Reference]:
    """The cheapest integer steps that meet `goal`, and `bank` with the factors that fit them."""
    candidates = [
        Candidate(draft, bank, layout, goal)
        for cascade in cascades
        for draft in drafts(cascade, keep_gain=goal.keep_gain, frames=not layout.is_stream)
    ]
    exact = [candidate for candidate in candidates if candidate.is_exact]
    if exact and goal.max_error is None:
        best = _best_value(exact)
    elif goal.coeff_bits is not None:
        best = _best_value([draft.roundings()[0] for draft in _shortlist(candidates, goal)])
    else:
        best = _cheapest(_shortlist(candidates, goal))
    if best is None or not best.is_storable:
        raise LiftgenError(
            f"this factorization of {bank.bank} is too ill-conditioned for integer steps at "
            f"{layout.bits} bits; choose another, or leave out --method and --pick"
        )
    return best.tuned.lifting, best.tuned.reference


def _best_value(rounded: Sequence[Candidate]) -> Candidate | None:
    return min(rounded, key=lambda each: each.price(each.accuracy.rms), default=None)


def _shortlist(candidates: Sequence[Candidate], goal: Goal) -> list[Candidate]:
    steps = 1 + max(len(candidate.lifting.all_steps) for candidate in candidates)
    screened = sorted(candidates, key=lambda each: each.sketch)[: max(8, _STEPS_SCREENED // steps)]
    sound = [candidate for candidate in screened if candidate.is_sound]
    count = max(2, _STEPS_ROUNDED // steps)
    shortlist = sorted(sound, key=lambda each: each.promise)[:count]
    if goal.max_error is None or not shortlist:
        return shortlist
    if goal.max_error < DEFAULT_MARGIN * shortlist[0].accuracy.rounding:
        quietest = sorted(sound, key=lambda each: each.noise)[: max(2, count // 2)]
        shortlist = list(dict.fromkeys(shortlist + quietest))
    least = min(candidate.accuracy.rounding for candidate in shortlist)
    if goal.max_error <= _HEADROOM * least:
        reachable = math.floor(100 * _HEADROOM * least + 1) / 100
        raise LiftgenError(
            f"--max-error {goal.max_error:g} is out of reach, since rounding alone causes "
            f"{least:.3f} LSB rms; use --max-error {reachable} or more"
        )
    return [each for each in shortlist if goal.max_error > _HEADROOM * each.accuracy.rounding]


def _cheapest(shortlist: list[Candidate]) -> Candidate | None:
    """Tighten the one-level budget until a rounding passes the analysis of the whole tree."""
    for share in _SHARES:
        pairs = [(draft, rounded) for draft in shortlist for rounded in draft.roundings(share)]
        pairs.sort(key=lambda pair: pair[1].price(pair[0].limit))
        for draft, rounded in pairs[:_CHECKS_PER_ROUND]:
            if draft.allows(rounded):
                return rounded
        leaders = list(dict.fromkeys(draft for draft, _ in pairs))
        shortlist = leaders[: max(2, len(leaders) // 2)]
    return None
