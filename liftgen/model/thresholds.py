"""Thresholds from a recording itself, by Donoho and Johnstone's median rule."""

from __future__ import annotations

import math
from collections.abc import Mapping
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from liftgen.ir.design import Design
from liftgen.ir.lifting import HIGH
from liftgen.ir.tree import Band

_MEDIAN_MAGNITUDE = NormalDist().inv_cdf(0.75)  # of Gaussian noise, in standard deviations


def noise_level(design: Design, bands: Mapping[str, NDArray[np.int64]], length: int) -> float:
    """The rms of white noise in the samples' LSB, from the upper half of the spectrum.

    The signal is taken to be sparse there, so that it hardly moves the median.
    """
    magnitudes = [
        np.abs(bands[name][: math.ceil(length * band.rate)]).ravel() / _noise_gain(design, band)
        for name, band in design.tree.bands.items()
        if band.path[0][1] == HIGH
    ]
    return float(np.median(np.concatenate(magnitudes))) / _MEDIAN_MAGNITUDE


def universal_sigmas(length: int) -> float:
    """The multiple of its rms that so many values of noise are unlikely to exceed."""
    return math.sqrt(2 * math.log(length))


def thresholds_for(design: Design, level: float) -> dict[str, int]:
    """`level`, in the samples' LSB, in the units of each detail band. The low band gets 0."""
    return {
        name: round(level * _noise_gain(design, band)) if band.is_detail else 0
        for name, band in design.tree.bands.items()
    }


def _noise_gain(design: Design, band: Band) -> float:
    """The band's rms for white noise of rms 1."""
    reference, response = design.reference, np.ones(1)
    for _, side in reversed(band.path):
        spread = np.zeros(2 * len(response) - 1)
        spread[::2] = response
        taps = np.array((reference.low, reference.high)[side]) / reference.factors[side]
        response = np.convolve(spread, taps)
    return float(np.linalg.norm(response)) * 2.0**design.layout.fraction_bits
