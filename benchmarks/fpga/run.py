"""Place and route the generated cores, with the median clock rate of three seeds.

    python benchmarks/fpga/run.py [references] [direct] [clocks] [scaling] [video]

It needs liftgen[synth]. All parts together take about 40 minutes of processor time.
"""

import sys
from collections.abc import Callable, Iterable, Iterator

from direct_form import direct_core

import liftgen
from liftgen import HardwareOptions
from liftgen.hardware.cores.core import Core
from liftgen.hardware.generate import build_core
from liftgen.hardware.netlist import verilog
from liftgen.synth import Measurement, measure

SEEDS = (1, 2, 3)
# (bank, bits, clock, the reference's logic cells and MHz, the ratio to reach)
REFERENCES = (
    ("jpeg2000-53", 8, 170, 287, 147, 1.5),
    ("jpeg2000-97", 12, 126, 1304, 81, 3),
    ("db4", 12, 120, 1143, 167, 1.25),
)
DIRECT = {"bior4.4": 1 / 2, "db4": 2 / 3, "db8": 2 / 3}  # the share of logic cells to reach
CLOCKS = {"ice40": 140, "ecp5": 200}
CLOCK_DESIGNS = (
    ("jpeg2000-53", {"bits": 8}, "forward"),
    ("jpeg2000-97", {"bits": 12, "gain": "drop"}, "forward"),
    ("bior4.4", {"bits": 12}, "forward"),
    ("db4", {"bits": 12, "gain": "drop"}, "forward"),
    ("db8", {"bits": 12, "gain": "drop"}, "forward"),
    ("ccsds-97m", {"bits": 16, "channels": 4}, "forward"),
    ("haar", {"bits": 16}, "inverse"),
    ("db2", {"bits": 24}, "inverse"),
    ("jpeg2000-97", {"bits": 12, "gain": "drop"}, "inverse"),
    ("db4", {"bits": 16}, "inverse"),
)
VIDEO = {"bits": 8, "signed": False, "levels": 3, "image": (1920, 1080)}


def references() -> Iterator[list[object]]:
    """The forward core on an iCE40 HX8K, in MHz per logic cell."""
    yield ["bank", "gain", "--clock", "logic cells", "MHz", "reference", "ratio", "target"]
    for bank, bits, clock, cells, mhz, target in REFERENCES:
        for gain in gains(bank):
            options = HardwareOptions(clock=clock, device="ice40")
            got = placed(liftgen.build(bank, bits=bits, gain=gain), options)
            ratio = f"{got.fmax_mhz / got.logic_cells / (mhz / cells):.2f}"
            goal = target if gain == "drop" else ""
            reference = f"{cells} at {mhz} MHz"
            yield [bank, gain, clock, got.logic_cells, got.fmax_mhz, reference, ratio, goal]


def direct() -> Iterator[list[object]]:
    """Lifting / direct form: forward cores for 12 bits and 100 MHz on an iCE40 HX8K."""
    yield ["bank", "gain", "adders", "logic cells", "MHz", "ratio of cells", "target"]
    options = HardwareOptions(clock=100, device="ice40")
    for gain in ("drop", "keep"):
        for bank, target in DIRECT.items():
            design = liftgen.build(bank, bits=12, gain=gain)
            lifting = build_core(design, options, inverse=False)
            cores = (lifting, direct_core(design, options, gain == "keep"))
            ours, theirs = (measured(core, options) for core in cores)
            yield [
                bank,
                gain,
                " / ".join(str(core.summary.adders) for core in cores),
                f"{ours.logic_cells} / {theirs.logic_cells}",
                f"{ours.fmax_mhz} / {theirs.fmax_mhz}",
                f"{ours.logic_cells / theirs.logic_cells:.2f}",
                f"{target:.2f}" if gain == "drop" else "",
            ]


def clocks() -> Iterator[list[object]]:
    """MHz after place and route. A star marks a miss."""
    yield ["design", "core", *(f"{device} at {clock}" for device, clock in CLOCKS.items())]
    for bank, settings, core in CLOCK_DESIGNS:
        design, row = liftgen.build(bank, **settings), [f"{bank} {spelled(settings)}", core]
        for device, clock in CLOCKS.items():
            options = HardwareOptions(clock=clock, device=device)
            mhz = placed(design, options, core == "inverse").fmax_mhz
            row.append(f"{mhz}{'*' * (mhz < clock)}")
        yield row


def scaling() -> Iterator[list[object]]:
    """The forward core of db4 for 12 bits, gain dropped, for 150 MHz on an ECP5."""
    yield ["samples per clock", "multiplier", "logic cells", "flip-flops", "DSPs", "MHz"]
    design = liftgen.build("db4", bits=12, gain="drop")
    for width, multiplier in (*((width, "shift-add") for width in (2, 4, 8, 16)), (2, "dsp")):
        options = HardwareOptions(
            samples_per_clock=width, clock=150, device="ecp5", multiplier=multiplier
        )
        got = placed(design, options)
        yield [width, multiplier, got.logic_cells, got.flip_flops, got.dsps, got.fmax_mhz]


def video() -> Iterator[list[object]]:
    """Three levels of jpeg2000-53 on 1920x1080 pixels of 8 bits, for 100 MHz on an ECP5."""
    yield ["core", "logic cells", "flip-flops", "RAM bits", "MHz"]
    design = liftgen.build("jpeg2000-53", **VIDEO)
    for core in ("forward", "inverse"):
        got = placed(design, HardwareOptions(device="ecp5", clock=100), core == "inverse")
        yield [core, got.logic_cells, got.flip_flops, got.ram_bits, got.fmax_mhz]


def gains(bank: str) -> Iterable[str]:
    """The 5/3 is fixed to the last bit, so it has no gain to keep."""
    return ("drop",) if bank == "jpeg2000-53" else ("drop", "keep")


def spelled(settings: dict) -> str:
    return " ".join(f"--{key.replace('_', '-')} {value}" for key, value in settings.items())


def placed(design: liftgen.Design, options: HardwareOptions, inverse: bool = False) -> Measurement:
    return measured(build_core(design, options, inverse=inverse), options)


def measured(core: Core, options: HardwareOptions) -> Measurement:
    return measure(verilog.files(core.module, []), core.module.name, options, SEEDS)


def print_tables(tables: Iterable[Callable[[], Iterator[list[object]]]], usage: str) -> None:
    """Those that the command line names, or all."""
    parts = {part.__name__: part for part in tables}
    if not set(sys.argv[1:]) <= set(parts):
        sys.exit(usage)
    for name in sys.argv[1:] or parts:
        rows = parts[name]()
        header = next(rows)
        print(f"\n{parts[name].__doc__}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
        for row in rows:
            print(f"| {' | '.join(map(str, row))} |", flush=True)


if __name__ == "__main__":
    print_tables((references, direct, clocks, scaling, video), __doc__)
