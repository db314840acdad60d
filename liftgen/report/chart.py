"""Axes, a grid and a legend, for curves and points."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from markupsafe import Markup

from liftgen.report import svg
from liftgen.report.rendering import with_minus

WIDTH, HEIGHT = 520, 330
_LEFT, _RIGHT, _TOP, _BOTTOM = 64, WIDTH - 20, 44, HEIGHT - 50


@dataclass(frozen=True)
class Axis:
    title: str
    ticks: Sequence[float]
    """The first and the last are its ends."""
    logarithmic: bool = False

    @classmethod
    def around(cls, title: str, values: Sequence[float]) -> Axis:
        """Round ticks that span `values`, by decades if they are positive and far apart."""
        low, high = min(values), max(values)
        if low > 0 and high > 30 * low:
            powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
            return cls(title, [10.0**power for power in powers], logarithmic=True)
        span = (high - low) or abs(high) / 10 or 1
        unit = 10.0 ** math.floor(math.log10(span / 6))
        step = next(unit * k for k in (1, 2, 5, 10) if span / (unit * k) <= 6)
        first, last = math.floor(low / step - 0.2), math.ceil(high / step + 0.2)
        first = max(first, 0) if low >= 0 else first
        return cls(title, [step * index for index in range(first, last + 1)])

    def share(self, value: float) -> float:
        """Where `value` lies on the axis, clamped to between 0 and 1."""
        scale = math.log if self.logarithmic else float
        low, high = scale(self.ticks[0]), scale(self.ticks[-1])
        return min(1.0, max(0.0, (scale(value) - low) / (high - low)))


@dataclass(frozen=True)
class Chart:
    x: Axis
    y: Axis

    @staticmethod
    def holds(left: float, top: float, right: float, bottom: float) -> bool:
        """Whether a label there keeps clear of the axes' numbers and of the legend."""
        return left > _LEFT and right < WIDTH and top > _TOP - 12 and bottom < _BOTTOM + 4

    def place(self, x: float, y: float) -> tuple[float, float]:
        return (
            _LEFT + (_RIGHT - _LEFT) * self.x.share(x),
            _BOTTOM + (_TOP - _BOTTOM) * self.y.share(y),
        )

    def curve(self, points: Iterable[tuple[float, float]], classes: str) -> Markup:
        """A path through `points`, which breaks off wherever they fall below the y axis's start."""
        commands: list[str | float] = []
        floor = self.y.ticks[0]
        for (x0, y0), (x1, y1) in pairwise(points):
            if max(y0, y1) <= floor:
                continue
            crossing = (x0 + (x1 - x0) * (floor - y0) / (y1 - y0 or 1), floor)
            if y0 <= floor or not commands:
                commands += ["M", *self.place(*(crossing if y0 <= floor else (x0, y0)))]
            commands += self.place(*(crossing if y1 <= floor else (x1, y1)))
        return svg.path(classes, *commands)

    def frame(self, legend: Sequence[tuple[str, str]], *, dots: bool = False) -> list[Markup]:
        """The grid, the axes' labels and the legend.

        `legend` pairs each label with the CSS classes of its mark, which is a line or a dot.
        """
        parts = []
        for tick in self.x.ticks:
            x, _ = self.place(tick, self.y.ticks[0])
            parts.append(svg.path("grid", "M", x, _TOP, "V", _BOTTOM))
            parts.append(svg.text(x, _BOTTOM + 13, with_minus(f"{tick:g}"), "note"))
        for tick in self.y.ticks:
            _, y = self.place(self.x.ticks[0], tick)
            parts.append(svg.path("grid", "M", _LEFT, y, "H", _RIGHT))
            parts.append(svg.text(_LEFT - 7, y, with_minus(f"{tick:g}"), "note end"))
        parts.append(svg.text((_LEFT + _RIGHT) / 2, HEIGHT - 17, self.x.title))
        upright = svg.text(-(_TOP + _BOTTOM) / 2, 16, self.y.title)
        parts.append(svg.tag("g", upright, transform="rotate(-90)"))
        x = _LEFT
        for label, classes in legend:
            if dots:
                parts.append(svg.tag("circle", cx=x + 12, cy=22, r=4.5, class_=classes))
            else:
                parts.append(svg.path(classes, "M", x, 22, "h 18"))
            parts.append(svg.text(x + 24, 22, label, "start"))
            x += 44 + 6.6 * len(label)
        return parts
