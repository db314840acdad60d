"""What a build holds. Like the hardware's options, it never changes the integers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from liftgen.errors import LiftgenError
from liftgen.ir.limits import choice, shown
from liftgen.ir.operations import DEFAULT_WINDOW, OPERATIONS, Operation, checked_window

Only = Literal["c", "hdl"]
Direction = Literal["forward", "inverse"]
CStyle = Literal["tuned", "plain"]
Directions = tuple[Direction, ...]
DIRECTIONS: Directions = get_args(Direction)


@dataclass(frozen=True)
class Contents:
    only: Only | None = None
    """None makes both the C and the HDL."""
    direction: Direction | None = None
    """None makes both."""
    c_style: CStyle = "tuned"
    """Code for speed, or one loop shape for review. The interface is the same."""
    operations: Sequence[Operation] = ()
    """What is made beside the transforms, in the order of `OPERATIONS`."""
    window: int | None = None
    """The samples that an energy covers. Set exactly if "energy" is among the operations."""

    def __post_init__(self) -> None:
        if self.only is not None:
            choice("--only", self.only, get_args(Only))
        if self.direction is not None:
            choice("--direction", self.direction, DIRECTIONS)
        choice("--c-style", self.c_style, get_args(CStyle))
        if not self.has_c and self.c_style != "tuned":
            raise LiftgenError("--c-style shapes the C, and --only hdl makes none; leave one out")
        given = self.operations
        listed = given.split(",") if isinstance(given, str) else given
        if not isinstance(listed, tuple | list):
            raise LiftgenError(f"--with is {shown(listed)}; give denoise, energy or both")
        asked = {choice("each of --with", each, OPERATIONS) for each in listed}
        object.__setattr__(self, "operations", tuple(each for each in OPERATIONS if each in asked))
        if asked and self.direction == "inverse":
            raise LiftgenError("--with needs the forward transform; leave out --direction inverse")
        if "energy" in asked:
            window = DEFAULT_WINDOW if self.window is None else checked_window(self.window)
            object.__setattr__(self, "window", window)
        elif self.window is not None:
            raise LiftgenError("--window is for band energies; add --with energy")

    @property
    def directions(self) -> Directions:
        return (self.direction,) if self.direction else DIRECTIONS

    @property
    def cores(self) -> tuple[str, ...]:
        """The last word of each top module's name."""
        return (*self.directions, *self.operations)

    @property
    def has_c(self) -> bool:
        return self.only != "hdl"

    @property
    def has_hdl(self) -> bool:
        return self.only != "c"

    @property
    def in_words(self) -> str | None:
        """Such as "the forward C", unless the build holds everything."""
        if not (self.only or self.direction):
            return None
        part = {"c": "C", "hdl": "HDL", None: "transform"}[self.only]
        return " ".join(filter(None, ("the", self.direction, part)))


EVERYTHING = Contents()
