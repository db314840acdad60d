"""Choices that change the circuit and never the integers."""

from __future__ import annotations

from dataclasses import dataclass

from liftgen.errors import LiftgenError


@dataclass(frozen=True)
class HardwareOptions:
    samples_per_clock: int = 2
    share_levels: bool | None = None
    """Whether the levels below the first share one datapath. None takes the smaller circuit."""

    def __post_init__(self) -> None:
        if self.samples_per_clock not in (1, 2):
            raise LiftgenError(
                f"a core cannot take {self.samples_per_clock} samples per clock; "
                "give --samples-per-clock 1 or 2"
            )
