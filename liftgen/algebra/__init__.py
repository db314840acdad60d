"""Polynomials over any field, their division algorithms, and Diophantine equations."""

from liftgen.algebra.diophantine import (
    Equation,
    causal_complement,
    complementary_filter,
    generalized_divide,
)
from liftgen.algebra.division import divide, extended_gcd, gcd
from liftgen.algebra.fields import ExactField, Field, RealField
from liftgen.algebra.laurent import Laurent, laurent_determinant, laurent_divide, with_advance
from liftgen.algebra.polynomial import Polynomial
from liftgen.algebra.polyphase import Matrix

__all__ = [
    "Equation",
    "ExactField",
    "Field",
    "Laurent",
    "Matrix",
    "Polynomial",
    "RealField",
    "causal_complement",
    "complementary_filter",
    "divide",
    "extended_gcd",
    "gcd",
    "generalized_divide",
    "laurent_determinant",
    "laurent_divide",
    "with_advance",
]
