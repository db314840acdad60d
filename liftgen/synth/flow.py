"""Synthesize one top module, and place and route it where an open tool can."""

from __future__ import annotations

import json
import re
import statistics
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from liftgen.errors import CheckFailedError, LiftgenError
from liftgen.hardware.options import HardwareOptions
from liftgen.synth.tools import find_program, run_program


@dataclass(frozen=True)
class Measurement:
    luts: int
    flip_flops: int
    logic_cells: int | None
    dsps: int
    ram_bits: int
    """The capacity of the RAM blocks in use, and of the LUTs that serve as RAM."""
    fmax_mhz: float | None


def measure(
    sources: Mapping[str, str], top: str, options: HardwareOptions, seeds: Sequence[int] = (1,)
) -> Measurement:
    """Measures on the part of `options`, with the placer aiming for their clock.

    `sources` is Verilog text by file name. The clock rate is the median over `seeds`.
    """
    part, family = options.part, options.family
    for name in part.programs:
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
        placed = [_place(options, seed, folder) for seed in seeds if part.placer]
    return Measurement(
        luts=_count(cells, family.luts),
        flip_flops=_count(cells, {family.flip_flops: 1}),
        logic_cells=placed[0][0] if placed else None,
        dsps=_count(cells, {family.dsps: 1}),
        ram_bits=_count(cells, family.ram_bits),
        fmax_mhz=round(statistics.median(mhz for _, mhz in placed), 1) if placed else None,
    )


def _place(options: HardwareOptions, seed: int, folder: Path) -> tuple[int, float]:
    """Places and routes core.json in `folder`. The result is its logic cells and MHz."""
    part, clock = options.part, 1000 / options.timing.period
    name, *arguments = part.placer.split()
    arguments += ["--json", "core.json", "--report", "report.json", "--timing-allow-fail", "-q"]
    try:
        run_program(name, [*arguments, "--freq", f"{clock:g}", "--seed", str(seed)], folder)
    except CheckFailedError as error:
        if re.search(r"Unable to place|no BELs remaining|Failed to expand region", str(error)):
            raise LiftgenError(
                f"the core does not fit an {part.title}; try a larger --device. {error}"
            ) from None
        raise
    report = json.loads((folder / "report.json").read_text())
    mhz = min(clock["achieved"] for clock in report["fmax"].values())
    return report["utilization"][options.family.logic_cell]["used"], mhz


def _count(cells: Sequence[str], weights: Mapping[str, int]) -> int:
    return sum(n for cell in cells for pattern, n in weights.items() if re.fullmatch(pattern, cell))
