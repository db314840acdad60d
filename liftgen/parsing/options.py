"""What a user can say about how the numbers in a text are written."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from liftgen.errors import LiftgenError


@dataclass(frozen=True, kw_only=True)
class NumberOptions:
    """The command-line options of the same names. None leaves the choice to the file."""

    radix: int | None = None
    word_bits: int | None = None
    decimal_mark: str | None = None

    def __post_init__(self) -> None:
        self._require("radix", (2, 8, 10, 16), "2, 8, 10 or 16")
        self._require("word_bits", range(2, 65), "a whole number from 2 to 64")
        self._require("decimal_mark", ("point", "comma"), "point or comma")

    def _require(self, name: str, allowed: Sequence[object], wording: str) -> None:
        value = getattr(self, name)
        if value is not None and (type(value) is not type(allowed[0]) or value not in allowed):
            raise LiftgenError(f"{flag(name)} must be {wording}, not {repr(value)[:40]}")


def flag(option: str) -> str:
    """The command line's name for a field of the options."""
    return "--column" if option == "columns" else "--" + option.replace("_", "-")
