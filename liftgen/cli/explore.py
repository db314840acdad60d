"""`liftgen explore`: which bank and precision suit a recording."""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from liftgen.cli.console import note, progress
from liftgen.cli.options import INPUT_FILE, Command, edges_option, start_option
from liftgen.cli.recording_options import recording_options
from liftgen.cli.synth import device_option
from liftgen.errors import LiftgenError

if TYPE_CHECKING:
    from liftgen.explore.points import Point
    from liftgen.explore.scores import Outcome
    from liftgen.explore.sweep import Finished, Sweep
    from liftgen.hardware.devices import Device


def _list_option(
    flag: str, name: str, kind: Any, metavar: str, description: str
) -> Callable[[Command], Command]:
    """Values separated by commas. The option may also be repeated."""

    def parse(context: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> list[Any]:
        words = (word.strip() for text in texts for word in text.split(","))
        return [kind.convert(word, option, context) for word in words]

    return click.option(
        flag, name, multiple=True, callback=parse, metavar=f"{metavar},...", help=description
    )


@click.command("explore")
@click.argument("source", metavar="INPUT", type=INPUT_FILE)
@click.argument("banks", metavar="BANK...", nargs=-1, required=True)
@_list_option("--levels", "levels", click.INT, "L", "The numbers of levels to try.  [default: 1]")
@_list_option(
    "--gain", "gains", click.Choice(["keep", "drop"]), "keep|drop", "As for build.  [default: keep]"
)
@_list_option("--max-error", "max_errors", click.FLOAT, "LSB", "Precisions to try, by rms error.")
@_list_option("--coeff-bits", "coeff_bits", click.INT, "F", "Precisions to try, by fraction bits.")
@edges_option
@start_option
@click.option("--bits", type=int, metavar="N", help="Bits per sample.  [default: from INPUT]")
@click.option("--unsigned", is_flag=True, help="Samples have no sign.")
@click.option("--image", "is_image", is_flag=True, help="An array or a table in INPUT is an image.")
@recording_options
@click.option("--synth", is_flag=True, help="Also place and route, for area and clock rate.")
@device_option("As for build.  [default: ice40]")
@click.option("--clock", type=float, metavar="MHZ", help="As for build.")
@click.option("--sample-rate", type=float, metavar="HZ", help="As for build.")
@click.option(
    "--sort",
    type=click.Choice(["size", "error", "adders", "area", "clock"]),
    default="size",
    help="What to rank by first.  [default: size]",
)
@click.option(
    "-o",
    "--output",
    "directory",
    metavar="DIR",
    type=click.Path(path_type=Path),
    default=Path("build", "explore"),
    help="For the plot, and the scores that a rerun reuses.  [default: build/explore]",
)
@click.option(
    "--jobs", type=click.IntRange(1), metavar="N", help="Local processes.  [default: one per core]"
)
@click.option("--scheduler", metavar="ADDRESS", help="Send the work to this Dask scheduler.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def command(
    source: Path,
    banks: tuple[str, ...],
    levels: list[int],
    gains: list[str],
    max_errors: list[float],
    coeff_bits: list[int],
    edges: str | None,
    start: str | None,
    synth: bool,
    device: Device | None,
    clock: float | None,
    sample_rate: float | None,
    sort: str,
    directory: Path,
    jobs: int | None,
    scheduler: str | None,
    as_json: bool,
    reading: dict[str, Any],
    **samples: Any,
) -> int:
    """Rank banks and precisions on your own recording.

    It tries each BANK with each combination of the listed values, and compares lossless size,
    error and adders. After an interruption, the same command goes on where it stopped.
    """
    from liftgen.cli.standings import present
    from liftgen.explore.dataset import read_dataset
    from liftgen.explore.points import Grid, points_of
    from liftgen.explore.sweep import Sweep
    from liftgen.hardware import HardwareOptions

    if sort in ("area", "clock") and not synth:
        raise LiftgenError(f"--sort {sort} needs place and route; add --synth")
    if jobs and scheduler is not None:
        raise LiftgenError("--jobs is for this machine, not for a --scheduler; leave one out")
    grid = Grid(levels, gains, coeff_bits, max_errors)
    hardware = HardwareOptions(device=device, clock=clock, sample_rate=sample_rate)
    dataset = read_dataset(source, **samples, **reading)
    for text in dataset.notes:
        note(f"{source}: {text}")
    given = {key: value for key, value in (("edges", edges), ("start", start)) if value}
    shared = {**dataset.options, **given}
    points = points_of(banks, shared, grid, hardware, synth)
    finished = _run(Sweep(dataset, points, directory), len(points), jobs, scheduler)
    return present(source, dataset, finished, directory, sort=sort, as_json=as_json)


def _run(sweep: Sweep, total: int, jobs: int | None, scheduler: str | None) -> Finished:
    from liftgen.explore.cluster import measured_on_cluster
    from liftgen.explore.local import measured_here, prepare_tools

    pending = sweep.pending
    if reused := total - len(pending):
        note(f"reusing {reused} of {total} points from an earlier run")
    with progress(f"{reused}/{total} measured") as show:
        report = partial(_show_progress, show, total)
        if scheduler is not None:
            return sweep.run(partial(measured_on_cluster, address=scheduler, on_note=note), report)
        if pending and pending[0].synthesize:
            show("starting the synthesis tools (a first run compiles them, for some minutes)")
            prepare_tools(pending[0])
            show(f"{reused}/{total} measured")
        return sweep.run(partial(measured_here, jobs=jobs), report)


def _show_progress(
    show: Callable[[str], None], total: int, done: int, point: Point, outcome: Outcome
) -> None:
    from liftgen.explore.scores import Score

    text = f"{done}/{total} {'measured' if isinstance(outcome, Score) else 'failed'}: {point.title}"
    if sys.stderr.isatty():
        show(text)
    else:
        click.echo(text, err=True)
