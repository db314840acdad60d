"""How far each band of a design lies from its real-valued filters. See docs/numerics.md."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np

from liftgen.ir.design import Design, Layout, Reference
from liftgen.ir.lifting import HIGH, LOW, Lifting, Step, rounding_span
from liftgen.ir.tree import Split
from liftgen.quantize.chain import Chain, Floats

__all__ = ["Accuracy", "BandAccuracy", "accuracy"]

_REJECTS_DC = 1e-3  # of the taps' absolute sum; passes filters typed to four digits


@dataclass(frozen=True)
class BandAccuracy:
    """The error `band - real / factor`, in the band's own LSB, away from a frame's edges."""

    factor: float
    """The band times this approximates the output of the real-valued filters."""
    rms: float
    """On white noise that is uniform over the input's whole range."""
    rounding: float
    """The part of `rms` that remains with exact coefficients, on any busy signal."""
    constant: float
    """On a full-scale constant, rounding aside."""
    peak: float
    """A bound on every single coefficient, for any input."""


@dataclass(frozen=True)
class Accuracy:
    bands: Mapping[str, BandAccuracy]
    leakage: float | None
    """The largest `constant` of a detail band, or None if the high-pass does not reject DC."""

    @property
    def rms(self) -> float:
        """The largest rms error of any band: what `--max-error` bounds."""
        return max(band.rms for band in self.bands.values())

    @property
    def rounding(self) -> float:
        return max(band.rounding for band in self.bands.values())


def accuracy(design: Design) -> Accuracy:
    """The error of every band, computed from the steps and not by simulation."""
    return tree_accuracy(design.lifting, design.layout, design.reference)


def tree_accuracy(lifting: Lifting, layout: Layout, reference: Reference) -> Accuracy:
    """`accuracy`, for a transform whose widths are not yet proven."""
    tree = layout.tree
    passes = cache(partial(PassResponse, lifting, reference))

    @cache
    def route(filters: tuple[tuple[int, int], ...]) -> _Route:
        return _Route([(passes(frame_lags(lifting, layout, p)), side) for p, side in filters])

    errors = {}
    for name, band in tree.bands.items():
        splits = tree.route(band)
        along: dict[int, list[tuple[int, int]]] = {splits[0].axis: [], 1 - splits[0].axis: []}
        for split, (axis, side) in zip(splits, band.path, strict=True):
            along[axis].append((split.parity, side))
        routes = {axis: route(tuple(filters)) for axis, filters in along.items()}
        errors[name] = _band_accuracy(splits, routes, layout)
    leakage = max(errors[name].constant for name, band in tree.bands.items() if band.is_detail)
    return Accuracy(errors, leakage if rejects_dc(reference.high) else None)


def rejects_dc(taps: Sequence[float]) -> bool:
    return abs(sum(taps)) < _REJECTS_DC * sum(map(abs, taps))


def noise_moments(layout: Layout) -> tuple[float, float]:
    """The mean and the standard deviation of full-scale white noise."""
    samples = layout.sample_range
    return (samples.low + samples.high) / 2, math.sqrt((4**layout.bits - 1) / 12)


def rounding_error(step: Step) -> tuple[float, float, float]:
    """The mean, variance and largest size of a step's rounding, if the lost bits are uniform."""
    scale = 1 << step.shift
    span = rounding_span(step.taps, step.offset, step.shift)
    lowest, highest = span.low / scale, span.high / scale
    grid = 1 - (highest - lowest)
    return (highest + lowest) / 2, (1 - grid**2) / 12, max(highest, -lowest)


def frame_lags(lifting: Lifting, layout: Layout, parity: int | None = None) -> tuple[int, int]:
    """The delays of the two bands that pair them in time as a frame's scaling steps do.

    `parity` defaults to that of the first level along x.
    """
    if layout.is_stream or not lifting.scaling:
        return 0, 0
    lead = lifting.phase - (layout.origin[0] % 2 if parity is None else parity)
    return max(lead, 0), max(-lead, 0)


class PassResponse:
    """One level along one axis: its filters, and what its roundings add to each band."""

    def __init__(self, lifting: Lifting, reference: Reference, lags: tuple[int, int]) -> None:
        self.chain = Chain.of(lifting, lags)
        self.factors = reference.factors
        signs = np.where(lifting.negate, -1.0, 1.0)[:, None]
        taps = (reference.low, reference.high)
        ends = [2 * lag + len(wanted) for lag, wanted in zip(lags, taps, strict=True)]
        self.filters, self.wanted = np.zeros((2, 2, max(self.chain.filters.shape[1], *ends)))
        self.filters[:, : self.chain.filters.shape[1]] = signs * self.chain.filters
        for band in (LOW, HIGH):
            self.wanted[band, 2 * lags[band] : ends[band]] = taps[band]
            self.wanted[band] /= self.factors[band]

        mean, variance, size = np.reshape(list(map(rounding_error, lifting.all_steps)), (-1, 3)).T
        self.influences = signs * self.chain.influences[self.chain.rounded]
        """[i, band]: the band's response to the rounding of step i."""
        self.bias = mean @ self.influences.sum(axis=2)
        self.peak = size @ np.abs(self.influences).sum(axis=2)
        self._variance = variance

    @cached_property
    def correlation(self) -> Floats:
        """[band, lag]: the autocovariance of the rounding noise."""
        span = self.influences.shape[2]
        power = np.abs(np.fft.rfft(self.influences, 2 * span)) ** 2
        return np.fft.irfft(np.tensordot(self._variance, power, 1))[:, :span]


@dataclass(frozen=True)
class _Size:
    """A response's signed sum, sum of squares and absolute sum."""

    total: float
    energy: float
    reach: float

    @classmethod
    def of(cls, response: Floats) -> _Size:
        return cls(float(response.sum()), float(response @ response), float(abs(response).sum()))

    def __mul__(self, other: _Size) -> _Size:
        """The size of the separable 2-D response."""
        return _Size(self.total * other.total, self.energy * other.energy, self.reach * other.reach)


class _Route:
    """One axis of the way to a band: each pass, with the side that leads on."""

    def __init__(self, passes: Sequence[tuple[PassResponse, int]]) -> None:
        actual = wanted = np.ones(1)
        self.factor = 1.0
        self.onward = [_Size.of(actual)]
        """From the input of each level to the band, and last from the band to itself."""
        self.noise: list[_Size] = []
        """The mean, variance and bound that each level's roundings leave in the band."""
        for one_pass, band in reversed(passes):
            self.noise.insert(0, _noise_through(one_pass, band, actual, self.onward[0]))
            actual = _preceded(actual, one_pass.filters[band])
            wanted = _preceded(wanted, one_pass.wanted[band])
            self.onward.insert(0, _Size.of(actual))
            self.factor *= one_pass.factors[band]
        miss = actual - wanted
        self.actual, self.wanted, self.miss = self.onward[0], _Size.of(wanted), _Size.of(miss)
        self.miss_along_wanted = float(miss @ wanted)
        self.miss_along_actual = float(miss @ actual)


def _preceded(response: Floats, taps: Floats) -> Floats:
    """The response to the input of a filter whose halved output `response` takes."""
    longer = np.zeros(2 * len(response) + len(taps) - 2)
    for phase in (0, 1):
        longer[phase::2] = np.convolve(response, taps[phase::2])
    return longer


def _noise_through(one_pass: PassResponse, band: int, response: Floats, size: _Size) -> _Size:
    correlation = one_pass.correlation[band]
    padded = np.concatenate([response, np.zeros(len(correlation) - 1)])
    overlaps = np.correlate(padded, response)
    variance = 2 * correlation @ overlaps - correlation[0] * overlaps[0]
    return _Size(one_pass.bias[band] * size.total, variance, one_pass.peak[band] * size.reach)


def _band_accuracy(
    splits: Sequence[Split], routes: Mapping[int, _Route], layout: Layout
) -> BandAccuracy:
    """`routes` holds both axes, in the order of the passes. One may have no pass at all."""
    first, second = routes.values()
    noise, done = [], dict.fromkeys(routes, 0)
    for index, split in enumerate(splits):
        own, other = split.axis, 1 - split.axis
        gain = 2.0 ** sum(later.shift for later in splits[index + 1 :])
        part = routes[own].noise[done[own]] * routes[other].onward[done[other]]
        noise.append(part * _Size(gain, gain**2, gain))
        done[own] += 1
    shared = 2 * first.miss_along_wanted * second.miss_along_actual
    miss = _sum([first.miss * second.actual, first.wanted * second.miss, _Size(0, shared, 0)])
    scale = 2.0 ** sum(split.shift for split in splits)
    rounding, full_scale = _sum(noise), layout.sample_range.magnitude
    mean, deviation = noise_moments(layout)
    variance = rounding.energy + (scale * deviation) ** 2 * miss.energy
    return BandAccuracy(
        factor=first.factor * second.factor / scale,
        rms=math.sqrt(max(variance, 0) + (rounding.total + scale * mean * miss.total) ** 2),
        rounding=math.sqrt(max(rounding.energy, 0) + rounding.total**2),
        constant=scale * full_scale * abs(miss.total),
        peak=float(rounding.reach + scale * full_scale * miss.reach),
    )


def _sum(sizes: Sequence[_Size]) -> _Size:
    """The size of a sum of uncorrelated parts, with the triangle inequality for its reach."""
    return _Size(
        sum(size.total for size in sizes),
        sum(size.energy for size in sizes),
        sum(size.reach for size in sizes),
    )
