"""One level of the stationary transform: the ordinary level, at every phase of its input."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from liftgen.ir.lifting import Lifting
from liftgen.model.arithmetic import Array
from liftgen.model.level import StepWatcher, analyze, synthesize


def analyze_phases(
    lifting: Lifting, spacing: int, values: Array, watch: StepWatcher | None
) -> list[Array]:
    """A low and a high value for each pair (values[n - spacing], values[n])."""
    earlier = np.concatenate([np.zeros((spacing, *values.shape[1:]), values.dtype), values])
    bands = [np.zeros_like(values), np.zeros_like(values)]
    for times in _phases(len(values), spacing):
        pairs = np.stack([earlier[times], values[times]], axis=1)
        samples = pairs.reshape(-1, *pairs.shape[2:])
        for side, band in enumerate(analyze(lifting, "stream", 0, samples, watch, flush=False)):
            bands[side] = bands[side].astype(np.result_type(bands[side], band), copy=False)
            bands[side][times] = band
    return bands


def synthesize_phases(
    lifting: Lifting, spacing: int, low: Array, high: Array, watch: StepWatcher | None
) -> Array:
    """The sum of each value's two estimates: as a pair's later sample, and as another's earlier.

    It has `spacing * (2 * lifting.delay + 1)` values fewer than `low`.
    """
    count = len(low) - spacing * (2 * lifting.delay + 1)
    sums = np.zeros((spacing + len(low), *low.shape[1:]), low.dtype)
    for times in _phases(len(low), spacing):
        samples = synthesize(lifting, "stream", 0, low[times], high[times], watch)
        if samples.dtype == object or np.abs(samples).max(initial=0) >> 61:
            sums = sums.astype(object, copy=False)
        settled = times[: len(samples) // 2]
        sums[settled] += samples[0::2]
        sums[settled + spacing] += samples[1::2]
    return sums[spacing : spacing + count]


def _phases(length: int, spacing: int) -> Iterator[Array]:
    """Indices, with a column for each phase. Phases that have a value more come by themselves."""
    period = 2 * spacing
    rows, longer = divmod(length, period)
    for count, phases in ((rows + 1, np.arange(longer)), (rows, np.arange(longer, period))):
        if count and len(phases):
            yield period * np.arange(count)[:, np.newaxis] + phases
