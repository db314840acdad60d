"""Each lifting step as one small C function, in the narrowest types that its ranges allow.

Every scalar loop calls these functions, so a step's coefficients stand in one place for them all.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from string import ascii_lowercase

from liftgen.c import bodies
from liftgen.c.bodies import Expression
from liftgen.c.operations import Operation
from liftgen.c.plain import plain_sum
from liftgen.c.sums import ShiftedSum, Summand, gather, partial_range
from liftgen.c.words import INT16, INT32, NARROW, CType, grouped, narrowest, widest
from liftgen.ir.interval import Interval
from liftgen.ranges.proven import PassRanges, StepRanges

_LETTERS = ascii_lowercase[:12]


@dataclass(frozen=True)
class Body:
    """One way to compute a step: its statements, under `#if` of the macro `condition` if any."""

    method: str
    statements: tuple[str, ...]
    condition: str | None = None


@dataclass(frozen=True)
class StepFunction:
    """`result name(target x, source a, source b, ...)` returns x after the step."""

    name: str
    operation: Operation
    result: CType
    target: CType
    source: CType
    operands: tuple[str, ...]
    bodies: tuple[Body, ...]
    proven: StepRanges
    helpers: frozenset[str]
    """The helper functions, types and macros that its definition names."""
    in_lanes: Mapping[int, Expression]
    """The same step on vectors, by the bits of a lane: a format for the target and the operands."""

    @property
    def shape(self) -> object:
        """Equal for functions that cost about the same, so that one can serve for both."""
        methods = tuple(body.method for body in self.bodies)
        return self.result, self.target, self.source, methods, tuple(self.in_lanes)

    @property
    def parameters(self) -> str:
        return ", ".join([f"{self.target} x", *(f"{self.source} {a}" for a in self.operands)])

    def call(self, target: tuple[str, CType], sources: Sequence[tuple[str, CType]]) -> str:
        """A call of it. Each argument is an expression with its type, and is cast if need be."""
        arguments = [self.target.cast(*target), *(self.source.cast(*each) for each in sources)]
        return f"{self.name}({', '.join(arguments)})"


def step_functions(
    steps: Sequence[Operation], sizes: PassRanges, proven: PassRanges, name: str, *, plain: bool
) -> list[StepFunction]:
    """A function for each step that has taps, with types that hold `sizes`.

    `proven` goes into their comments. `name` is a format that takes the step's number.
    """
    channels = list(sizes.inputs)
    functions = []
    for step, size, shown in zip(steps, sizes.steps, proven.steps, strict=True):
        if step.taps:
            target, source = channels[step.target], channels[1 - step.target]
            make = _plain_function if plain else _function
            functions.append(make(name.format(step.number), step, target, source, size, shown))
            # A scaling step may leave an odd frame's unpaired value as it was.
            channels[step.target] = size.result | target if step.distances is None else size.result
    return functions


def _as_computed(step: Operation, ranges: StepRanges) -> StepRanges:
    """The ranges of the sum as C writes it, which may have its signs turned."""
    if not step.flipped:
        return ranges
    top = (1 << step.shift) - 1
    return StepRanges(ranges.accumulator * -1 + Interval(top, top), ranges.result)


def _operands(step: Operation) -> tuple[str, ...]:
    count = len(step.taps)
    return tuple(_LETTERS[i] if count <= len(_LETTERS) else f"a{i}" for i in range(count))


def _plain_function(
    name: str,
    step: Operation,
    target: Interval,
    source: Interval,
    size: StepRanges,
    proven: StepRanges,
) -> StepFunction:
    """The step in the plain style: one body, which calls no helper."""
    operands = _operands(step)
    result, x = narrowest(size.result), narrowest(target, size.result)
    word, update = plain_sum(step, gather(step.taps, operands, source), x)
    total = result.cast(f"x {step.operator} {grouped(update.text)}", update.word)
    body = Body(update.word.name, (*update.statements, f"return {total};"))
    used = frozenset(each.name for each in (result, x, word, update.word))
    shown = _as_computed(step, proven)
    return StepFunction(name, step, result, x, word, operands, (body,), shown, used, {})


def _function(
    name: str,
    step: Operation,
    target: Interval,
    source: Interval,
    size: StepRanges,
    proven: StepRanges,
) -> StepFunction:
    operands = _operands(step)
    terms = gather(step.taps, operands, source)
    result, x = narrowest(size.result), narrowest(target, size.result)
    computed = _as_computed(step, size).accumulator
    lanes = [lane for lane in (INT16, INT32) if source | size.result | target in lane.range]
    forms = {lane.bits: bodies.in_lanes(step, source, computed, lane) for lane in lanes}
    in_lanes = {bits: form for bits, form in forms.items() if form}
    # C cannot shift a word by its own width.
    accumulator = computed | Interval(0, (1 << step.shift) - 1)
    partial = partial_range([*terms, Summand(step.offset)]) | accumulator

    helpers = {result.name, x.name}

    def body(method: str, update: ShiftedSum, condition: str | None = None) -> Body:
        helpers.update(filter(None, (update.word.name, condition)))
        total = f"x {step.operator} {grouped(update.text)}"
        if result == NARROW or widest(x, update.word).bits > result.bits:
            total = f"({result})({total})"
        return Body(method, (*update.statements, f"return {total};"), condition)

    def returned(call: Expression) -> tuple[str]:
        return (f"return {result.cast(call.text, INT32)};",)

    if x.bits <= INT32.bits and (call := bodies.products(step, operands, source)):
        word, step = INT32, step.as_addition
        helpers.update(call.helpers)
        method = "dual" if "dual_mac" in call.helpers else "products"
        ways = [Body(method, returned(call))]
    elif partial in INT32.range:
        word = narrowest(partial)
        ways = [body("whole", bodies.whole(step, terms, word, narrowest(accumulator)))]
        if x.bits <= INT32.bits and (call := bodies.rounded_product(step, operands, source)):
            helpers.update(call.helpers)
            ways.insert(0, Body("rounded", returned(call), "THUMB_ASM"))
    elif accumulator in INT32.range and bodies.fits(terms, INT32):
        word = INT32
        ways = [body("modular", bodies.modular(step, operands))]
    else:
        word = widest(INT32, narrowest(*(term.range for term in terms)))
        ways = [body("wide", bodies.wide(step, terms, word, partial), "MULTIPLY64")]
        if x.bits <= INT32.bits and (call := bodies.wide_products(step, operands, source)):
            helpers.update(call.helpers)
            ways = [replace(ways[0], method="wide products", statements=returned(call))]
        ways.append(body("split", bodies.in_parts(step, terms, word, INT32)))
    shown, used = _as_computed(step, proven), frozenset({*helpers, word.name})
    return StepFunction(name, step, result, x, word, operands, tuple(ways), shown, used, in_lanes)
