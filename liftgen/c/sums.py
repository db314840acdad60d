"""A step's sum of products as C text, whole or split so that every part fits one word."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, product

from liftgen.c.words import CType, grouped, hull, narrowest, shifted, sum_text, widest
from liftgen.ir.interval import Interval

_ONE = Interval(1, 1)
_MAX_LIMBS = 8
_Cut = tuple[int, int, int]
"""The bits in a piece, the limbs of an operand, and the digits of a factor."""


@dataclass(frozen=True)
class Summand:
    """`factor * operand`. A constant has no operand."""

    factor: int
    operand: str = ""
    range: Interval = _ONE


@dataclass(frozen=True)
class ShiftedSum:
    """`sum >> shift` in C: after `statements`, it is the expression `text` of the type `word`."""

    statements: tuple[str, ...]
    text: str
    word: CType


def gather(taps: Sequence[int], operands: Sequence[str], source: Interval) -> list[Summand]:
    """One term for each magnitude of tap, so that symmetric taps share a multiplication."""
    groups: dict[int, list[tuple[int, str]]] = {}
    for tap, operand in sorted(zip(taps, operands, strict=True), key=lambda pair: pair[0] < 0):
        groups.setdefault(abs(tap), []).append((tap, operand))
    terms = []
    for members in groups.values():
        factor = members[0][0]
        signed = [(tap // factor, operand) for tap, operand in members]
        reach = hull(accumulate(source * sign for sign, _ in signed))
        terms.append(Summand(factor, sum_text(signed), reach))
    return terms


def text_of(terms: Sequence[Summand], suffix: str = "") -> str:
    return sum_text(((term.factor, term.operand) for term in terms), suffix)


def partial_range(terms: Sequence[Summand]) -> Interval:
    """Everything that C computes on its way through `text_of(terms)`."""
    products = [term.range * term.factor for term in terms]
    unsigned = [term.range * abs(term.factor) for term in terms]
    factors = [_ONE * abs(term.factor) for term in terms]
    return hull([*products, *unsigned, *factors, *accumulate(products)])


def split(
    terms: Sequence[Summand], offset: int, shift: int, operands: CType, word: CType
) -> ShiftedSum | None:
    """`(sum(terms) + offset) >> shift` by long multiplication in `word`, with the fewest products.

    Factors are cut into digits and operands into limbs. The columns are added from the lowest up,
    and each drops the bits that the shift would drop, so the result is exact.
    """
    shapes = sorted(product(range(1, _MAX_LIMBS + 1), repeat=2), key=lambda s: (s[0] * s[1], s[0]))
    for limbs, digits in shapes:
        # The smallest digits make the cheapest constants.
        for bits in range(2, word.bits - 1):
            if update := _long_sum(terms, offset, shift, operands, word, (bits, limbs, digits)):
                return update
    return None


def _long_sum(
    terms: Sequence[Summand], offset: int, shift: int, operands: CType, word: CType, cut: _Cut
) -> ShiftedSum | None:
    """The sum with its factors and operands cut in this way, or None if a part would overflow."""
    bits, limbs, digits = cut
    top_limb = max(term.range.magnitude for term in terms) >> bits * (limbs - 1)
    top_digit = max(abs(term.factor) for term in terms) >> bits * (digits - 1)
    top_product = max(top_limb, 1) * max(top_digit, 1)
    if top_product > word.range.high or bits * (limbs - 1) >= operands.bits:
        return None
    statements = []
    columns: list[list[Summand]] = [
        [] for _ in range(max(limbs + digits - 1, shift // word.bits + 1))
    ]
    for term in terms:
        for i, (name, text, reach) in enumerate(_limbs(term, bits, limbs)):
            if name != text or operands != word:
                name = name if name != text else f"{name}_whole"
                statements.append(f"const {word} {name} = {word.cast(text, operands)};")
            for j, digit in enumerate(_digits(term.factor, bits, digits, balanced=True)):
                columns[i + j] += [Summand(digit, name, reach)] if digit else []
    dropped = min(len(columns) - 1, shift // bits)
    for column, digit in zip(columns, _digits(offset, bits, dropped + 1), strict=False):
        column.append(Summand(digit))

    carry: list[Summand] = []
    for index, column in enumerate(columns[: dropped + 1]):
        column = [*column, *carry]
        if partial_range(column) not in word.range:
            return None
        statements.append(f"const {word} sum{index} = {text_of(column)};")
        by = bits if index < dropped else min(shift - dropped * bits, word.bits - 1)
        carry = [Summand(1, shifted(f"sum{index}", by), _total(column) >> by)]
    upper = [(index, column) for index, column in enumerate(columns) if index > dropped and column]
    if any(partial_range(column) not in word.range for _, column in upper):
        return None
    if not upper:
        return ShiftedSum(tuple(statements), carry[0].operand, word)
    # Columns above the binary point are scaled up, in a type that holds the whole update.
    parts = carry + [Summand(1 << (i * bits - shift), f"sum{i}", _total(c)) for i, c in upper]
    if partial_range(parts).bits > 64:
        return None
    whole = widest(word, narrowest(partial_range(parts)))
    statements += [f"const {whole} sum{index} = {text_of(column)};" for index, column in upper]
    return ShiftedSum(tuple(statements), text_of(parts), whole)


def _total(terms: Sequence[Summand]) -> Interval:
    return sum((term.range * term.factor for term in terms), Interval(0, 0))


def _limbs(term: Summand, bits: int, count: int) -> Iterator[tuple[str, str, Interval]]:
    """(name, expression, range) of an operand's limbs, lowest first. Only the top one is signed."""
    stem = "".join(character for character in term.operand if character.isalnum())
    for index in range(count):
        text = shifted(term.operand, bits * index)
        name = stem if count == 1 else f"{stem}_{index}"
        if index < count - 1:
            yield name, f"{grouped(text)} & {(1 << bits) - 1:#x}", Interval(0, (1 << bits) - 1)
        else:
            yield name, text, term.range >> bits * index


def _digits(value: int, bits: int, count: int, *, balanced: bool = False) -> list[int]:
    """`count` digits, lowest first. The last takes all that is left."""
    half = 1 << (bits - 1) if balanced else 0
    digits = []
    for _ in range(count - 1):
        digits.append((value + half) % (1 << bits) - half)
        value = (value - digits[-1]) >> bits
    return [*digits, value]
