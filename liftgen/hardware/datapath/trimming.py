"""Cut every adder of a step to the bits that reach its result.

Low bits go early, because floor((a + (b << k)) / 2**k) equals (a >> k) + b. High bits go because
the proof bounds the result, and two's-complement sums may wrap on the way to it.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache

from liftgen.hardware.datapath.adders import Plan, Term, Value, operations, plans, trailing_zeros
from liftgen.ir.interval import Interval

_INVERTER_COST = 0.6  # of an adder, on average: some inverters merge into other logic
_DEPTH_COST = 1.5  # words of pipeline registers for each level of adders


@dataclass(frozen=True)
class Problem:
    """`target + ((sum(coefficients[k] * tap[k]) + offset) >> shift)`, which fits `result_bits`."""

    coefficients: tuple[int, ...]
    tap_range: Interval
    offset: int
    shift: int
    result_bits: int


@dataclass(frozen=True)
class Trimmed:
    plan: Plan
    kept: dict[Value, range]
    """The bits of each operation that others read, in the order of computing."""
    computed: dict[Value, range]
    accumulated: tuple[range, ...]
    """The bits of the adder with which the target takes up each term of the plan."""


@lru_cache(maxsize=1024)
def cheapest(problem: Problem, multipliers: bool, pays_for_inverters: bool) -> Trimmed:
    inverter_cost = _INVERTER_COST * pays_for_inverters
    found = plans(problem.coefficients, problem.shift, multipliers=multipliers)
    return min(
        (_trim(problem, plan) for plan in found), key=lambda t: _cost(t, problem, inverter_cost)
    )


def chain_start(bits: range, *shifts: int) -> int:
    """Below the lowest bit that both operands have, one of them passes straight through."""
    return min(bits.stop - 1, max(bits.start, *shifts))


def carry_start(value: Value, bits: range) -> int:
    minuend, other = value.terms
    return chain_start(bits, other.shift, minuend.shift if other.sign > 0 else 0)


def _trim(problem: Problem, plan: Plan) -> Trimmed:
    top, lowest = problem.shift + problem.result_bits, problem.shift
    accumulated = []
    for term in plan[:-1]:
        lowest = min(lowest, term.shift)
        accumulated.append(range(lowest, top))
    accumulated.append(range(_final_cut(plan[-1], problem.offset % (1 << lowest), lowest), top))
    demands: dict[Value, list[range]] = defaultdict(list)

    def demand(term: Term, bits: range) -> None:
        demands[term.value].append(range(bits.start - term.shift, bits.stop - term.shift))

    for term, bits in zip(plan, accumulated, strict=True):
        demand(term, bits)
    kept, computed = {}, {}
    for value in reversed(operations(plan)):
        exact = sum((problem.tap_range * weight for weight in value.weights), Interval(0, 0)).bits
        stop = max(1, min(exact, max(bits.stop for bits in demands[value])))
        start = max(0, min(stop - 1, *(bits.start for bits in demands[value])))
        kept[value], computed[value] = range(start, stop), range(_cut(value, start), stop)
        for term in value.terms:
            demand(term, computed[value])
    return Trimmed(plan, dict(reversed(kept.items())), computed, tuple(accumulated))


def _final_cut(term: Term, offset: int, offset_bits: int) -> int:
    """How many low bits of `offset ± term` cannot carry into the bits above."""
    rest = offset >> term.shift
    rest = rest if term.sign > 0 else ~rest
    return min(offset_bits, term.shift + trailing_zeros(rest)) if rest else offset_bits


def _cut(value: Value, lowest_kept: int) -> int:
    """The lowest bit of an operation's operands that matters. A subtrahend's always borrow."""
    if value.factor:
        return 0
    lower, upper = sorted(value.terms, key=lambda term: term.shift)
    return min(lowest_kept, upper.shift) if lower.sign > 0 else 0


def _cost(trimmed: Trimmed, problem: Problem, inverter_cost: float) -> float:
    adders = [
        (bits.stop - carry_start(value, bits), value.terms[1].sign)
        for value, bits in trimmed.computed.items()
        if not value.factor
    ]
    depth = 0
    for term, bits in zip(trimmed.plan, trimmed.accumulated, strict=True):
        adders.append((bits.stop - chain_start(bits, term.shift), term.sign))
        depth = 1 + max(depth, term.value.depth)
    area = sum(bits * (1 + inverter_cost * (sign < 0)) for bits, sign in adders)
    stored = sum(map(len, trimmed.kept.values())) / 4  # about one sum in four needs a register
    return area + stored + _DEPTH_COST * depth * problem.result_bits
