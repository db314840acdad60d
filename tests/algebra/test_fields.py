"""Real arithmetic has the precision that it is asked for, whichever gmpy2 is installed."""

import operator
from fractions import Fraction

import pytest

from liftgen.algebra.fields import RealField


@pytest.mark.parametrize(
    ("name", "exact"),
    [
        ("add", operator.add),
        ("subtract", operator.sub),
        ("multiply", operator.mul),
        ("divide", operator.truediv),
    ],
)
def test_every_operation_keeps_the_fields_precision(name, exact):
    field, a, b = RealField(300), Fraction(5, 3), Fraction(2, 7)
    result = getattr(field, name)(field.element(a), field.element(b))
    assert abs(Fraction(*map(int, result.as_integer_ratio())) - exact(a, b)) < Fraction(1, 2**295)
