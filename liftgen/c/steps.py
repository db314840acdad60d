"""Each lifting step as one small C function, in the narrowest types that its ranges allow.

Every loop calls these functions, so a step's coefficients stand in one place.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from string import ascii_lowercase

from liftgen.c.operations import Operation
from liftgen.c.sums import Term, Update, gather, partial_range, split, text_of
from liftgen.c.words import (
    INT16,
    INT32,
    INT64,
    NARROW,
    Word,
    grouped,
    narrowest,
    shifted,
    sum_text,
    widest,
)
from liftgen.errors import LiftgenError
from liftgen.ir.interval import Interval
from liftgen.ir.ranges import PassRanges, StepRanges

_LETTERS = ascii_lowercase[:12]


@dataclass(frozen=True)
class Body:
    """A function's statements. They serve where the macro `condition` is set, or else anywhere."""

    method: str
    statements: tuple[str, ...]
    condition: str | None = None


@dataclass(frozen=True)
class StepFunction:
    name: str
    operation: Operation
    result: Word
    target: Word
    source: Word
    operands: tuple[str, ...]
    bodies: tuple[Body, ...]
    proven: StepRanges

    @property
    def shape(self) -> object:
        """Equal for functions that cost the same, so that one can serve for both."""
        methods = [(body.method, len(body.statements)) for body in self.bodies]
        return self.result, self.target, self.source, tuple(methods)

    @property
    def parameters(self) -> str:
        return ", ".join([f"{self.target} x", *(f"{self.source} {a}" for a in self.operands)])

    def call(self, target: tuple[str, Word], sources: Sequence[tuple[str, Word]]) -> str:
        arguments = [self.target.cast(*target), *(self.source.cast(*each) for each in sources)]
        return f"{self.name}({', '.join(arguments)})"


def step_functions(
    steps: Sequence[Operation], sizes: PassRanges, proven: PassRanges, name: str
) -> list[StepFunction]:
    """Functions wide enough for `sizes`, each called `name` with its number for `{}`."""
    channels = list(sizes.inputs)
    functions = []
    for step, size, shown in zip(steps, sizes.steps, proven.steps, strict=True):
        if step.taps:
            target, source = channels[step.target], channels[1 - step.target]
            size, shown = _as_computed(step, size), _as_computed(step, shown)
            functions.append(_function(name.format(step.number), step, target, source, size, shown))
            # A scaling step leaves an odd frame's unpaired value as it was.
            channels[step.target] = size.result | target if step.distances is None else size.result
    return functions


def _as_computed(step: Operation, ranges: StepRanges) -> StepRanges:
    if not step.flipped:
        return ranges
    top = (1 << step.shift) - 1
    return StepRanges(ranges.accumulator * -1 + Interval(top, top), ranges.result)


def _function(
    name: str,
    step: Operation,
    target: Interval,
    source: Interval,
    size: StepRanges,
    proven: StepRanges,
) -> StepFunction:
    count = len(step.taps)
    operands = tuple(_LETTERS[:count]) if count <= len(_LETTERS) else _numbered(count)
    terms = gather(step.taps, operands, source)
    result, x = narrowest(size.result), narrowest(target, size.result)
    # C cannot shift a word by its own width.
    accumulator = size.accumulator | Interval(0, (1 << step.shift) - 1)
    partial = partial_range([*terms, Term(step.offset)]) | accumulator

    def body(method: str, update: Update, condition: str | None = None) -> Body:
        total = f"x {'+' if step.sign > 0 else '-'} {grouped(update.text)}"
        total = f"({result})({total})" if result == NARROW else result.cast(total, update.word)
        total = total if total[0] == "(" else result.cast(total, x)
        return Body(method, (*update.statements, f"return {total};"), condition)

    if _suits_dual_mac(step, terms, source):
        word = INT32
        bodies = [body("dual", _dual(step, operands))]
    elif partial in INT32.range:
        word = narrowest(partial)
        bodies = [body("whole", _whole(step, terms, word, narrowest(accumulator)))]
    elif accumulator in INT32.range and _fits(terms, INT32):
        word = INT32
        bodies = [body("modular", _modular(step, operands))]
    else:
        word = widest(INT32, narrowest(*(term.range for term in terms)))
        bodies = [body("wide", _wide(step, terms, word, partial), "MULTIPLY64")]
        bodies.append(body("split", _split(step, terms, word, INT32)))
    return StepFunction(name, step, result, x, word, operands, tuple(bodies), proven)


def _numbered(count: int) -> tuple[str, ...]:
    return tuple(f"a{index}" for index in range(count))


def _fits(terms: Sequence[Term], word: Word) -> bool:
    return all(term.range in word.range and abs(term.factor) <= word.range.high for term in terms)


def _whole(step: Operation, terms: Sequence[Term], word: Word, accumulator: Word) -> Update:
    total = text_of([*terms, Term(step.offset)])
    if accumulator == NARROW and step.shift:
        # The cast tells a vectorizer that 16-bit lanes will do.
        total, word = f"({NARROW}){grouped(total)}", NARROW
    return Update((), shifted(total, step.shift), word)


def _modular(step: Operation, operands: Sequence[str]) -> Update:
    """The sum fits 32 bits though its parts may not, so they wrap in unsigned arithmetic."""
    terms = gather(step.taps, [f"(uint32_t){name}" for name in operands], Interval(0, 0))
    total = text_of([*terms, Term(step.offset)], "u")
    return Update((f"const uint32_t sum = {total};",), shifted("(int32_t)sum", step.shift), INT32)


def _wide(step: Operation, terms: Sequence[Term], word: Word, partial: Interval) -> Update:
    if partial not in INT64.range:
        return _split(step, terms, word, INT64)
    widen = "" if word == INT64 else f"({INT64})"
    products = [(term.factor, widen + grouped(term.operand)) for term in terms]
    return Update((), shifted(sum_text([*products, (step.offset, "")]), step.shift), INT64)


def _split(step: Operation, terms: Sequence[Term], operands: Word, word: Word) -> Update:
    if update := split(terms, step.offset, step.shift, operands, word):
        return update
    raise LiftgenError(
        f"the products of step {step.number} are too wide for C; use fewer --coeff-bits or --bits"
    )


def _suits_dual_mac(step: Operation, terms: Sequence[Term], source: Interval) -> bool:
    """Whether pairs of 16-bit products save instructions over what shifts and adds can do."""
    products = sum(abs(term.factor).bit_count() > 1 for term in terms)
    largest = sum(map(abs, step.taps)) * source.magnitude + (1 << step.shift)
    fits = _fits(terms, INT16) and INT16.range.high < largest <= INT32.range.high
    return fits and products > 1 and len(terms) == len(step.taps)


def _dual(step: Operation, operands: Sequence[str]) -> Update:
    pairs = list(zip(step.taps, operands, strict=True))
    total = sum_text([*pairs[len(pairs) & ~1 :], (step.offset, "")])
    for (first, a), (second, b) in zip(pairs[0::2], pairs[1::2], strict=False):
        total = f"dual_mac({first}, {a}, {second}, {b}, {total})"
    return Update((), shifted(total, step.shift), INT32)
