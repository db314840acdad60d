"""What a build holds. Like the hardware's options, it never changes the integers."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, get_args

from liftgen.errors import LiftgenError
from liftgen.ir.limits import choice

Only = Literal["c", "hdl"]
Direction = Literal["forward", "inverse"]
CStyle = Literal["tuned", "plain"]
DIRECTIONS: tuple[Direction, ...] = get_args(Direction)


@dataclass(frozen=True)
class Contents:
    only: Only | None = None
    """None makes both the C and the HDL."""
    direction: Direction | None = None
    """None makes both."""
    c_style: CStyle = "tuned"
    """Code for speed, or one loop shape for review. The interface is the same."""

    def __post_init__(self) -> None:
        if self.only is not None:
            choice("--only", self.only, get_args(Only))
        if self.direction is not None:
            choice("--direction", self.direction, DIRECTIONS)
        choice("--c-style", self.c_style, get_args(CStyle))
        if not self.has_c and self.c_style != "tuned":
            raise LiftgenError("--c-style shapes the C, and --only hdl makes none; leave one out")

    @property
    def directions(self) -> tuple[Direction, ...]:
        return (self.direction,) if self.direction else DIRECTIONS

    @property
    def has_c(self) -> bool:
        return self.only != "hdl"

    @property
    def has_hdl(self) -> bool:
        return self.only != "c"


EVERYTHING = Contents()
