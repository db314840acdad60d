"""The frequency responses of one level: ideal, quantized, and the error between them."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
from markupsafe import Markup

from liftgen.ir.design import Design
from liftgen.quantize.accuracy import PassResponse, frame_lags
from liftgen.quantize.chain import Floats
from liftgen.report import svg
from liftgen.report.chart import HEIGHT, WIDTH, Axis, Chart

_FREQUENCIES = np.linspace(0, 0.5, 257)
_ACROSS = Axis("frequency, in cycles per sample", [0, 0.1, 0.2, 0.3, 0.4, 0.5])
_EXACT_DB = -260  # below this, an error is that of the arithmetic here
_TONES = ("low", "high")


def responses(design: Design) -> dict[str, Floats]:
    """[band, frequency] in dB. The quantized filters are scaled by their bands' factors."""
    level = PassResponse(
        design.lifting, design.reference, frame_lags(design.lifting, design.layout)
    )
    factors = np.array(level.factors)[:, None]
    taps = {
        "ideal": level.wanted,
        "quantized": level.filters,
        "error": level.filters - level.wanted,
    }
    waves = np.exp(-2j * np.pi * np.outer(np.arange(level.wanted.shape[1]), _FREQUENCIES))
    return {
        name: 20 * np.log10(np.maximum(np.abs((factors * rows) @ waves), 1e-15))
        for name, rows in taps.items()
    }


def response_charts(design: Design) -> tuple[Markup, Markup | None]:
    """The magnitudes, and the error unless the taps are exact."""
    curves = responses(design)
    worst, highest = float(curves["error"].max()), float(curves["ideal"].max())
    # Deep enough to show where the quantized filters leave the ideal ones.
    floor = highest - 80 if worst < _EXACT_DB else min(highest - 60, worst - 15)
    chart = Chart(_ACROSS, _decibels("magnitude, dB", floor, highest))
    legend = [
        ("ideal", "curve wide"),
        ("quantized low", "low curve"),
        ("quantized high", "high curve"),
    ]
    magnitudes = svg.figure(
        "Ideal and quantized frequency responses",
        WIDTH,
        HEIGHT,
        *chart.frame(legend),
        *_curves(chart, curves["ideal"], "curve wide"),
        *_curves(chart, curves["quantized"], "curve"),
    )
    if worst < _EXACT_DB:
        return magnitudes, None
    chart = Chart(_ACROSS, _decibels("|quantized − ideal|, dB", worst - 40, worst))
    return magnitudes, svg.figure(
        "The error of the quantized filters",
        WIDTH,
        HEIGHT,
        *chart.frame([(f"error of {tone}", f"{tone} curve") for tone in _TONES]),
        *_curves(chart, curves["error"], "curve"),
    )


def _decibels(title: str, low: float, high: float) -> Axis:
    step = 10 * math.ceil((high - low) / 70)
    return Axis(title, range(math.floor(low / step) * step, int(high // step + 2) * step, step))


def _curves(chart: Chart, bands: Floats, classes: str) -> Iterable[Markup]:
    for tone, band in zip(_TONES, bands, strict=True):
        points = zip(_FREQUENCIES.tolist(), band.tolist(), strict=True)
        yield chart.curve(points, f"{tone} {classes}")
