"""A picture of a recording before and after denoising, and of its bands."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from markupsafe import Markup
from numpy.typing import NDArray

from liftgen.ir.design import Design
from liftgen.model.operations import Shrinkage
from liftgen.report import svg
from liftgen.report.rendering import with_minus

Values = NDArray[np.int64]

_LEFT, _PANEL, _GAP, _TOP = 150, 420, 20, 54
_SIGNAL_HEIGHT, _BAND_HEIGHT, _MARGIN = 130, 56, 6
_CLOSE_UP = 800  # samples


@dataclass(frozen=True)
class _Strip:
    """One row of the picture."""

    title: str
    remark: str
    curves: Mapping[str, Values]
    """By their CSS classes."""
    span: tuple[int, int]
    height: int
    rate: Fraction = Fraction(1)
    threshold: int = 0


def picture(
    design: Design,
    before: Values,
    after: Values,
    bands: Mapping[str, Values],
    settings: Mapping[str, Shrinkage],
) -> str:
    """The text of an SVG file. It shows the first channel: all of it, and its middle close up."""
    before, after = _first_channel(before), _first_channel(after)
    strips = list(_signal_strips(before, after))
    for name, band in design.tree.bands.items():
        values, setting = _first_channel(bands[name]), settings[name]
        remark = "muted" if setting.mute else f"threshold {setting.threshold:,}"
        curves = {"note": values, "high" if band.is_detail else "low": setting(values)}
        span = int(values.min(initial=0)), int(values.max(initial=0))
        strips.append(
            _Strip(name, remark, curves, span, _BAND_HEIGHT, band.rate, setting.threshold)
        )
    start = max(0, (len(before) - _CLOSE_UP) // 2)
    panels = {
        _LEFT: (0, len(before)),
        _LEFT + _PANEL + _GAP: (start, min(len(before), start + _CLOSE_UP)),
    }
    channel = ", first channel" * (design.layout.channels > 1)
    title = f"Denoised with {design.name}{channel}. Grey is what the thresholds took from a band."
    parts, top = [svg.text(14, 18, title, "start")], _TOP
    for left, (first, stop) in panels.items():
        parts.append(svg.text(left, _TOP - 12, f"samples {first:,} to {stop - 1:,}", "note start"))
    for strip in strips:
        parts += _drawn(strip, top, panels)
        top += strip.height
    return svg.standalone(svg.figure(title, _LEFT + 2 * (_PANEL + _GAP), top + 12, *parts))


def _first_channel(values: Values) -> Values:
    first: Values = values.reshape(len(values), -1)[:, 0]
    return first


def _signal_strips(before: Values, after: Values) -> Iterator[_Strip]:
    """Both have the same scale, though a muted baseline moves the second."""
    size = max(int(np.ptp(values)) for values in (before, after))
    for title, values in (("before", before), ("after", after)):
        low, high = int(values.min()), int(values.max())
        bottom = (low + high - size) // 2
        remark = with_minus(f"{low:,} to {high:,}")
        yield _Strip(title, remark, {"low": values}, (bottom, bottom + size), _SIGNAL_HEIGHT)


def _drawn(strip: _Strip, top: int, panels: Mapping[int, tuple[int, int]]) -> Iterator[Markup]:
    low, high = strip.span

    def heights(values: Values | int) -> NDArray[np.float64]:
        share = (high - np.asarray(values, np.float64)) / max(1, high - low)
        return top + _MARGIN + share * (strip.height - 2 * _MARGIN)

    yield svg.text(14, top + strip.height / 2 - 8, strip.title, "strong start")
    yield svg.text(14, top + strip.height / 2 + 8, strip.remark, "note start")
    for left, (first, stop) in panels.items():
        yield svg.path("grid", "M", left, top, "h", _PANEL)
        for level in (-strip.threshold, strip.threshold):
            if level and low < level < high:
                yield svg.path("grid", "M", left, float(heights(level)), "h", _PANEL)
        for classes, values in strip.curves.items():
            shown = values[int(first * strip.rate) : int(stop * strip.rate) + 1]
            places, points = _outline(shown)
            pairs = np.column_stack([left + _PANEL * places, heights(points)])
            yield svg.path(f"wire {classes}", "M", *pairs.ravel().tolist())


def _outline(values: Values) -> tuple[NDArray[np.float64], Values]:
    """Places from 0 to 1, and values. A long run keeps the extremes of each pixel's column."""
    if len(values) <= 2 * _PANEL:
        return np.linspace(0, 1, len(values)), values
    starts = np.arange(_PANEL) * len(values) // _PANEL
    extremes = [pick.reduceat(values, starts) for pick in (np.minimum, np.maximum)]
    return np.linspace(0, 1, _PANEL).repeat(2), np.column_stack(extremes).ravel()
