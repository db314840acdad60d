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
from liftgen.banks.structure import Floats, Structure, determinant, distance, structures

_FULL_PRECISION = 1e-9  # taps this close to reconstructing need only the polish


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

    def residual(self, values: NDArray[Any]) -> NDArray[Any]:
        low, high = self.structure.filters(values)
        terms = determinant(low, high)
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
    """The first repair within `tolerance`, keeping as much structure as that allows; else the
    least one. Both filters have the same even length, and None means that nothing converged."""
    if rational := _scaled_rationals(low, high):
        return rational
    least = None
    for structure in structures(low, high):
        found = _repair_within(structure, low, high, tolerance)
        if found and found.moved <= tolerance:
            return found
        if found and least is None:
            least = found  # giving up structure for a smaller figure would be bad advice
    return least


def _repair_within(
    structure: Structure, low: Floats, high: Floats, tolerance: float
) -> Repair | None:
    terms = determinant(low, high)
    delay, error = int(np.abs(terms).argmax()), distance(low, high)
    equations = _Equations(structure, delay, _intended_gain(terms[delay], error))
    start = structure.values(low, high)
    if error < _FULL_PRECISION and start.all():
        found = _finish(equations, start, low, high)
        if found and found.moved < _FULL_PRECISION:
            return found
    found = _finish(equations, _approach(equations, start), low, high)
    # Rounding spoils the high-pass's zero at DC too. Restore it where that costs next to nothing.
    if found and abs(high.sum()) < 2 * found.moved * len(high) and found.moved <= tolerance:
        equations = replace(equations, rejects_dc=True)
        better = _finish(equations, _approach(equations, start), low, high)
        if better and better.moved <= min(tolerance, 3 * found.moved):
            return better
    return found


def _intended_gain(gain: float, error: float) -> float | None:
    """A determinant that misses a power of two only by rounding was meant to be one."""
    power = math.copysign(2.0 ** round(math.log2(abs(gain))), gain)
    return power if abs(gain / power - 1) < min(3e-4 + 4 * error, 1e-12 + 1e3 * error) else None


def _approach(equations: _Equations, start: Floats) -> Floats:
    """Minimize |change|² + μ²·|residual|² for growing μ, by Levenberg-Marquardt."""
    values, identity = start, np.eye(len(start))
    unit = np.abs(start).max()
    for weight in 10.0 ** np.arange(15) / unit:

        def errors(point: Floats, weight: float = weight) -> Floats:
            return np.concatenate([point - start, weight * equations.residual(point)])

        damping, now = 0.0, errors(values)
        for _ in range(30):
            system = np.vstack([(1 + damping) * identity, weight * equations.jacobian(values)])
            wanted = now.copy()
            wanted[: len(start)] /= 1 + damping
            orthogonal, triangular = np.linalg.qr(system)
            trial = values - np.linalg.solve(triangular, orthogonal.T @ wanted)
            after = errors(trial)
            progress = 1 - (after @ after) / max(now @ now, 1e-300)
            if progress > 0:
                values, now, damping = trial, after, damping / 3
            else:
                damping = 3 * damping + 1
            if abs(progress) < 1e-3 or damping > 1e3:
                break
    return values


def _finish(equations: _Equations, start: Floats, low: Floats, high: Floats) -> Repair | None:
    """Gauss-Newton on the relative change, so that the tiniest taps keep their digits.

    The residual is taken in full precision and the correction in doubles: each pass gains digits.
    """
    bits = working_field(len(low)).bits
    with gmpy2.context(precision=bits):
        values = np.array([gmpy2.mpfr(value) for value in start], dtype=object)
        previous, stalls, inverse = gmpy2.inf(), 0, None
        while stalls < 12:
            if inverse is None or previous > 1e-15:
                now = values.astype(float)
                system = equations.jacobian(now) * np.abs(now)
                sizes = np.linalg.norm(system, axis=1)
                sizes[sizes == 0] = 1
                if not np.isfinite(sizes).all():
                    return None
                inverse = np.abs(now)[:, None] * np.linalg.pinv(system / sizes[:, None], 1e-14)
            residual = equations.residual(values) / sizes
            size = max(map(abs, residual), default=0)
            if size < gmpy2.exp2(24 - bits):
                new_low, new_high = equations.structure.filters(values)
                return _compared(new_low, new_high, low, high)
            stalls += not size < previous / 16
            values, previous = values - size * (inverse @ (residual / size).astype(float)), size
    return None


def _scaled_rationals(low: Floats, high: Floats) -> Repair | None:
    """Spline banks are small fractions times √2. Keeping the fractions keeps their steps round."""
    scales = [float(np.abs(taps).max()) for taps in (low, high)]
    ratios = [
        np.array([Fraction(tap / scale).limit_denominator(1 << 20) for tap in taps])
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
