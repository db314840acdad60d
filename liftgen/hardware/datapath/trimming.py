"""Cut every adder of a step to the bits that reach its result.

Low bits go early, because floor((a + (b << k)) / 2**k) equals (a >> k) + b. High bits go because
the proof bounds the result, and two's-complement sums may wrap on the way to it.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property, lru_cache

from liftgen.ir.interval import Interval
from liftgen.quantize.adders import (
    Addend,
    AdderGraph,
    PartialSum,
    operations,
    plans,
    trailing_zeros,
)

_DEPTH_COST = 0.8  # words of pipeline registers for each level of adders


@dataclass(frozen=True)
class StepSpec:
    """`target + ((sum(coefficients[k] * tap[k]) + offset) >> shift)`, which fits `result_bits`."""

    coefficients: tuple[int, ...]
    tap_range: Interval
    offset: int
    shift: int
    result_bits: int


@dataclass(frozen=True)
class TrimmedAdders:
    """An adder graph for one step, with the bits that each adder computes."""

    plan: AdderGraph
    kept: dict[PartialSum, range]
    """The bits of each operation that others read, in the order of computing."""
    computed: dict[PartialSum, range]
    accumulated: tuple[range, ...]
    """The bits of the adder with which the target takes up each term of the plan."""
    alike: frozenset[PartialSum]
    """The sums whose two operands are whole, and always have the same sign."""

    @cached_property
    def sharing(self) -> set[PartialSum]:
        """The operations that have no operand to themselves."""
        uses = Counter(term.value for value in self.kept for term in value.terms)
        uses.update(term.value for term in self.plan)
        return {
            value
            for value in self.kept
            if not any(term.value.terms and uses[term.value] == 1 for term in value.terms)
        }


@lru_cache(maxsize=1024)
def ranked(step: StepSpec, effort: int, multipliers: bool, inverters: bool) -> list[TrimmedAdders]:
    """Ways to build the step, the likely cheapest first. `inverters` says that they cost cells."""
    # Low bits drop out of a sum that is added to an offset's zeros, or taken from its ones.
    sign = -1 if step.offset & 1 and step.shift > 1 else 1
    found = plans(step.coefficients, step.shift, sign, multipliers=multipliers, effort=effort)
    trimmed = (_trim(step, plan) for plan in found)
    return sorted(trimmed, key=lambda each: _cost(each, step, inverters))


def chain_start(bits: range, term: Addend) -> int:
    """Below the lowest bit of the term that is added, the other operand passes straight through."""
    return min(bits.stop - 1, max(bits.start, term.shift))


def _trim(step: StepSpec, plan: AdderGraph) -> TrimmedAdders:
    top, lowest = step.shift + step.result_bits, step.shift
    accumulated = []
    for term in plan[:-1]:
        lowest = min(lowest, term.shift)
        accumulated.append(range(lowest, top))
    accumulated.append(range(_final_cut(plan[-1], step.offset % (1 << lowest), lowest), top))
    demands: dict[PartialSum, list[range]] = defaultdict(list)

    def demand(term: Addend, bits: range) -> None:
        demands[term.value].append(range(bits.start - term.shift, bits.stop - term.shift))

    for term, bits in zip(plan, accumulated, strict=True):
        demand(term, bits)
    kept, computed, wrapping = {}, {}, set()
    for value in reversed(operations(plan)):
        exact = _exact_bits(value.weights, step.tap_range)
        stop = max(1, min(exact, max(bits.stop for bits in demands[value])))
        start = max(0, min(stop - 1, *(bits.start for bits in demands[value])))
        if value.factor:  # a DSP block takes in its product's register only if that is whole
            kept[value] = computed[value] = range(stop)
        else:
            kept[value] = range(start, stop)
            computed[value] = range(min(start, value.terms[1].shift), stop)
        if stop < exact:
            wrapping.add(value)
        for term in value.terms:
            demand(term, computed[value])
    alike = frozenset(
        value
        for value in kept
        if _adds_multiples(value) and not any(term.value in wrapping for term in value.terms)
    )
    return TrimmedAdders(plan, dict(reversed(kept.items())), computed, tuple(accumulated), alike)


@lru_cache(maxsize=4096)
def _exact_bits(weights: tuple[int, ...], taps: Interval) -> int:
    return sum((taps * weight for weight in weights), Interval(0, 0)).bits


def _adds_multiples(value: PartialSum) -> bool:
    """Whether one operand is a positive multiple of the other."""
    if value.factor or value.terms[1].sign < 0:
        return False
    one, other = (term.value.weights for term in value.terms)
    sizes = sum(map(abs, one)), sum(map(abs, other))
    return all(sizes) and all(a * sizes[1] == b * sizes[0] for a, b in zip(one, other, strict=True))


def _final_cut(term: Addend, offset: int, offset_bits: int) -> int:
    """How many low bits of `offset ± term` cannot carry into the bits above."""
    rest = offset >> term.shift
    rest = rest if term.sign > 0 else ~rest
    return min(offset_bits, term.shift + trailing_zeros(rest)) if rest else offset_bits


def _cost(trimmed: TrimmedAdders, step: StepSpec, inverters: bool) -> float:
    """In cells, as far as it can be told before the step is scheduled."""
    sums = [(value, bits) for value, bits in trimmed.computed.items() if not value.factor]
    area = sum(bits.stop - chain_start(bits, value.terms[1]) for value, bits in sums)
    depth = 0
    for term, bits in zip(trimmed.plan, trimmed.accumulated, strict=True):
        area += bits.stop - chain_start(bits, term)
        depth = 1 + max(depth, term.value.depth)
    if inverters:
        # A sum with one reader is inverted for free. So is the target, while it takes up terms.
        subtractions = (value for value, _ in sums if value.terms[1].sign < 0)
        inverted = {value.terms[1].value for value in subtractions if value in trimmed.sharing}
        area += len(inverted) * step.tap_range.bits
    stored = sum(map(len, trimmed.kept.values())) / 8  # a register that its adder cannot hold
    return area + stored + _DEPTH_COST * depth * step.result_bits
