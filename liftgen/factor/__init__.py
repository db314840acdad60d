"""Lifting factorizations."""

from liftgen.factor.cascade import Cascade, LiftingStep
from liftgen.factor.search import search

__all__ = ["Cascade", "LiftingStep", "search"]
