"""Exact arithmetic on taps, with limits on their size, and the signs that people write it in."""

from __future__ import annotations

import ast
import operator
import re
import unicodedata
from fractions import Fraction

from liftgen.algebra.fields import Number
from liftgen.errors import LiftgenError
from liftgen.parsing.words import NotANumberError

MAX_CELLS = 20_000
_MAX_EXPONENT = 400
_MAX_BITS = 4000

_DECIMAL = re.compile(r"([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[ed]([-+]?[0-9]+))?)[fl]?")
_SUPERSCRIPTS = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_SIGNS = str.maketrans(
    {**dict.fromkeys("−–—‐‑‒﹣", "-"), **dict.fromkeys("×·⋅∗", "*"), **dict.fromkeys("⁄∕÷", "/")}
    | {**dict.fromkeys("“”„", '"'), **dict.fromkeys("‘’", "'")}
    | dict.fromkeys("\u200b\u200e\u200f\u2060\xad", "")
)
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
SIGN_OF: dict[type[ast.operator], str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.Pow: "**",
    ast.LShift: "<<",
    ast.RShift: ">>",
}


def require_few(count: int) -> None:
    """Refuse a file that lists or computes more numbers than any bank needs."""
    if count > MAX_CELLS:
        raise LiftgenError(f"there are more than the limit of {MAX_CELLS} numbers")


def plain_characters(text: str) -> str:
    """Typographic signs, powers and fractions, as a keyboard has them."""
    text = _SUPERSCRIPTS.sub(lambda match: f"^({match[0]})", text)
    text = re.sub("(?<=[0-9])([¼-¾⅐-⅞])", r"?\1", text)  # 1½ must not turn into 11/2
    return unicodedata.normalize("NFKC", text).translate(_SIGNS)


def plain_roots(text: str) -> str:
    """Square roots as print has them, such as 1/4√2, in a program's notation."""
    text = re.sub(r"√\s*([0-9.]+)", r"sqrt(\1)", text).replace("√", "sqrt")
    text = re.sub(r"(/)([0-9.]+)(sqrt\([0-9.]+\))", r"\1(\2*\3)", text)
    return re.sub(r"(?<=[0-9)])(?=sqrt)", "*", text)


def calculate(first: Number, sign: str, second: Number) -> Number:
    """The exact result of + - * / ** << or >>, within the limits on a number's size."""
    first, second = (Fraction(n) if isinstance(n, int) else n for n in (first, second))
    if sign in ("<<", ">>"):
        shifted = calculate(first, "*", _power(Fraction(2), second if sign == "<<" else -second))
        return Fraction(int(shifted // 1))
    if (sign == "/" and _vanishes(second)) or (sign == "**" and _vanishes(first) and second < 0):
        raise NotANumberError("divides by zero")
    return _power(first, second) if sign == "**" else _bounded(_OPERATORS[sign](first, second))


def literal(text: str) -> Fraction | None:
    """The exact value of a decimal or of a word such as 0x7f. None for any other text."""
    if re.fullmatch(r"(?i)[-+]?0(?:x[0-9a-f]+|b[01]+|o[0-7]+)", text):
        return Fraction(int(text, 0))
    if not (found := _DECIMAL.fullmatch(text.lower())):
        return None
    if abs(int(found[2] or 0)) > _MAX_EXPONENT:
        raise NotANumberError(f"has an exponent beyond the limit of {_MAX_EXPONENT}")
    return Fraction(found[1].replace("d", "e"))


def _power(base: Number, exponent: Number) -> Number:
    if not isinstance(exponent, Fraction) or exponent.denominator > 2:
        raise NotANumberError("has a power that is neither whole nor a square root")
    if abs(exponent) > (_MAX_EXPONENT if isinstance(base, Fraction) else 8):
        raise NotANumberError("has too large a power")
    if _vanishes(base):
        return Fraction(0) ** exponent.numerator
    if exponent.denominator == 2:
        import sympy

        if base < 0:
            raise NotANumberError("is not real")
        if _bits(base) > 256:
            raise NotANumberError("has too long a number under a root")
        base = sympy.sqrt(sympy.sympify(base, strict=True))
    if _bits(base) * abs(exponent.numerator) > _MAX_BITS:
        raise NotANumberError("has too large a power")
    return _bounded(base**exponent.numerator)


def _vanishes(value: Number) -> bool:
    return not value if isinstance(value, Fraction) else bool(abs(value.evalf(20)) < 1e-100)


def _bits(value: Number) -> int:
    if isinstance(value, Fraction):
        return max(value.numerator.bit_length(), value.denominator.bit_length())
    return 2 * len(str(value))


def _bounded(value: Number) -> Number:
    if getattr(value, "is_Rational", False):
        value = Fraction(int(value.p), int(value.q))
    if _bits(value) > _MAX_BITS:
        raise NotANumberError(f"needs more than the limit of {_MAX_BITS} bits")
    return value
