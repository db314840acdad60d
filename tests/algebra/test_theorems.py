"""Each theorem's claim on random polynomials, checked with SymPy's own arithmetic."""

import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from liftgen.algebra import (
    Equation,
    ExactField,
    Laurent,
    Polynomial,
    RealField,
    causal_complement,
    divide,
    extended_gcd,
    generalized_divide,
    laurent_divide,
)
from liftgen.errors import LiftgenError

X = sympy.Symbol("x")
DOMAINS = [sympy.QQ, sympy.GF(5), sympy.QQ.algebraic_field(sympy.sqrt(3))]
seeded = settings(max_examples=60, derandomize=True, deadline=None, database=None)


@st.composite
def polynomials(draw, count):
    """Polynomials over one field. Small coefficients make common factors and zeros likely."""
    domain = draw(st.sampled_from(DOMAINS))
    unit = domain.unit if domain.is_AlgebraicField else domain.zero
    values = [domain.convert(a) + domain.convert(b) * unit for a in (0, 1, -1, 2) for b in (0, 1)]
    terms = st.lists(st.sampled_from(values), max_size=5)
    return [Polynomial(ExactField(domain), draw(terms)) for _ in range(count)]


def outside(polynomial):
    return sympy.Poly(polynomial.coefficients[::-1] or [0], X, domain=polynomial.field.domain)


@seeded
@given(polynomials(2))
def test_classical_division_and_gcd_are_sympys(drawn):
    e, f = drawn
    assume(f)
    assert tuple(map(outside, divide(e, f))) == outside(e).div(outside(f))
    common, u, v = map(outside, extended_gcd(e, f))
    assert common == outside(e).gcd(outside(f)).monic() == outside(e) * u + outside(f) * v


@seeded
@given(polynomials(2), st.integers(0, 5), st.integers(0, 2), st.integers(0, 3))
def test_sgda_meets_its_bounds_or_no_quotient_exists(drawn, multiplicity, f_delay, e_delay):
    e, f = drawn[0].shifted(e_delay), drawn[1].shifted(f_delay)
    assume(f)
    power = Polynomial(e.field, [e.field.one]).shifted(multiplicity)
    shared = outside(f).gcd(outside(power))
    if not outside(e).rem(shared).is_zero:
        with pytest.raises(LiftgenError, match="no quotient"):
            divide(e, f, multiplicity)
        return
    q, r = divide(e, f, multiplicity)
    assert outside(q) * outside(f) + outside(r) == outside(e)
    assert outside(r).rem(outside(power)).is_zero
    assert r.degree < f.degree - shared.degree() + multiplicity
    assert generalized_divide(e, f, power) == (q, r)  # unique, so another algorithm agrees
    if r and r.delay > multiplicity:
        assert divide(e, f, r.delay) == (q, r)


@seeded
@given(polynomials(4))
def test_generalized_division_for_any_factor_of_the_remainder(drawn):
    assume(all(drawn[1:]))
    e, f, g = (each * drawn[3] for each in drawn[:3])
    shared = outside(f).gcd(outside(g))
    assume(outside(e).rem(shared).is_zero)
    q, r = generalized_divide(e, f, g)
    assert outside(q) * outside(f) + outside(r) == outside(e)
    assert outside(r).rem(outside(g)).is_zero
    assert r.degree < f.degree - shared.degree() + g.degree


@seeded
@given(polynomials(4))
def test_solvable_exactly_if_the_gcd_divides(drawn):
    a, b, c = drawn[0] * drawn[3], drawn[1] * drawn[3], drawn[2]
    assume(a or b)
    equation = Equation(a, b, c)
    assert equation.is_solvable == outside(c).rem(outside(a).gcd(outside(b))).is_zero
    if equation.is_solvable:
        x, y = equation.solution()
        assert a * x + b * y == c
    else:
        with pytest.raises(LiftgenError, match="no solution"):
            equation.solution()


@seeded
@given(polynomials(5))
def test_lifting_theorem_reaches_every_solution_and_only_those(drawn):
    a, b, x, y, lift = drawn
    assume(b)
    equation = Equation(a, b, a * x + b * y)
    lifted_x, lifted_y = equation.solution(lift)
    assert a * lifted_x + b * lifted_y == equation.c
    needed, rest = divide(x - equation.solution()[0], equation.homogeneous_solution[0])
    assert not rest
    assert equation.solution(needed) == (x, y)


@seeded
@given(polynomials(4), st.integers(0, 4))
def test_degree_reduction_theorem(drawn, delay):
    assume(drawn[0] and drawn[1] and drawn[3])
    a, b, c = drawn[0] * drawn[3], drawn[1] * drawn[3], (drawn[2] * drawn[3]).shifted(delay)
    equation = Equation(a, b, c)
    assume(equation.is_solvable)
    common = outside(a).gcd(outside(b)).degree()
    in_a, in_b = equation.degree_reducing("a"), equation.degree_reducing("b")
    for x, y in (in_a, in_b):
        assert a * x + b * y == c
    assert in_a[1].degree < a.degree - common
    assert in_b[0].degree < b.degree - common
    assert equation.reductions_coincide == (in_a == in_b)


@seeded
@given(polynomials(2), st.integers(0, 5), st.integers(0, 1))
def test_causal_complement(drawn, delay, line):
    f0, f1 = drawn
    assume(f0 and f1)
    determinant = Polynomial.of(f0.field, [3]).shifted(delay)
    common = outside(f0).gcd(outside(f1))
    if not outside(determinant).rem(common).is_zero:
        with pytest.raises(LiftgenError, match="no complement"):
            causal_complement((f0, f1), determinant, line)
        return
    r = causal_complement((f0, f1), determinant, line)
    assert r[0] * f1 - r[1] * f0 == determinant
    assert r[line].degree < drawn[line].degree - common.degree()


@seeded
@given(polynomials(2), st.integers(-3, 3), st.data())
def test_every_laurent_division_reduces_the_order(drawn, advance, data):
    e, f = Laurent(drawn[0], advance), Laurent(drawn[1], 1)
    assume(f)
    early = data.draw(st.integers(0, max(0, e.order - f.order + 1)))
    q, r = laurent_divide(e, f, early)
    assert e - r == q * f
    assert r.order < f.order


def test_long_floats_see_an_exact_division_as_exact():
    field = RealField(256)
    f = Polynomial.of(field, [sympy.sqrt(2), sympy.Rational(1, 3), sympy.sqrt(7)])
    q = Polynomial.of(field, [sympy.Rational(1, 7), sympy.sqrt(5)])
    assert not divide(f * q, f)[1]
    assert divide(f * q + Polynomial.of(field, [1e-30]), f)[1].degree == 0
