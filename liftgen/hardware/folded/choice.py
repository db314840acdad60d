"""The smallest core that keeps up with a sample rate."""

from __future__ import annotations

from fractions import Fraction

from liftgen.errors import LiftgenError
from liftgen.hardware.cores.core import Core, CoreSummary
from liftgen.hardware.cores.level_groups import estimated_cells, level_groups
from liftgen.hardware.cores.single_datapath import single_datapath_core
from liftgen.hardware.folded.arithmetic import MultiplyAccumulate
from liftgen.hardware.folded.core import FoldedCore, FoldedProgram
from liftgen.hardware.folded.denoise import DenoiseProgram, FoldedDenoiser
from liftgen.hardware.folded.forward import FoldedForward, ForwardProgram
from liftgen.hardware.folded.inverse import FoldedInverse, InverseProgram
from liftgen.hardware.folded.tree_core import FoldedTreeForward, FoldedTreeInverse
from liftgen.hardware.folded.tree_program import TreeForwardProgram, TreeInverseProgram
from liftgen.hardware.interface import has_rows
from liftgen.hardware.options import HardwareOptions
from liftgen.hardware.packed.bus import sustained_rate
from liftgen.ir.design import Design
from liftgen.wording import counted

_MOST_INSTRUCTIONS = _DEEPEST_FIFO = 4096
_LONGEST_RECOVERY = 1 << 16  # samples
# In iCE40 logic cells: a partial product's bit, and the gearbox and FIFOs of a parallel core.
_CELLS_PER_PRODUCT_BIT = 2.7
_CELLS_PER_LEVEL = 100


def check_rate(design: Design, options: HardwareOptions) -> None:
    """Refuses a rate that even the parallel datapath cannot reach."""
    layout = design.layout
    if layout.image:
        raise LiftgenError(
            "--sample-rate is for signals, and an image core always takes a beat in a clock; "
            "leave it out, and give --samples-per-clock 1, 2, 4 or 8"
        )
    if options.sample_clocks(layout.channels) >= parallel_clocks(design, options):
        return
    highest = options.clock_hz / parallel_clocks(design, options) / layout.channels
    remedies = ["--clock"]
    widest = 16 if layout.is_stream and layout.channels == 1 and not has_rows(design) else 2
    widest = 1 if layout.tree_kind == "stationary" else widest
    if parallel_clocks(design, options) * min(options.samples_per_clock, widest) > 1:
        remedies.append("--bus-bits")
    elif options.samples_per_clock < widest:
        remedies.append("--samples-per-clock")
    raise LiftgenError(
        f"no core keeps up with {options.sample_rate:,.10g} Hz on "
        f"{counted(layout.channels, 'channel')} at {float(options.clock_hz) / 1e6:g} MHz; the "
        f"highest rate is {int(highest):,} Hz, unless you raise {' or '.join(remedies)}"
    )


def parallel_clocks(design: Design, options: HardwareOptions) -> Fraction:
    """That the parallel datapath takes for a sample."""
    return 1 / sustained_rate(design, options)


def folded_core(design: Design, options: HardwareOptions, *, inverse: bool) -> Core | None:
    """The core that keeps up with one unit for all levels, unless the usual one must serve."""
    if not options.is_packed or options.samples_per_clock > 1:
        return None
    if design.layout.tree_kind != "dyadic":
        if inverse:
            return _smallest(TreeInverseProgram, FoldedTreeInverse, design, options)
        return _smallest(TreeForwardProgram, FoldedTreeForward, design, options)
    if inverse:
        return _smallest(InverseProgram, FoldedInverse, design, options)
    folded = _smallest(ForwardProgram, FoldedForward, design, options)
    return folded or single_datapath_core(design, options)


def folded_denoiser(design: Design, options: HardwareOptions) -> Core | None:
    """The denoiser that keeps up with one unit for both directions, if any does."""
    if not options.sample_rate or options.samples_per_clock > 1:
        return None
    return _smallest(DenoiseProgram, FoldedDenoiser, design, options)


def _smallest(
    program: type[FoldedProgram], core: type[FoldedCore], design: Design, options: HardwareOptions
) -> Core | None:
    for multiplies in (False, True):
        code = program(design, options, multiplies=multiplies)
        if _keeps_up(code) and _is_worth_it(code):
            return core(code)
    return None


def _keeps_up(code: FoldedProgram) -> bool:
    if len(code.program.instructions) > _MOST_INSTRUCTIONS:
        return False
    workload, allowed = code.workload, code.allowed_clocks
    return (
        workload.mean < allowed
        and workload.fifo_depth(allowed, across_records=not code.is_inverse) <= _DEEPEST_FIFO
        and workload.shortest_record(allowed) <= _LONGEST_RECOVERY
    )


def _is_worth_it(code: FoldedProgram) -> bool:
    """Not if only the parallel datapath meets the clock, or a multiplier in LUTs outgrows it."""
    options, unit = code.options, code.unit
    is_too_slow = bool(options.clock) and code.period > options.timing.period
    in_luts = isinstance(unit, MultiplyAccumulate) and options.multiplier != "dsp"
    if not is_too_slow and not in_luts:
        return True
    halves = (False, True) if isinstance(code, DenoiseProgram) else (code.is_inverse,)
    groups = [g for half in halves for g in level_groups(code.design, options, inverse=half)]
    if is_too_slow and all(
        g.pipeline.sketch.schedule.period * options.part.slowdown <= options.timing.period
        for g in groups
    ):
        return False
    parallel = sum(map(estimated_cells, groups)) + _CELLS_PER_LEVEL * code.layout.levels
    cells = _CELLS_PER_PRODUCT_BIT * unit.word_bits * getattr(unit, "weight_bits", 0) * in_luts
    return cells < parallel


def rate_report(design: Design, options: HardwareOptions, core: CoreSummary) -> str:
    """What was chosen for the sample rate, and how much of the budget it uses."""
    allowed = options.sample_clocks(design.layout.channels)
    used = core.sample_clocks or parallel_clocks(design, options)
    text = (
        f"{core.architecture}: {_clocks(used)} of a sample's {_clocks(allowed)} clocks "
        f"({max(float(100 * used / allowed), 0.001):.3g}%)"
    )
    if not core.sample_clocks:
        return f"{text}, and more at a record's end"
    if core.shortest_record > 1:
        return f"{text}, in records of at least {counted(core.shortest_record, 'sample')}"
    return f"{text}, in records of any length"


def _clocks(count: Fraction) -> str:
    return f"{float(count):,.2f}".rstrip("0").removesuffix(".")
