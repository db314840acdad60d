"""`liftgen build`: from a bank to a folder of Verilog, C and a test bench."""

from __future__ import annotations

from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from liftgen.cli.bank_options import bank_options, chosen_bank
from liftgen.cli.console import note, progress
from liftgen.cli.options import edges_option, numbers, start_option
from liftgen.cli.synth import device_option
from liftgen.cli.verify import verify_and_print
from liftgen.hardware.devices import FAMILIES

_DEFAULT_CLOCKS = ", ".join(f"{1000 / f.timing.period:g} on {name}" for name, f in FAMILIES.items())


def _levels(context: click.Context, option: click.Parameter, text: str | None) -> Any:
    parse = numbers(r"([-+]?\d{1,20})(?:, ?(-?\d{1,20}))?", "L or H,V, such as 5,2")
    levels = parse(context, option, text)
    return levels[0] if levels and len(levels) == 1 else levels


@click.command("build")
@click.option(
    "-o",
    "--output",
    "directory",
    metavar="DIR",
    type=click.Path(path_type=Path),
    help="The folder to write.  [default: build/NAME]",
)
@click.option("--name", metavar="NAME", help="Starts every module, function and file name.")
@click.option("--bits", type=int, metavar="N", help="Bits per sample, 2 to 32.  [default: 16]")
@click.option("--unsigned", is_flag=True, help="Samples have no sign.")
@click.option("--verify", "then_verify", is_flag=True, help="Run `liftgen verify` on the result.")
@click.option(
    "--only",
    type=click.Choice(["c", "hdl"]),
    help="Make the C alone, or the cores alone.  [default: both]",
)
@click.option(
    "--direction",
    type=click.Choice(["forward", "inverse"]),
    help="Make the transform in one direction alone.  [default: both]",
)
@click.option(
    "--c-style",
    type=click.Choice(["tuned", "plain"]),
    default="tuned",
    help="C for speed, or plain C for a safety review.  [default: tuned]",
)
@click.option(
    "--gain",
    type=click.Choice(["keep", "drop"]),
    help="Keep the filters' own scale, or drop it to save adders.  [default: keep]",
)
@click.option(
    "--max-error",
    type=float,
    metavar="LSB",
    help="The rms distance allowed from the real-valued filters.  [default: near rounding's own]",
)
@click.option(
    "--coeff-bits", type=int, metavar="F", help="In place of --max-error: the taps' fraction bits."
)
@click.option(
    "--fraction-bits",
    type=int,
    metavar="F",
    help="Shift the samples left by F bits first, for finer bands.  [default: 0]",
)
@click.option(
    "--levels",
    metavar="L|H,V",
    callback=_levels,
    help="1 to 12. An image can have H horizontal levels and fewer vertical ones.  [default: 1]",
)
@click.option(
    "--tree",
    type=click.Choice(["dyadic", "packets", "stationary"]),
    help="Split the low band, every band, or the low band without decimating.  [default: dyadic]",
)
@click.option(
    "--band-order",
    type=click.Choice(["natural", "frequency"]),
    help="The order of packets.  [default: natural]",
)
@edges_option
@start_option
@click.option("--channels", type=int, metavar="C", help="1 to 1024, interleaved.  [default: 1]")
@click.option(
    "--image",
    metavar="WxH",
    callback=numbers(r"(\d{1,20}) ?[xX×] ?(\d{1,20})", "WIDTHxHEIGHT, such as 1920x1080"),
    help="Transform images of up to this size.",
)
@click.option(
    "--origin",
    metavar="X[,Y]",
    callback=numbers(r"(-?\d{1,20})(?:, ?(-?\d{1,20}))?", "X or X,Y, such as 1,0", "0"),
    help="The position of a frame's first sample.  [default: 0,0]",
)
@click.option(
    "--headroom",
    type=int,
    metavar="BITS",
    help="Size the inverse for edited bands this much wider.  [default: 0, or the standard's]",
)
@click.option(
    "--hdl",
    type=click.Choice(["verilog", "vhdl"]),
    help="The cores' language.  [default: verilog]",
)
@click.option(
    "--clock",
    type=float,
    metavar="MHZ",
    help=f"Pipeline for this clock.  [default: {_DEFAULT_CLOCKS}]",
)
@device_option("Plan the pipeline for this family, and use its tricks.  [default: plan for ice40]")
@click.option(
    "--samples-per-clock",
    type=int,
    metavar="1|2|4|8|16",
    help="Frames take at most 2, and images 8.  [default: 2]",
)
@click.option(
    "--sample-rate",
    type=float,
    metavar="HZ",
    help="Build the smallest cores that keep up with this rate of each channel, at --clock.",
)
@click.option(
    "--multiplier",
    type=click.Choice(["shift-add", "dsp"]),
    help="Build the products from adders, or from DSP blocks.  [default: shift-add]",
)
@click.option(
    "--bands",
    type=click.Choice(["lanes", "packed"]),
    help="A lane for each band, or dense bytes for a DMA engine.  [default: lanes]",
)
@click.option(
    "--bus-bits",
    type=int,
    metavar="N",
    help="The width of the packed bus, 8 to 1024.  [default: the narrowest at full rate]",
)
@click.option(
    "--packet-bytes", type=int, metavar="N", help="Also raise tlast after every N packed bytes."
)
@click.option(
    "--packed-order",
    type=click.Choice(["forward", "inverse"]),
    help="The order in which an image's inverse core takes packed bands. Its own order saves most "
    "of its RAM.  [default: forward]",
)
@click.option(
    "--no-stall",
    is_flag=True,
    help="Never stall the samples, for an ADC or a camera. Adds a FIFO and an overflow flag.",
)
@click.option(
    "--wrapper",
    type=click.Choice(["vivado"]),
    help="Add top modules with aclk and aresetn for Vivado's block designer, and a constraint.",
)
@click.option(
    "--with",
    "operations",
    metavar="denoise,energy",
    multiple=True,
    callback=lambda _, __, given: [each.strip() for text in given for each in text.split(",")],
    help="Also make a denoiser, or a meter of band energies, for a stream.",
)
@click.option(
    "--window", type=int, metavar="N", help="The samples that an energy covers.  [default: 1024]"
)
@bank_options
@click.option(
    "--method",
    type=click.Choice(["search", "cca", "eea", "laurent"]),
    help="Build from the list that `liftgen factor` prints for this method.",
)
@click.option("--all", is_flag=True, help="As for `liftgen factor`.")
@click.option("--moves", metavar="L0:M,...", help="As for `liftgen factor`.")
@click.option("--pick", type=int, metavar="N", help="Take entry N of that list.  [default: 1]")
def command(
    directory: Path | None,
    unsigned: bool,
    then_verify: bool,
    **settings: Any,
) -> int:
    """Generate FPGA cores, C kernels and their test bench.

    BANK is a name from `liftgen list`, a coefficient file, a TOML file of steps or a design.json.
    The options from --hdl to --wrapper change the circuit, never the integers.
    """
    from liftgen.cli.summary import summary
    from liftgen.frontend.make import make_design
    from liftgen.hardware import HardwareOptions
    from liftgen.ir.contents import Contents
    from liftgen.project import Project

    contents = Contents(**{field.name: settings.pop(field.name) for field in fields(Contents)})
    circuit = {field.name: settings.pop(field.name, None) for field in fields(HardwareOptions)}
    options = HardwareOptions(**{name: v for name, v in circuit.items() if v is not None})
    with progress("factoring and quantizing") as show:
        source = chosen_bank(settings)
        design = make_design(
            source,
            signed=False if unsigned else None,
            on_note=note,
            **settings,
        )
        show("generating the cores, the C and the test vectors")
        directory = directory or Path("build", design.name)
        project = Project.write(directory, design, options, note, contents)
        show("reaching for the proven bounds")
        text = summary(project)
    click.echo(text)
    if then_verify:
        click.echo()
        return verify_and_print(project)
    return 0
