"""From taps as a user has them to a bank that reconstructs exactly."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from numbers import Real

import numpy as np

from liftgen.algebra.fields import ExactField, Number
from liftgen.banks.bank import FilterBank
from liftgen.banks.repair import Repair, repair
from liftgen.banks.structure import Floats, determinant, distance
from liftgen.errors import LiftgenError

DEFAULT_TOLERANCE = 2e-4
"""Twice the last place of taps typed to four digits. Q15 is finer."""
MAX_TAPS = 512
NEAR = 0.05
"""Farther than this from reconstructing, a bank has some other fault than rounding."""

_NEGLIGIBLE = 1e-10  # a repair this small is the floats' own rounding, and not worth a note
_COARSEST = 0.02  # of the largest tap: rounding to two digits or to Q6 moves none so far
_SHORT = 32  # repairing this many taps is quick even where it is hopeless
_MAX_RADICALS = 3  # exact arithmetic slows fourfold with each independent square root
_Taps = tuple[Number, ...]


def adopt(
    name: str,
    low: Sequence[Number],
    high: Sequence[Number] | None,
    tolerance: float | None,
    doubt: str = "",
) -> FilterBank:
    """Complete, align, scale and repair the taps as needed, with a note for each.

    `doubt` is the remedy for what a file's reader may have got wrong. A refusal offers it in place
    of a larger tolerance.
    """
    if tolerance is None:
        tolerance = DEFAULT_TOLERANCE
    if not (isinstance(tolerance, Real) and 0 <= float(tolerance) < math.inf):
        raise LiftgenError(f"--tolerance must be a number of 0 or more, not {tolerance!r}")
    notes: list[str] = []
    lone, low = high is None, _checked("low-pass", low)
    if high is None:
        low, high = _with_mirror(low)
        notes.append("only a low-pass was given: the high-pass is its orthogonal mirror")
    low, high = _aligned(low, _checked("high-pass", high), notes)
    low, high = _descaled(low, high, notes)
    if exact := _exact_bank(name, low, high):
        return FilterBank(name, exact.low, exact.high, tuple(notes))
    floats = _padded(low, high)
    error = distance(*floats)
    worth_trying = error < NEAR or len(floats[0]) <= _SHORT or tolerance > DEFAULT_TOLERANCE
    found = repair(*floats, tolerance) if worth_trying else None
    if found is None or found.moved > max(tolerance, 1e-15):
        is_rounding = found and error < NEAR and found.moved < _COARSEST * np.abs(floats).max()
        offered = found if is_rounding and not doubt else None
        raise LiftgenError(_refusal(name, error, offered, lone, doubt))
    if found.moved > _NEGLIGIBLE:
        notes.append(
            f"the taps missed perfect reconstruction by {error:.2g}: "
            f"repair moved them by at most {found.moved:.2g}"
        )
    return FilterBank(name, _cut(found.low, len(low)), _cut(found.high, len(high)), tuple(notes))


def miss(low: Sequence[Number], high: Sequence[Number] | None) -> float:
    """How far the taps are from reconstructing once completed and aligned: from 0 to 1."""
    try:
        low = _checked("low-pass", low)
        pair = _with_mirror(low) if high is None else (low, _checked("high-pass", high))
    except LiftgenError:
        return 1.0
    return distance(*_padded(*_aligned(*pair, [])))


def _checked(role: str, taps: Sequence[Number]) -> _Taps:
    if not len(taps):
        raise LiftgenError(f"the {role} has no taps; give numbers such as -1/8,1/4,3/4,1/4,-1/8")
    if len(taps) > MAX_TAPS:
        raise LiftgenError(f"the {role} has {len(taps)} taps, and the limit is {MAX_TAPS}")
    for index, tap in enumerate(taps, 1):
        if tap != tap or (tap and not 1e-100 < abs(tap) < 1e30):
            raise LiftgenError(
                f"tap {index} of the {role} is {tap if isinstance(tap, float) else 'out of range'}"
                "; a tap is 0 or a finite number between 1e-100 and 1e30 in size"
            )
    if not any(taps):
        raise LiftgenError(f"every tap of the {role} is zero; check the coefficients")
    return tuple(taps)


def _with_mirror(low: _Taps) -> tuple[_Taps, _Taps]:
    """PyWavelets' convention: high[k] = (−1)**(k + 1) · low[N − 1 − k], for an even N."""
    low += (0,) * (len(low) % 2)
    return low, tuple(tap if k % 2 else -tap for k, tap in enumerate(reversed(low)))


def _padded(low: _Taps, high: _Taps) -> tuple[Floats, Floats]:
    length = (max(len(low), len(high)) + 1) // 2 * 2
    padded = np.zeros((2, length))
    for row, taps in zip(padded, (low, high), strict=True):
        row[: len(taps)] = [float(tap) for tap in taps]
    return padded[0], padded[1]


def _cut(taps: _Taps, length: int) -> _Taps:
    return taps if any(taps[length:]) else taps[:length]


def _aligned(low: _Taps, high: _Taps, notes: list[str]) -> tuple[_Taps, _Taps]:
    """Tables print both filters on one centre, but reconstruction needs them a sample apart."""
    as_given = distance(*_padded(low, high))
    if as_given < NEAR / 5:
        return low, high
    # Prefer dropping a leading zero, and then the delay that keeps the centres close.
    if not high[0] or not low[0]:
        role, shifted = (
            ("high-pass", (low, high[1:])) if not high[0] else ("low-pass", (low[1:], high))
        )
        direction = "earlier"
    else:
        late_high = len(high) <= len(low)
        role = "high-pass" if late_high else "low-pass"
        shifted = (low, (0, *high)) if late_high else ((0, *low), high)
        direction = "later"
    if distance(*_padded(*shifted)) >= min(NEAR, as_given / 10):
        return low, high
    notes.append(f"the filters reconstruct only with the {role} one sample {direction}: moved it")
    return shifted


def _exact_bank(name: str, low: _Taps, high: _Taps) -> FilterBank | None:
    """The bank in SymPy numbers, if its taps are exact and it reconstructs as it is."""
    # Haar in doubles reconstructs exactly too, but nobody means 1592262918131443/2**51.
    if distance(*_padded(low, high)) > 1e-9 or any(map(_is_long_decimal, low + high)):
        return None
    numbers = [Fraction(tap) if isinstance(tap, float) else tap for tap in low + high]
    if all(isinstance(number, int | Fraction) for number in numbers):
        padded = np.zeros((2, len(_padded(low, high)[0])), dtype=object)
        padded[0, : len(low)], padded[1, : len(high)] = numbers[: len(low)], numbers[len(low) :]
        if np.count_nonzero(determinant(padded[0], padded[1])) != 1:
            return None  # settled without the time that importing SymPy takes
    elif not _has_few_radicals(numbers):
        return None
    field = ExactField.containing(numbers)
    exact = tuple(field.number(field.element(number)) for number in numbers)
    bank = FilterBank(name, exact[: len(low)], exact[len(low) :])
    return bank if bank.matrix.reconstructs else None


def _is_long_decimal(tap: Number) -> bool:
    if isinstance(tap, float):
        return Fraction(tap).denominator > 2**40
    digits = isinstance(tap, Fraction) and tap.denominator > 10**8 and tap.denominator % 5 == 0
    return digits and 10**500 % tap.denominator == 0


def _has_few_radicals(numbers: Sequence[Number]) -> bool:
    import sympy

    values = sympy.Tuple(*numbers)
    radicands = {power.base for power in values.atoms(sympy.Pow) if not power.exp.is_Integer}
    nested = {radicand for radicand in radicands if not radicand.is_Rational}
    primes = {p for r in radicands - nested for p in sympy.factorint(r.p * r.q, limit=1000)}
    algebraic = all(value.is_algebraic for value in values) and not values.has(sympy.Float)
    return algebraic and len(nested) + len(primes) <= _MAX_RADICALS


def _descaled(low: _Taps, high: _Taps, notes: list[str]) -> tuple[_Taps, _Taps]:
    """Integer taps are fixed-point numbers. The scale is the power of two, or of ten, that brings
    the determinant to 1, or else to 1/2 for filters of unit gain."""
    if any(float(tap) % 1 for tap in low + high):
        return low, high
    gain = float(np.abs(determinant(*_padded(low, high))).max())
    if gain < 4096:  # below Q6, the integers are more likely the taps themselves
        return low, high
    scale = 2 ** math.ceil(math.log2(gain) / 2 - 0.25)
    label = f"Q{scale.bit_length() - 1}, a scale of {scale}"
    decimal = 10 ** round(math.log10(gain) / 2)
    if any(abs(gain / decimal**2 / unit - 1) < 0.01 for unit in (0.5, 1, 2)):
        scale, label = decimal, f"a scale of {decimal}"
    notes.append(f"the taps are integers: read as fixed point, {label}")
    return (
        tuple(Fraction(int(tap), scale) for tap in low),
        tuple(Fraction(int(tap), scale) for tap in high),
    )


def _refusal(name: str, error: float, found: Repair | None, lone: bool, doubt: str) -> str:
    if error < 1e-12 and not found:
        return (
            f"{name} reconstructs to within rounding, but repair found no exact bank that near; "
            "set its tiniest taps to zero, or allow a larger --tolerance"
        )
    if lone:
        fault = f"{name} has only a low-pass, and it is off by {error:.2g} from being orthogonal"
        remedies = ["give the high-pass too"]
        if not found and not doubt:
            remedies.append("check every tap and sign; --sets splits a list of several filters")
    else:
        fault = f"{name} does not reconstruct perfectly: it is off by {error:.2g}"
        remedies = []
        if error >= NEAR or found is None:
            fault += " (the second term of its polyphase determinant over the largest)"
            remedies = ["check that these are the two analysis filters, with every tap and sign"]
    if doubt:
        remedies.insert(0, doubt)
    if found:
        remedies.append(
            f"let repair move the taps by {found.moved:.2g} with "
            f"--tolerance {_rounded_up(found.moved)}"
        )
    return f"{fault}; {', or '.join(remedies)}"


def _rounded_up(value: float) -> str:
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return f"{math.ceil(value / unit * (1 + 1e-9)) * unit:.2g}"
