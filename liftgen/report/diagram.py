"""The signal-flow diagram: a rail for each channel, and a rung for each lifting step."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from markupsafe import Markup

from liftgen.ir.design import Design
from liftgen.ir.lifting import CHANNEL_NAMES
from liftgen.report import svg
from liftgen.report.flow import CHANNELS, FlowStep, flow_of
from liftgen.report.rendering import with_minus
from liftgen.wording import signed_terms

_LEFT, _RIGHT = 96, 104  # room for the names of the inputs and of the outputs
_ROW_WIDTH = 840
_MARGIN = 42  # above and below the rails, for the steps' numbers and widths
_CLEARANCE = 34  # between a rail and the tallest box
_LINE = 17
_LINE_CHARACTERS = 16
_MOST_LINES = 8
_ADDER = 9
_DELAY_WIDTH = 34

_Line = list[tuple[str, str]]
"""A line of a formula: pieces of text, each with its exponent or with ""."""


@dataclass(frozen=True)
class _Rung:
    stage: FlowStep
    numerator: list[_Line]

    @property
    def denominator(self) -> list[_Line]:
        shift = self.stage.shift
        return [[(str(2**shift), "") if shift <= 20 else ("2", str(shift))]] if shift else []

    @property
    def box_width(self) -> float:
        return 16 + svg.CHARACTER * max(map(_length, self.numerator + self.denominator))

    @property
    def box_height(self) -> float:
        return 12 + _LINE * len(self.numerator) + (_LINE + 5) * len(self.denominator)

    @property
    def left(self) -> float:
        """The room that it needs on that side of its middle."""
        return max(self.right, 66) if self.stage.delay and self.numerator else self.right

    @property
    def right(self) -> float:
        return max(42, self.box_width / 2 + 9) if self.numerator else 27


def diagram(design: Design) -> Markup:
    """An SVG figure of the steps of level 1, on as many rows as they need."""
    flow = flow_of(design)
    rows = _rows([_Rung(stage, _numerator(stage)) for stage in flow.stages])
    span = max(120, *map(_width, rows))
    parts: list[Markup] = []
    top = 0.0
    for row in rows:
        tallest = max((rung.box_height for rung in row if rung.numerator), default=0)
        rails = (top + _MARGIN, top + _MARGIN + tallest + 2 * _CLEARANCE)
        end = _LEFT + span + 16
        for channel, y in enumerate(rails):
            tone, name = CHANNEL_NAMES[channel], CHANNELS[channel]
            start = with_minus(flow.inputs[channel]) if row is rows[0] else f"… {name}"
            parts += [
                svg.text(_LEFT - 18, y, start, f"{tone} strong end"),
                svg.path(f"{tone} rail", "M", _LEFT - 10, y, "H", end - 4),
                svg.path(f"{tone} solid", "M", end, y, "l -9 -4.5 v 9 z"),
            ]
            if row is rows[-1]:
                parts.append(svg.text(end + 8, y, f"{name}[n]", f"{tone} strong start"))
                label = f"{tone}, {flow.output_bits[channel]} bits"
                parts.append(svg.text(end + 8, y + 17, label, "note start"))
            else:
                parts.append(svg.text(end + 8, y, f"{name} …", f"{tone} strong start"))
        x, slack = float(_LEFT), (span - _width(row)) / max(1, len(row))
        for rung in row:
            parts += _draw(rung, x + rung.left + slack / 2, rails)
            x += rung.left + rung.right + slack
        top = rails[1] + _MARGIN
    title = f"The lifting steps of {design.name}"
    return svg.figure(title, _LEFT + span + _RIGHT + 10, top, *parts)


def _rows(rungs: Sequence[_Rung]) -> list[list[_Rung]]:
    """As few rows as fit, of about equal width."""
    total = _width(rungs)
    count = max(1, math.ceil(total / _ROW_WIDTH))
    rows: list[list[_Rung]] = [[] for _ in range(count)]
    for index, rung in enumerate(rungs):
        rows[int((_width(rungs[:index]) + rung.left) * count / total)].append(rung)
    return [row for row in rows if row] or [[]]


def _width(rungs: Sequence[_Rung]) -> float:
    return sum(rung.left + rung.right for rung in rungs)


def _draw(rung: _Rung, x: float, rails: tuple[float, float]) -> Iterator[Markup]:
    stage = rung.stage
    tone, target, source = CHANNEL_NAMES[stage.target], rails[stage.target], rails[1 - stage.target]
    if stage.delay or stage.sign < 0:
        middle = x - 44 if rung.numerator else x
        yield _box(middle, target, _DELAY_WIDTH, 24, f"{tone} plain")
        factor = ("z", _exponent(-stage.delay)) if stage.delay else ("-1", "")
        yield svg.text(middle, target, _typeset([factor]), "code")
    if not rung.numerator:
        return
    toward = 1 if target > source else -1
    yield svg.path("wire", "M", x, source, "V", target - toward * (_ADDER + 4))
    yield svg.path("solid", "M", x, target - toward * _ADDER, "l -4", -8 * toward, "h 8 z")
    yield svg.tag(
        "circle", cx=x, cy=source, r=3.5, class_=f"{CHANNEL_NAMES[1 - stage.target]} solid"
    )
    yield svg.tag("circle", cx=x, cy=target, r=_ADDER, class_=f"{tone} plain")
    yield svg.path(f"{tone} rail", "M", x - 5, target, "h 10 m -5 -5 v 10")
    yield svg.text(x, target + toward * 21, f"{stage.bits} bits", "note")
    yield svg.text(x, source - toward * 21, f"step {stage.number}", "note")

    middle = sum(rails) / 2
    yield _box(x, middle, rung.box_width, rung.box_height, f"{tone} tinted")
    y = middle - rung.box_height / 2 + 6 + _LINE / 2
    for line in rung.numerator:
        yield svg.text(x, y, _typeset(line), "code")
        y += _LINE
    for line in rung.denominator:
        yield svg.path("bar", "M", x - rung.box_width / 2 + 7, y - 6, "h", rung.box_width - 14)
        yield svg.text(x, y + 5, _typeset(line), "code")


def _box(x: float, y: float, width: float, height: float, classes: str) -> Markup:
    corner = {"x": x - width / 2, "y": y - height / 2}
    return svg.tag("rect", **corner, width=width, height=height, rx=5, class_=classes)


def _numerator(stage: FlowStep) -> list[_Line]:
    """The step's polynomial in z: on one line if it is short, or else with a term on each."""
    sizes = signed_terms(
        (tap, ("" if abs(tap) == 1 and lead else str(abs(tap))) + "z" * bool(lead))
        for lead, tap in stage.terms
    )
    terms = [(size, _exponent(lead)) for size, (lead, _) in zip(sizes, stage.terms, strict=True)]
    if terms and _length(terms) <= _LINE_CHARACTERS:
        return [terms]
    if len(terms) > _MOST_LINES:  # the equations give them all
        terms[_MOST_LINES - 2 : -1] = [("…", "")]
    return [[term] for term in terms]


def _exponent(lead: int) -> str:
    return "" if lead in (0, 1) else str(lead)


def _length(line: _Line) -> int:
    return len(" ".join(text + exponent for text, exponent in line))


def _typeset(line: _Line) -> Markup:
    parts: list[str] = []
    for index, (text, exponent) in enumerate(line):
        text = with_minus(f" {text}" if index else text)
        # Firefox has no baseline-shift, so the text after an exponent steps down by itself.
        parts.append(svg.tag("tspan", text, dy=5) if index and line[index - 1][1] else text)
        if exponent:
            parts.append(svg.tag("tspan", with_minus(exponent), dy=-5, class_="power"))
    return Markup().join(parts)
