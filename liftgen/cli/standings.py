"""What `liftgen explore` prints and draws when it is done."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from liftgen.atomic import replacing
from liftgen.cli.console import note
from liftgen.cli.table import aligned
from liftgen.errors import LiftgenError
from liftgen.explore.dataset import Dataset
from liftgen.explore.plot import plot
from liftgen.explore.points import Point, spelled
from liftgen.explore.ranking import MEASURES, Ranked, ranked
from liftgen.explore.scores import FailedPoint, Score, entropy
from liftgen.explore.sweep import Finished
from liftgen.wording import counted

_PLOT = "pareto.svg"
_FIGURES = ("bits_per_sample", "rms_error", "adders", "logic_cells", "luts", "fmax_mhz")
_SPARSE = 0.1  # distinct values per coefficient; the entropy is then low by 0.07 bits or more


def present(
    source: Path, dataset: Dataset, finished: Finished, directory: Path, *, sort: str, as_json: bool
) -> int:
    """The exit status."""
    failed = [(point, found) for point, found in finished if isinstance(found, FailedPoint)]
    rows = ranked([(point, found) for point, found in finished if isinstance(found, Score)], sort)
    if not rows:
        first, *others = _failures(failed)
        raise LiftgenError(first + (" (every other point failed too)" if others else ""))
    for text in dict.fromkeys(f"{r.point.bank.name}: {n}" for r in rows for n in r.score.notes):
        note(text)
    if max(row.score.distinct_share for row in rows) > _SPARSE:
        note(
            "many values occur only a few times, so the sizes are too low; give a longer recording"
        )

    layout, count = dataset.layout, dataset.samples.size
    untransformed = entropy([dataset.samples], layout.channels)[0] / count
    kind = f"{layout.bits} {'signed' if layout.signed else 'unsigned'} bits"
    channels = f" in {layout.channels} channels" if layout.channels > 1 else ""
    heading = (
        f"{counted(count, 'sample')} of {kind}{channels}; "
        f"untransformed, their entropy is {untransformed:.3f} bits each"
    )
    titles = _titles(rows)
    with replacing(directory / _PLOT) as file:
        name = "".join(filter(str.isprintable, source.name))
        file.write(plot(f"{name}: {heading}", rows, titles).encode(errors="replace"))
    if as_json:
        document = {
            "samples": count,
            "bits_per_sample": untransformed,
            "points": list(map(_as_json, rows)),
            "failed": [{**_described(point), "error": failure.reason} for point, failure in failed],
            "plot": str(directory / _PLOT),
        }
        click.echo(json.dumps(document, indent=2))
    else:
        click.echo("\n".join([f"{source}: {heading}", "", *_table(rows, titles), ""]))
        click.echo("* is on the Pareto front: no other point is as good in every column.")
        click.echo(f"Plot: {directory / _PLOT}\nTo build the first: {rows[0].point.command}")
    for line in _failures(failed):
        click.echo(f"failed: {line}", err=True)
    return 1 if failed else 0


def _failures(failed: Sequence[tuple[Point, FailedPoint]]) -> Iterator[str]:
    """A line for each bank and reason."""
    groups = defaultdict(list)
    for point, failure in failed:
        groups[point.bank.name, failure.reason].append(point)
    for (bank, reason), points in groups.items():
        yield f"{f'{bank}, at {len(points)} points' if points[1:] else points[0].title}: {reason}"


def _titles(rows: Sequence[Ranked]) -> dict[str, str]:
    """Of the measures that some row has."""
    titles = {
        "size": "bits per sample",
        "error": "rms error, LSB",
        "adders": "adders",
        "area": "logic cells" if any(row.score.logic_cells for row in rows) else "LUTs",
        "clock": "MHz",
    }
    return {
        name: title
        for name, title in titles.items()
        if any(MEASURES[name].value(row.score) is not None for row in rows)
    }


def _table(rows: Sequence[Ranked], titles: Mapping[str, str]) -> list[str]:
    columns = [
        ["", *("*" * row.on_front for row in rows)],
        _to_the_right(["", *(str(row.rank) for row in rows)]),
        ["bank", *(row.point.bank.name for row in rows)],
    ]
    common = set.intersection(*(set(row.point.varied.items()) for row in rows))
    options = [{k: v for k, v in row.point.varied.items() if (k, v) not in common} for row in rows]
    if any(options):
        columns.append(["options", *(" ".join(spelled(each)) for each in options)])
    for name, title in titles.items():
        columns.append(_to_the_right([title, *(MEASURES[name].text(row.score) for row in rows)]))
    return aligned(list(zip(*columns, strict=True)))


def _to_the_right(cells: Sequence[str]) -> list[str]:
    width = max(map(len, cells))
    return [cell.rjust(width) for cell in cells]


def _as_json(row: Ranked) -> dict[str, Any]:
    figures = {name: getattr(row.score, name) for name in ("fingerprint", *_FIGURES)}
    return {**_described(row.point), **figures, "pareto": row.on_front}


def _described(point: Point) -> dict[str, Any]:
    return {"bank": point.bank.name, "options": dict(point.varied), "command": point.command}
