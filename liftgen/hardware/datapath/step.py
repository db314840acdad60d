"""The arithmetic of one lifting step, as nodes of a graph."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from liftgen.hardware.datapath.graph import Carry, Graph, Ref
from liftgen.hardware.datapath.trimming import TrimmedAdders, chain_start
from liftgen.hardware.netlist.expr import FALSE, Const, Expr, Product, concat, const, repeat, resize
from liftgen.quantize.adders import Addend, PartialSum
from liftgen.wording import linear_text


@dataclass(frozen=True)
class Tap:
    label: str
    coefficient: int
    ref: Ref


@dataclass(frozen=True)
class StepUpdate:
    """`target + ((sum of taps + offset) >> shift)`, for the row at `lag`."""

    target: Ref
    taps: Sequence[Tap]
    offset: int
    shift: int
    lag: int = 0


def add_update(
    graph: Graph, update: StepUpdate, trimmed: TrimmedAdders, prefix: str, result: str
) -> Ref:
    """Adds the adders of `trimmed` to `graph`, and returns the updated target, named `result`."""
    refs: dict[PartialSum, Ref] = {}

    def source(term: Addend) -> tuple[Ref, int]:
        """Where a term's bits are, and the weight of the lowest."""
        if term.value.terms:
            return refs[term.value], term.shift + trimmed.kept[term.value].start
        return update.taps[term.value.weights.index(1)].ref, term.shift

    for number, (value, kept) in enumerate(trimmed.kept.items(), 1):
        bits = trimmed.computed[value]
        operands, weights = zip(*map(source, value.terms), strict=True)
        if value.factor:
            name, carry, compute = "product", None, partial(_product, value.factor, bits.stop)
        else:
            name, sign = "sum", value.terms[1].sign
            chain, compute = bits, partial(_sum, weights, sign, bits)
            both_signs = max(r.node.width - 1 + w for r, w in zip(operands, weights, strict=True))
            if value in trimmed.alike and bits.start < both_signs < bits.stop:
                chain = range(bits.start, both_signs + 1)
                compute = partial(_sum_of_alike, weights, chain[:-1], len(bits))
            carry = _carry(chain_start(chain, value.terms[1]), chain, weights, kept.start, sign)
            carry = replace(
                carry, shares_operands=value in trimmed.sharing, ends_in_carry=chain is not bits
            )
        refs[value] = graph.add(
            f"{prefix}_{name}{number}",
            len(kept),
            operands,
            compute,
            update.lag,
            carry=carry,
            multiplies=bool(value.factor),
            comment=_meaning(value.weights, update.taps, kept.start),
        )
    total, lowest = update.target, update.shift
    taken = [0] * len(update.taps)
    for number, (term, bits) in enumerate(zip(trimmed.plan, trimmed.accumulated, strict=True), 1):
        operand, weight = source(term)
        final = number == len(trimmed.plan)
        start = update.shift if final else bits.start
        taken = [
            w + term.sign * (more << term.shift)
            for w, more in zip(taken, term.value.weights, strict=True)
        ]
        total = graph.add(
            result if final else f"{prefix}_part{number}",
            bits.stop - start,
            (total, operand),
            partial(_take_up, const(update.offset, lowest), weight, term.sign, bits),
            update.lag,
            carry=_carry(chain_start(bits, term), bits, (lowest, weight), start, term.sign),
            comment=""
            if final
            else f"the target, the offset and {_meaning(taken, update.taps, 0)}",
        )
        lowest = start
    return total


def _carry(start: int, bits: range, weights: Sequence[int], lowest_kept: int, sign: int) -> Carry:
    entries = tuple(start - weight for weight in weights)
    return Carry(bits.stop - start, entries, lowest_kept - start, sign < 0)


def _take_up(offset: Const, weight: int, sign: int, bits: range, total: Expr, term: Expr) -> Expr:
    # What is left of the offset lies wholly below the total's lowest bit, so it needs no adder.
    return _sum((0, weight), sign, bits, concat(offset, total), term)


def _sum(weights: Sequence[int], sign: int, bits: range, *operands: Expr) -> Expr:
    left, right = map(partial(_field, bits), operands, weights)
    return left + right if sign > 0 else left - right


def _sum_of_alike(weights: Sequence[int], bits: range, width: int, *operands: Expr) -> Expr:
    """Above `bits`, both operands hold only their common sign, which is the sum's too.

    Adding it to itself would put one net on both inputs of a cell, and that can hang nextpnr.
    """
    left, right = (concat(part, FALSE) for part in map(partial(_field, bits), operands, weights))
    return concat(left + right, repeat(operands[0][-1], width - left.width))


def _product(factor: int, bits: int, value: Expr) -> Expr:
    constant = const(factor, min(bits, factor.bit_length() + 1))
    return Product(value[:bits], constant, bits)


def _field(bits: range, value: Expr, weight: int) -> Expr:
    """Those bits of the signed number `value << weight`."""
    start = bits.start - weight
    if start < 0:
        return resize(concat(Const(0, -start), value), len(bits))
    return resize(value[min(start, value.width - 1) :], len(bits))


def _meaning(weights: Sequence[int], taps: Sequence[Tap], dropped: int) -> str:
    text = linear_text([(weight, tap.label) for weight, tap in zip(weights, taps, strict=True)])
    return f"({text}) >> {dropped}" if dropped else text
