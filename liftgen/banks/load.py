"""The ways to name a bank: a catalog name, a coefficient file, or the taps themselves."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path

from liftgen.algebra.fields import Number
from liftgen.banks.adopt import adopt
from liftgen.banks.bank import FilterBank
from liftgen.banks.catalog import catalog_entry, catalog_names
from liftgen.errors import LiftgenError


def load_bank(source: str | Path, *, tolerance: float | None = None) -> FilterBank:
    """The bank of this catalog name, or in this coefficient file."""
    if isinstance(source, str) and source in catalog_names():
        entry = catalog_entry(source)
        return adopt(source, entry.low, entry.high, tolerance)
    raise LiftgenError(f"no bank is called {source}")


def bank_from_taps(
    low: str | Iterable[Number],
    high: str | Iterable[Number] | None = None,
    *,
    tolerance: float | None = None,
) -> FilterBank:
    def taps(given: str | Iterable[Number]) -> list[Number]:
        return [Fraction(t) for t in given.split(",")] if isinstance(given, str) else list(given)

    return adopt("custom", taps(low), None if high is None else taps(high), tolerance)
