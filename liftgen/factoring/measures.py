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
    """The rms rounding error of the noisier band, in LSB."""
    multiplies: int
    """Per pair of samples. Equal taps share one, and powers of two need none."""
    adders: int
    """One for each nonzero tap; those inside the multiplies are not counted."""
    registers: int
    reach: int
    """How far, in samples, a step reads from its target when the cascade runs in place."""
    linear_phase: bool
    """Whether every step is symmetric about its target."""


def cost(found: Measures, *, frames: bool = False) -> float:
    """The figure by which cascades are ranked, in bits: lower is better."""
    if not math.isfinite(found.peak_gain + found.noise):
        return math.inf
    size = 2 * found.steps + found.adders + 2 * found.multiplies + found.registers
    return round(weigh(found.peak_gain, found.noise, size + frames * 2 * found.reach), 6)


def weigh(peak_gain: float, noise: float, size: float) -> float:
    """Headroom, noise and size as one figure. A whole guard bit counts extra, since every word
    grows by it, and so does any headroom beyond two bits."""
    headroom = math.log2(peak_gain)
    headroom += guard_bits(peak_gain) / 4 + 3 * min(max(headroom - 2, 0), 0.25)
    return headroom + math.log2(max(noise, 0.25)) + 1.5 * math.log2(4 + size)


def guard_bits(peak_gain: float) -> int:
    return math.ceil(math.log2(peak_gain) - _CLOSE)


@np.errstate(all="ignore")  # Euclid's cascades can overflow a double
def measure(cascade: Cascade) -> Measures:
    taps = [[max(-1e300, min(1e300, float(tap))) for tap in step.taps] for step in cascade.steps]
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
        peak = max(peak, float(np.nan_to_num(np.abs(response).sum(), nan=np.inf, posinf=np.inf)))
    return peak


def _noise(cascade: Cascade, taps: list[list[float]]) -> float:
    # Walking backwards, paths[c] holds the responses from channel c to both bands, interleaved.
    paths, energy = [impulse(0), impulse(1)], np.zeros(2)
    for step, filter_ in zip(cascade.steps[::-1], taps[::-1], strict=True):
        path = paths[step.target]
        if any(abs(tap - round(tap)) > _CLOSE for tap in filter_):
            energy += [path[0::2] @ path[0::2], path[1::2] @ path[1::2]]
        paths[1 - step.target] = lifted(paths[1 - step.target], 0, filter_, path)
        paths[step.target] = lifted(path, step.delay, (), path)
    return math.sqrt(energy.max() / 12)


def _registers(cascade: Cascade) -> int:
    """A step's taps and the next step's delay read one delay line."""
    delays = [step.delay for step in cascade.steps]
    lines = zip(cascade.steps, [*delays[1:], 0], strict=False)
    shared = sum(max(len(step.taps) - 1, delay) for step, delay in lines)
    return shared + sum(delays[:1]) + sum(cascade.input_delays + cascade.output_delays)
