"""`liftgen verify`: hold a build folder's HDL and C, or the user's own, against the model."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from liftgen.cli.console import note, progress
from liftgen.cli.options import INPUT_FILE, folder_argument, simulator_option
from liftgen.cli.recording_options import chosen_recording, recording_options, refuse_reading
from liftgen.errors import LiftgenError
from liftgen.run.c.targets import TARGETS

if TYPE_CHECKING:
    from liftgen.project import Project
    from liftgen.verify.report import Report

_MARKS = {
    "passed": ("ok", "green"),
    "failed": ("FAILED", "red"),
    "unproven": ("unproven", "yellow"),
    "not run": ("not run", "yellow"),
}
_OWN_OPTIONS = ("top", "port", "tie", "parameter", "length", "inverse")


@click.command("verify", short_help="Check HDL and C against the exact model.")
@folder_argument
@click.option(
    "--input", "recording", metavar="FILE", type=INPUT_FILE, help="Also test with this recording."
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
@click.option("--formal", is_flag=True, help="Also prove properties of the Verilog with Yosys.")
@click.option("--netlist", is_flag=True, help="Also simulate what Yosys synthesizes from the HDL.")
@click.option(
    "--target",
    "targets",
    multiple=True,
    type=click.Choice([*TARGETS, "all"]),
    help="Also run the C on this emulated processor, and count its instructions.",
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option(
    "--junit",
    metavar="FILE",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Also write JUnit XML.",
)
@click.option(
    "--source",
    "sources",
    multiple=True,
    metavar="FILE",
    type=INPUT_FILE,
    help="Check your own Verilog, VHDL or C instead. Give it once for each file.",
)
@click.option("--top", metavar="NAME", help="Your module, entity or C function.")
@click.option(
    "--port",
    multiple=True,
    metavar="ROLE=NAME,...",
    help="What your ports are called: s_axis_tvalid=in_valid,low=lo,high=hi",
)
@click.option("--tie", multiple=True, metavar="NAME=N,...", help="Hold another input constant.")
@click.option(
    "--parameter", multiple=True, metavar="NAME=VALUE", help="Set a parameter, generic or C macro."
)
@click.option("--length", metavar="N|MIN:MAX[:STEP]", help="The lengths that your design takes.")
@click.option("--inverse", is_flag=True, help="Your design computes the inverse transform.")
def command(
    directory: Path,
    recording: Path | None,
    reading: dict[str, Any],
    sources: tuple[Path, ...],
    targets: tuple[str, ...],
    formal: bool,
    netlist: bool,
    **settings: Any,
) -> int:
    """Check the HDL and the C in DIR, or your own, against the exact model.

    It uses the files as they lie there, edited or not. A failed check gives exit status 1.
    With --source, DIR may also be a design.json.
    """
    from liftgen.project import Project

    own = {name: settings.pop(name) for name in _OWN_OPTIONS}
    if recording is None:
        refuse_reading(reading, "give it with --input")
    if sources and (formal or netlist or targets):
        raise LiftgenError(
            "--netlist, --formal and --target apply to generated files; leave out --source"
        )
    if not sources and (stray := next((name for name in own if own[name]), None)):
        raise LiftgenError(f"--{stray} applies to your own design; give its files with --source")
    project = _golden(directory) if sources else Project.read(directory)
    if recording:
        samples = chosen_recording(recording, project.design, reading).samples
        settings["inputs"] = {recording.name: samples}
    if sources:
        from liftgen.verify.own.request import Request

        return verify_and_print(project, request=Request.parse(sources, **own), **settings)
    targets = _chosen_targets(targets)
    return verify_and_print(project, formal=formal, netlist=netlist, targets=targets, **settings)


def _chosen_targets(named: tuple[str, ...]) -> tuple[str, ...]:
    """QEMU does not come from pip, so `all` does not insist on it."""
    if "all" not in named:
        return tuple(dict.fromkeys(named))
    lacking = [name for name, each in TARGETS.items() if each.lacks_qemu and name not in named]
    if lacking:
        note(f"--target all leaves out {' and '.join(lacking)}; install QEMU to check that too")
    return tuple(name for name in TARGETS if name not in lacking)


def verify_and_print(
    project: Project, *, as_json: bool = False, junit: Path | None = None, **settings: Any
) -> int:
    """Check the build, or the user's design if `settings` has a request. Returns the status."""
    with progress("preparing the stimuli") as show:
        from liftgen.verify.own.verification import OwnVerification
        from liftgen.verify.verification import Verification

        kind = OwnVerification if "request" in settings else Verification
        report = kind(project, on_progress=show, **settings).report()
    if kind is Verification:
        project.save_result("verify", report.as_json(), on_note=note)
    folder = project.directory
    click.echo(json.dumps(report.as_json(), indent=2) if as_json else _as_text(report, folder))
    if junit:
        from liftgen.verify.junit import write_junit

        write_junit(report, folder, junit)
    return 0 if report.passed else 1


def _golden(path: Path) -> Project:
    """A build folder, or a design.json by itself."""
    from liftgen.frontend import stored
    from liftgen.hardware import HardwareOptions
    from liftgen.ir.contents import EVERYTHING
    from liftgen.project import Project
    from liftgen.project.folder import MANIFEST

    if (path / MANIFEST).exists():
        return Project.read(path)
    folder = path if path.is_dir() else path.parent
    return Project(folder, stored.load(path), HardwareOptions(), EVERYTHING, (), {})


def _as_text(report: Report, folder: Path) -> str:
    width = max(len(check.name) for check in report.checks)
    lines = []
    for check in report.checks:
        mark, colour = _MARKS[check.status]
        lines.append(f"{click.style(f'{mark:8}', colour)} {check.name:{width}}  {check.detail}")
        lines += [f"{'':11}{line}" for line in report.failure_lines(check, folder)]
    if tools := dict.fromkeys(tool for check in report.checks for tool in check.tools):
        lines.append(f"Tools: {'; '.join(tools)}.")
    statuses = [check.status for check in report.checks]
    counts = ", ".join(f"{statuses.count(s)} {s}" for s in _MARKS if s in statuses)
    verdict = "is verified" if report.passed else "FAILED"
    title = f"{report.name} ({report.design.fingerprint})"
    if held := report.contents.in_words:
        lines.append(f"The build holds only {held}.")
    return "\n".join([*lines, f"{title} {verdict}: {counts}, --seed {report.seed}."])
