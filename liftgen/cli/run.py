"""`liftgen run`: transform a file with a build folder's model, C or cores."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from liftgen.cli.console import note, progress
from liftgen.cli.denoise import denoise_options, run_denoiser
from liftgen.cli.options import INPUT_FILE, folder_argument, numbers, simulator_option
from liftgen.cli.recording_options import chosen_recording, recording_options, refuse_reading
from liftgen.errors import LiftgenError
from liftgen.wording import counted

if TYPE_CHECKING:
    from liftgen.ir.design import Design, Shape
    from liftgen.ir.packing import PackedOrder
    from liftgen.model import Clipping
    from liftgen.project import Project


@click.command("run")
@folder_argument
@click.argument("source", metavar="INPUT", type=INPUT_FILE)
@click.option(
    "-o",
    "--output",
    required=True,
    metavar="OUTPUT",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Bands, as .npz, .csv, .mat or packed .bin. With --inverse or --denoise: .npy, .csv, "
    ".tsv, .txt, .mat, .wav, .flac, .pgm, .ppm, .png or .tiff.",
)
@click.option("--inverse", is_flag=True, help="From the bands back to the samples.")
@click.option(
    "--shape",
    "sides",
    metavar="N|WxH",
    callback=numbers(r"(\d{1,20})(?: ?[xX×] ?(\d{1,20}))?", "N or WIDTHxHEIGHT, such as 4096"),
    help="With --inverse from .bin: the samples of one channel, or the image's size.",
)
@click.option(
    "--packed-order",
    "order",
    type=click.Choice(["forward", "inverse"]),
    default="forward",
    show_default=True,
    help="The order of the words in an image's .bin file.",
)
@click.option(
    "--engine",
    type=click.Choice(["model", "c", "verilog", "vhdl", "amaranth"]),
    default="model",
    show_default=True,
    help="All give the same integers. c, verilog and vhdl use the files as they lie in DIR.",
)
@denoise_options
@recording_options
@simulator_option
def command(
    directory: Path,
    source: Path,
    output: Path,
    inverse: bool,
    sides: tuple[int, ...] | None,
    order: PackedOrder,
    engine: str,
    denoise: bool,
    denoising: dict[str, Any],
    reading: dict[str, Any],
    simulator: str | None,
) -> None:
    """Transform a recording or an image, invert the result, or denoise a recording.

    INPUT is a table, a JSON, Python or C list, a logic analyser's capture, a memory's contents,
    raw binary, .npy, .mat, WAV, FLAC, EDF, WFDB, PGM, PPM, PNG or TIFF. Columns and colour planes
    are channels.
    """
    from math import prod

    from liftgen.atomic import replacing
    from liftgen.model import inverse_with_clipping
    from liftgen.model.packed import check_order
    from liftgen.project import Project
    from liftgen.recordings import Recording, read_bands, write_bands, write_recording
    from liftgen.recordings.packed import is_packed
    from liftgen.run.c.runner import Runner
    from liftgen.run.engines import open_engine
    from liftgen.run.streaming import StreamingRun

    if denoise and inverse:
        raise LiftgenError("--denoise takes samples, and --inverse takes bands; leave one out")
    if denoising and not denoise:
        raise LiftgenError(f"--{next(iter(denoising))} is for denoising; add --denoise")
    if inverse:
        refuse_reading(reading, "leave them out with --inverse")
    elif sides:
        raise LiftgenError("--shape is for --inverse from packed bands; leave it out")
    if simulator and engine not in ("verilog", "vhdl"):
        raise LiftgenError("--simulator applies only to --engine verilog and vhdl")
    project = Project.read(directory)
    design = project.design
    check_order(design, order)
    if order != "forward" and not is_packed(source if inverse else output):
        raise LiftgenError("--packed-order is for a .bin file of packed bands; leave it out")
    if denoise:
        _check_output(source, output, True)
        click.echo(run_denoiser(project, source, output, engine, simulator, reading, denoising))
        return
    if engine != "model":
        project.require_part("c" if engine == "c" else "hdl", "inverse" if inverse else "forward")
    _check_output(source, output, inverse)
    if engine == "c":
        streaming = StreamingRun(project, source, output, note)
        with progress(f"transforming {source}"):
            streamed = streaming.inverse(sides) if inverse else streaming.forward(reading)
        if streamed:
            _say_what_was_written(output, design, streamed, inverse)
            return
    with progress(f"reading {source}") as show:
        if inverse:
            bands, shape, storage, notes = read_bands(source, design, sides and sides[::-1], order)
            for text in notes:
                note(text)
        else:
            recording = chosen_recording(source, design, reading)
            shape = recording.samples.shape
        show(f"running the {engine} engine on {prod(shape):,} samples")
        packs_in_c = engine == "c" and _c_can_pack(project, source if inverse else output, inverse)
        if inverse:
            # The model alone can count what every engine clips.
            samples, clipping = inverse_with_clipping(design, bands, shape)
            if packs_in_c:
                with Runner(design, project.require("c"), contents=project.contents) as runner:
                    samples = runner.unpack(
                        source.read_bytes(), shape, sides[0] if sides else None, order=order
                    )
            elif engine != "model":
                with open_engine(project, engine, prod(shape), simulator) as transform:
                    samples = transform.inverse(bands, shape)
            write_recording(output, Recording(samples, storage))
            _note_clipping(clipping, design)
        elif packs_in_c:
            with (
                Runner(design, project.require("c"), contents=project.contents) as runner,
                replacing(output) as file,
            ):
                file.write(runner.pack(recording.samples, order=order))
        else:
            with open_engine(project, engine, prod(shape), simulator) as transform:
                write_bands(output, design, transform.forward(recording.samples), recording, order)
    _say_what_was_written(output, design, shape, inverse)


def _say_what_was_written(output: Path, design: Design, shape: Shape, inverse: bool) -> None:
    what = "samples" if inverse else f"samples as the bands {', '.join(design.layout.band_names)}"
    click.echo(f"{output}: {'x'.join(map(str, shape))} {what}")


def _c_can_pack(project: Project, bands: Path, inverse: bool) -> bool:
    """Whether the file of bands is a packed one, and the folder has the C for that."""
    from zipfile import is_zipfile

    from liftgen.recordings.packed import is_packed
    from liftgen.run.c.driver import has_packing

    is_archive = inverse and is_zipfile(bands)  # which opens under any name
    return is_packed(bands) and not is_archive and has_packing(project.design, project.require("c"))


def _note_clipping(clipping: Clipping, design: Design) -> None:
    if clipping.coefficients or clipping.low_bands or clipping.samples:
        between = f", {counted(clipping.low_bands, 'rebuilt low-band value')} between the levels,"
        note(
            f"clipped {counted(clipping.coefficients, 'coefficient')} to the bands' widths"
            f"{between if clipping.low_bands else ''} and {counted(clipping.samples, 'sample')} "
            f"to {design.layout.sample_range}"
        )


def _check_output(source: Path, output: Path, inverse: bool) -> None:
    from liftgen.recordings import BAND_SUFFIXES, SUFFIXES

    if inverse and output.suffix.lower() not in SUFFIXES:
        raise LiftgenError(f"{output} names no format; end it in one of {' '.join(SUFFIXES)}")
    if not inverse and output.suffix.lower() not in BAND_SUFFIXES:
        raise LiftgenError(
            f"bands are written as {' or '.join(BAND_SUFFIXES)}, not as {output.name}; "
            "change the suffix, or add --inverse"
        )
    if output.exists() and output.samefile(source):
        raise LiftgenError(f"{output} is the input; give the output another name")
