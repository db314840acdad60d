"""Plan a sum of products by constants as few two-input adders."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

_SHARING_LIMIT = 200  # terms; the search for common pairs is cubic in them


@dataclass(frozen=True, eq=False)
class Value:
    """`sum(weights[k] * tap[k])`: a tap itself, or the sum of two terms."""

    weights: tuple[int, ...]
    terms: tuple[Term, ...] = ()
    """The first is positive, and one of the two has no shift."""
    depth: int = 0


@dataclass(frozen=True)
class Term:
    """`sign * (value << shift)`."""

    value: Value
    shift: int
    sign: int


def plan(coefficients: Sequence[int]) -> Term:
    """An adder graph for `sum(coefficients[k] * tap[k])`. No coefficient is zero."""
    by_odd_part: dict[int, list[Term]] = defaultdict(list)
    for index, coefficient in enumerate(coefficients):
        tap = Value(tuple(int(k == index) for k in range(len(coefficients))))
        shift = trailing_zeros(coefficient)
        term = Term(tap, shift, 1 if coefficient > 0 else -1)
        by_odd_part[abs(coefficient) >> shift].append(term)
    terms = []
    for odd_part, group in by_odd_part.items():
        folded = _tree(group)  # taps with one coefficient are added before they are multiplied
        for shift, sign in _signed_digits(odd_part):
            terms.append(Term(folded.value, folded.shift + shift, folded.sign * sign))
    return _tree(_share_pairs(terms))


def adders_of(result: Value) -> list[Value]:
    """The sums that `result` needs, each after its operands."""
    ordered: dict[Value, None] = {}

    def visit(value: Value) -> None:
        if value.terms and value not in ordered:
            for term in value.terms:
                visit(term.value)
            ordered[value] = None

    visit(result)
    return list(ordered)


def trailing_zeros(number: int) -> int:
    return (number & -number).bit_length() - 1


def _signed_digits(number: int) -> Iterator[tuple[int, int]]:
    """The canonical signed digits, as (shift, sign); but 3 is 2 + 1, which needs no inverter."""
    shift = 0
    while number:
        if number & 1:
            sign = 1 if number == 3 else 2 - (number & 3)
            yield shift, sign
            number -= sign
        number >>= 1
        shift += 1


def _add(one: Term, other: Term) -> Term:
    shift, sign = min(one.shift, other.shift), max(one.sign, other.sign)
    terms = [Term(term.value, term.shift - shift, term.sign * sign) for term in (one, other)]
    terms.sort(key=lambda term: -term.sign)
    scaled = ([term.sign * (w << term.shift) for w in term.value.weights] for term in terms)
    weights = tuple(map(sum, zip(*scaled, strict=True)))
    depth = 1 + max(one.value.depth, other.value.depth)
    return Term(Value(weights, tuple(terms), depth), shift, sign)


def _tree(terms: list[Term]) -> Term:
    """A shallow tree. It adds neighbours in weight, so that the low bits drop out early."""
    terms = sorted(terms, key=lambda term: term.shift)
    while len(terms) > 1:
        index = min(
            range(len(terms) - 1), key=lambda i: max(terms[i].value.depth, terms[i + 1].value.depth)
        )
        terms[index : index + 2] = [_add(terms[index], terms[index + 1])]
    return terms[0]


def _share_pairs(terms: list[Term]) -> list[Term]:
    """Compute once each pair of terms that recurs at another shift (Hartley's method)."""
    while len(terms) <= _SHARING_LIMIT:
        order = {value: rank for rank, value in enumerate(dict.fromkeys(t.value for t in terms))}
        terms = sorted(terms, key=lambda term: (order[term.value], term.shift))
        pairs: dict[tuple[Value, Value, int, int], list[tuple[int, int]]] = defaultdict(list)
        for (i, one), (j, other) in combinations(enumerate(terms), 2):
            found = pairs[one.value, other.value, other.shift - one.shift, one.sign * other.sign]
            if not any({i, j} & {*pair} for pair in found):
                found.append((i, j))
        best = max(pairs, key=lambda key: (len(pairs[key]), -abs(key[2])), default=None)
        if best is None or len(pairs[best]) < 2:
            break
        model = terms[pairs[best][0][0]]
        shared = _add(model, terms[pairs[best][0][1]])
        replaced = {index for pair in pairs[best] for index in pair}
        terms = [term for index, term in enumerate(terms) if index not in replaced] + [
            Term(
                shared.value,
                shared.shift + terms[i].shift - model.shift,
                shared.sign * terms[i].sign * model.sign,
            )
            for i, _ in pairs[best]
        ]
    return terms
