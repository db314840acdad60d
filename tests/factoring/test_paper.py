"""The factorizations in Brislawn, J. Comput. Algebra 12 (2024) 100024."""

from fractions import Fraction

import pytest
import sympy

from liftgen.algebra import Laurent, Polynomial, with_advance
from liftgen.banks import bank_from_taps, load_bank
from liftgen.errors import LiftgenError
from liftgen.factoring import (
    Cascade,
    LiftingStep,
    Move,
    as_json,
    cca,
    daubechies_sweldens,
    eea,
    factorizations,
    search,
)
from liftgen.factoring.factors import Gain, Lift
from liftgen.factoring.methods import pick


def cascade(steps, gains="1 1", swap=False):
    """Steps are written as kind, delay and taps, and separated by semicolons."""
    lifting_steps = [
        LiftingStep(kind, int(delay), tuple(map(sympy.Rational, taps)))
        for kind, delay, *taps in map(str.split, steps.split(";"))
    ]
    gains = tuple(map(sympy.Rational, gains.split()))
    return Cascade((0, 0), swap, tuple(lifting_steps), gains, (0, 0))


LGT_COLUMN_0 = cascade("upper 0 -2; lower 1 1/2 1/2; upper 0 -7/4 1/4", "-1 -1")
LGT_LINEAR = cascade("lower 0 -1/2 -1/2; upper 1 1/4 1/4")
LGT_ROW_0 = cascade("lower 0 7/2 -1/2; upper 0 -1/4 -1/4; lower 1 4", "-1 -1")
LGT_ROWS = cascade("upper 0 7/2 -1/2; lower 0 -1/4; upper 1 -4", "1/4 -4", swap=True)
LGT_COLUMNS = cascade("upper 0 -1/2; lower 1 -2; upper 0 7/16 -1/16", "2 -1/2", swap=True)
CDF_COLUMN_1 = cascade("upper 0 -1/4 -5/4; lower 2 1 1; upper 0 -13/16 3/16", "-2 -1/2", swap=True)
CDF_LINEAR = cascade("upper 0 -1/4 -1/4; lower 1 -1 -1; upper 1 3/16 3/16", "2 1/2", swap=True)
CDF_EEA_SGDA = cascade("lower 0 -1/4 -5/4; upper 2 0 1; lower 0 1; upper 0 -3/16 -3/16", "2 -1/2")


@pytest.mark.parametrize(
    ("name", "along", "index", "multiplicities", "expected"),
    [
        ("lgt53", "column", 0, [], LGT_COLUMN_0),
        ("lgt53", "column", 1, [], LGT_LINEAR),
        ("lgt53", "row", 0, [], LGT_ROW_0),
        ("lgt53", "row", 1, [], LGT_LINEAR),
        ("cdf75", "column", 1, [], CDF_COLUMN_1),
        ("cdf75", "column", 1, [1], CDF_EEA_SGDA),
    ],
)
def test_eea(name, along, index, multiplicities, expected):
    assert eea(load_bank(name).matrix, along, index, multiplicities) == expected


@pytest.mark.parametrize(
    ("name", "moves", "expected"),
    [
        ("lgt53", "L0", LGT_COLUMN_0),
        ("lgt53", "L1", LGT_LINEAR),
        ("lgt53", "R0", LGT_ROW_0),
        ("lgt53", "R1", LGT_LINEAR),
        ("lgt53", "R0,R1", LGT_ROWS),
        ("lgt53", "L0,L1", LGT_COLUMNS),
        ("lgt53", "L0:1", LGT_LINEAR),
        ("cdf75", "L1", CDF_COLUMN_1),
        ("cdf75", "L0,L1", CDF_COLUMN_1),
        ("cdf75", "L1:1,L1", CDF_LINEAR),
        ("cdf75", "R1:1", CDF_LINEAR),
    ],
)
def test_cca(name, moves, expected):
    assert factorizations(load_bank(name), "cca", moves=moves) == [expected]


def test_switching_columns_in_cdf75_gives_something_new():
    matrix = load_bank("cdf75").matrix
    switched = cca(matrix, [Move("left", 1), Move("left", 0)])
    assert switched != CDF_COLUMN_1
    assert switched.matrix() == matrix


def test_all_lists_the_seven_that_lift_degrees_and_the_best_comes_first():
    lgt, cdf = (factorizations(load_bank(name), all=True) for name in ("lgt53", "cdf75"))
    assert set(lgt) == {LGT_COLUMN_0, LGT_LINEAR, LGT_ROW_0, LGT_ROWS, LGT_COLUMNS}
    assert lgt[0] == LGT_LINEAR
    assert {CDF_COLUMN_1, CDF_LINEAR} <= set(cdf)
    assert len(set(cdf)) == len(cdf)


def test_euclid_misses_what_the_cca_finds():
    assert set(factorizations(load_bank("lgt53"), "eea")) == {LGT_COLUMN_0, LGT_LINEAR, LGT_ROW_0}
    assert CDF_LINEAR not in factorizations(load_bank("cdf75"), "eea")


def test_the_search_chooses_linear_phase():
    assert search(load_bank("lgt53")) == [LGT_LINEAR]
    assert search(load_bank("cdf75")) == [CDF_LINEAR]


@pytest.mark.parametrize(
    ("name", "advances", "steps", "gains"),
    [
        ("lgt53", (2, 2), [(1, "-1/2", 1), (0, "1/4", 0)], [1, 1]),
        ("cdf75", (3, 3), [(0, "-1/4", 0), (1, "-1", 1), (0, "3/16", 0)], [2, Fraction(1, 2)]),
    ],
)
def test_daubechies_sweldens(name, advances, steps, gains):
    matrix = load_bank(name).matrix
    factors = daubechies_sweldens(with_advance(*map(Laurent, matrix.filters, advances)), row=1)
    assert [factor for factor in factors if isinstance(factor, Lift)] == [
        Lift(target, Polynomial.of(matrix.field, [Fraction(tap)] * 2), advance)
        for target, tap, advance in steps
    ]
    assert {f.channel: Fraction(str(f.factor)) for f in factors if isinstance(f, Gain)} == dict(
        enumerate(gains)
    )


def test_a_laurent_cascade_that_looks_ahead_is_listed_but_not_built():
    bank = bank_from_taps("1,1,2,1", "-2,-1")
    listed = factorizations(bank, "laurent")
    ahead = [number for number, each in enumerate(listed, 1) if each.advance]
    assert ahead
    with pytest.raises(LiftgenError, match="into the future"):
        pick(bank, ahead[0], "laurent")


def test_db2_factors_exactly_over_its_radicals():
    root = sympy.sqrt(3)
    bank = bank_from_taps([t / sympy.sqrt(32) for t in (1 - root, 3 - root, 3 + root, 1 + root)])
    listed = factorizations(bank, all=True)
    assert all(each.matrix(bank.matrix.field) == bank.matrix for each in listed)
    # Daubechies and Sweldens' steps for this bank are √3, √3/4, (√3 − 2)/4 and 1.
    sizes = [
        {abs(sympy.sympify(tap)) for step in as_json(each)["steps"] for tap in step["taps"]}
        for each in listed
    ]
    assert {root, root / 4, (2 - root) / 4, 1} in sizes


@pytest.mark.parametrize(
    ("moves", "message"),
    [("L2", "not a move"), ("L0:5", "only 1 left"), ("L1,L1", "complete after 1")],
)
def test_impossible_moves_are_refused(moves, message):
    with pytest.raises(LiftgenError, match=message):
        factorizations(load_bank("lgt53"), "cca", moves=moves)
