"""Synthesize one top module, and place and route it where an open tool can."""

from __future__ import annotations

import json
import re
import statistics
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from liftgen.errors import CheckFailedError, LiftgenError
from liftgen.hardware.datapath.timing import timing_of
from liftgen.hardware.options import Device, HardwareOptions
from liftgen.synth.tools import find_program, run_program


@dataclass(frozen=True)
class Target:
    device: Device
    clock: float
    """What the placer aims for, in MHz."""
    dsp: bool = False

    @classmethod
    def of(cls, options: HardwareOptions, device: Device | None = None) -> Target:
        """What cores with these options are planned for, or the same on another `device`."""
        options = replace(options, device=device or options.device)
        return cls(options.device, 1000 / timing_of(options).period, options.multiplier == "dsp")

    @property
    def part(self) -> str:
        return _part(self).title

    @property
    def synthesis(self) -> str:
        """The Yosys command, without its top module."""
        return _part(self).synthesis

    @property
    def programs(self) -> tuple[str, ...]:
        return ("yosys", *_part(self).placer[:1])


@dataclass(frozen=True)
class Measurement:
    luts: int
    flip_flops: int
    logic_cells: int | None
    dsps: int
    ram_bits: int
    """The capacity of the RAM blocks in use, and of the LUTs that serve as RAM."""
    fmax_mhz: float | None


@dataclass(frozen=True)
class _Part:
    title: str
    synthesis: str
    placer: tuple[str, ...] = ()
    logic_cell: str = ""
    pins: int | None = None
    """If the placer insists on pins: how many the package has."""


_HX8K = _Part(
    "iCE40 HX8K",
    "synth_ice40",
    ("nextpnr-ice40", "--hx8k", "--package", "ct256"),
    "ICESTORM_LC",
    206,
)
_UP5K = _Part(  # the HX parts have no DSP blocks
    "iCE40 UP5K",
    "synth_ice40 -dsp",
    ("nextpnr-ice40", "--up5k", "--package", "sg48"),
    "ICESTORM_LC",
    39,
)
_ECP5 = _Part(
    "ECP5 85F",
    "synth_ecp5",
    ("nextpnr-ecp5", "--85k", "--package", "CABGA381", "--out-of-context"),
    "TRELLIS_COMB",
)
_XC7 = _Part("7-series", "synth_xilinx -family xc7 -noiopad -flatten")

# What one cell counts as, by a pattern for its type.
_LUTS = {r"SB_LUT4|LUT[1-6]|INV|SRLC?(16|32)E": 1, r"CCU2C": 2}
_FLIP_FLOPS = {r"SB_DFF\w*|TRELLIS_FF|FD[RSCP]E": 1}
_DSPS = {r"SB_MAC16|MULT18X18D|DSP48E1": 1}
_RAM_BITS = {
    r"SB_RAM40_4K\w*": 4096,
    r"DP16KD|PDPW16KD|RAMB18E1": 18432,
    r"RAMB36E1": 36864,
    r"TRELLIS_DPR16X4|RAM64X1[SD]": 64,
    r"RAM32M|RAM64M": 192,
    r"RAM128X1[SD]": 128,
    r"RAM256X1S": 256,
}


def measure(
    sources: Mapping[str, str], top: str, target: Target, seeds: Sequence[int] = (1,)
) -> Measurement:
    """`sources` is Verilog text by file name. The clock rate is the median over `seeds`."""
    part = _part(target)
    for name in target.programs:
        find_program(name)
    with tempfile.TemporaryDirectory(prefix="liftgen-") as scratch:
        folder = Path(scratch)
        (folder / "rtl").mkdir()
        for name, text in sources.items():
            (folder / "rtl" / name).write_text(text, encoding="utf-8")
        script = f"{part.synthesis} -top {top}; write_json core.json"
        run_program("yosys", ["-q", "-p", script, *(f"rtl/{name}" for name in sources)], folder)
        netlist = json.loads((folder / "core.json").read_text())
        module = netlist["modules"][top]
        cells = [cell["type"] for cell in module["cells"].values()]
        if part.pins and sum(len(port["bits"]) for port in module["ports"].values()) > part.pins:
            # Paths from and to the ports are not timed either way.
            module["ports"] = {"clk": module["ports"]["clk"]}
            (folder / "core.json").write_text(json.dumps(netlist))
        placed = [_place(part, target, seed, folder) for seed in seeds if part.placer]
    return Measurement(
        luts=_count(cells, _LUTS),
        flip_flops=_count(cells, _FLIP_FLOPS),
        logic_cells=placed[0][0] if placed else None,
        dsps=_count(cells, _DSPS),
        ram_bits=_count(cells, _RAM_BITS),
        fmax_mhz=round(statistics.median(mhz for _, mhz in placed), 1) if placed else None,
    )


def _part(target: Target) -> _Part:
    return {"ice40": _UP5K if target.dsp else _HX8K, "ecp5": _ECP5, "xc7": _XC7}[target.device]


def _place(part: _Part, target: Target, seed: int, folder: Path) -> tuple[int, float]:
    """Logic cells and MHz."""
    name, *arguments = part.placer
    arguments += ["--json", "core.json", "--report", "report.json", "--timing-allow-fail", "-q"]
    try:
        run_program(name, [*arguments, "--freq", f"{target.clock:g}", "--seed", str(seed)], folder)
    except CheckFailedError as error:
        if re.search(r"Unable to place|no BELs remaining|Failed to expand region", str(error)):
            raise LiftgenError(
                f"the core does not fit an {part.title}; try a larger --device. {error}"
            ) from None
        raise
    report = json.loads((folder / "report.json").read_text())
    mhz = min(clock["achieved"] for clock in report["fmax"].values())
    return report["utilization"][part.logic_cell]["used"], mhz


def _count(cells: Sequence[str], weights: Mapping[str, int]) -> int:
    return sum(n for cell in cells for pattern, n in weights.items() if re.fullmatch(pattern, cell))
