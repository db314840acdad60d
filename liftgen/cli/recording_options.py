"""The options that say how to read a recording. A command gets them as one dict, `reading`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from liftgen.cli.console import note
from liftgen.cli.number_options import number_options
from liftgen.cli.options import collected_in, together
from liftgen.errors import LiftgenError
from liftgen.parsing.options import flag

if TYPE_CHECKING:
    from liftgen.ir.design import Design
    from liftgen.recordings import Recording


_option = collected_in("reading")
recording_options = together(
    _option(
        "--column",
        "columns",
        multiple=True,
        metavar="NAME|N",
        help="A column, variable or signal, by name or from 1. Give it once for each channel.",
    ),
    _option("--scale", type=float, metavar="K", help="Multiply the input by K, and round."),
    _option(
        "--format",
        type=click.Choice(["table", "list", "readmem", "coe", "mif", "intel-hex", "raw"]),
        help="How to read the input.  [default: by its content]",
    ),
    *number_options(_option),
    _option(
        "--dtype",
        metavar="TYPE",
        help="The input is raw binary of this type, such as int16, uint8 or int24be.",
    ),
    _option(
        "--wav-length",
        type=click.Choice(["header", "file"]),
        help="Which to believe, where a WAV file's header and its size disagree.",
    ),
)


def refuse_reading(reading: dict[str, Any], remedy: str) -> None:
    """Refuse these options where no recording is read."""
    if reading:
        given = " and ".join(map(flag, reading))
        raise LiftgenError(f"{given} can only apply to a recording; {remedy}")


def chosen_recording(path: Path, design: Design, reading: dict[str, Any]) -> Recording:
    """The recording at `path`, once it is known to fit the design."""
    from dataclasses import replace

    from liftgen.model import check_samples
    from liftgen.recordings import read_recording

    recording = read_recording(path, design.layout, **reading)
    try:
        samples = check_samples(design, recording.samples)
    except LiftgenError as error:
        raise LiftgenError(f"{path}: {error}") from None
    for text in recording.notes:
        note(f"{path}: {text}")
    return replace(recording, samples=samples)
