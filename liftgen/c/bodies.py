"""The ways to write a step's sum in C, from plain arithmetic to calls of the product helpers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from liftgen.c.operations import Operation
from liftgen.c.sums import ShiftedSum, Summand, gather, partial_range, split, text_of
from liftgen.c.words import (
    INT16,
    INT32,
    INT64,
    NARROW,
    CType,
    grouped,
    narrowest,
    shifted,
    sum_text,
)
from liftgen.errors import LiftgenError
from liftgen.ir.interval import Interval

_SMALL = 16  # compilers multiply by such a factor with a shift and an addition or two
_MAX_SHIFT = 30


class Expression(NamedTuple):
    """C text, and the helper functions that the source must define for it."""

    text: str
    helpers: tuple[str, ...] = ()


def fits(terms: Sequence[Summand], word: CType) -> bool:
    """Whether `word` holds each term's operand and its factor."""
    return all(term.range in word.range and abs(term.factor) <= word.range.high for term in terms)


def whole(step: Operation, terms: Sequence[Summand], word: CType, accumulator: CType) -> ShiftedSum:
    """The sum as one plain expression, when `word` holds all of its parts."""
    total = text_of([*terms, Summand(step.offset)])
    if accumulator == NARROW and step.shift:
        # The cast tells a vectorizer that 16-bit lanes will do.
        total, word = f"({NARROW}){grouped(total)}", NARROW
    return ShiftedSum((), shifted(total, step.shift), word)


def modular(step: Operation, operands: Sequence[str]) -> ShiftedSum:
    """The sum fits 32 bits though its parts may not, so they wrap in unsigned arithmetic."""
    terms = gather(step.taps, [f"(uint32_t){name}" for name in operands], Interval(0, 0))
    total = text_of([*terms, Summand(step.offset)], "u")
    return ShiftedSum(
        (f"const uint32_t sum = {total};",), shifted("(int32_t)sum", step.shift), INT32
    )


def wide(step: Operation, terms: Sequence[Summand], word: CType, partial: Interval) -> ShiftedSum:
    """The sum with 64-bit products. `partial` bounds all that C computes on the way."""
    if partial not in INT64.range:
        return in_parts(step, terms, word, INT64)
    widen = "" if word == INT64 else f"({INT64})"
    products = [(term.factor, widen + grouped(term.operand)) for term in terms]
    return ShiftedSum((), shifted(sum_text([*products, (step.offset, "")]), step.shift), INT64)


def in_parts(step: Operation, terms: Sequence[Summand], operands: CType, word: CType) -> ShiftedSum:
    """The sum by long multiplication in `word`, from operands of the type `operands`."""
    if update := split(terms, step.offset, step.shift, operands, word):
        return update
    raise LiftgenError(
        f"the products of step {step.number} are too wide for C; use fewer --coeff-bits or --bits"
    )


def products(step: Operation, operands: Sequence[str], source: Interval) -> Expression | None:
    """The step's result through the helpers, if it takes real products that fit 32 bits."""
    step = step.as_addition
    terms = sorted(gather(step.taps, operands, source), key=lambda term: term.operand)
    largest = sum(term.range.magnitude * abs(term.factor) for term in terms) + (1 << step.shift)
    worthwhile = any(abs(t.factor) > _SMALL and abs(t.factor).bit_count() > 1 for t in terms)
    if not (worthwhile and 0 < step.shift <= _MAX_SHIFT and largest <= INT32.range.high):
        return None
    if narrowest(partial_range([*terms, Summand(step.offset)])) == NARROW:
        return None  # plain arithmetic stays in 16-bit lanes
    if len(terms) == 1:
        call = f"add_product(x, {_arguments(terms)}, {step.offset}, {step.shift})"
        return Expression(call, ("mac", "add_product"))
    total, size = str(step.offset), 2 if fits(terms, INT16) else 1
    for first in reversed(range(0, len(terms), size)):
        group = terms[first : first + size]
        total = f"{'dual_mac' if len(group) == 2 else 'mac'}({_arguments(group)}, {total})"
    return Expression(f"add_shifted(x, {total}, {step.shift})", ("mac", "dual_mac")[:size])


def rounded_product(
    step: Operation, operands: Sequence[str], source: Interval
) -> Expression | None:
    """A small product through the helper, if a Cortex-M can then round it at no cost."""
    added = step.as_addition
    terms = gather(added.taps, operands, source)
    # For a factor of 1/2 or more, the helper multiplies the operand by 4.
    largest = terms[0].range.magnitude * max(abs(terms[0].factor), 4) + (1 << step.shift)
    rounds = 1 < step.shift <= _MAX_SHIFT and added.offset == 1 << step.shift - 1
    if len(terms) > 1 or not rounds or largest > INT32.range.high:
        return None
    call = f"add_product(x, {_arguments(terms)}, {added.offset}, {step.shift})"
    return Expression(call, ("mac", "add_product"))


def wide_products(step: Operation, operands: Sequence[str], source: Interval) -> Expression | None:
    """The step's result through the helpers, if it takes one or two products of 32-bit words."""
    step = step.as_addition
    terms = sorted(gather(step.taps, operands, source), key=lambda term: term.operand)
    if len(terms) > 2 or not fits(terms, INT32) or not 1 < step.shift <= _MAX_SHIFT:
        return None
    if partial_range([*terms, Summand(step.offset)]) not in INT64.range:
        return None
    helper = "add_wide_product" + "s" * (len(terms) - 1)
    call = f"{helper}(x, {_arguments(terms)}, {step.offset}, {step.shift})"
    return Expression(call, (helper, "add_wide_products"))


def in_lanes(
    step: Operation, source: Interval, accumulator: Interval, lane: CType
) -> Expression | None:
    """The result in such lanes, if they will do: a format for the target and the operands."""
    operands = [f"{{{index + 1}}}" for index in range(len(step.taps))]
    terms = gather(step.taps, operands, source)
    added, update = step.as_addition, accumulator >> step.shift
    partial = partial_range([*terms, Summand(step.offset)]) | Interval(0, (1 << step.shift) - 1)

    def call(operation: str, terms: Sequence[Summand]) -> Expression:
        helper = f"lanes{lane.bits}_{operation}"
        return Expression(
            f"{helper}({{0}}, {_arguments(terms)}, {added.offset}, {step.shift})", (helper,)
        )

    gathered = gather(added.taps, operands, source)
    rounds = 0 < step.shift <= _MAX_SHIFT and (1 << step.shift - 1) - added.offset in (0, 1)
    if len(terms) == 1 and fits(gathered, lane) and rounds and step.shift < lane.bits:
        product = call("add_product", gathered)
        if lane == INT32 and partial_range([*gathered, Summand(added.offset)]) in lane.range:
            # x86 has a quicker way for these. Arm takes the general one.
            short = call("add_short_product", gathered)
            return Expression(short.text, (*short.helpers, *product.helpers))
        return product
    if partial in lane.range:
        total = shifted(text_of([*terms, Summand(step.offset)]), step.shift)
        return Expression(f"{{0}} {step.operator} {grouped(total)}")
    if update.magnitude > lane.range.high or step.shift > _MAX_SHIFT:
        return None
    apart = [Summand(tap, name, source) for tap, name in zip(added.taps, operands, strict=True)]
    two = len(apart) == 2 and fits(apart, lane)
    neighbours = two and step.lags[0] - step.lags[1] == 1 and step.shift <= lane.bits
    if partial.bits >= 2 * lane.bits:
        return None
    if lane == INT32:  # Helium adds 64-bit products only in this one form
        return call("add_neighbours", apart) if neighbours and rounds else None
    if two:
        return call("add_neighbours" if neighbours else "add_products", apart)
    if len(gathered) <= 2 and fits(gathered, lane):
        return call("add_products", [*gathered, Summand(0, "{0}")][:2])
    return None


def _arguments(terms: Sequence[Summand]) -> str:
    return ", ".join(f"{term.factor}, {term.operand}" for term in terms)
