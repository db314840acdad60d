"""`liftgen synth`: the area and clock rate of a build folder's cores."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from liftgen.cli.console import note, progress
from liftgen.cli.options import Command, folder_argument
from liftgen.cli.table import aligned
from liftgen.hardware.devices import FAMILIES, Device
from liftgen.ir.contents import DIRECTIONS

if TYPE_CHECKING:
    from liftgen.synth import Measurement

_COLUMNS = {
    "logic_cells": "logic cells",
    "luts": "LUTs",
    "flip_flops": "flip-flops",
    "dsps": "DSPs",
    "ram_bits": "RAM bits",
    "fmax_mhz": "MHz",
}


def device_option(description: str) -> Callable[[Command], Command]:
    return click.option("--device", type=click.Choice(list(FAMILIES)), help=description)


@click.command("synth", short_help="Measure the area and clock rate of the cores.")
@folder_argument
@device_option("[default: the one that DIR was built for]")
@click.option("--together", is_flag=True, help="Measure both cores on one part, as one design.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def command(directory: Path, device: Device | None, together: bool, as_json: bool) -> int:
    """Measure the area and clock rate of the cores in DIR, with Yosys and nextpnr.

    It places and routes for iCE40 and ECP5, and counts cells for 7-series.
    """
    from liftgen.project import Project
    from liftgen.synth import measure
    from liftgen.synth.sources import verilog_of
    from liftgen.synth.together import with_both_cores
    from liftgen.synth.tools import compiles_on_first_use

    project = Project.read(directory)
    target = replace(project.options, device=device or project.options.device)
    sources = verilog_of(project, note)
    slow_start = any(map(compiles_on_first_use, target.part.programs))
    warning = " (a first run also compiles the tools, for some minutes)" if slow_start else ""
    cores: tuple[str, ...] = project.contents.cores
    if together:
        for direction in DIRECTIONS:
            project.require_part("hdl", direction)
        cores, sources = ("together",), sources | with_both_cores(project.design, project.options)
    results: dict[str, Measurement] = {}
    with progress("synthesizing") as show:
        for core in cores:
            show(f"synthesizing {_subject(core)} for the {target.part.title}{warning}")
            results[core] = measure(sources, f"{project.design.name}_{core}", target)
            warning = ""
    figures = {direction: asdict(result) for direction, result in results.items()}
    click.echo(json.dumps(figures, indent=2) if as_json else _as_text(target.part.title, results))
    project.save_result("synth", {"part": target.part.title, **figures}, on_note=note)
    for core, result in results.items():
        if project.options.clock and result.fmax_mhz and result.fmax_mhz < project.options.clock:
            note(
                f"{_subject(core)} misses {project.options.clock:g} MHz; build it with "
                f"--device {target.planned_device} and a higher --clock, for a deeper pipeline"
            )
    return 0


def _subject(core: str) -> str:
    return "the pair of cores" if core == "together" else f"the {core} core"


def _as_text(part: str, results: Mapping[str, Measurement]) -> str:
    rows = [[part, *_COLUMNS.values()]]
    for direction, result in results.items():
        values = (getattr(result, key) for key in _COLUMNS)
        rows.append([direction, *("-" if value is None else f"{value:,}" for value in values)])
    return "\n".join(aligned(rows))
