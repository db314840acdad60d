"""The ways to name a bank: a catalog name, a coefficient file, or the taps themselves."""

from __future__ import annotations

import difflib
import os
import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from liftgen.algebra.fields import Number
from liftgen.banks.adopt import MAX_TAPS, adopt
from liftgen.banks.bank import FilterBank
from liftgen.banks.catalog import catalog_entry, catalog_names
from liftgen.errors import LiftgenError

if TYPE_CHECKING:  # the readers are slow to load, and a bank of the catalog needs none
    from liftgen.banks.readers import ReadingOptions

_OTHER_NAMES = {
    "cdf97": "bior4.4",
    "cdf53": "bior2.2",
    "legall": "lgt53",
    "97": "jpeg2000-97",
    "53": "lgt53",
    "meyer": "dmey",
}


def load_bank(source: str | os.PathLike[str], *, tolerance: float | None = None) -> FilterBank:
    """The bank of this catalog name, or in this coefficient file.

    `tolerance` is the most that repair may move a tap.
    """
    return find_bank(source, tolerance, suggestions=())


def find_bank(
    source: str | os.PathLike[str], tolerance: float | None, suggestions: Iterable[str]
) -> FilterBank:
    """`load_bank`, with more names to suggest if there is no such bank."""
    if isinstance(source, str) and source.lower() in catalog_names():
        entry = catalog_entry(source.lower())
        return adopt(source.lower(), entry.low, entry.high, tolerance)
    if not os.path.exists(source):
        raise LiftgenError(_unknown(os.fspath(source), [*catalog_names(), *suggestions]))
    return bank_in_file(Path(source), tolerance)


def bank_in_file(
    path: Path, tolerance: float | None, options: ReadingOptions | None = None
) -> FilterBank:
    """The bank in a coefficient file, with notes on how it was read and repaired."""
    from liftgen.banks.readers import ReadingOptions, read_file

    reading = read_file(path, options or ReadingOptions())
    bank = adopt(path.stem, reading.low, reading.high, tolerance, reading.doubt)
    return replace(bank, notes=(*map(str, reading.notes), *bank.notes))


def bank_from_taps(
    low: str | Iterable[Number],
    high: str | Iterable[Number] | None = None,
    *,
    tolerance: float | None = None,
) -> FilterBank:
    """The bank with these analysis taps, as numbers or as text such as "-1/8,1/4,3/4,1/4,-1/8".

    An orthogonal low-pass needs no high-pass.
    """
    low_taps, high_taps = _taps(low, "--low"), None if high is None else _taps(high, "--high")
    return replace(adopt("the bank", low_taps, high_taps, tolerance), name="custom")


def _taps(given: str | Iterable[Number], where: str) -> list[Number]:
    from liftgen.banks.readers import tap_of, taps_in

    if not isinstance(given, Iterable):
        raise LiftgenError(f"{where}: the taps are a list of numbers, not {repr(given)[:40]}")
    if not isinstance(given, str):
        return [tap_of(tap, where) for tap in islice(given, 8 * MAX_TAPS)]
    return taps_in(given, where)


def _unknown(source: str, names: list[str]) -> str:
    def letters(name: str) -> str:
        return re.sub(r"[^a-z0-9]", "", name.lower())

    shown = repr(source[:200])
    if os.sep in source.replace("9/7", "").replace("5/3", "") or re.search(r"\.[a-zA-Z]+$", source):
        return f"there is no file {shown}; check the path"
    known = {letters(name): name for name in names} | _OTHER_NAMES
    wanted = letters(source[:200]).replace("daubechies", "db").replace("symlet", "sym")
    close = [wanted] if wanted in known else difflib.get_close_matches(wanted, known, 3)
    suggested = " or ".join(dict.fromkeys(known[name] for name in close))
    advice = f"did you mean {suggested}?" if close else "`liftgen list` names them all"
    return f"there is no bank or file called {shown}; {advice}"
