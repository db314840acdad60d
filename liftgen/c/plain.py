"""A step's sum in the plain style, in which MISRA C lets no compound expression be widened."""

from __future__ import annotations

from collections.abc import Sequence

from liftgen.c.bodies import in_parts
from liftgen.c.operations import Operation
from liftgen.c.sums import ShiftedSum, Summand, partial_range
from liftgen.c.words import INT32, INT64, CType, narrowest, shifted, widest
from liftgen.ir.interval import Interval
from liftgen.wording import signed_sum


def plain_sum(step: Operation, terms: Sequence[Summand], target: CType) -> tuple[CType, ShiftedSum]:
    """The type of the operands, and their shifted sum in a type that `target` fits too."""
    # C cannot shift a word by its own width.
    partial = partial_range([*terms, Summand(step.offset)]) | Interval(0, (1 << step.shift) - 1)
    if partial not in INT64.range:
        return INT64, in_parts(step, terms, INT64, INT64)
    word = operands = widest(target, narrowest(partial))
    if word == INT64:
        operands = widest(INT32, narrowest(*(term.range for term in terms)))
    statements, parts = [], []
    for term in terms:
        operand = "".join(filter(str.isalnum, term.operand))
        if operand != term.operand:
            statements.append(f"const {operands} {operand} = {term.operand};")
        operand = operand if word == operands else f"({word}){operand}"
        bare = abs(term.factor) == 1
        parts.append((term.factor, operand) if bare else (1, f"({term.factor} * {operand})"))
    total = signed_sum([*parts, (step.offset, str(abs(step.offset)))])
    statements.append(f"const {word} sum = {total};")
    return operands, ShiftedSum(tuple(statements), shifted("sum", step.shift), word)
