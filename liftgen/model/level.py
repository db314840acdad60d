"""One level along the first axis of an array, for a stream or for a frame."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from liftgen.ir.design import Edges, Start
from liftgen.ir.lifting import HIGH, LOW, AlignedStep, Lifting, Step
from liftgen.model.arithmetic import Array, Reader, Watcher, lift

StepWatcher = Callable[[int, Array, Array], None]
"""A `Watcher` that is first told the step's index in the order of execution."""


def analyze(
    lifting: Lifting,
    edges: Edges,
    parity: int,
    samples: Array,
    watch: StepWatcher | None = None,
    start: Start = "zero",
    *,
    flush: bool = True,
) -> list[Array]:
    """The low and the high band of `samples`. Without `flush`, a stream has not ended yet."""
    if edges == "stream":
        delayed = partial(_delayed, start)
        phases = _flushed_phases(samples, lifting.delay * flush)
        channels = list(map(delayed, phases, lifting.input_delays))
        if lifting.swap:
            channels.reverse()
        for index, step in enumerate(lifting.steps):
            channels[step.target] = delayed(channels[step.target], step.delay)
            _lift_causal(channels, step, +1, _watcher(watch, index), start)
        channels = list(map(delayed, channels, lifting.output_delays))
    else:
        if edges == "periodic":
            samples = np.roll(samples, -lifting.phase, axis=0)
        channels = [samples[parity::2].copy(), samples[1 - parity :: 2].copy()]
        for index, aligned in enumerate(lifting.aligned):
            _lift_aligned(channels, aligned, edges, parity, +1, _watcher(watch, index))
    for index, scale in enumerate(_scaling(lifting, edges, parity), len(lifting.steps)):
        scale(channels, sign=+1, watch=_watcher(watch, index))
    _negate(lifting, channels)
    if _is_doubled(lifting, channels):
        channels[HIGH] = channels[HIGH] * 2
    if edges == "periodic":
        channels[HIGH] = np.roll(channels[HIGH], lifting.phase, axis=0)
    return channels


def synthesize(
    lifting: Lifting,
    edges: Edges,
    parity: int,
    low: Array,
    high: Array,
    watch: StepWatcher | None = None,
    start: Start = "zero",
) -> Array:
    """The inverse of `analyze`, which works in `low` and `high` and so spoils them.

    A stream of odd length comes back with one sample of padding.
    """
    channels = [low, high]
    if edges == "periodic":
        channels[HIGH] = np.roll(channels[HIGH], -lifting.phase, axis=0)
    if _is_doubled(lifting, channels):
        channels[HIGH] = channels[HIGH] >> 1
    _negate(lifting, channels)
    for index, scale in enumerate(reversed(_scaling(lifting, edges, parity))):
        scale(channels, sign=-1, watch=_watcher(watch, index))
    if edges != "stream":
        for index, aligned in enumerate(reversed(lifting.aligned), len(lifting.scaling)):
            _lift_aligned(channels, aligned, edges, parity, -1, _watcher(watch, index))
        samples = _interleave(channels[parity], channels[1 - parity])
        return np.roll(samples, lifting.phase, axis=0) if edges == "periodic" else samples
    # A delay cannot be undone causally, so the other channel takes the same delay.
    delayed = partial(_delayed, start)
    channels = list(map(delayed, channels, reversed(lifting.output_delays)))
    for index, step in enumerate(reversed(lifting.steps), len(lifting.scaling)):
        _lift_causal(channels, step, -1, _watcher(watch, index), start)
        channels[1 - step.target] = delayed(channels[1 - step.target], step.delay)
    if lifting.swap:
        channels.reverse()
    odd, even = map(delayed, channels, reversed(lifting.input_delays))
    return _interleave(even, odd)[2 * lifting.delay :]


def _scaling(lifting: Lifting, edges: Edges, parity: int) -> list[Callable[..., None]]:
    """A function for each scaling step. A missing partner is zero, or follows the edge rule."""
    if edges == "stream" or not lifting.scale_unpaired:
        return [partial(_lift_causal, step=step) for step in lifting.scaling]
    steps = lifting.aligned_scaling(1 - 2 * parity)
    return [partial(_lift_aligned, step=step, edges=edges, parity=parity) for step in steps]


def _flushed_phases(samples: Array, flush_pairs: int) -> list[Array]:
    """The odd and the even samples, with the zeros that end a record."""
    pairs = (len(samples) + 1) // 2 + flush_pairs
    return [_extended("zero", phase, 0, pairs).copy() for phase in (samples[1::2], samples[0::2])]


def _lift_causal(
    channels: list[Array],
    step: Step,
    sign: int,
    watch: Watcher | None = None,
    start: Start = "zero",
) -> None:
    taps = [(-k, tap) for k, tap in enumerate(step.taps) if tap]
    read = partial(_extended, start, channels[1 - step.target])
    target = channels[step.target]
    channels[step.target] = lift(target, read, taps, step.offset, step.shift, sign, watch)


def _lift_aligned(
    channels: list[Array],
    step: AlignedStep,
    edges: Edges,
    parity: int,
    sign: int,
    watch: Watcher | None = None,
) -> None:
    target, other = channels[step.target], channels[1 - step.target]
    if not len(other):
        return
    other_start = 1 - (step.target ^ parity)  # where the other channel's first sample lies
    taps = [((distance + 1) // 2 - other_start, tap) for distance, tap in step.taps]
    read = _edge_reader(other, edges, other_start, len(target) + len(other))
    channels[step.target] = lift(target, read, taps, step.offset, step.shift, sign, watch)


def _edge_reader(channel: Array, edges: Edges, start_position: int, length: int) -> Reader:
    def read(start: int, stop: int) -> Array:
        if start >= 0 and stop <= len(channel):
            return channel[start:stop]
        indices = np.arange(start, stop)
        if edges == "mirror":
            positions = (2 * indices + start_position) % (2 * length - 2)
            indices = np.minimum(positions, 2 * length - 2 - positions) // 2
        values: Array = channel.take(indices, axis=0, mode="clip" if edges == "clamp" else "wrap")
        return values

    return read


def _extended(start: Start, channel: Array, begin: int, stop: int) -> Array:
    """`channel[begin:stop]`, where `start` says what lies before it, and zeros lie after it."""
    if begin >= 0 and stop <= len(channel):
        return channel[begin:stop]
    window = np.zeros((stop - begin, *channel.shape[1:]), channel.dtype)
    inside, before = channel[max(begin, 0) : max(stop, 0)], max(-begin, 0)
    window[before : before + len(inside)] = inside
    if start == "first" and len(channel):
        window[:before] = channel[0]
    return window


def _delayed(start: Start, channel: Array, delay: int) -> Array:
    return _extended(start, channel, -delay, len(channel) - delay)


def _interleave(first: Array, second: Array) -> Array:
    samples = np.empty((len(first) + len(second), *first.shape[1:]), np.result_type(first, second))
    samples[0::2], samples[1::2] = first, second
    return samples


def _negate(lifting: Lifting, channels: list[Array]) -> None:
    for channel, negated in zip(channels, lifting.negate, strict=True):
        if negated:
            np.negative(channel, out=channel)


def _is_doubled(lifting: Lifting, channels: list[Array]) -> bool:
    return lifting.double_lone_high and not len(channels[LOW])


def _watcher(watch: StepWatcher | None, index: int) -> Watcher | None:
    return partial(watch, index) if watch else None
