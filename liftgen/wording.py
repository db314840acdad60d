"""Phrases and formulas that the commands, the report and the generated comments share."""

from __future__ import annotations

from collections.abc import Iterable


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def indexed(name: str, lead: int, index: str = "n") -> str:
    """Such as `x[n-1]`."""
    return f"{name}[{index}{lead:+}]" if lead else f"{name}[{index}]"


def signed_terms(terms: Iterable[tuple[int, str]]) -> list[str]:
    """The parts of a sum, from each term's sign and the text of its size. Zeros are left out."""
    parts: list[str] = []
    for value, size in terms:
        if value:
            sign = "-" if value < 0 else "+"
            parts.append(f"{sign} {size}" if parts else sign.strip("+") + size)
    return parts


def signed_sum(terms: Iterable[tuple[int, str]]) -> str:
    return " ".join(signed_terms(terms)) or "0"


def linear_text(terms: Iterable[tuple[int, str]], constant: int = 0) -> str:
    """Such as `3*a - b + 2`, from each term's weight and name."""
    products = [(weight, f"{abs(weight)}*" * (abs(weight) != 1) + name) for weight, name in terms]
    return signed_sum([*products, (constant, str(abs(constant)))])
