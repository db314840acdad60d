"""What a user can say about a coefficient file that its content leaves open."""

from __future__ import annotations

from dataclasses import dataclass

from liftgen.errors import LiftgenError
from liftgen.parsing.options import NumberOptions, flag

FORMATS = ("table", "rows", "columns", "json", "coe", "c", "python", "matlab", "verilog", "vhdl")


@dataclass(frozen=True)
class ReadingOptions(NumberOptions):
    """The command-line options of the same names. None leaves the choice to the file."""

    format: str | None = None
    filters: str | None = None
    sets: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require("format", FORMATS, f"one of {', '.join(FORMATS)}")
        self._require("sets", range(1, 1025), "a whole number from 1 to 1024")
        if self.filters is not None and not (
            isinstance(self.filters, str) and len(self.names) <= 2 and all(self.names)
        ):
            raise LiftgenError(
                "--filters must be LOW or LOW,HIGH, each the name or the number of a list in the "
                f"file, not {repr(self.filters)[:40]}"
            )

    @property
    def names(self) -> list[str]:
        """The low-pass that `filters` names, and the high-pass if it names one."""
        return [] if self.filters is None else [name.strip() for name in self.filters.split(",")]

    @property
    def given(self) -> list[str]:
        """The flags of the options that are set."""
        return [flag(name) for name, value in vars(self).items() if value is not None]
