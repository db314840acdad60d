"""Choices that change the circuit and never the integers."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Literal, get_args

from liftgen.errors import LiftgenError
from liftgen.hardware.devices import FAMILIES, Device, Family, Part, TimingModel
from liftgen.ir.limits import flag, positive_number, whole_number
from liftgen.ir.packing import PackedOrder

Hdl = Literal["verilog", "vhdl"]
Multiplier = Literal["shift-add", "dsp"]
Wrapper = Literal["vivado"]
BandFormat = Literal["lanes", "packed"]
SAMPLES_PER_CLOCK = (1, 2, 4, 8, 16)
BUS_BITS = (8, 16, 32, 64, 128, 256, 512, 1024)
_PACKET_BYTES = (1, 1 << 30)
_CLOCK_LIMITS = (1, 2000)
_UNSET: Any = None


@dataclass(frozen=True, kw_only=True)
class HardwareOptions:
    samples_per_clock: int = _UNSET
    """By default 2, or 1 with a `sample_rate`."""
    hdl: Hdl = "verilog"
    clock: float | None = None
    """The target in MHz. None takes one that is easy on `device`."""
    device: Device | None = None
    """None plans for the iCE40, without the tricks that pay only there."""
    multiplier: Multiplier = "shift-add"
    share_levels: bool | None = None
    """Whether the slower levels share one datapath. None takes the smaller circuit."""
    bands: BandFormat = _UNSET
    """A lane for each band, or the dense bytes of `liftgen.pack`. By default "lanes", or "packed"
    with a `sample_rate`."""
    bus_bits: int | None = None
    """The width of packed bands' tdata. None takes the narrowest that keeps the full rate."""
    packet_bytes: int | None = None
    """If set, the forward core also raises tlast after every so many packed bytes."""
    packed_order: PackedOrder = "forward"
    """The order in which an image's inverse core takes packed bands. "inverse" saves its queues."""
    no_stall: bool = False
    """Whether the forward core's input is always ready, with a FIFO and an overflow flag."""
    wrapper: Wrapper | None = None
    """Also emit top modules with the port names and attributes that this tool infers from."""
    sample_rate: float | None = None
    """In Hz, of each channel. Each core is then the smallest that keeps up with it."""

    def __post_init__(self) -> None:
        if self.sample_rate is not None:
            positive_number("--sample-rate", self.sample_rate)
        defaults = (1, "packed") if self.sample_rate else (2, "lanes")
        for option, default in zip(("samples_per_clock", "bands"), defaults, strict=True):
            if getattr(self, option) is _UNSET:
                object.__setattr__(self, option, default)
        for option, allowed in (
            ("samples_per_clock", SAMPLES_PER_CLOCK),
            ("hdl", get_args(Hdl)),
            *[("device", tuple(FAMILIES))] * (self.device is not None),
            ("multiplier", get_args(Multiplier)),
            ("bands", get_args(BandFormat)),
            ("packed_order", get_args(PackedOrder)),
            *[("bus_bits", BUS_BITS)] * (self.bus_bits is not None),
            *[("wrapper", get_args(Wrapper))] * (self.wrapper is not None),
        ):
            value = getattr(self, option)
            if value not in allowed or isinstance(value, bool | float):
                raise LiftgenError(
                    f"--{option.replace('_', '-')} cannot be {value!r}; "
                    f"give one of {', '.join(map(str, allowed))}"
                )
        slowest, fastest = _CLOCK_LIMITS
        clock = self.clock
        if clock is not None and not (
            isinstance(clock, int | float) and clock is not True and slowest <= clock <= fastest
        ):
            raise LiftgenError(f"--clock is {clock!r}; give MHz from {slowest} to {fastest}")
        if self.share_levels is not None:
            flag("share_levels", self.share_levels)
        flag("no_stall", self.no_stall)
        if self.packet_bytes is not None:
            whole_number("--packet-bytes", self.packet_bytes, _PACKET_BYTES)
        for given, value in (
            ("--bus-bits", self.bus_bits),
            ("--packet-bytes", self.packet_bytes),
            ("--packed-order", self.packed_order != "forward"),
        ):
            if value and not self.is_packed:
                raise LiftgenError(f"{given} is for packed bands; add --bands packed")

    @property
    def is_packed(self) -> bool:
        return self.bands == "packed"

    @property
    def planned_device(self) -> Device:
        """The one that the pipeline is planned for, and that `synth` measures on."""
        return self.device or "ice40"

    @property
    def family(self) -> Family:
        return FAMILIES[self.planned_device]

    @property
    def part(self) -> Part:
        """The chip on which these cores are measured."""
        return (self.multiplier == "dsp" and self.family.dsp_part) or self.family.part

    @property
    def timing(self) -> TimingModel:
        """The family's delays, with the period to meet."""
        timing = self.family.timing
        return replace(timing, period=1000 / self.clock) if self.clock else timing

    @property
    def clock_hz(self) -> Fraction:
        """The clock that the cores are planned for, as it was written in decimal."""
        return Fraction(str(self.clock or 1000 / self.family.timing.period)) * 10**6

    def sample_clocks(self, channels: int) -> Fraction:
        """The clocks that `sample_rate` allows for a sample of one channel."""
        return self.clock_hz / Fraction(str(self.sample_rate)) / channels

    def pairs(self, level: int) -> int:
        """The pairs of samples in one beat of `level`."""
        return max(1, self.samples_per_clock >> level)

    @property
    def last_full_rate_level(self) -> int:
        """Down to this level, each has a beat on every clock. Below it, the rate halves."""
        return max(1, self.samples_per_clock.bit_length() - 1)
