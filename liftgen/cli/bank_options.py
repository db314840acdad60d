"""The arguments that name a filter bank."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from liftgen.cli.number_options import number_options
from liftgen.cli.options import together

if TYPE_CHECKING:
    from liftgen.banks import FilterBank

bank_options = together(
    click.argument("bank", required=False),
    click.option("--low", metavar="TAPS", help="Low-pass taps in place of BANK: --low=1/2,1/2"),
    click.option("--high", metavar="TAPS", help="High-pass taps; an orthogonal bank needs none."),
    click.option(
        "--tolerance",
        type=float,
        metavar="T",
        help="The most that a tap may move to make the bank reconstruct.",
    ),
    click.option(
        "--format",
        metavar="FORMAT",
        help="The coefficient file's: table, rows, columns, json, coe, c, python, matlab, verilog "
        "or vhdl.  [default: by its content]",
    ),
    *number_options(),
    click.option(
        "--filters", metavar="LOW[,HIGH]", help="Which of its lists to take, by name or by number."
    ),
    click.option("--sets", type=int, metavar="N", help="Its one list holds N filters in a row."),
)


def chosen_bank(options: dict[str, Any]) -> str | FilterBank:
    """BANK as the user gave it, or the bank that the options make.

    It takes all of `bank_options` out of `options`, but for the tolerance.
    """
    from liftgen.api import READING_OPTIONS, bank_or_taps

    bank, low, high, *reading = map(options.pop, ("bank", "low", "high", *READING_OPTIONS))
    chosen: str | FilterBank = bank_or_taps(bank, low, high, options["tolerance"], reading)
    return chosen
