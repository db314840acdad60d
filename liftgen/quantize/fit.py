"""Rounding all the taps of a draft together.

Near the exact taps the error is linear in them. A beam search fixes one tap at a time to a cheap
binary fraction, and each time re-solves the remaining taps by least squares to absorb its error.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from liftgen.ir.lifting import HIGH, LOW
from liftgen.ir.limits import SHIFT
from liftgen.quantize.accuracy import PassResponse
from liftgen.quantize.chain import Floats, with_real_steps
from liftgen.quantize.digits import BITS_PER_DIGIT, PATTERNS, digits_and_patterns
from liftgen.quantize.gains import Draft

_COARSER, _FINER = 3, 4  # bits tried on either side of the precision that a tap is expected to need
_DIGITS_PER_NEPER = 1 / (2 * math.log(2) * BITS_PER_DIGIT)  # of the squared error allowed
_MANTISSA_BITS = 52
_CURVATURE = 2.0  # the squared size of all moves together, relative to the error allowed
_WIDTH = 32
_FINALISTS = 4


@dataclass(frozen=True)
class Budget:
    """For the low and the high filter, errors in its taps that each use up a whole allowance."""

    norm: Floats
    """The root of their sum of squares."""
    total: Floats
    """Their signed sum, which is the gain at DC."""
    mean: Floats
    """The signed sum again, where the input's mean draws on the same allowance as `norm`."""


@dataclass(frozen=True)
class Rules:
    exact_bits: int
    """Taps that need no more fractional bits than this are left as they are."""
    free_factors: bool
    fixed_bits: int | None = None
    """If given, find the least error with this many fractional bits, and not the least cost."""


@dataclass(frozen=True)
class _Unknown:
    """Taps of one step that are equal in size, and stay so."""

    step: int
    signs: dict[int, float]
    size: float


@dataclass
class _Beam:
    """One row for each partial solution."""

    values: Floats
    """Fixed taps, and the least-squares values of the rest."""
    residuals: Floats
    cost: Floats = field(default_factory=lambda: np.zeros(1))
    shift: NDArray[np.int64] = field(default_factory=lambda: np.zeros(1, np.int64))
    patterns: NDArray[np.int16] = field(default_factory=lambda: np.zeros((1, PATTERNS), np.int16))
    """`shift` and `patterns` are those of the step in hand."""


def fit(
    draft: Draft, one_pass: PassResponse, budget: Budget, rules: Rules, shift_costs: Floats
) -> list[Draft]:
    """A few roundings of `draft` within `budget`, the most promising first.

    `shift_costs[i, s]` is what step i costs, in adders, for having the shift s.
    """
    unknowns = _unknowns(one_pass, rules.exact_bits)
    if not unknowns:
        return [draft]
    matrix, groups = _sensitivities(one_pass, unknowns, budget, rules.free_factors)
    # With the columns reversed, each column of R moves one tap and re-solves those after it.
    q, r = np.linalg.qr(matrix[:, ::-1])
    moves = (np.linalg.inv(r) * np.diag(r))[::-1, ::-1].T
    effects = (q * np.diag(r))[:, ::-1].T
    start = [unknown.size for unknown in unknowns] + [0.0] * (len(moves) - len(unknowns))
    beam = _Beam(np.array([start]), np.zeros((1, len(matrix))))
    for index, unknown in enumerate(unknowns):
        if index and unknown.step != unknowns[index - 1].step:
            beam.shift, beam.patterns = np.zeros_like(beam.shift), np.zeros_like(beam.patterns)
        turn = _Turn(index, len(unknowns), moves[index], effects[index], shift_costs[unknown.step])
        beam = _advance(beam, turn, groups, rules.fixed_bits)
    return [_rounded(draft, one_pass, unknowns, values) for values in beam.values[:_FINALISTS]]


@dataclass(frozen=True)
class _Turn:
    """The unknown to fix next."""

    index: int
    count: int
    move: Floats
    """How all the unknowns change, for a unit change of this one."""
    effect: Floats
    """How the residuals change."""
    shift_costs: Floats


def _advance(beam: _Beam, turn: _Turn, groups: Floats, fixed_bits: int | None) -> _Beam:
    ideal = beam.values[:, turn.index, None]
    if fixed_bits is None:
        expected = math.log2(float(np.linalg.norm(turn.effect)) * math.sqrt(turn.count / 24))
        numerators, shifts = _nearby(ideal, round(expected))
    else:
        numerators = np.floor(np.ldexp(ideal, fixed_bits)) + np.arange(-1, 3)
        shifts = np.full(4, fixed_bits)
    values = np.ldexp(numerators, -shifts)
    change = (values - ideal)[..., None]
    spent = (
        (beam.residuals**2 @ groups)[:, None]
        + 2 * change * (beam.residuals * turn.effect @ groups)[:, None]
        + change**2 * (turn.effect**2 @ groups)
    )

    integers = np.clip(numerators, -(2.0**60), 2.0**60).astype(np.int64)
    digits, own_patterns = digits_and_patterns(integers)
    patterns = beam.patterns[:, None] + own_patterns
    spare_bits = np.bitwise_count((integers & -integers) - 1)
    shift = np.maximum(np.where(integers, shifts - spare_bits, 0), beam.shift[:, None])
    so_far = beam.cost + _saved(beam.patterns) - turn.shift_costs[beam.shift]
    cost = so_far[:, None] + digits - _saved(patterns) + turn.shift_costs[shift]

    if fixed_bits is None:
        used = spent.max(axis=2)
        remaining = turn.count - turn.index - 1
        # The taps still to come will need more digits as the allowance runs out.
        foreseen = -_DIGITS_PER_NEPER * (remaining + 0.5) * np.log(np.maximum(1 - used, 1e-9))
        score = np.where(used < 1, cost + foreseen, 1e6 * np.log(used + 2))
    else:
        score = np.log1p(np.maximum(spent.sum(axis=2), 0))
    # Rounding the scores keeps the order the same whichever BLAS computed them.
    order = np.argsort(score.astype(np.float32), axis=None, kind="stable")[:_WIDTH]
    parents, _ = best = np.unravel_index(order, score.shape)
    moved = beam.values[parents] + change[best] * turn.move
    moved[:, : turn.index] = beam.values[parents, : turn.index]
    moved[:, turn.index] = values[best]
    residuals = beam.residuals[parents] + change[best] * turn.effect
    return _Beam(moved, residuals, cost[best], shift[best], patterns[best])


def _nearby(ideal: Floats, bits: int) -> tuple[Floats, NDArray[np.int64]]:
    """Distinct fractions just below and just above each value, at precisions around `bits`."""
    finest = min(SHIFT[1], _MANTISSA_BITS - math.frexp(float(abs(ideal).max()))[1])
    coarsest = max(0, min(bits - _COARSER, finest - _COARSER - _FINER))
    shifts = np.arange(coarsest, coarsest + _COARSER + _FINER + 1)
    below = np.floor(np.ldexp(ideal, shifts))
    below[:, 1:] -= 1 - below[:, 1:] % 2  # an even numerator belongs to a coarser precision
    above = below + np.where(shifts == coarsest, 1, 2)
    return np.hstack([below, above]), np.tile(shifts, 2)


def _saved(patterns: NDArray[np.int16]) -> NDArray[np.int16]:
    """The adders that sharing the commonest pattern saves."""
    saved: NDArray[np.int16] = np.maximum(patterns.max(axis=-1), 1) - 1
    return saved


def _unknowns(one_pass: PassResponse, exact_bits: int) -> list[_Unknown]:
    unknowns = []
    for index, step in enumerate(step for step in one_pass.chain.steps if step.taps):
        for size in dict.fromkeys(map(abs, step.taps)):
            if not math.ldexp(size, exact_bits).is_integer():
                signs = {k: tap / size for k, tap in enumerate(step.taps) if abs(tap) == size}
                unknowns.append(_Unknown(index, signs, size))
    return unknowns


def _sensitivities(
    one_pass: PassResponse, unknowns: list[_Unknown], budget: Budget, free_factors: bool
) -> tuple[Floats, Floats]:
    """Weighted errors for a unit change of each unknown, and which allowance each row draws on."""
    length, rounded = one_pass.filters.shape[1], one_pass.chain.rounded
    columns = np.zeros((len(unknowns) + 2 * free_factors, 2, length))
    for column, unknown in zip(columns, unknowns, strict=False):
        place = rounded[unknown.step]
        source = one_pass.chain.signals[place, 1 - one_pass.chain.steps[place].target]
        for band in (LOW, HIGH):
            spaced = np.zeros(length)
            spaced[: 2 * one_pass.influences.shape[2] : 2] = one_pass.influences[unknown.step, band]
            response = np.convolve(source, spaced)
            for k, sign in unknown.signs.items():
                column[band, 2 * k :] += sign * response[: length - 2 * k]
    for band in (LOW, HIGH) if free_factors else ():
        columns[band - 2, band] = -one_pass.wanted[band]

    blocks = []
    for band in (LOW, HIGH):
        taps = columns[:, band].T
        total = taps.sum(axis=0)
        blocks.append(np.vstack([taps / budget.norm[band], total / budget.mean[band]]))
        blocks.append(total[None] / budget.total[band])
    # The linear model misses products of two moves, so the moves have an allowance of their own.
    sizes = np.maximum(np.linalg.norm(columns, axis=2).max(axis=1), 0.5)
    blocks.append(np.diag(sizes) / math.sqrt(_CURVATURE * min(*budget.norm, *budget.total)))
    return np.vstack(blocks), np.repeat(np.eye(len(blocks)), list(map(len, blocks)), axis=0)


def _rounded(
    draft: Draft, one_pass: PassResponse, unknowns: list[_Unknown], values: Floats
) -> Draft:
    taps = [list(step.taps) for step in one_pass.chain.steps]
    rounded = one_pass.chain.rounded
    for unknown, value in zip(unknowns, values.tolist(), strict=False):
        for k, sign in unknown.signs.items():
            taps[rounded[unknown.step]][k] = sign * value
    steps = [replace(s, taps=tuple(t)) for s, t in zip(one_pass.chain.steps, taps, strict=True)]
    count = len(draft.lifting.steps)
    low, high = values[len(unknowns) :].tolist() or (0.0, 0.0)
    return Draft(
        with_real_steps(draft.lifting, steps[:count], steps[count + 2 :]),
        (draft.factors[LOW] / (1 + low), draft.factors[HIGH] / (1 + high)),
    )
