"""The arguments that several commands share."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from liftgen.cli.console import note
from liftgen.errors import LiftgenError

if TYPE_CHECKING:
    from liftgen.banks import FilterBank
    from liftgen.ir.design import Design
    from liftgen.recordings import Recording

Command = TypeVar("Command", bound=Callable[..., Any])

INPUT_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


def _together(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


bank_options = _together(
    click.argument("bank", required=False),
    click.option("--low", metavar="TAPS", help="Low-pass taps in place of BANK: --low=1/2,1/2"),
    click.option("--high", metavar="TAPS", help="High-pass taps; an orthogonal bank needs none."),
    click.option(
        "--tolerance",
        type=float,
        metavar="T",
        help="The most that a tap may move to make the bank reconstruct.",
    ),
)
folder_argument = click.argument("directory", metavar="DIR", type=click.Path(path_type=Path))
recording_options = _together(
    click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="NAME|N",
        help="A table's column, by name or from 1. Give it once for each channel.",
    ),
    click.option("--scale", type=float, metavar="K", help="Multiply the input by K, and round."),
)
simulator_option = click.option(
    "--simulator",
    type=click.Choice(["icarus", "verilator", "ghdl"]),
    help="[default: whichever is installed and faster for the job]",
)


def chosen_bank(
    bank: str | None, low: str | None, high: str | None, tolerance: float | None
) -> str | FilterBank:
    """BANK as the user gave it, or the bank of --low and --high."""
    from liftgen.api import bank_or_taps

    return bank_or_taps(bank, low, high, tolerance)


def chosen_recording(
    path: Path, design: Design, columns: tuple[str, ...], scale: float | None
) -> Recording:
    """The recording at `path`, once it is known to fit the design."""
    from dataclasses import replace

    from liftgen.model import check_samples
    from liftgen.recordings import read_recording

    recording = read_recording(path, design.layout, columns=columns, scale=scale)
    try:
        samples = check_samples(design, recording.samples)
    except LiftgenError as error:
        raise LiftgenError(f"{path}: {error}") from None
    for text in recording.notes:
        note(f"{path}: {text}")
    return replace(recording, samples=samples)
