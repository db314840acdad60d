"""What the opening comment of a denoiser or an energy monitor tells its user."""

from __future__ import annotations

from fractions import Fraction
from math import ceil

from liftgen.hardware.operations.ports import denoised_port, energy_port
from liftgen.hardware.operations.timing import OperationSummary
from liftgen.hardware.options import HardwareOptions
from liftgen.ir.design import Design
from liftgen.ir.operations import energy_bits, values_per_window
from liftgen.wording import counted

_MOST_LISTED_BANDS = 17


def denoiser_text(design: Design, options: HardwareOptions, core: OperationSummary) -> list[str]:
    port, rate = denoised_port(design, options), _rate_text(options, core)
    if core.sample_clocks:
        length = counted(core.shortest_record, "sample")
        rate += f" At that rate, records of at least {length} need no gap between them."
    return [
        f"Output: as many samples, signed, of {port.used_bits} bits in lanes of {port.lane_bits}. "
        "No setting makes them clip. tlast ends a record, and a stream needs no end.",
        "Settings: a clock with config_valid and config_ready sets one band. That holds for every "
        "value of the band that later samples complete. After a reset, all thresholds are zero, "
        f"and the output equals the input. The bands' numbers: {_numbers(design)}.",
        f"Delay: {counted(core.delay, 'sample')}. With a ready sink, sample n has left at most "
        f"{core.latency:,} clocks after sample n + {core.delay} is taken. After tlast, the next "
        f"record is worked on after at most {core.record_clocks:,} clocks.",
        rate,
    ]


def monitor_text(
    design: Design, options: HardwareOptions, core: OperationSummary, window: int
) -> list[str]:
    channels, bands = design.layout.channels, design.band_bits
    sums = max(energy_bits(bands[k], n) for k, n in values_per_window(design, window).items())
    return [
        "The stream has no end: the input's tlast and tkeep are ignored.",
        f"Output: a packet of {16 * channels * len(bands):,} bytes for every "
        f"{counted(window, 'sample')}, in beats of {energy_port(options).data_bits} bits. It is "
        f"struct {{ uint64_t sum_of_squares, peak; }} [{channels}][{len(bands)}], little-endian, "
        f"by channel and band. A sum uses at most {sums} bits, and a peak {max(bands.values())}. "
        f"The bands' numbers: {_numbers(design)}.",
        f"Delay: with a ready sink, a packet has left at most {core.latency:,} clocks after its "
        "window's last sample is taken. A sink that stalls a packet stalls the input.",
        _rate_text(options, core),
    ]


def rate_phrase(options: HardwareOptions, core: OperationSummary) -> str:
    """Such as "the parallel datapath: a beat in every clock"."""
    if core.beat_clocks == 1:
        return f"{core.architecture}: a beat in every clock"
    unit = "sample" if options.samples_per_clock == 1 else "beat"
    return f"{core.architecture}: a {unit} in {_clocks(core.beat_clocks)} clocks, in the mean"


def _rate_text(options: HardwareOptions, core: OperationSummary) -> str:
    text = f"Rate: {rate_phrase(options, core)}."
    if core.pace and core.pace > 1:
        text += (
            f" From {core.start_clocks:,} clocks after a reset, if the beats are at least "
            f"{_clocks(core.pace)} clocks apart, each is taken before the next is due."
        )
    if options.sample_rate:
        text += (
            f" Sized for {options.sample_rate:,.10g} Hz at {float(options.clock_hz) / 1e6:g} MHz."
        )
    return text


def _clocks(count: Fraction) -> str:
    """Rounded up, since it is a bound."""
    return f"{ceil(count * 100) / 100:,.2f}".rstrip("0").removesuffix(".")


def _numbers(design: Design) -> str:
    listed = [f"{number} {name}" for number, name in enumerate(design.layout.band_names)]
    if len(listed) <= _MOST_LISTED_BANDS:
        return ", ".join(listed)
    return f"{', '.join([*listed[:4], '...', listed[-1]])}, in the {design.layout.band_order} order"
