"""The search for a cascade that is cheap and survives fixed point."""

from __future__ import annotations

from dataclasses import replace
from itertools import chain, zip_longest

from liftgen.banks.bank import FilterBank, working_field
from liftgen.errors import LiftgenError
from liftgen.factoring.beam import Beam, beam_search
from liftgen.factoring.cascade import Cascade
from liftgen.factoring.choices import replay
from liftgen.factoring.complementation import Reduction, cca
from liftgen.factoring.ranking import Rated, guard_bits, ranked

_NEARLY_AS_GOOD = 0.4  # bits of cost
_WORTH_A_STEP = 0.1
_TWO_GUARD_BITS = 4.0
_MUCH_BETTER = 1.5  # bits of headroom and noise, for which a stream gives up linear phase


def search(bank: FilterBank, *, frames: bool = False, count: int = 1) -> list[Cascade]:
    """Up to `count` cascades, best first. All are nearly as good as the first.

    With `frames`, steps stay close to their targets, and an odd-length symmetric bank always gets
    its linear-phase steps. The result depends on nothing but the taps and `frames`.
    """
    if count < 1:
        raise LiftgenError(f"the count must be 1 or more, not {count}")
    return _search(bank, replace(_beam(bank), frames=frames))[:count]


def best_by_division(bank: FilterBank, *, frames: bool = False) -> Cascade:
    """The best cascade that the search finds among the CCA's own, with no free tap."""
    return _search(bank, replace(_beam(bank), frames=frames, free_nodes=0))[0]


def _beam(bank: FilterBank) -> Beam:
    """The work grows with the square of the length, so a very long bank gets a narrower beam."""
    if bank.length <= 24:
        return Beam(nodes=10, paths=50, free_nodes=2)
    if bank.length <= 128:
        return Beam(nodes=14, paths=150, free_nodes=5)
    nodes = max(3, 1500 // bank.length)
    return Beam(nodes, paths=150, free_nodes=nodes // 3)


def _search(bank: FilterBank, beam: Beam) -> list[Cascade]:
    dividing, symmetric = replace(beam, free_nodes=0), []
    if bank.is_whole_sample_symmetric:
        symmetric = _found(bank, replace(dividing, linear_phase=True))[:1]
        if symmetric and beam.frames:
            return [symmetric[0].cascade]
    found = _found(bank, dividing) or [Rated.of(cca(bank.matrix), beam.frames)]
    if beam.free_nodes:
        found = _merged(found, _found(bank, beam))
    best = found[0]
    if symmetric and symmetric[0].conditioning < best.conditioning + _MUCH_BETTER:
        return [symmetric[0].cascade]
    highest_peak = max(_TWO_GUARD_BITS, best.measures.peak_gain)
    return [
        each.cascade
        for each in found
        if each.measures.peak_gain <= highest_peak and each.cost <= best.cost + _NEARLY_AS_GOOD
    ]


def _found(bank: FilterBank, beam: Beam) -> list[Rated]:
    """Search in floats, then repeat the best choices in the bank's own field."""
    plans = beam_search(Reduction.of(bank.matrix_over(working_field(bank.length))), beam)
    start = Reduction.of(bank.matrix)
    cascades = filter(None, (replay(start, plan) for plan in plans[: beam.nodes]))
    return ranked(cascades, beam.frames)


def _merged(divided: list[Rated], freed: list[Rated]) -> list[Rated]:
    """Free taps must earn their steps. The two kinds then take turns, so that a caller who asks
    for a few alternatives gets some of each."""
    first, second = divided, freed
    if freed:
        old, new = divided[0].measures.peak_gain, freed[0].measures.peak_gain
        needed = 0 if guard_bits(new) < guard_bits(old) or old > _TWO_GUARD_BITS else _WORTH_A_STEP
        if freed[0].cost < divided[0].cost - needed:
            first, second = freed, divided
    by_cost: dict[float, Rated] = {}  # mirror images cost the same, and one of them is enough
    for each in filter(None, chain.from_iterable(zip_longest(first, second))):
        by_cost.setdefault(each.cost, each)
    return list(by_cost.values())
