"""`liftgen factor`: print a bank's lifting factorizations."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

import click

from liftgen.cli.bank_options import bank_options, chosen_bank
from liftgen.cli.console import note, progress
from liftgen.errors import LiftgenError
from liftgen.wording import counted

if TYPE_CHECKING:
    from liftgen.factoring import Cascade


@click.command("factor")
@bank_options
@click.option(
    "--method",
    type=click.Choice(["search", "cca", "eea", "laurent"]),
    help="search suits fixed point best; cca keeps to the Causal Complementation Algorithm; eea "
    "and laurent are Euclid's algorithm, causal and not.  [default: search]",
)
@click.option("--all", is_flag=True, help="Every left and right factorization.")
@click.option(
    "--limit",
    type=int,
    metavar="N",
    help="List at most N.  [default: 1 for the search, else 1000]",
)
@click.option(
    "--moves",
    metavar="L0:M,...",
    help="The CCA's choice for each step: L or R, the column or row to divide in, and the delay.",
)
@click.option("--frames", is_flag=True, help="Rank as `build` does for frames and images.")
@click.option("--json", "json_", is_flag=True, help="Print JSON.")
@click.option("--latex", is_flag=True, help="Print LaTeX.")
def command(
    json_: bool,
    latex: bool,
    **listing: Any,
) -> None:
    """Factor a filter bank into causal lifting steps.

    BANK is a name from `liftgen list`, a coefficient file, a TOML file of steps or a design.json.
    Build factorization N of the list with `liftgen build`, the same options, and --pick N.
    """
    from liftgen.factoring import as_json, as_latex
    from liftgen.frontend.cascades import list_cascades

    if json_ and latex:
        raise LiftgenError("--json and --latex both choose the format; give one of them")
    with progress("factoring"):
        source = chosen_bank(listing)
        name, cascades = list_cascades(source, on_note=note, **listing)
    if json_:
        click.echo(json.dumps({"factorizations": list(map(as_json, cascades))}, indent=1))
    elif latex:
        numbered = enumerate(cascades, 1)
        click.echo("\n".join(f"% {k}\n\\[\n{as_latex(cascade)}\n\\]" for k, cascade in numbered))
    else:
        click.echo("\n\n".join(_entry(name, *numbered) for numbered in enumerate(cascades, 1)))


def _entry(name: str, number: int, cascade: Cascade) -> str:
    from textwrap import indent

    from liftgen.factoring import as_text, measure

    found = measure(cascade)
    facts = [
        counted(len(cascade.steps), "step"),
        f"peak gain {found.peak_gain:.4g}",
        f"rounding noise {found.noise:.2g} LSB",
        f"multiplies {found.multiplies}",
        f"registers {found.registers}",
    ]
    if found.linear_phase:
        facts.append("linear phase")
    if cascade.advance:
        facts.append("not causal")
    return f"{number}. {name}: {', '.join(facts)}\n{indent(as_text(cascade), '   ')}"
