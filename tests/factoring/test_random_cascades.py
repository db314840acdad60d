"""Multiply out a random cascade, factor the product by every method, and compare."""

from fractions import Fraction
from itertools import islice, pairwise

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from liftgen.banks import FilterBank, bank_from_taps, load_bank
from liftgen.factoring import (
    Move,
    all_factorizations,
    as_json,
    factorizations,
    measure,
    search,
)
from liftgen.factoring.complementation import Reduction
from tests.factoring.oracle import exact_filters_of, filters_of, largest_difference

seeded = settings(max_examples=40, derandomize=True, deadline=None, database=None)
TAPS = st.sampled_from(["1", "-1", "1/2", "-3/4", "2", "1/3", "-5/8"])
DELAYS = st.tuples(st.integers(0, 2), st.integers(0, 2))


@st.composite
def cascades(draw, most_steps=4):
    first = draw(st.integers(0, 1))
    steps = [
        {
            "kind": ("upper", "lower")[(first + index) % 2],
            "delay": draw(st.integers(0, 2)),
            "taps": draw(st.lists(TAPS | st.just("0"), min_size=1, max_size=3)),
        }
        for index in range(draw(st.integers(0, most_steps)))
    ]
    return {
        "input_delays": draw(DELAYS),
        "swap": draw(st.booleans()),
        "steps": steps,
        "gains": [draw(TAPS), draw(TAPS)],
        "output_delays": draw(DELAYS),
    }


@st.composite
def symmetric_cascades(draw):
    halves = draw(st.lists(st.lists(TAPS, min_size=1, max_size=3), min_size=1, max_size=4))
    first, steps, position = draw(st.integers(0, 1)), [], [1, -6]
    for index, half in enumerate(halves):
        target = (first + index) % 2
        gap = (position[1 - target] - position[target] - 2 * len(half) + 1) // 2
        position[target] -= 2 * max(0, -gap)
        taps = ["0"] * max(0, gap) + half + half[::-1]
        steps.append({"kind": ("upper", "lower")[target], "delay": max(0, -gap), "taps": taps})
    form = {"input_delays": (0, 3), "swap": False, "steps": steps}
    return {**form, "gains": ["1", "2"], "output_delays": draw(DELAYS)}


def bank_of(form):
    return FilterBank("random", *map(tuple, exact_filters_of(form)))


def assert_equal_in_standard_form(cascade, bank):
    form = as_json(cascade)
    assert exact_filters_of(form) == [list(bank.low), list(bank.high)]
    kinds = [step.kind for step in cascade.steps]
    assert all(a != b for a, b in pairwise(kinds))
    assert all(step.delay >= 0 and any(step.taps) for step in cascade.steps)
    assert not any(step.delay for step in cascade.steps[:1])
    assert min(cascade.input_delays) >= 0


@seeded
@given(cascades(), st.booleans())
def test_every_method_gives_the_product_back(form, frames):
    bank = bank_of(form)
    found = [
        *search(bank, frames=frames, count=3),
        *factorizations(bank, "eea"),
        *factorizations(bank, "laurent"),
        *islice(all_factorizations(bank.matrix), 12),
    ]
    for cascade in found:
        assert_equal_in_standard_form(cascade, bank)


@seeded
@given(cascades(), st.data())
def test_any_mix_of_left_and_right_moves_gives_the_product_back(form, data):
    bank = bank_of(form)
    state = Reduction.of(bank.matrix)
    for side in data.draw(st.lists(st.sampled_from(["left", "right"]), max_size=4)):
        if not state.finished and (moves := [move for move, _ in state.options(side)]):
            move = data.draw(st.sampled_from(moves))
            before, state = state, state.after_move(move)
            assert state.delay == state.rest.delay <= before.delay - move.multiplicity
    while not state.finished:
        state = state.after_move(Move("left", 0))
    assert_equal_in_standard_form(state.cascade, bank)


@seeded
@given(cascades(most_steps=2))
def test_the_enumeration_holds_both_extremes_of_classical_division(form):
    bank = bank_of(form)
    listed = list(all_factorizations(bank.matrix))
    assert len(set(listed)) == len(listed)
    for moves in ("L0", "L1", "R0", "R1"):
        if not Reduction.of(bank.matrix).finished:
            assert factorizations(bank, "cca", moves=moves)[0] in listed


@seeded
@given(symmetric_cascades())
def test_frames_recover_the_unique_linear_phase_steps(form):
    (cascade,) = search(bank_of(form), frames=True, count=4)
    assert measure(cascade).linear_phase
    assert [np.trim_zeros(list(step.taps)) for step in cascade.steps] == [
        np.trim_zeros(list(map(Fraction, step["taps"]))) for step in form["steps"]
    ]


@seeded
@given(cascades(), st.floats(0.3, 0.9))
def test_float_taps_with_hidden_structure_factor_as_well_as_exact_ones(form, scale):
    exact = bank_of(form)
    filters = [np.array(taps, float) * scale for taps in (exact.low, exact.high)]
    found, peak = filters_of(as_json(search(bank_from_taps(*filters))[0]))
    assert largest_difference(found, filters) < 1e-9
    assert peak < 2 * measure(search(exact)[0]).peak_gain


def test_the_enumeration_is_lazy():
    matrix = load_bank("db12").matrix  # millions of them
    assert len(list(islice(all_factorizations(matrix), 5))) == 5
