"""The search for a cascade that is cheap and survives fixed point."""

from __future__ import annotations


from liftgen.banks.bank import FilterBank, working_field
from liftgen.factoring.beam import Beam, beam_search
from liftgen.factoring.cascade import Cascade
from liftgen.factoring.cca import Move, Reduction
from liftgen.factoring.measures import cost


def search(bank: FilterBank, *, frames: bool = False, count: int = 1) -> list[Cascade]:
    """Up to `count` cascades, best first."""
    start = Reduction.of(bank.matrix_over(working_field(bank.length)))
    plans = []
    if bank.is_whole_sample_symmetric:
        plans = beam_search(start, Beam(16, 100, frames, True))
    plans = plans or beam_search(start, Beam(16, 200, frames))[:8]
    exact = Reduction.of(bank.matrix)
    return sorted((_replay(exact, plan) for plan in plans), key=cost)[:count]


def _replay(state: Reduction, moves: tuple[Move, ...]) -> Cascade:
    for move in moves:
        state = state.after_move(move)
    return state.cascade


def best_by_division(bank: FilterBank, *, frames: bool = False) -> Cascade:
    return search(bank, frames=frames)[0]
