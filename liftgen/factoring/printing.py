"""A cascade as text, as JSON and as LaTeX."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

from liftgen.algebra.fields import Number, is_exact
from liftgen.factoring.cascade import Cascade
from liftgen.factoring.measures import measure
from liftgen.wording import indexed, signed_sum

_NAMES = ("a", "d")
_MATRICES_PER_LINE = 4


def as_json(cascade: Cascade) -> dict[str, Any]:
    """Exact numbers, and any that no double holds, become strings that SymPy reads."""

    def number(value: Number) -> str | float:
        if is_exact(value):
            return str(value)
        return float(value) if not value or 1e-300 < abs(value) < 1e300 else f"{value:.17g}"

    peak = measure(cascade).peak_gain
    return {
        "input_delays": list(cascade.input_delays),
        "swap": cascade.swap,
        "steps": [
            {"kind": step.kind, "delay": step.delay, "taps": list(map(number, step.taps))}
            for step in cascade.steps
        ],
        "gains": list(map(number, cascade.gains)),
        "output_delays": list(cascade.output_delays),
        "peak_gain": peak if math.isfinite(peak) else None,
    }


def as_text(cascade: Cascade) -> str:
    """The cascade as assignments that run in order, each on the whole of a channel."""
    phases = [indexed("x", 1 - phase - 2 * d, "2n") for phase, d in enumerate(cascade.input_delays)]
    phases = phases[::-1] if cascade.swap else phases
    lines = [f"{name}[n] = {phase}" for name, phase in zip(_NAMES, phases, strict=True)]
    for step in cascade.steps:
        target, source = _NAMES[step.target], _NAMES[1 - step.target]
        terms = [(tap, indexed(source, -k)) for k, tap in enumerate(step.taps)]
        lines.append(f"{target}[n] = {_sum([(1, indexed(target, -step.delay)), *terms], _plain)}")
    for name, gain, delay in zip(_NAMES, cascade.gains, cascade.output_delays, strict=True):
        if gain != 1 or delay:
            lines.append(f"{name}[n] = {_sum([(gain, indexed(name, -delay))], _plain)}")
    return "\n".join(lines)


def as_latex(cascade: Cascade) -> str:
    """The product of matrices, for math mode with amsmath. The signal enters on the right."""
    factors = []
    if any(cascade.input_delays):
        factors.append(_diagonal((1, 1), cascade.input_delays))
    if cascade.swap:
        factors.append(_matrix("0", "1", "1", "0"))
    for step in cascade.steps:
        if step.delay:
            factors.append(_diagonal((1, 1), (0, step.delay) if step.target else (step.delay, 0)))
        taps = _sum([(tap, _power(k)) for k, tap in enumerate(step.taps)], _typeset)
        factors.append(
            _matrix("1", "0", taps, "1") if step.target else _matrix("1", taps, "0", "1")
        )
    if not factors or any(cascade.output_delays) or any(gain != 1 for gain in cascade.gains):
        factors.append(_diagonal(cascade.gains, cascade.output_delays))
    factors.reverse()
    starts = range(0, len(factors), _MATRICES_PER_LINE)
    lines = (" ".join(factors[start : start + _MATRICES_PER_LINE]) for start in starts)
    body = " \\\\\n&\\quad ".join(lines)
    return f"\\begin{{aligned}}\n\\mathbf{{H}}(z) &= {body}\n\\end{{aligned}}"


def _sum(terms: Sequence[tuple[Number, str]], product: Callable[[Number, str], str]) -> str:
    def term(coefficient: Number, symbol: str) -> tuple[int, str]:
        size = abs(coefficient) if is_exact(coefficient) else float(abs(coefficient))
        return -1 if coefficient < 0 else 1, (symbol or "1") if size == 1 else product(size, symbol)

    return signed_sum(term(coefficient, symbol) for coefficient, symbol in terms if coefficient)


def _plain(size: Number, symbol: str) -> str:
    text = str(size) if is_exact(size) else f"{size:.10g}"
    return f"({text}) {symbol}" if " " in text else f"{text} {symbol}"


def _typeset(size: Number, symbol: str) -> str:
    if is_exact(size):
        import sympy

        text = sympy.latex(sympy.sympify(size))
        text = f"\\left({text}\\right)" if getattr(size, "is_Add", False) else text
    else:
        mantissa, _, exponent = f"{size:.8g}".partition("e")
        text = f"{mantissa} \\cdot 10^{{{int(exponent)}}}" if exponent else mantissa
    return f"{text} {symbol}".strip()


def _power(delay: int) -> str:
    return f"z^{{{-delay}}}" if delay else ""


def _diagonal(gains: Sequence[Number], delays: Sequence[int]) -> str:
    first, second = (_sum([(g, _power(d))], _typeset) for g, d in zip(gains, delays, strict=True))
    return _matrix(first, "0", "0", second)


def _matrix(a: str, b: str, c: str, d: str) -> str:
    return f"\\begin{{bmatrix}} {a} & {b} \\\\ {c} & {d} \\end{{bmatrix}}"
