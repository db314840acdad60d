"""The arguments that name a filter bank."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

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
)


def chosen_bank(
    bank: str | None, low: str | None, high: str | None, tolerance: float | None
) -> str | FilterBank:
    """BANK as the user gave it, or the bank of --low and --high."""
    from liftgen.api import bank_or_taps

    return bank_or_taps(bank, low, high, tolerance)
