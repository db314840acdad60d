"""What one datapath computes, and for how many interleaved signals."""

from __future__ import annotations

from dataclasses import dataclass

from liftgen.hardware.netlist.expr import bits_for
from liftgen.ir.design import Edges
from liftgen.ir.lifting import Lifting
from liftgen.ir.ranges import PassRanges

SAMPLES, BANDS = ("earlier", "later"), ("low", "high")


@dataclass(frozen=True)
class Banks:
    """Signals that take turns in one datapath. Each has its own sample delays."""

    columns: int = 1
    """Beats in a row: the channels, times an image's columns in a vertical pass."""
    fewest_columns: int | None = None
    """If set, the row's length comes from the port `last_column` and is at least this."""
    levels: int = 1
    """If more than one, each beat names its level."""

    @property
    def single(self) -> bool:
        return self.columns == self.levels == 1

    @property
    def column_bits(self) -> int:
        return bits_for(self.columns - 1)

    @property
    def level_bits(self) -> int:
        return bits_for(self.levels - 1)


@dataclass(frozen=True)
class PassSpec:
    lifting: Lifting
    edges: Edges
    inverse: bool
    parity: int
    copies: tuple[tuple[str, PassRanges], ...]
    """Datapaths side by side under one control, each with the prefix of its signals."""
    banks: Banks
    may_be_empty: bool = False
    """Whether a frame's last row may hold no sample at all."""
    extras: tuple[str, ...] = ()
    """Bits that travel with their beat."""
    output_shift: int = 0
    """The outputs are rounded by this many bits."""
