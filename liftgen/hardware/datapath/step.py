"""The arithmetic of one lifting step, with every adder cut to the bits that reach the result.

Low bits go early, because floor((a + (b << k)) / 2**k) equals (a >> k) + b. High bits go because
the proof bounds the result, and two's-complement sums may wrap on the way to it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from liftgen.hardware.datapath.adders import Term, Value, adders_of, plan, trailing_zeros
from liftgen.hardware.datapath.graph import Graph, Ref
from liftgen.hardware.netlist.expr import Const, Expr, concat, const, resize
from liftgen.ir.interval import Interval


@dataclass(frozen=True)
class Tap:
    label: str
    coefficient: int
    ref: Ref


@dataclass(frozen=True)
class Update:
    """`target + ((sum of taps + offset) >> shift)`, which fits `result_bits`."""

    target: Ref
    taps: Sequence[Tap]
    tap_range: Interval
    offset: int
    shift: int
    result_bits: int


def add_update(graph: Graph, update: Update, prefix: str, result_name: str, lag: int) -> Ref:
    total = plan([tap.coefficient for tap in update.taps])
    cut = _final_cut(total, update.offset, update.shift)
    top = update.shift + update.result_bits
    sums = adders_of(total.value)
    kept = _kept_bits(sums, total, range(cut, top), update.tap_range)
    refs: dict[Value, Ref] = {}

    def source(term: Term) -> tuple[Ref, int]:
        """Where a term's bits are, and the weight of the lowest."""
        if term.value.terms:
            return refs[term.value], term.shift + kept[term.value].start
        return update.taps[term.value.weights.index(1)].ref, term.shift

    for number, value in enumerate(sums, 1):
        bits = range(_cut(value, kept[value].start), kept[value].stop)
        operands, weights = zip(*map(source, value.terms), strict=True)
        refs[value] = graph.add(
            f"{prefix}_sum{number}",
            len(kept[value]),
            operands,
            partial(_sum, weights, value.terms[1].sign, bits),
            lag,
            adder_bits=max(1, bits.stop - max(bits.start, *(term.shift for term in value.terms))),
            comment=_meaning(value, update.taps, kept[value].start),
        )
    total_ref, total_weight = source(total)

    def finish(target: Expr, taps: Expr) -> Expr:
        # The offset lies wholly below the target's lowest bit, so it needs no adder.
        offset = const(update.offset, update.shift)
        return _sum((0, total_weight), total.sign, range(cut, top), concat(offset, target), taps)

    operands = (update.target, total_ref)
    return graph.add(result_name, update.result_bits, operands, finish, lag, adder_bits=top - cut)


def linear_text(terms: Sequence[tuple[int, str]]) -> str:
    """Such as `3*a - b`."""
    text = ""
    for weight, label in terms:
        if weight:
            sign = (" - " if weight < 0 else " + ") if text else "-" * (weight < 0)
            text += sign + (label if abs(weight) == 1 else f"{abs(weight)}*{label}")
    return text or "0"


def _final_cut(total: Term, offset: int, shift: int) -> int:
    """How many low bits of `offset ± total` cannot carry into the bits above."""
    rest = offset >> total.shift
    rest = rest if total.sign > 0 else ~rest
    return min(shift, total.shift + trailing_zeros(rest)) if rest else shift


def _cut(value: Value, lowest_kept: int) -> int:
    """The lowest bit of a sum's operands that matters. A subtrahend's low bits always borrow."""
    lower, upper = sorted(value.terms, key=lambda term: term.shift)
    return min(lowest_kept, upper.shift) if lower.sign > 0 else 0


def _kept_bits(
    sums: Sequence[Value], total: Term, wanted: range, tap_range: Interval
) -> dict[Value, range]:
    demands: dict[Value, list[range]] = {}
    kept = {}

    def demand(term: Term, bits: range) -> None:
        own = range(bits.start - term.shift, bits.stop - term.shift)
        demands.setdefault(term.value, []).append(own)

    demand(total, wanted)
    for value in reversed(sums):
        exact = sum((tap_range * weight for weight in value.weights), Interval(0, 0)).bits
        stop = max(1, min(exact, max(bits.stop for bits in demands[value])))
        start = max(0, min(stop - 1, *(bits.start for bits in demands[value])))
        kept[value] = range(start, stop)
        for term in value.terms:
            demand(term, range(_cut(value, start), stop))
    return kept


def _sum(weights: Sequence[int], sign: int, bits: range, *operands: Expr) -> Expr:
    left, right = map(partial(_field, bits), operands, weights)
    return left + right if sign > 0 else left - right


def _field(bits: range, value: Expr, weight: int) -> Expr:
    """Those bits of the signed number `value << weight`."""
    start = bits.start - weight
    if start < 0:
        return resize(concat(Const(0, -start), value), len(bits))
    return resize(value[min(start, value.width - 1) :], len(bits))


def _meaning(value: Value, taps: Sequence[Tap], dropped: int) -> str:
    text = linear_text([(w, tap.label) for w, tap in zip(value.weights, taps, strict=True)])
    return f"({text}) >> {dropped}" if dropped else text
