"""The bus that carries packed bands, and the rate that it allows."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from liftgen.errors import LiftgenError
from liftgen.hardware.axi import AxiPort
from liftgen.hardware.options import BUS_BITS, HardwareOptions
from liftgen.ir import packing
from liftgen.ir.design import Design
from liftgen.wording import counted


@dataclass(frozen=True)
class PackedBus:
    bits: int
    word_bits: int
    packet_beats: int | None
    peak: int
    """The most samples that the levels take in a clock."""

    @property
    def rate(self) -> Fraction:
        """Words in a clock."""
        return Fraction(self.bits, self.word_bits)

    @property
    def words(self) -> int:
        """In a beat. A word wider than the bus takes several beats, and counts as one."""
        return max(1, self.bits // self.word_bits)

    @property
    def lane_bits(self) -> int:
        return min(self.bits, self.word_bits)

    @property
    def port(self) -> AxiPort:
        lanes, bits = ("word",) * self.words, self.lane_bits
        return AxiPort("bands", lanes, bits // 8, True, bits, has_user=False, is_packed=True)


def packed_bus(design: Design, options: HardwareOptions) -> PackedBus:
    """The bus that the options ask for, if the design can have it."""
    layout, peak = design.layout, options.samples_per_clock
    if options.packed_order != "forward" and not layout.image:
        raise LiftgenError("only images have a second packed order; leave out --packed-order")
    if peak > 2 and layout.channels > 1 and not layout.image:
        raise LiftgenError(
            f"packed bands interleave the channels pair by pair, and a beat of {peak} samples "
            "holds several pairs; give --samples-per-clock 1 or 2, or --bands lanes"
        )
    if layout.tree_kind == "stationary":
        peak = 1
    elif options.no_stall and layout.image is None and not options.sample_rate:
        peak = max(peak, 2)  # whole pairs leave the input's FIFO, to catch up after a record
    word_bits = 8 * packing.word_bytes(design)
    words = peak if options.sample_rate else _full_rate_words(design, peak)
    bits = options.bus_bits or min(words * word_bits, max(BUS_BITS))
    beats, spare = divmod(options.packet_bytes or 0, bits // 8)
    if spare:
        raise LiftgenError(
            f"--packet-bytes {options.packet_bytes} does not fill whole beats of {bits} "
            f"bits; give a multiple of {bits // 8}"
        )
    return PackedBus(bits, word_bits, beats or None, peak)


def words_per_sample(design: Design) -> int:
    return int(sum(band.rate for band in design.tree.bands.values()))


def _full_rate_words(design: Design, samples: int) -> int:
    """The narrowest bus, in words, that carries the bands of so many samples in a beat."""
    return 1 << (samples * words_per_sample(design) - 1).bit_length()


def sustained_rate(design: Design, options: HardwareOptions) -> Fraction:
    """The samples in a clock that a parallel core takes within a record."""
    rate = Fraction(1 if design.layout.tree_kind == "stationary" else options.samples_per_clock)
    if not options.is_packed:
        return rate
    return min(rate, packed_bus(design, options).rate / words_per_sample(design))


def spelled_rate(rate: Fraction) -> str:
    if rate >= 1:
        return counted(int(rate), "sample") + " per clock"
    samples = "one sample" if rate.numerator == 1 else f"{rate.numerator} samples"
    return f"{samples} in {rate.denominator} clocks"


def rate_note(design: Design, options: HardwareOptions) -> str | None:
    """What to tell a user whose cores take fewer samples in a clock than a beat holds."""
    rate = sustained_rate(design, options)
    if rate >= options.samples_per_clock:
        return None
    if design.layout.tree_kind == "stationary" and rate == 1:
        return (
            "a stationary core takes one sample per clock, so a beat of two takes two clocks; "
            "--samples-per-clock 1 is as fast"
        )
    bus = packed_bus(design, options)
    wanted = min(bus.peak, options.samples_per_clock)
    return (
        f"--bus-bits {bus.bits} with words of {bus.word_bits} bits limits the rate to "
        f"{spelled_rate(rate)}; --bus-bits {_full_rate_words(design, wanted) * bus.word_bits} "
        f"keeps up with --samples-per-clock {wanted}"
    )
