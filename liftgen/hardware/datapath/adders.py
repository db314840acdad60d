"""Ways to compute a sum of products by constants with two-input adders."""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations

from liftgen.quantize.digits import digit_count

_SHARING_LIMIT = 200  # terms; the search for common pairs is cubic in them
_NEIGHBOURS = 3  # in weight, that a term may be added to


@dataclass(frozen=True, eq=False)
class Value:
    """`sum(weights[k] * tap[k])`: a tap itself, the sum of two terms, or a term times `factor`."""

    weights: tuple[int, ...]
    terms: tuple[Term, ...] = ()
    """Of two, the first is positive and has no shift, so that its low bits need no adder."""
    depth: int = 0
    factor: int = 0


@dataclass(frozen=True)
class Term:
    """`sign * (value << shift)`."""

    value: Value
    shift: int
    sign: int


Plan = tuple[Term, ...]
"""The terms that a step's target takes up, one after the other."""

_TARGET = Value(())


def plans(
    coefficients: Sequence[int], shift: int, sign: int, *, multipliers: bool, effort: int
) -> list[Plan]:
    """Good plans for `(target << shift) + sum(coefficients[k] * tap[k])`, for a cost to choose
    among. No coefficient is zero.

    The lowest term has `sign`, where there is a choice. `effort` is in terms, over all trials.
    """
    # A step and its inverse differ in both signs, so they share their search.
    found = _search(tuple(sign * c for c in coefficients), shift, multipliers, effort)
    return [tuple(replace(term, sign=sign * term.sign) for term in plan) for plan in found]


def operations(plan: Plan) -> list[Value]:
    """The sums and products that `plan` needs, each after its operands."""
    ordered: dict[Value, None] = {}

    def visit(terms: Iterable[Term]) -> None:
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
) -> list[Plan]:
    by_odd_part: dict[int, list[Term]] = defaultdict(list)
    for index, coefficient in enumerate(coefficients):
        tap = Value(tuple(int(k == index) for k in range(len(coefficients))))
        zeros = trailing_zeros(coefficient)
        by_odd_part[abs(coefficient) >> zeros].append(
            Term(tap, zeros, coefficient // abs(coefficient))
        )
    chance = random.Random(0)
    # Taps with one coefficient are added before they are multiplied.
    folded = {odd: _tree(group, chance, 0)[0] for odd, group in by_odd_part.items()}
    digits = sum(map(digit_count, folded))
    found: dict[object, Plan] = {}
    for trial in range(max(1, min(effort // digits, 2 * digits * digits))):
        terms = [t for odd, x in folded.items() for t in _product(x, odd, multipliers, chance)]
        if trial % 4 != 3:
            terms = _share_pairs(terms, chance)
        for leaves in (terms, [*terms, Term(_TARGET, shift, 1)]):
            plan = _tree(leaves, chance, 2 * chance.random() if trial else 0)
            found.setdefault(tuple(_shape(term) for term in plan), plan)
    counts = {plan: len(operations(plan)) + len(plan) for plan in found.values()}
    return [plan for plan, count in counts.items() if count <= min(counts.values()) + 1]


def _shape(term: Term) -> object:
    return term.shift, term.sign, tuple(map(_shape, term.value.terms)) or term.value.weights


def _product(term: Term, odd: int, multipliers: bool, chance: random.Random) -> Iterator[Term]:
    if multipliers and digit_count(odd) > 1:
        weights = tuple(odd * weight for weight in term.value.weights)
        operand = (Term(term.value, 0, 1),)
        yield replace(term, value=Value(weights, operand, term.value.depth + 1, odd))
        return
    shift = term.shift
    while odd:  # one of the shortest signed-digit forms, which differ in what they can share
        if odd & 1:
            sign = chance.choice([s for s in (1, -1) if digit_count(odd - s) < digit_count(odd)])
            yield Term(term.value, shift, term.sign * sign)
            odd -= sign
        odd, shift = odd >> 1, shift + 1


def _add(one: Term, other: Term) -> Term:
    first, second = sorted((one, other), key=lambda term: (term.shift, -term.sign))
    terms = tuple(
        Term(t.value, t.shift - first.shift, t.sign * first.sign) for t in (first, second)
    )
    scaled = ([term.sign * (w << term.shift) for w in term.value.weights] for term in terms)
    weights = tuple(map(sum, zip(*scaled, strict=True)))
    depth = 1 + max(one.value.depth, other.value.depth)
    return Term(Value(weights, terms, depth), first.shift, first.sign)


def _tree(terms: list[Term], chance: random.Random, disorder: float) -> Plan:
    """Add neighbours in weight, so that the low bits drop out early.

    With no `disorder` the tree is shallowest. With some, it tries chains, which are narrower, and
    counts on some operands to come earlier than others, as a delayed tap does.
    """
    lateness = {t.value: t.value.depth + disorder * chance.uniform(-1, 1) for t in terms}
    nodes = [(term, lateness[term.value]) for term in sorted(terms, key=lambda term: term.shift)]
    taken_up: list[Term] = []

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


def _share_pairs(terms: list[Term], chance: random.Random) -> list[Term]:
    """Compute once each pair of terms that recurs at another shift (Hartley's method)."""
    while len(terms) <= _SHARING_LIMIT:
        order = {value: rank for rank, value in enumerate(dict.fromkeys(t.value for t in terms))}
        terms = sorted(terms, key=lambda term: (order[term.value], term.shift))
        pairs: dict[tuple[Value, Value, int, int], list[tuple[int, int]]] = defaultdict(list)
        for (i, one), (j, other) in combinations(enumerate(terms), 2):
            found = pairs[one.value, other.value, other.shift - one.shift, one.sign * other.sign]
            if not any(i in pair or j in pair for pair in found):
                found.append((i, j))
        most = max(map(len, pairs.values()), default=0)
        if most < 2:
            break
        best = chance.choice([found for found in pairs.values() if len(found) == most])
        model = terms[best[0][0]]
        shared = _add(model, terms[best[0][1]])
        replaced = {index for pair in best for index in pair}
        terms = [term for index, term in enumerate(terms) if index not in replaced] + [
            Term(
                shared.value,
                shared.shift + terms[i].shift - model.shift,
                shared.sign * terms[i].sign * model.sign,
            )
            for i, _ in best
        ]
    return terms
