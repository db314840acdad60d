"""Multiplierless constant multiplication: a sum of products, from shifts and two-input adders.

The quantizer prices taps by one quick run of the search. The cores build the best of many.
"""

from __future__ import annotations

import random
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations

from liftgen.quantize.digits import digit_count

_QUICK_LIMIT, _FULL_LIMIT = 64, 200  # terms; the search for common pairs is cubic in them
_NEIGHBOURS = 3  # in weight, that a term may be added to


@dataclass(frozen=True, eq=False)
class PartialSum:
    """`sum(weights[k] * tap[k])`: a tap itself, the sum of two terms, or a term times `factor`."""

    weights: tuple[int, ...]
    terms: tuple[Addend, ...] = ()
    """Of two, the first is positive and has no shift, so that its low bits need no adder."""
    depth: int = 0
    factor: int = 0


@dataclass(frozen=True)
class Addend:
    """`sign * (value << shift)`."""

    value: PartialSum
    shift: int
    sign: int


AdderGraph = tuple[Addend, ...]
"""The terms that a step's target takes up, one after the other."""

_TARGET = PartialSum(())


def plans(
    coefficients: Sequence[int], shift: int, sign: int, *, multipliers: bool, effort: int
) -> list[AdderGraph]:
    """Good plans for `(target << shift) + sum(coefficients[k] * tap[k])`, for a cost to choose
    among. No coefficient is zero.

    The lowest term has `sign`, where there is a choice. `effort` is in terms, over all trials.
    """
    # A step and its inverse differ in both signs, so they share their search.
    found = _search(tuple(sign * c for c in coefficients), shift, multipliers, effort)
    return [tuple(replace(term, sign=sign * term.sign) for term in plan) for plan in found]


@lru_cache(maxsize=4096)
def step_adders(taps: tuple[int, ...]) -> int:
    """The adders of a step with these taps, after one run of the search with no random choices."""
    sizes = Counter(abs(tap) >> trailing_zeros(tap) for tap in taps if tap)
    digits = [t for odd in sizes for t in _signed_digits(Addend(PartialSum(()), 0, 1), odd, None)]
    plan = tuple(_share_pairs(digits, _QUICK_LIMIT, None))
    return sizes.total() - len(sizes) + len(operations(plan)) + len(plan)


def operations(plan: AdderGraph) -> list[PartialSum]:
    """The sums and products that `plan` needs, each after its operands."""
    ordered: dict[PartialSum, None] = {}

    def visit(terms: Iterable[Addend]) -> None:
        for term in terms:
            if term.value.terms and term.value not in ordered:
                visit(term.value.terms)
                ordered[term.value] = None

    visit(plan)
    return list(ordered)


def trailing_zeros(number: int) -> int:
    return (number & -number).bit_length() - 1


@lru_cache(maxsize=1024)
def _search(
    coefficients: tuple[int, ...], shift: int, multipliers: bool, effort: int
) -> list[AdderGraph]:
    by_odd_part: dict[int, list[Addend]] = defaultdict(list)
    for index, coefficient in enumerate(coefficients):
        tap = PartialSum(tuple(int(k == index) for k in range(len(coefficients))))
        zeros = trailing_zeros(coefficient)
        by_odd_part[abs(coefficient) >> zeros].append(
            Addend(tap, zeros, coefficient // abs(coefficient))
        )
    chance = random.Random(0)
    # Taps with one coefficient are added before they are multiplied.
    folded = {odd: _tree(group, chance, 0)[0] for odd, group in by_odd_part.items()}
    digits = sum(map(digit_count, folded))
    found: dict[object, AdderGraph] = {}
    for trial in range(max(1, min(effort // digits, 2 * digits * digits))):
        terms = [t for odd, x in folded.items() for t in _product(x, odd, multipliers, chance)]
        if trial % 4 != 3:
            terms = _share_pairs(terms, _FULL_LIMIT, chance)
        for leaves in (terms, [*terms, Addend(_TARGET, shift, 1)]):
            plan = _tree(leaves, chance, 2 * chance.random() if trial else 0)
            found.setdefault(tuple(_shape(term) for term in plan), plan)
    counts = {plan: len(operations(plan)) + len(plan) for plan in found.values()}
    return [plan for plan, count in counts.items() if count <= min(counts.values()) + 1]


def _shape(term: Addend) -> object:
    return term.shift, term.sign, tuple(map(_shape, term.value.terms)) or term.value.weights


def _product(term: Addend, odd: int, multipliers: bool, chance: random.Random) -> list[Addend]:
    """Terms whose sum is `odd * term`."""
    if multipliers and digit_count(odd) > 1:
        weights = tuple(odd * weight for weight in term.value.weights)
        operand = (Addend(term.value, 0, 1),)
        return [replace(term, value=PartialSum(weights, operand, term.value.depth + 1, odd))]
    return list(_signed_digits(term, odd, chance))


def _signed_digits(term: Addend, odd: int, chance: random.Random | None) -> Iterator[Addend]:
    """The canonical form (CSD), or by `chance` any that is as short. They differ in what recurs."""
    shift = term.shift
    while odd:
        if odd & 1:
            signs = [s for s in (1, -1) if digit_count(odd - s) < digit_count(odd)]
            sign = chance.choice(signs) if chance else 2 - odd % 4
            yield Addend(term.value, shift, term.sign * sign)
            odd -= sign
        odd, shift = odd >> 1, shift + 1


def _add(one: Addend, other: Addend) -> Addend:
    first, second = sorted((one, other), key=lambda term: (term.shift, -term.sign))
    terms = tuple(
        Addend(t.value, t.shift - first.shift, t.sign * first.sign) for t in (first, second)
    )
    scaled = ([term.sign * (w << term.shift) for w in term.value.weights] for term in terms)
    weights = tuple(map(sum, zip(*scaled, strict=True)))
    depth = 1 + max(one.value.depth, other.value.depth)
    return Addend(PartialSum(weights, terms, depth), first.shift, first.sign)


def _tree(terms: list[Addend], chance: random.Random, disorder: float) -> AdderGraph:
    """Add neighbours in weight, so that the low bits drop out early.

    With no `disorder` the tree is shallowest. With some, it tries chains, which are narrower, and
    counts on some operands to come earlier than others, as a delayed tap does.
    """
    lateness = {t.value: t.value.depth + disorder * chance.uniform(-1, 1) for t in terms}
    nodes = [(term, lateness[term.value]) for term in sorted(terms, key=lambda term: term.shift)]
    taken_up: list[Addend] = []

    def score(pair: tuple[int, int]) -> float:
        i, j = pair
        return max(nodes[i][1], nodes[j][1]) + (j - i) / 2 + (0.1 + disorder) * chance.random()

    while len(nodes) > 1:
        reach = range(1, _NEIGHBOURS + 1 if disorder else 2)
        i, j = min(((i, i + step) for step in reach for i in range(len(nodes) - step)), key=score)
        one, other = sorted((nodes[i][0], nodes[j][0]), key=lambda term: term.value is _TARGET)
        if other.value is _TARGET:
            taken_up.append(one)
        merged = other if other.value is _TARGET else _add(one, other)
        nodes[i] = merged, 1 + max(nodes[i][1], nodes[j][1])
        del nodes[j]
    return tuple(taken_up) or (nodes[0][0],)


def _share_pairs(terms: list[Addend], limit: int, chance: random.Random | None) -> list[Addend]:
    """Common subexpression elimination, by Hartley's method, for at most `limit` terms.

    The pair that recurs most often is computed once, until none recurs. `chance` breaks ties.
    """
    while len(terms) <= limit:
        order = {value: rank for rank, value in enumerate(dict.fromkeys(t.value for t in terms))}
        terms = sorted(terms, key=lambda term: (order[term.value], term.shift))
        pairs: dict[tuple[PartialSum, PartialSum, int, int], list[tuple[int, int]]] = defaultdict(
            list
        )
        for (i, one), (j, other) in combinations(enumerate(terms), 2):
            found = pairs[one.value, other.value, other.shift - one.shift, one.sign * other.sign]
            if not (found and any(i in pair or j in pair for pair in found)):
                found.append((i, j))
        most = max(map(len, pairs.values()), default=0)
        if most < 2:
            break
        tied = [found for found in pairs.values() if len(found) == most]
        best = chance.choice(tied) if chance else tied[0]
        model = terms[best[0][0]]
        shared = _add(model, terms[best[0][1]])
        replaced = {index for pair in best for index in pair}
        terms = [term for index, term in enumerate(terms) if index not in replaced] + [
            Addend(
                shared.value,
                shared.shift + terms[i].shift - model.shift,
                shared.sign * terms[i].sign * model.sign,
            )
            for i, _ in best
        ]
    return terms
