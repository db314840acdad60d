"""The numbered lists that `liftgen factor` prints and `liftgen build --pick` chooses from."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from itertools import islice, product

from liftgen.algebra.laurent import Laurent
from liftgen.banks.bank import FilterBank
from liftgen.errors import LiftgenError
from liftgen.factoring.best import best_by_division, search
from liftgen.factoring.cascade import Cascade
from liftgen.factoring.complementation import Move, cca
from liftgen.factoring.enumeration import all_factorizations, distinct
from liftgen.factoring.euclid import daubechies_sweldens, eea
from liftgen.factoring.factors import standard_form
from liftgen.factoring.ranking import ranked

METHODS = ("search", "cca", "eea", "laurent")
DEFAULT_LIMIT = 1000


def default_method(moves: str | None) -> str:
    return "search" if moves is None else "cca"


def factorizations(
    bank: FilterBank,
    method: str = "search",
    *,
    all: bool = False,
    limit: int = DEFAULT_LIMIT,
    frames: bool = False,
    moves: str | Iterable[Move] | None = None,
) -> list[Cascade]:
    """At most `limit` distinct cascades, best first.

    `all` lists every left and right factorization of the CCA. They are ranked a thousand at a
    time, so that a cascade's number does not depend on the limit. `moves` gives the CCA's choices
    for each step, as `Move`s or as text such as "L1:1,L1".
    """
    if method not in METHODS:
        raise LiftgenError(f"there is no method {method!r}; choose from {', '.join(METHODS)}")
    if limit < 1:
        raise LiftgenError(f"the limit must be 1 or more, not {limit}")
    if moves is not None:
        if method != "cca" or all:
            raise LiftgenError("--moves chooses one factorization: use --method cca, without --all")
        return [cca(bank.matrix, parse_moves(moves) if isinstance(moves, str) else moves)]
    if method == "search" and not all:
        return search(bank, frames=frames, count=limit)
    found, listed = distinct(_candidates(bank, method, all, frames)), list[Cascade]()
    while len(listed) < limit and (batch := list(islice(found, DEFAULT_LIMIT))):
        listed += [each.cascade for each in ranked(batch, frames)]
    return listed[:limit]


def pick(
    bank: FilterBank,
    number: int = 1,
    method: str = "search",
    *,
    all: bool = False,
    frames: bool = False,
    moves: str | Iterable[Move] | None = None,
) -> Cascade:
    """The cascade that `factorizations` lists under this number, if it can be built."""
    if number < 1:
        raise LiftgenError(f"factorizations are numbered from 1, so there is no --pick {number}")
    listed = factorizations(bank, method, all=all, limit=number, frames=frames, moves=moves)
    if len(listed) < number:
        raise LiftgenError(
            f"there is no --pick {number}: this method lists {len(listed)} for {bank.name}"
        )
    if advance := listed[-1].advance:
        raise LiftgenError(
            f"Laurent factorization {number} of {bank.name} looks {2 * advance} samples into the "
            "future, so it cannot be built; pick another, or use --method search"
        )
    return listed[-1]


def parse_moves(text: str) -> list[Move]:
    """Each move is L or R, the column or row to divide in, and optionally :multiplicity."""
    moves = []
    for word in text.replace(",", " ").split():
        match = re.fullmatch(r"([LR])([01])(?::([0-9]{1,4}))?", word.upper())
        if not match:
            raise LiftgenError(
                f"{word[:20]!r} is not a move; write L0 or L1 to divide in that column, R0 or R1 "
                "in that row, and add :M to take out a delay of M, as in L1:1,L1"
            )
        moves.append(
            Move("left" if match[1] == "L" else "right", int(match[2]), int(match[3] or 0))
        )
    return moves


def _candidates(bank: FilterBank, method: str, everything: bool, frames: bool) -> Iterator[Cascade]:
    matrix = bank.matrix
    if method == "eea":
        for index in (0, 1):
            yield eea(matrix, "column", index)
            yield eea(matrix, "row", index)
    elif method == "laurent":
        low, high = ((Laurent(left), Laurent(right)) for left, right in matrix.rows)
        for row, early in product((0, 1), (False, True)):
            yield standard_form(matrix.field, daubechies_sweldens((low, high), row, early))
    elif everything:
        yield from all_factorizations(matrix)
    else:
        yield best_by_division(bank, frames=frames)
