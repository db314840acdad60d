"""What one datapath computes, and for how many interleaved signals."""

from __future__ import annotations

from dataclasses import dataclass

from liftgen.hardware.netlist.expr import bits_for
from liftgen.hardware.options import HardwareOptions
from liftgen.ir.design import Edges, Start
from liftgen.ir.lifting import CHANNEL_NAMES, Lifting
from liftgen.ranges.proven import PassRanges

SAMPLES, BANDS = ("earlier", "later"), CHANNEL_NAMES
LONG_WAIT = 16
"""Rows. Beyond this lag, control would outgrow the arithmetic if nothing were done about it."""


@dataclass(frozen=True)
class Contexts:
    """The signals that are time-multiplexed on one datapath. Each has its own sample delays."""

    columns: int = 1
    """Beats in a row: the channels, times an image's columns in a vertical pass."""
    fewest_columns: int | None = None
    """If set, the row's length comes from the port `last_column` and is at least this."""
    levels: int = 1
    """If more than one, each beat names its level."""
    is_ragged: bool = False
    """Whether a stream's record may end in the middle of a row."""

    @property
    def single(self) -> bool:
        return self.columns == self.levels == 1

    @property
    def depth(self) -> int:
        """The words of a memory that is addressed by level and column."""
        if self.levels == 1:
            return self.columns
        return self.levels << (self.column_bits if self.columns > 1 else 0)

    @property
    def column_bits(self) -> int:
        return bits_for(self.columns - 1)

    @property
    def level_bits(self) -> int:
        return bits_for(self.levels - 1)


@dataclass(frozen=True)
class PassSpec:
    """One run of the lifting steps along one axis, and all that shapes its datapath."""

    lifting: Lifting
    edges: Edges
    inverse: bool
    parity: int
    copies: tuple[tuple[str, PassRanges], ...]
    """Datapaths side by side under one control, each with the prefix of its signals."""
    contexts: Contexts
    options: HardwareOptions
    pairs: int = 1
    """The pairs of samples in a beat."""
    may_be_empty: bool = False
    """Whether a frame's last row may hold no sample at all."""
    extras: tuple[str, ...] = ()
    """Bits that travel with their beat."""
    output_shift: int = 0
    """The outputs are rounded by this many bits."""
    start: Start = "zero"

    @property
    def is_stream(self) -> bool:
        return self.edges == "stream"

    @property
    def presence(self) -> list[str | None]:
        """For each sample in a beat of a frame, the flag that says whether it exists, if any."""
        first, *others = (f"has_{lane}" for lane in sample_lanes(2 * self.pairs))
        return [] if self.is_stream else [first if self.may_be_empty else None, *others]

    @property
    def clears_delays(self) -> bool:
        """Whether sample delays read as zero at a record's start. Otherwise the graph's own
        multiplexers pass over what they hold."""
        return self.is_stream and self.start == "zero"

    @property
    def start_beats(self) -> int:
        """Of each channel, the beats that a stream's inverse gives before the first sample."""
        return -(-self.lifting.delay // self.pairs)

    @property
    def extra_delay(self) -> int:
        """The pairs by which a stream's inverse is delayed, so that it starts on a whole beat."""
        return -self.lifting.delay % self.pairs


def lane_names(name: str, count: int) -> list[str]:
    """The names of the `count` values of one kind in a beat, earliest first."""
    return [name] if count == 1 else [f"{name}_{index}" for index in range(count)]


def sample_lanes(count: int) -> list[str]:
    """The names of a beat's `count` samples, earliest first: one alone, or whole pairs."""
    pairs = zip(*(lane_names(name, count // 2) for name in SAMPLES), strict=True)
    return [lane for pair in pairs for lane in pair] or ["sample"]
