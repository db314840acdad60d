"""The two arithmetic units of a folded core. Each turns weighted sums into its own instructions.

Both work on the word that an instruction read, one clock after that instruction was fetched.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import reduce
from itertools import pairwise
from math import ceil
from operator import add

from liftgen.hardware.folded.program import ZERO, Instruction, Slot, Term, WeightedSum
from liftgen.hardware.netlist import expr as ex
from liftgen.hardware.netlist.expr import TRUE, Const, Expr, Signal
from liftgen.hardware.netlist.module import Module
from liftgen.ir.interval import Interval
from liftgen.quantize.digits import signed_digits

Control = Callable[[str], Expr]
"""A field of the instruction that the unit is working on, by name."""
_MOST_REPEATS = 3  # a larger whole weight takes fewer clocks by doubling


class ArithmeticUnit(ABC):
    title: str

    def __init__(self, word_bits: int, *, is_pipelined: bool) -> None:
        self.word_bits, self.latency = word_bits, 1 + is_pipelined
        """The latency is in clocks from the word to the result."""

    @abstractmethod
    def instructions(self, total: WeightedSum, spare: Callable[[], Slot]) -> list[Instruction]:
        """They leave `total` in the accumulator. `spare` gives a word for a partial result."""

    @abstractmethod
    def build(self, module: Module, word: Expr, control: Control, works: Expr) -> Expr:
        """The result, which changes only if `works`. Call this after all `instructions`."""

    def load(self, slot: Slot) -> Instruction:
        [instruction] = self.instructions(
            WeightedSum((Term(slot, 1, Interval.of_width(self.word_bits)),)), lambda: ZERO
        )
        return instruction


class ShiftAndAdd(ArithmeticUnit):
    """One adder. It takes the weights' signed digits from the lowest up, and halves the sum after
    each place. That is exact, since a floor of a floor is the floor, and keeps the sum narrow."""

    title = "one adder"

    def __init__(self, word_bits: int, *, is_pipelined: bool) -> None:
        super().__init__(word_bits, is_pipelined=is_pipelined)
        self.sum_bits = word_bits

    def instructions(self, total: WeightedSum, spare: Callable[[], Slot]) -> list[Instruction]:
        places: dict[int, list[Term]] = defaultdict(list)
        whole = []
        for term in total.terms:
            rest = term.weight
            for place, digit in signed_digits(term.weight):
                if place < total.shift:
                    places[place].append(replace(term, weight=digit))
                    rest -= digit << place
            whole += [replace(term, weight=rest >> total.shift)] * bool(rest)
        code: list[Instruction] = []
        if any(abs(term.weight) > _MOST_REPEATS for term in whole):
            code = _by_doubling(whole, spare())
            whole = [Term(spare(), 1, Interval(0, 0))]
        lowest = min(places, default=total.shift)
        owed, keeps, extent = total.offset >> lowest, False, Interval(0, 0)
        for place in range(lowest, total.shift):
            terms = places[place] or [Term(ZERO, 1, Interval(0, 0))]
            for term in terms:
                # The offset enters through the carry: as one more, or in a subtraction one less.
                extra = term.weight * (owed & 1)
                owed -= extra
                code.append(_addition(term, keeps, extra, halves=term is terms[-1]))
                extent += term.limits * term.weight + Interval(extra, extra)
                keeps, self.sum_bits = True, max(self.sum_bits, extent.bits)
            owed, extent = owed >> 1, extent >> 1
        units = [
            replace(t, weight=t.weight // abs(t.weight))
            for t in whole
            for _ in range(abs(t.weight))
        ]
        if owed and not any(term.weight > 0 for term in units):
            units.append(Term(ZERO, 1, Interval(0, 0)))
        for term in units:  # these may wrap, since no shift follows and the result fits
            extra = owed * (term.weight > 0)
            code.append(_addition(term, keeps, extra))
            owed, keeps = owed - extra, True
        return code

    def build(self, module: Module, word: Expr, control: Control, works: Expr) -> Expr:
        module.section("The adder: acc = ((acc or 0) + or - word + carry) >> (0 or 1)")
        acc = Signal("acc", self.sum_bits)
        word = module.wire("addend", ex.mux(control("subtract"), ~word, word))
        flags = {name: control(name) for name in ("keep", "carry", "halve")}
        word, works, keep, carry, halve = self._staged(module, addend=word, works=works, **flags)
        kept = module.wire("augend", ex.zero_unless(keep, acc))
        # With the carry on both inputs of one cell, nextpnr's router may never finish.
        total = ex.concat(TRUE, kept) + ex.concat(carry, ex.resize(word, acc.width))
        total = module.wire("sum", total, "the lowest bit only makes the carry")
        halved = ex.resize(total[2:], acc.width)
        module.register(acc, ex.mux(halve, halved, total[1:]), works)
        return acc[: self.word_bits]

    def _staged(self, module: Module, **values: Expr) -> Iterator[Expr]:
        """The values as the accumulator's adder gets them."""
        for name, value in values.items():
            is_held = self.latency > 1 and not isinstance(value, Const)
            yield module.register(f"{name}_s3", value) if is_held else value


def _addition(term: Term, keeps: bool, extra: int = 0, *, halves: bool = False) -> Instruction:
    subtracts = term.weight < 0
    parts = ["acc"] * keeps + [f"{'+-'[subtracts]} {term.slot}"] * (term.slot != ZERO)
    text = " ".join([*parts, *[f"{'+-'[subtracts]} 1"] * bool(extra)]).removeprefix("+ ") or "0"
    text = (f"({text})" if " " in text else text) + " >> 1" if halves else text
    controls = {"keep": keeps, "subtract": subtracts, "carry": subtracts + extra, "halve": halves}
    return Instruction(f"acc = {text}", term.slot, controls)


def _by_doubling(terms: list[Term], spare: Slot) -> list[Instruction]:
    """Horner's rule for whole weights. It leaves their sum in `spare`."""
    digits = [(place, replace(t, weight=d)) for t in terms for place, d in signed_digits(t.weight)]
    code: list[Instruction] = []
    for place in range(max(place for place, _ in digits), -1, -1):
        if code:
            code.append(_addition(Term(spare, 1, Interval(0, 0)), keeps=True))
        for term in (term for at, term in digits if at == place):
            code.append(_addition(term, keeps=bool(code)))
        code[-1].store = spare
    return code


class MultiplyAccumulate(ArithmeticUnit):
    """One term in a clock. All weights are scaled to one shift, so no shifter is needed."""

    title = "one multiply-accumulate unit"

    def __init__(
        self, word_bits: int, shift: int, *, is_pipelined: bool, dsp_bits: int | None = None
    ) -> None:
        """With `dsp_bits`, wider operands are cut into slices of at most so many bits."""
        super().__init__(word_bits, is_pipelined=is_pipelined)
        self.shift, self.weight_bits, self._dsp_bits = shift, 2, dsp_bits
        self._offsets = [0]

    def instructions(self, total: WeightedSum, spare: Callable[[], Slot]) -> list[Instruction]:
        scale, code = self.shift - total.shift, []
        # The scaled sum's lowest bits are zero, so the offset's are free. This keeps offsets few.
        offset = (total.offset << scale) + (total.offset & (total.shift > 1)) * ((1 << scale) - 1)
        self._offsets += [offset] * (offset not in self._offsets)
        for index, term in enumerate(total.terms):
            weight = term.weight << scale
            self.weight_bits = max(self.weight_bits, Interval(weight, weight).bits)
            controls = {"keep": int(index > 0), "weight": weight}
            start = "acc + " if index else f"{total.offset}/2^{total.shift} + " * bool(offset)
            size = "" if weight == 1 << self.shift else f"{term.weight}/2^{total.shift} * "
            controls["offset"] = self._offsets.index(offset) * (not index)
            text = f"acc = {start}{size}{term.slot}".replace("+ -", "- ").replace("/2^0", "")
            code.append(Instruction(text, term.slot, controls))
        return code

    def build(self, module: Module, word: Expr, control: Control, works: Expr) -> Expr:
        module.section(f"The multiply-accumulate unit, with {self.shift} fraction bits")
        acc = Signal("acc", self.shift + self.word_bits)
        # Without work the unit adds zero, so the sum is always the result.
        word = module.wire("factor", ex.zero_unless(works, word))
        keep, choice = module.register("keep_s3", control("keep") | ~works), control("offset")
        if not isinstance(choice, Const):
            choice = module.register("offset_s3", choice)
        rows = self._product(module, word, control("weight"), acc.width)
        offsets = [Const(offset, acc.width) for offset in self._offsets]
        start = ex.select(((choice.equals(i), v) for i, v in enumerate(offsets) if i), offsets[0])
        augend = module.wire("augend", ex.mux(keep, acc, start))
        total = module.wire("sum", reduce(add, rows, augend))
        module.register(acc, total)
        # At a slow clock, the stage that stores the result also has time for the adder.
        return (acc if self.latency > 1 else total)[self.shift :]

    def _product(self, module: Module, word: Expr, weight: Expr, width: int) -> list[Expr]:
        """Values whose sum is the product, one clock later.

        Synthesis would chain the DSP blocks of a wide product. These work side by side.
        """
        words = _slices(module, "factor", word, self._dsp_bits)
        weights = _slices(module, "weight", weight, self._dsp_bits)
        # Along a diagonal, each partial product ends where the next starts, so they need no adder.
        diagonals: dict[int, list[Expr]] = {}
        for i, (left_at, left) in enumerate(words.items()):
            for j, (right_at, right) in enumerate(weights.items()):
                place, is_signed = left_at + right_at, i + 1 == len(words) or j + 1 == len(weights)
                bits = min(width - place, left.width + right.width - 2 * (not is_signed))
                if bits > 0:
                    name = "product" + f"_{i}_{j}" * (len(words) * len(weights) > 1)
                    part = module.assign(Signal(name, bits), ex.Product(left, right, bits))
                    row = diagonals.setdefault(i - j, [Const(0, place)] if place else [])
                    row.append(module.register(f"{name}_s3", part))
        return [
            module.wire(f"partial{index}", ex.resize(ex.concat(*row), width))
            for index, row in enumerate(diagonals.values())
        ]


def _slices(module: Module, name: str, value: Expr, most_bits: int | None) -> dict[int, Expr]:
    """Signed values of about equal width, by the place of their lowest bit in `value`."""
    if most_bits is None or value.width <= most_bits:
        return {0: value}
    count = ceil((value.width - 1) / (most_bits - 1))  # each has a sign bit of its own
    places = [index * (value.width - 1) // count for index in range(count)]
    slices = {low: ex.concat(value[low:high], Const(0, 1)) for low, high in pairwise(places)}
    slices[places[-1]] = value[places[-1] :]
    return {place: module.wire(f"{name}_from{place}", part) for place, part in slices.items()}
