"""`liftgen list`: the names that BANK can take."""

from __future__ import annotations

import json
import textwrap
from typing import Any

import click


@click.command("list")
@click.option("--json", "json_", is_flag=True, help="Print JSON.")
def command(json_: bool) -> None:
    """List the filter banks and the standards' presets."""
    from liftgen.banks.catalog import catalog_entry, catalog_names
    from liftgen.frontend.presets import PRESETS

    banks: list[dict[str, Any]] = []
    for name in catalog_names():
        entry = catalog_entry(name)
        banks.append(
            {"name": name, "title": entry.title, "source": entry.source, "taps": entry.lengths}
        )
    presets = [
        {"name": name, "title": preset.title, "source": preset.source, "edges": preset.edges}
        for name, preset in PRESETS.items()
    ]
    if json_:
        click.echo(json.dumps({"banks": banks, "presets": presets}, indent=1))
        return
    families: dict[str, list[str]] = {}
    for bank in banks:
        families.setdefault(bank["title"], []).append(bank["name"])
    click.echo("Filter banks, quantized to the accuracy that you ask for:")
    for title, names in families.items():
        click.echo(
            textwrap.fill(
                " ".join(names), 100, initial_indent=f"  {title:<31}", subsequent_indent=" " * 33
            )
        )
    click.echo("\nPresets, exact to the last bit of their standard:")
    for preset in presets:
        click.echo(f"  {preset['title']:<31}{preset['name']}")
