"""report.html: one page that needs no other file, no script and no network."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import groupby

from liftgen.c.plan import plan_of
from liftgen.c.source import template_context
from liftgen.hardware import band_port, sample_port
from liftgen.hardware.axi import AxiPort
from liftgen.ir.interval import Interval
from liftgen.ranges import Reach
from liftgen.report import snippets
from liftgen.report.diagram import diagram
from liftgen.report.facts import Facts, in_words
from liftgen.report.flow import CHANNELS, flow_of
from liftgen.report.rendering import render, style
from liftgen.report.responses import response_charts
from liftgen.report.results import with_results


def page(facts: Facts) -> str:
    """The text of report.html for a fresh build, which has no results yet."""
    design, options = facts.design, facts.options
    c_context = template_context(plan_of(design, facts.contents))
    direction = facts.contents.directions[0]
    magnitudes, errors = response_charts(design)
    lanes = {"Samples": sample_port(design, options)}
    if not options.is_packed:
        lanes["Bands"] = band_port(design, options)
    text = render(
        "report.html.j2",
        **c_context,
        styles=[style("page.css"), style("figure.css")],
        facts=facts,
        layout_in_words=in_words(design.layout),
        steps=len(design.lifting.all_steps),
        flow=flow_of(design),
        channels=CHANNELS,
        diagram=diagram(design),
        magnitudes=magnitudes,
        errors=errors,
        ranges={way: _by_pass(rows) for way, rows in facts.signals.items()},
        full_bar=max(row.proven.bits for rows in facts.signals.values() for row in rows),
        bar=_exact_bits,
        ports={way: snippets.ports(design, options, way) for way in facts.cores},
        lanes={title: _lanes(port) for title, port in lanes.items()},
        hdl_snippet=snippets.hdl(design, options, direction) if facts.cores else None,
        c_snippet=render(f"snippet_{direction}.c.j2", **c_context),
    )
    return with_results(text.encode(errors="replace"), (), has_cores=bool(facts.cores)).decode()


def _by_pass(rows: Sequence[Reach]) -> dict[str, list[Reach]]:
    groups = groupby(rows, lambda row: row.pass_title)
    return {title: list(members) for title, members in groups}


def _exact_bits(interval: Interval) -> float:
    """The signed width that holds `interval`, not rounded up to a whole bit."""
    return math.log2(max(interval.high + 1, -interval.low)) + 1


def _lanes(port: AxiPort) -> list[tuple[str, str]]:
    """Each lane's content and bits, the highest first."""
    bits = port.lane_bits
    lanes = [(name, f"{bits * (i + 1) - 1}:{bits * i}") for i, name in enumerate(port.fields)]
    return lanes[::-1]
