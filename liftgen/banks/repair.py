"""Move approximate taps onto the nearest bank that reconstructs exactly."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import gmpy2
import numpy as np
from numpy.typing import NDArray

from liftgen.algebra.fields import Number
from liftgen.banks.bank import working_field
from liftgen.banks.structure import (
    Floats,
    Structure,
    determinant,
    distance,
    packed_determinant,
    structures,
)

_FULL_PRECISION = 1e-9  # taps this close to reconstructing need only the polish
_ROUNDING = 1e-4  # the most that restoring a round determinant or a zero at DC may move a tap
_LAST_DIGITS = 1e-9  # so small a miss is rounding, whatever the equations make of it
_NUDGES = (1e-10, 1e-8, 1e-6)  # relative to each tap
_VERY_LONG = 256  # beyond so many taps, a nudge is far quicker than the least-squares search
_DENOMINATOR = 1 << 17  # enough for every spline bank; with more, db2's √3 passes for a fraction


@dataclass(frozen=True)
class Repair:
    low: tuple[Number, ...]
    high: tuple[Number, ...]
    moved: float
    """The largest change to any tap."""


@dataclass(frozen=True)
class _Equations:
    """The determinant's terms are zero, but for one. That one is `gain`, if it is given."""

    structure: Structure
    delay: int
    gain: float | None
    rejects_dc: bool = False

    def residual(self, values: NDArray[Any], *, packed: bool = False) -> NDArray[Any]:
        low, high = self.structure.filters(values)
        terms = packed_determinant(low, high) if packed else determinant(low, high)
        terms[self.delay] -= self.gain or 0
        return np.append(terms, high.sum())[self._kept]

    def jacobian(self, values: Floats) -> Floats:
        low, high = self.structure.filters(values)
        length = len(low)
        # Term k of the determinant is the sum of (-1)**i * low[i] * high[2k + 1 - i].
        partner = 2 * np.arange(length - 1)[:, None] + 1 - np.arange(length)
        signs = np.where((partner >= 0) & (partner < length), (-1.0) ** np.arange(length), 0)
        partner = partner.clip(0, length - 1)
        by_tap = np.hstack([signs * high[partner], -signs * low[partner]])
        by_tap = np.vstack([by_tap, np.repeat([0.0, 1.0], length)])
        return self.structure.by_value(by_tap[self._kept])

    @property
    def _kept(self) -> list[int]:
        terms = self.structure.length - 1
        last = self.delay + 1 if self.structure.even_determinant else terms
        kept = [k for k in range(last) if k != self.delay or self.gain is not None]
        return [*kept, terms] if self.rejects_dc else kept


def repair(low: Floats, high: Floats, tolerance: float) -> Repair | None:
    """The nearest reconstructing bank that keeps the filters' structure; None if none is found.

    Both filters have the same even length. The result may lie beyond `tolerance`.
    """
    if np.abs(determinant(low, high)).max() < 1e-12 * np.linalg.norm(low) * np.linalg.norm(high):
        return None  # both filters see the same thing
    if rational := _scaled_rationals(low, high):
        return rational
    best = None
    for structure in structures(low, high):
        with np.errstate(all="ignore"):  # a step that overflows is simply not taken
            found = _repair_within(structure, low, high, tolerance)
        # A looser structure makes a longer cascade, so it must be clearly closer.
        if found and (
            best is None or found.moved < best.moved / 2 or found.moved <= tolerance < best.moved
        ):
            best = found
        if best and best.moved <= min(tolerance, max(_FULL_PRECISION, 2 * distance(low, high))):
            break
    # Where the equations are singular, rounding decides whether the search above fails or strays
    # to a distant bank. One within the tolerance is still no answer for taps that are this exact.
    has_strayed = best is None or best.moved > min(tolerance, _NUDGES[-1])
    if has_strayed and distance(low, high) < _LAST_DIGITS:
        with np.errstate(all="ignore"):
            return _nearest(best, _nudged(next(structures(low, high)), low, high))
    return best


def _nearest(*repairs: Repair | None) -> Repair | None:
    return min(filter(None, repairs), key=lambda repair: repair.moved, default=None)


def _repair_within(
    structure: Structure, low: Floats, high: Floats, tolerance: float
) -> Repair | None:
    terms = determinant(low, high)
    delay, error = int(np.abs(terms).argmax()), distance(low, high)
    equations = _Equations(structure, delay, _intended_gain(terms[delay], error))
    found = _solve(equations, low, high)
    if equations.gain and not (found and found.moved <= min(tolerance, _ROUNDING)):
        free_equations = replace(equations, gain=None)
        free = _solve(free_equations, low, high)
        if free and not (found and found.moved <= min(tolerance, 1.25 * free.moved)):
            equations, found = free_equations, free
    # Rounding spoils the high-pass's zero at DC too. Restore it where that costs next to nothing.
    if found and _FULL_PRECISION < abs(high.sum()) < 2 * found.moved * len(high):
        better = _solve(replace(equations, rejects_dc=True), low, high)
        if better and better.moved <= min(tolerance, _ROUNDING, 2 * found.moved):
            return better
    return found


def _solve(equations: _Equations, low: Floats, high: Floats) -> Repair | None:
    start, error = equations.structure.values(low, high), distance(low, high)
    direct = _finish(equations, start, low, high) if error < 1e-6 and start.all() else None
    if direct and direct.moved < max(_FULL_PRECISION, error):
        return direct
    if error < 1e-14 and len(low) > _VERY_LONG:
        nudged = _nudged(equations.structure, low, high)
        if nudged and nudged.moved < _NUDGES[-1]:
            return nudged
    return _nearest(direct, _finish(equations, _approach(equations, start), low, high))


def _nudged(structure: Structure, low: Floats, high: Floats) -> Repair | None:
    """Polish taps that reconstruct to the last digit, but at which the equations are singular.

    A long filter's two phases can share a root to within rounding, and doubles then cannot tell
    which way to move. A nudge far below any accuracy figure separates the roots.
    """
    terms = determinant(low, high)
    delay = int(np.abs(terms).argmax())
    gain = _intended_gain(terms[delay], distance(low, high))
    equations, start = _Equations(structure, delay, gain), structure.values(low, high)
    noise = np.random.RandomState(0).uniform(-1, 1, len(start))  # a stream that NumPy has frozen
    for size in _NUDGES:
        found = _finish(equations, start * (1 + size * noise), low, high, singular=True)
        if found and found.moved < 10 * size:
            return found
    return None


def _intended_gain(gain: float, error: float) -> float | None:
    """A determinant that misses a power of two only by rounding was meant to be one."""
    power = math.copysign(2.0 ** round(math.log2(abs(gain))), gain)
    return power if abs(gain / power - 1) < min(3e-4 + 4 * error, 1e-12 + 1e3 * error) else None


def _approach(equations: _Equations, start: Floats) -> Floats:
    """Minimize |change|² + μ²·|residual|² for growing μ."""
    values = start
    for weight in 10.0 ** np.arange(15):
        # The equations of the tails are tiny, and must be met all the same.
        sizes = np.linalg.norm(equations.jacobian(values), axis=1)
        weights = weight / np.maximum(sizes, max(sizes.max() / weight, 1e-300))
        values = _minimize(equations, weights, start, values)
    return values


def _minimize(equations: _Equations, weights: Floats, start: Floats, values: Floats) -> Floats:
    """Levenberg-Marquardt, with each step bent to follow the curved valley of the residual."""
    damping, system = 1.0, None
    for _ in range(60):
        change, residual = values - start, weights * equations.residual(values)
        if system is None:
            jacobian = weights[:, None] * equations.jacobian(values)
            system = np.linalg.svd(jacobian, full_matrices=False)
        left, singular, right = system
        inverse = right.T * (singular / (singular**2 + damping)) @ left.T
        step = change / damping + inverse @ (residual - jacobian @ change / damping)
        trial, predicted = values - step, residual - jacobian @ step
        for _ in range(2):
            trial = trial - inverse @ (weights * equations.residual(trial) - predicted)
        before = np.sum(change**2) + np.sum(residual**2)
        after = np.sum((trial - start) ** 2) + np.sum((weights * equations.residual(trial)) ** 2)
        if after < before:
            values, damping, system = trial, max(1, damping / 4), None
        else:
            damping *= 8
        if 0 <= before - after <= 1e-4 * before or damping > 1e8:
            break
    return values


def _finish(
    equations: _Equations, start: Floats, low: Floats, high: Floats, *, singular: bool = False
) -> Repair | None:
    """Gauss-Newton on the relative change, so that the tiniest taps keep their digits.

    The residual is taken in full precision and the correction in doubles: each pass gains digits.
    """
    bits = working_field(len(low)).bits
    with gmpy2.context(precision=bits):
        values = np.array([gmpy2.mpfr(value) for value in start], dtype=object)
        previous, stalls, inverse = gmpy2.inf(), 0, None
        while stalls < (100 if singular else 12):
            if inverse is None or previous > (1e-100 if singular else 1e-15):
                now = values.astype(float)
                system = equations.jacobian(now) * np.abs(now)
                sizes = np.linalg.norm(system, axis=1)
                if singular:  # the squares of the tails' equations can underflow
                    sizes = np.maximum(sizes, np.abs(system).max(axis=1))
                sizes[sizes == 0] = 1
                if not np.isfinite(sizes).all():
                    return None
                inverse = np.abs(now)[:, None] * np.linalg.pinv(system / sizes[:, None], 1e-14)
            residual = equations.residual(values, packed=singular) / sizes
            size = max(map(abs, residual), default=0)
            if size < gmpy2.exp2(24 - bits):
                new_low, new_high = equations.structure.filters(values)
                found = _compared(new_low, new_high, low, high)
                # Filters that have shrunk to nothing meet every equation too.
                gain = determinant(new_low.astype(float), new_high.astype(float))[equations.delay]
                return found if abs(gain) > np.abs(determinant(low, high)).max() / 100 else None
            stalls += not size < previous / 16
            values, previous = values - size * (inverse @ (residual / size).astype(float)), size
    return None


def _scaled_rationals(low: Floats, high: Floats) -> Repair | None:
    """Spline banks are small fractions times √2. Keeping the fractions keeps their steps round."""
    scales = [float(np.abs(taps).max()) for taps in (low, high)]
    ratios = [
        np.array([Fraction(tap / scale).limit_denominator(_DENOMINATOR) for tap in taps])
        for taps, scale in zip((low, high), scales, strict=True)
    ]
    terms = [term for term in determinant(ratios[0], ratios[1]) if term]
    if len(terms) != 1:
        return None
    with gmpy2.context(precision=working_field(len(low)).bits):
        low_scale, high_scale = map(gmpy2.mpfr, scales)
        if gain := _intended_gain(float(terms[0]) * scales[0] * scales[1], 0):
            high_scale = gain / (low_scale * terms[0])
        found = _compared(ratios[0] * low_scale, ratios[1] * high_scale, low, high)
    return found if found.moved < 1e-11 * max(scales) else None


def _compared(new_low: NDArray[Any], new_high: NDArray[Any], low: Floats, high: Floats) -> Repair:
    moved = max(np.abs(new_low - low).max(), np.abs(new_high - high).max())
    return Repair(tuple(new_low), tuple(new_high), float(moved))
