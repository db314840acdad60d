"""Place and route the cores for a sample rate, and those with packed bands, with one seed.

    python benchmarks/fpga/sample_rates.py [sensors] [trees] [packing] [curves]

It needs liftgen[synth] and Matplotlib. `curves` also draws docs/area-against-rate.svg.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import matplotlib as mpl
from dsp_timing import mhz_through_dsps
from folded_direct_form import DirectProgram, check
from matplotlib.figure import Figure
from run import print_tables, spelled

import liftgen
from liftgen import HardwareOptions
from liftgen.hardware.cores.core import Core
from liftgen.hardware.folded.choice import folded_core, folded_denoiser
from liftgen.hardware.folded.forward import FoldedForward, ForwardProgram
from liftgen.hardware.generate import build_core
from liftgen.hardware.netlist import verilog
from liftgen.hardware.resources import dsp_blocks, ram_blocks
from liftgen.ir.contents import DIRECTIONS
from liftgen.synth import Measurement, measure

ECG = {"bits": 12, "levels": 5}
# (bank, settings, Hz, MHz, multiplier)
SENSORS = (
    ("db4", ECG, 500, 12, "shift-add"),
    ("db4", {"bits": 24, "levels": 5, "channels": 8}, 1000, 12, "shift-add"),
    ("sym4", {"bits": 16, "levels": 4, "channels": 32}, 30_000, 24, "dsp"),
    ("db20", {"bits": 16, "levels": 5}, 48_000, 48, "shift-add"),
    ("db4", ECG, 12_000_000, 12, "shift-add"),
)
# (settings of db4, Hz, cores), all at 12 MHz
_ALL = ("forward", "inverse", "denoise")
TREES = (
    (ECG, 500, ("denoise",)),
    (ECG | {"fraction_bits": 4}, 500, _ALL),
    (ECG | {"tree": "stationary"}, 500, _ALL),
    ({"bits": 12, "levels": 6, "tree": "packets", "band_order": "frequency"}, 8000, _ALL),
)
PLOT = Path(__file__).parents[2] / "docs" / "area-against-rate.svg"
_CLOCK = 12  # MHz, of the curves
_SLOWEST = 500  # Hz
_LOAD = 0.9  # of a sample's clocks, at a folded core's fastest point
_FORMS = {"lifting": ForwardProgram, "direct form": DirectProgram}
_UNITS = {"one adder": False, "one multiplier": True}
_PARALLEL = ("lifting", "one datapath")
_COLUMNS = ["logic cells", "RAM blocks", "MHz"]


def sensors() -> Iterator[list[object]]:
    """On an iCE40 HX8K, or on a UP5K with DSP blocks."""
    yield ["design", "Hz", "--clock", "core", "unit", *_COLUMNS, "DSPs", "clocks per sample"]
    for bank, settings, rate, clock, multiplier in SENSORS:
        design = liftgen.build(bank, **settings)
        options = HardwareOptions(
            sample_rate=rate, clock=clock, multiplier=multiplier, device="ice40"
        )
        for direction in DIRECTIONS:
            inverse = direction == "inverse"
            core, blocks = build_core(design, options, inverse=inverse), options.part.blocks
            row = [f"{bank} {spelled(settings)}", rate, clock, direction, core.summary.architecture]
            rams, dsps = ram_blocks(core.module, blocks), dsp_blocks(core.module, blocks)
            if rams > blocks.rams or dsps > blocks.dsps:
                row += ["does not fit", f"about {rams}", "", f"about {dsps}"]
            else:
                got = measured(core)
                row += [*figures(got), got.dsps]
            allowed = options.sample_clocks(design.layout.channels)
            yield [*row, f"{float(core.summary.sample_clocks or 1):.1f} of {float(allowed):g}"]


def trees() -> Iterator[list[object]]:
    """Denoisers, fraction bits and the other trees of db4, at 12 MHz on an iCE40 HX8K."""
    yield ["design", "Hz", "core", "unit", *_COLUMNS, "estimated MHz", "clocks per sample"]
    for settings, rate, kinds in TREES:
        design = liftgen.build("db4", **settings)
        options = HardwareOptions(sample_rate=rate, clock=_CLOCK, device="ice40")
        for kind in kinds:
            if kind == "denoise":
                core = folded_denoiser(design, options)
            else:
                core = folded_core(design, options, inverse=kind == "inverse")
            summary, blocks = core.summary, options.part.blocks
            got = ["does not fit", f"about {(rams := ram_blocks(core.module, blocks))}", ""]
            if rams <= blocks.rams:
                got = figures(measured(core))
            clocks = f"{float(summary.sample_clocks):.1f} of {float(options.sample_clocks(1)):g}"
            row = [spelled(settings), rate, kind, summary.architecture]
            yield [*row, *got, round(summary.estimated_mhz), clocks]


def packing() -> Iterator[list[object]]:
    """Five levels of db4 for 12 bits, at two samples per clock on an iCE40 HX8K."""
    yield ["bands", "core", *_COLUMNS, "estimated MHz"]
    design = liftgen.build("db4", **ECG)
    for direction in DIRECTIONS:
        inverse = direction == "inverse"
        for bands in ("lanes", "packed"):
            core = build_core(design, HardwareOptions(bands=bands, device="ice40"), inverse=inverse)
            yield [bands, direction, *figures(measured(core)), round(core.summary.estimated_mhz)]


def curves() -> Iterator[list[object]]:
    """Forward cores of five levels of db4 for 12 bits, at 12 MHz on an iCE40 HX8K."""
    yield ["form", "unit", "clocks per sample", "Hz", *_COLUMNS]
    points = defaultdict(list)
    for (form, unit), core in _curve_cores():
        got, rate = measured(core), core.options.sample_rate
        points[form, unit].append((rate, got.logic_cells))
        yield [form, unit, f"{float(core.summary.sample_clocks or 1):.1f}", rate, *figures(got)]
    draw(points)


def _curve_cores() -> Iterator[tuple[tuple[str, str], Core]]:
    """Each folded core at the slowest rate, and near the fastest that it keeps up with."""
    design = liftgen.build("db4", **ECG)
    slow = HardwareOptions(sample_rate=_SLOWEST, clock=_CLOCK, device="ice40")
    for unit, multiplies in _UNITS.items():
        for form, program in _FORMS.items():
            code = program(design, slow, multiplies=multiplies)
            if program is DirectProgram:
                check(FoldedForward(code))
            yield (form, unit), FoldedForward(code)
            rate = round(int(_LOAD * slow.clock_hz / code.workload.mean), -3)
            fast = replace(slow, sample_rate=rate)
            yield (form, unit), FoldedForward(program(design, fast, multiplies=multiplies))
    yield _PARALLEL, build_core(design, replace(slow, sample_rate=_CLOCK * 10**6), inverse=False)


def draw(points: dict[tuple[str, str], list[tuple[float, int]]]) -> None:
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    markers = dict(zip((*_UNITS, _PARALLEL[1]), "osD", strict=True))
    for (form, unit), each in points.items():
        style = f"C0{markers[unit]}:" if form == "lifting" else f"C1{markers[unit]}--"
        axes.semilogx(*zip(*each, strict=True), style, label=f"{form}, {unit}", linewidth=1)
    axes.set(xlabel=f"Sample rate in Hz, at a clock of {_CLOCK} MHz", ylabel="iCE40 logic cells")
    axes.set(title="Five levels of db4 for 12 bits, forward", ylim=(0, None))
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "liftgen"}):
        figure.savefig(PLOT, metadata={"Date": None, "Creator": None})


def measured(core: Core) -> Measurement:
    job = verilog.files(core.module, []), core.module.name, core.options
    got = measure(*job)
    return replace(got, fmax_mhz=mhz_through_dsps(*job)) if got.dsps else got


def figures(got: Measurement) -> list[object]:
    return [got.logic_cells, got.ram_bits // 4096, got.fmax_mhz]


if __name__ == "__main__":
    print_tables((sensors, trees, packing, curves), __doc__)
