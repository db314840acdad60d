"""The smallest denoiser and the smallest energy monitor that keep up, and what each promises."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from math import ceil
from typing import Any, Protocol

from liftgen.errors import LiftgenError
from liftgen.hardware.cores.core import Core
from liftgen.hardware.folded.choice import folded_core, folded_denoiser, parallel_clocks
from liftgen.hardware.folded.core import FoldedCore
from liftgen.hardware.folded.denoise import DenoiseProgram
from liftgen.hardware.operations.denoise import ParallelDenoiser
from liftgen.hardware.operations.energy import EnergyMonitor, MonitorPlan
from liftgen.hardware.operations.ports import band_number_bits
from liftgen.hardware.operations.timing import Load, OperationSummary
from liftgen.hardware.options import HardwareOptions
from liftgen.ir import packing
from liftgen.ir.design import Design
from liftgen.ir.operations import Operation
from liftgen.ranges import unclipped
from liftgen.wording import counted

_DEEPEST_FIFO = 4096
_HANDOVER_CLOCKS = 8  # through a folded core's input FIFO, its stages and its output register
_UNHURRIED_HZ = 1e-6  # at which a folded core has one adder, and no FIFO of its own


class CoreBuilder(Protocol):
    def __call__(self, design: Design, options: HardwareOptions, *, inverse: bool) -> Core: ...


def check_options(options: HardwareOptions, operation: Operation) -> None:
    if options.samples_per_clock > 2:
        raise LiftgenError(
            f"the core of --with {operation} takes at most 2 samples per clock, not "
            f"{options.samples_per_clock}; give --samples-per-clock 1 or 2"
        )
    if options.no_stall:
        raise LiftgenError(
            f"the core of --with {operation} has no input that never stalls; leave out --no-stall, "
            "and give --sample-rate for a core that takes each sample before the next is due"
        )


def denoiser(
    design: Design, options: HardwareOptions, build: CoreBuilder
) -> tuple[Core, OperationSummary]:
    """`build` makes the parallel cores inside it."""
    if folded := folded_denoiser(design, options):
        return folded, _folded_summary(folded)
    is_packed, inner = design.layout.tree_kind == "packets", _inside(design, "denoise")
    halves = [
        build(
            half, _inner_options(half, options, options.samples_per_clock * is_packed), inverse=way
        )
        for half, way in ((inner, False), (unclipped(inner), True))
    ]
    channels, lanes = design.layout.channels, options.samples_per_clock
    mean = parallel_clocks(design, halves[0].options) * lanes
    # A core that is slower than its port takes a beat of each channel, and then pauses.
    pace = mean if mean == 1 else Fraction(channels + 1)
    if options.sample_rate and options.sample_clocks(channels) < pace / lanes:
        raise _too_slow(design, options, "denoise", pace / lanes, "--clock")
    core = ParallelDenoiser(design, options, *halves)
    start = 2 + is_packed * (1 << band_number_bits(design))
    tail = ceil((core.delay + 2) * channels * mean / lanes) + core.timing.latency
    return core, _summary(
        core, beat_clocks=mean, pace=pace, start_clocks=start, delay=core.delay, record_clocks=tail
    )


def _folded_summary(core: Core) -> OperationSummary:
    assert isinstance(core, FoldedCore) and isinstance(core.code, DenoiseProgram)
    workload, allowed = core.code.workload, core.code.allowed_clocks
    load, depth = Load.of(core.code), workload.fifo_depth(allowed, across_records=True)
    return _summary(
        core,
        beat_clocks=load.mean,
        pace=min(allowed, load.fastest_pace(depth)),
        start_clocks=workload.per_record + (1 << band_number_bits(core.design)),
        delay=core.code.sample_delay,
        latency=ceil(load.longest_wait) + _HANDOVER_CLOCKS,
    )


def monitor(
    design: Design, options: HardwareOptions, window: int, build: CoreBuilder
) -> tuple[Core, OperationSummary]:
    """`build` makes the parallel core inside it."""
    for plan in _plans(design, options, window, build):
        if not options.sample_rate or (
            plan.load.mean < plan.allowed_clocks and plan.fifo_depth <= _DEEPEST_FIFO
        ):
            break
    else:
        clocks = max(plan.load.mean, plan.load.fastest_pace(_DEEPEST_FIFO))
        raise _too_slow(
            design, options, "energy", clocks / options.samples_per_clock, "--clock or --window"
        )
    core, forward = EnergyMonitor(plan), plan.forward
    start = plan.report_clocks
    if isinstance(forward, FoldedCore):
        start += forward.code.workload.per_record
    pace = plan.load.fastest_pace(plan.fifo_depth) if options.sample_rate else None
    return core, _summary(core, beat_clocks=plan.load.mean, pace=pace, start_clocks=start)


def _plans(
    design: Design, options: HardwareOptions, window: int, build: CoreBuilder
) -> Iterator[MonitorPlan]:
    """The smallest first. The last is the fastest, and the only one without a sample rate."""
    inner = _inside(design, "energy")
    plain = _inner_options(inner, options, words=1)
    plans = [MonitorPlan(design, options, window, is_serial) for is_serial in (True, False)]
    if options.sample_rate:
        if forward := folded_core(inner, replace(plain, sample_rate=_UNHURRIED_HZ), inverse=False):
            yield from (replace(plan, forward=forward) for plan in plans)
        for plan in plans:
            left = max(Fraction(1), plan.allowed_clocks - plan.load.mean)
            hurried = replace(plain, sample_rate=options.sample_rate * plan.allowed_clocks / left)
            if forward := folded_core(inner, hurried, inverse=False):
                yield replace(plan, forward=forward)
    forward = build(inner, plain, inverse=False)
    yield from (replace(plan, forward=forward) for plan in plans[not options.sample_rate :])


def _inside(design: Design, operation: Operation) -> Design:
    """Its cores are modules of their own, since their options differ from the build's."""
    return replace(design, name=f"{design.name}_{operation}")


def _inner_options(design: Design, options: HardwareOptions, words: int) -> HardwareOptions:
    """For packed bands with so many words in a beat, or with 0 for lanes."""
    bus_bits = words * 8 * packing.word_bytes(design) or None
    return replace(
        options,
        bands="packed" if words else "lanes",
        bus_bits=bus_bits,
        packet_bytes=None,
        sample_rate=None,
    )


def _summary(core: Core, **promises: Any) -> OperationSummary:
    return OperationSummary(**vars(core.summary) | promises)


def _too_slow(
    design: Design, options: HardwareOptions, operation: Operation, clocks: Fraction, remedy: str
) -> LiftgenError:
    channels = design.layout.channels
    return LiftgenError(
        f"no core of --with {operation} keeps up with {options.sample_rate:,.10g} Hz on "
        f"{counted(channels, 'channel')} at {float(options.clock_hz) / 1e6:g} MHz; the highest "
        f"rate is {ceil(options.clock_hz / clocks / channels) - 1:,} Hz, unless you raise {remedy}"
    )
