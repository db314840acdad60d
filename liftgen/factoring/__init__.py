"""Lifting factorizations: the paper's algorithms, and the search for one that suits integers."""

from liftgen.factoring.best import search
from liftgen.factoring.cascade import Cascade, LiftingStep
from liftgen.factoring.complementation import Move, cca
from liftgen.factoring.enumeration import all_factorizations
from liftgen.factoring.euclid import daubechies_sweldens, eea
from liftgen.factoring.factors import standard_form
from liftgen.factoring.measures import Measures, measure
from liftgen.factoring.methods import factorizations
from liftgen.factoring.printing import as_json, as_latex, as_text

__all__ = [
    "Cascade",
    "LiftingStep",
    "Measures",
    "Move",
    "all_factorizations",
    "as_json",
    "as_latex",
    "as_text",
    "cca",
    "daubechies_sweldens",
    "eea",
    "factorizations",
    "measure",
    "search",
    "standard_form",
]
