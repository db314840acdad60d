"""The ranking as a picture: one panel for each trade-off."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from pathlib import PurePath

from markupsafe import Markup

from liftgen.explore.ranking import MEASURES, Ranked
from liftgen.report import svg
from liftgen.report.chart import HEIGHT, WIDTH, Axis, Chart

_PANELS = (("adders", "size"), ("adders", "error"), ("area", "size"), ("area", "clock"))
_FRONT, _BEATEN = "low solid", "note plain"
_LEGEND = (("on the Pareto front of all measures", _FRONT), ("beaten", _BEATEN))
_HEADING = 34
_Box = tuple[float, float, float, float]


def plot(heading: str, rows: Sequence[Ranked], titles: Mapping[str, str]) -> str:
    """A file of SVG. `titles` names the measures that were taken."""
    pairs = [pair for pair in _PANELS if titles.keys() >= set(pair)] or [("error", "size")]
    panels = [
        svg.tag(
            "g",
            *_panel(rows, across, up, titles),
            transform=f"translate({index % 2 * WIDTH} {_HEADING + index // 2 * HEIGHT})",
        )
        for index, (across, up) in enumerate(pairs)
    ]
    height = _HEADING + HEIGHT * ((len(panels) + 1) // 2)
    title = svg.text(20, 22, heading[:130], "strong start")
    return svg.standalone(svg.figure(heading, 2 * WIDTH, height, title, *panels))


def _panel(
    rows: Sequence[Ranked], across: str, up: str, titles: Mapping[str, str]
) -> Iterator[Markup]:
    values = [
        (row, MEASURES[across].value(row.score), MEASURES[up].value(row.score)) for row in rows
    ]
    known = [(row, x, y) for row, x, y in values if x is not None and y is not None]
    chart = Chart(
        Axis.around(titles[across], [x for _, x, _ in known]),
        Axis.around(titles[up], [y for _, _, y in known]),
    )
    yield from chart.frame(_LEGEND, dots=True)
    places = [(row, *chart.place(x, y)) for row, x, y in known]
    places.sort(key=lambda place: not place[0].on_front)
    for row, x, y in reversed(places):
        tip = svg.tag("title", f"{row.rank}: {row.point.title}")
        yield svg.tag("circle", tip, cx=x, cy=y, r=4.5, class_=_FRONT if row.on_front else _BEATEN)
    taken: list[_Box] = [(x - 7, y - 6, x + 7, y + 6) for _, x, y in places]
    for row, x, y in places:
        yield from _label(row, x, y, taken)


def _label(row: Ranked, x: float, y: float, taken: list[_Box]) -> Iterator[Markup]:
    """The rank and the bank, or the rank alone, wherever it covers nothing."""
    for text in (f"{row.rank} {PurePath(row.point.bank.name).name[:20]}", str(row.rank)):
        half = svg.CHARACTER * len(text) / 2
        for dx, dy in ((half + 8, 0), (-half - 8, 0), (0, -13), (0, 13), (half + 6, -13)):
            box = (x + dx - half, y + dy - 6, x + dx + half, y + dy + 6)
            if Chart.holds(*box) and not any(_overlap(box, other) for other in taken):
                taken.append(box)
                yield svg.text(x + dx, y + dy, text, "low code" if row.on_front else "note code")
                return


def _overlap(one: _Box, other: _Box) -> bool:
    return one[0] < other[2] and other[0] < one[2] and one[1] < other[3] and other[1] < one[3]
