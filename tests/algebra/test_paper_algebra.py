"""The worked examples in Brislawn, J. Comput. Algebra 12 (2024) 100024, that need no cascade."""

from fractions import Fraction

import numpy as np
import pytest
import pywt

from liftgen.algebra import (
    Equation,
    ExactField,
    Laurent,
    Matrix,
    Polynomial,
    causal_complement,
    complementary_filter,
    divide,
    laurent_determinant,
    laurent_divide,
    with_advance,
)
from liftgen.banks import load_bank
from liftgen.errors import LiftgenError

RATIONALS = ExactField.containing([])


def poly(*numerators, over=1):
    return Polynomial.of(RATIONALS, [Fraction(numerator, over) for numerator in numerators])


LGT_LOW, LGT_HIGH = poly(-1, 2, 6, 2, -1, over=8), poly(-1, 2, -1, over=2)
OTHER_HIGH = poly(-7, -2, 1, over=2)


def test_polyphase_with_delay():
    lgt = Matrix.with_delay(LGT_LOW, LGT_HIGH)
    assert lgt.rows == (
        (poly(-1, 6, -1, over=8), poly(1, 1, over=4)),
        (poly(-1, -1, over=2), poly(1)),
    )
    assert lgt.determinant == poly(0, 1)
    assert lgt.filters == (LGT_LOW, LGT_HIGH)
    cdf = load_bank("cdf75").matrix
    assert cdf.rows == (
        (poly(3, 5, 5, 3, over=32), poly(-3, 10, -3, over=8)),
        (poly(1, 6, 1, over=8), poly(-1, -1, over=2)),
    )
    assert cdf.determinant == poly(0, 0, -1)


def test_polyphase_with_advance_cannot_tell_two_complements_apart():
    low = Laurent(LGT_LOW, 2)
    top = (Laurent(poly(-1, 6, -1, over=8), 1), Laurent(poly(1, 1, over=4)))
    usual, other = with_advance(low, Laurent(LGT_HIGH, 2)), with_advance(low, Laurent(OTHER_HIGH))
    assert usual == (top, (Laurent(poly(-1, -1, over=2), 1), Laurent(poly(1))))
    assert other == (top, (Laurent(poly(-7, 1, over=2)), Laurent(poly(0, -1))))
    assert laurent_determinant(usual) == laurent_determinant(other) == Laurent(poly(1))


def test_the_determinants_delay_chooses_the_causal_complement():
    assert complementary_filter(LGT_LOW, poly(0, 1)) == LGT_HIGH
    assert complementary_filter(LGT_LOW, poly(1)) == OTHER_HIGH
    low = complementary_filter(LGT_HIGH, poly(0, 1), band="high")
    assert Matrix.with_delay(low, LGT_HIGH).determinant == poly(0, 1)


@pytest.mark.parametrize(
    ("dividend", "divisor", "multiplicity", "quotient", "remainder"),
    [
        (poly(-1, 6, -1, over=8), poly(-1, -1, over=2), 0, poly(-7, 1, over=4), poly(-1)),
        (poly(-1, 6, -1, over=8), poly(-1, -1, over=2), 1, poly(1, 1, over=4), poly(0, 1)),
        (poly(-1, 6, -1, over=8), poly(1, 1, over=4), 0, poly(7, -1, over=2), poly(-1)),
        (poly(-3, 10, -3, over=8), poly(-1, -1, over=2), 0, poly(-13, 3, over=4), poly(-2)),
        (poly(-3, 10, -3, over=8), poly(-1, -1, over=2), 1, poly(3, 3, over=4), poly(0, 2)),
        (poly(1, 1, 1), poly(1, 1), 0, poly(0, 1), poly(1)),
    ],
)
def test_divisions(dividend, divisor, multiplicity, quotient, remainder):
    assert divide(dividend, divisor, multiplicity) == (quotient, remainder)


def test_laurent_division_is_not_unique():
    a, b = Laurent(poly(1, 1, 1)), Laurent(poly(1, 1))
    assert laurent_divide(a, b, 0) == (Laurent(poly(0, 1)), Laurent(poly(1)))
    assert laurent_divide(a, b, 2) == (Laurent(poly(1)), Laurent(poly(0, 0, 1)))
    assert (Laurent(poly(0, 1, 1)).order, Laurent(poly(0, 0, 1)).order) == (1, 0)


def test_two_degree_reducing_solutions():
    equation = Equation(poly(1, 1), poly(1), poly(0, 1))
    assert equation.degree_reducing("a") == (poly(1), poly(-1))
    assert equation.degree_reducing("b") == (poly(), poly(0, 1))
    assert not equation.reductions_coincide


def test_one_common_degree_reducing_solution():
    equation = Equation(poly(1, 0, 1), poly(1), poly(0, 1))
    assert equation.degree_reducing("a") == equation.degree_reducing("b") == (poly(), poly(0, 1))
    assert equation.reductions_coincide
    # Among Laurent polynomials there is a second one: x = 1/ζ and y = −1/ζ.
    inverse = Laurent(poly(1), 1)
    assert Laurent(equation.a) * inverse - inverse == Laurent(equation.c)


def test_cdf75_has_one_complement_at_its_first_step_and_two_at_its_second():
    determinant, high = poly(0, 0, -1), load_bank("cdf75").matrix.rows[1]
    first = (poly(1, 5, over=2), poly(-2))
    assert [causal_complement(high, determinant, line) for line in (0, 1)] == [first, first]
    assert causal_complement(first, -determinant, 1) == (poly(0, 0, -1, over=2), poly())
    assert causal_complement(first, -determinant, 0) != causal_complement(first, -determinant, 1)


def test_the_determinant_test_refuses_a_bank_with_no_fir_inverse():
    matrix = Matrix.with_delay(poly(1, 2, 1), poly(1, -2, 1))
    assert not matrix.reconstructs
    with pytest.raises(LiftgenError, match="not a monomial"):
        _ = matrix.synthesis


@pytest.mark.parametrize("name", ["db3", "bior2.4", "coif2"])
def test_the_synthesis_bank_is_pywavelets(name):
    bank = load_bank(name)
    for ours, theirs in zip(bank.synthesis, pywt.Wavelet(name).filter_bank[2:], strict=True):
        assert np.array(ours, float) == pytest.approx(np.trim_zeros(theirs, "b"), abs=1e-12)


def test_synthesis_undoes_analysis():
    matrix = load_bank("cdf75").matrix
    assert (matrix.synthesis @ matrix).rows == ((poly(0, 0, 1), poly()), (poly(), poly(0, 0, 1)))
