"""The frequency responses of one level: ideal, quantized, and the error between them."""

from __future__ import annotations

import math

import numpy as np
from markupsafe import Markup

from liftgen.ir.design import Design
from liftgen.ir.lifting import CHANNEL_NAMES
from liftgen.quantize.accuracy import PassResponse, frame_lags
from liftgen.quantize.chain import Floats
from liftgen.report import svg
from liftgen.report.chart import HEIGHT, WIDTH, Axis, Chart

_FREQUENCIES = np.linspace(0, 0.5, 257)
_ACROSS = Axis("frequency, in cycles per sample", [0, 0.1, 0.2, 0.3, 0.4, 0.5])
_EXACT_DB = -260  # below this, an error is that of the arithmetic here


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
    """A chart of the magnitudes, and one of their error, which is None if the taps are exact."""
    curves = responses(design)
    worst, highest = float(curves["error"].max()), float(curves["ideal"].max())
    # Deep enough to show where the quantized filters leave the ideal ones.
    floor = highest - 80 if worst < _EXACT_DB else min(highest - 60, worst - 15)
    magnitudes = _figure(
        "Ideal and quantized frequency responses",
        _decibels("magnitude, dB", floor, highest),
        [("ideal", "curve wide"), *_legend("quantized")],
        {"curve wide": curves["ideal"], "curve": curves["quantized"]},
    )
    if worst < _EXACT_DB:
        return magnitudes, None
    title = "The error of the quantized filters"
    axis = _decibels("|quantized − ideal|, dB", worst - 40, worst)
    return magnitudes, _figure(title, axis, _legend("error of"), {"curve": curves["error"]})


def _decibels(title: str, low: float, high: float) -> Axis:
    step = 10 * math.ceil((high - low) / 70)
    return Axis(title, range(math.floor(low / step) * step, int(high // step + 2) * step, step))


def _legend(label: str) -> list[tuple[str, str]]:
    return [(f"{label} {band}", f"{band} curve") for band in CHANNEL_NAMES]


def _figure(
    title: str, up: Axis, legend: list[tuple[str, str]], curves: dict[str, Floats]
) -> Markup:
    """`curves` holds the low and the high band's levels, by the CSS classes to draw them in."""
    chart = Chart(_ACROSS, up)
    paths = [
        chart.curve(zip(_FREQUENCIES.tolist(), levels.tolist(), strict=True), f"{band} {classes}")
        for classes, bands in curves.items()
        for band, levels in zip(CHANNEL_NAMES, bands, strict=True)
    ]
    return svg.figure(title, WIDTH, HEIGHT, *chart.frame(legend), *paths)
