"""`liftgen verify`: hold a build folder's Verilog and C against the model."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from liftgen.cli.console import progress
from liftgen.cli.options import (
    INPUT_FILE,
    chosen_recording,
    folder_argument,
    recording_options,
    simulator_option,
)
from liftgen.errors import LiftgenError

if TYPE_CHECKING:
    from liftgen.project import Project
    from liftgen.verify import Report

_MARKS = {"passed": ("ok", "green"), "failed": ("FAILED", "red"), "not run": ("not run", "yellow")}


@click.command("verify")
@folder_argument
@click.option(
    "--input", "source", metavar="FILE", type=INPUT_FILE, help="Also test with this recording."
)
@recording_options
@click.option(
    "--seed",
    type=int,
    default=1,
    show_default=True,
    metavar="N",
    help="Decides the gaps, stalls, resets and chunk sizes.",
)
@simulator_option
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def command(
    directory: Path,
    source: Path | None,
    columns: tuple[str, ...],
    scale: float | None,
    **settings: Any,
) -> int:
    """Check the Verilog and the C in DIR against the exact model.

    It uses the files as they lie there, edited or not. A failed check gives exit status 1.
    """
    from liftgen.project import Project

    if source is None and (columns or scale is not None):
        raise LiftgenError("--column and --scale apply to a recording; give it with --input")
    project = Project.read(directory)
    inputs = {}
    if source:
        inputs[source.name] = chosen_recording(source, project.design, columns, scale).samples
    return verify_and_print(project, inputs=inputs, **settings)


def verify_and_print(project: Project, *, as_json: bool = False, **settings: Any) -> int:
    """The exit status."""
    from liftgen.verify import verify

    with progress("preparing the stimuli") as show:
        report = verify(project, on_progress=show, **settings)
    click.echo(json.dumps(report.as_json(), indent=2) if as_json else _as_text(report))
    return 0 if report.passed else 1


def _as_text(report: Report) -> str:
    width = max(len(check.name) for check in report.checks)
    lines = []
    for check in report.checks:
        mark, colour = _MARKS[check.status]
        lines.append(f"{click.style(f'{mark:7}', colour)} {check.name:{width}}  {check.detail}")
    if tools := dict.fromkeys(tool for check in report.checks for tool in check.tools):
        lines.append(f"Tools: {'; '.join(tools)}.")
    statuses = [check.status for check in report.checks]
    counts = ", ".join(f"{statuses.count(s)} {s}" for s in _MARKS if s in statuses)
    verdict = "is verified" if report.passed else "FAILED"
    lines.append(f"{report.name} ({report.fingerprint}) {verdict}: {counts}, --seed {report.seed}.")
    return "\n".join(lines)
