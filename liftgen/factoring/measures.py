"""What a cascade costs in fixed point: headroom, rounding noise, adders and registers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from liftgen.factoring.cascade import Cascade

Response = NDArray[np.float64]
_CLOSE = 1e-9  # repaired taps meet round numbers no better than the floats they came from


@dataclass(frozen=True)
class Measures:
    """Figures for unquantized coefficients, with the final gains dropped."""

    steps: int
    peak_gain: float
    """The largest L1 gain from the input to a signal between steps."""
    noise: float
    """The rms rounding error of the outputs, in LSB."""
    multiplies: int
    """Per pair of samples. Equal taps share one, and powers of two need none."""
    adders: int
    """One for each nonzero tap; those inside the multiplies are not counted."""
    registers: int
    reach: int
    """How far, in samples, a step reads from its target when the cascade runs in place."""
    linear_phase: bool
    """Whether every step is symmetric about its target."""


@np.errstate(all="ignore")  # Euclid's cascades can overflow a double
def measure(cascade: Cascade) -> Measures:
    taps = _float_taps(cascade)
    aligned = list(zip(taps, _newest_distances(cascade), strict=True))
    return Measures(
        steps=len(taps),
        peak_gain=_peak_gain(cascade, taps),
        noise=_noise(cascade, taps),
        multiplies=sum(map(multiplies, taps)),
        adders=sum(1 for step in taps for tap in step if tap),
        registers=_registers(cascade),
        reach=max((reach(*step) for step in aligned), default=0),
        linear_phase=all(is_centred(*step) for step in aligned),
    )


@np.errstate(all="ignore")
def edge_gain(cascade: Cascade) -> float:
    """The peak gain on a few frames with mirrored edges. It is an estimate, for ranking."""
    taps = _float_taps(cascade)
    distances = _newest_distances(cascade)
    long = 2 * min(max(map(abs, distances), default=0), 60) + 8
    peak = 1.0
    for length in (3, 4, long, long + 1):
        signals = np.eye(length)
        for step, filter_, newest in zip(cascade.steps, taps, distances, strict=True):
            places = np.arange(step.target, length, 2)
            for k, tap in enumerate(filter_):
                wrapped = (places + newest - 2 * k) % (2 * length - 2)
                signals[places] += tap * signals[np.minimum(wrapped, 2 * length - 2 - wrapped)]
            peak = max(peak, _finite_or_infinite(np.abs(signals[places]).sum(axis=1).max()))
    return peak


def lifted(target: Response, delay: int, taps: Sequence[float], source: Response) -> Response:
    """The impulse response of a step's output, from those of its inputs, at the input's rate."""
    result = np.zeros(max(len(target) + 2 * delay, len(source) + 2 * len(taps) - 2))
    result[2 * delay : 2 * delay + len(target)] = target
    for k, tap in enumerate(taps):
        result[2 * k : 2 * k + len(source)] += tap * source
    return result


def impulse(position: int) -> Response:
    response = np.zeros(position + 1)
    response[position] = 1
    return response


def multiplies(taps: Sequence[float]) -> int:
    exponents = {round(math.log2(abs(tap)), 8) for tap in taps if tap}
    return sum(not exponent.is_integer() for exponent in exponents)


def reach(taps: Sequence[float], newest: int) -> int:
    """The farthest tap from the target, if tap 0 lies `newest` samples after it."""
    return max((abs(newest - 2 * k) for k, tap in enumerate(taps) if tap), default=0)


def is_centred(taps: Sequence[float], newest: int) -> bool:
    by_distance = {newest - 2 * k: tap for k, tap in enumerate(taps) if tap}
    return all(
        math.isclose(tap, by_distance.get(-distance, 0), rel_tol=_CLOSE)
        for distance, tap in by_distance.items()
    )


def _float_taps(cascade: Cascade) -> list[list[float]]:
    return [[max(-1e300, min(1e300, float(tap))) for tap in step.taps] for step in cascade.steps]


def _finite_or_infinite(value: float) -> float:
    return math.inf if math.isnan(value) else float(value)


def _newest_distances(cascade: Cascade) -> list[int]:
    position = [1 - 2 * cascade.input_delays[0], -2 * cascade.input_delays[1]]
    if cascade.swap:
        position.reverse()
    distances = []
    for step in cascade.steps:
        position[step.target] -= 2 * step.delay
        distances.append(position[1 - step.target] - position[step.target])
    return distances


def _peak_gain(cascade: Cascade, taps: list[list[float]]) -> float:
    responses = [impulse(2 * delay + phase) for phase, delay in enumerate(cascade.input_delays)]
    if cascade.swap:
        responses.reverse()
    peak = 1.0
    for step, filter_ in zip(cascade.steps, taps, strict=True):
        response = lifted(responses[step.target], step.delay, filter_, responses[1 - step.target])
        responses[step.target] = response
        peak = max(peak, _finite_or_infinite(np.abs(response).sum()))
    return peak


def _noise(cascade: Cascade, taps: list[list[float]]) -> float:
    # Walking backwards, paths[c] holds the responses from channel c to both bands, interleaved.
    paths, energy = [impulse(0), impulse(1)], 0.0
    for step, filter_ in zip(cascade.steps[::-1], taps[::-1], strict=True):
        path = paths[step.target]
        if any(abs(tap - round(tap)) > _CLOSE for tap in filter_):
            energy += float(path @ path)
        paths[1 - step.target] = lifted(paths[1 - step.target], 0, filter_, path)
        paths[step.target] = lifted(path, step.delay, (), path)
    return math.sqrt(energy / 2 / 12)


def _registers(cascade: Cascade) -> int:
    """A step's taps and the next step's delay read one delay line."""
    delays = [step.delay for step in cascade.steps]
    lines = zip(cascade.steps, [*delays[1:], 0], strict=False)
    shared = sum(max(len(step.taps) - 1, delay) for step, delay in lines)
    return shared + sum(delays[:1]) + sum(cascade.input_delays + cascade.output_delays)
