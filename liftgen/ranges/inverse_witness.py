"""Coefficients that drive each signal of the inverse toward the ends of its proven range."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial, reduce
from math import prod

import numpy as np
from numpy.typing import NDArray

from liftgen.ir.design import Design
from liftgen.ir.interval import Interval
from liftgen.ir.lifting import HIGH, LOW
from liftgen.ir.tree import Band, X, Y
from liftgen.model.transform import descend
from liftgen.ranges.bounds import Span, WeightSums
from liftgen.ranges.forms import input_weights, interior_weights, signal_channels
from liftgen.ranges.frame_sets import FrameSet, frame_sets, leading_to
from liftgen.ranges.level import level_forms
from liftgen.ranges.lines import first_best, signs
from liftgen.ranges.proof import prove
from liftgen.ranges.signals import PassSignal, within_budget
from liftgen.ranges.witness import DEFAULT_BUDGET, fitted, legal_shape

Integers = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class InverseWitness:
    label: str
    bands: Mapping[str, Integers]
    """Within their widths, though no input need give them. They are read-only."""
    shape: tuple[int, ...]
    """The shape of the samples that they stand for."""


@dataclass(frozen=True)
class _Pattern:
    """Along one axis: a length of the level's input, and the sign to give each coefficient."""

    length: int
    signs: Sequence[NDArray[np.int8]]


def inverse_witnesses(
    design: Design, budget: int = DEFAULT_BUDGET, depth: int | None = None
) -> list[InverseWitness]:
    """Distinct sets of bands, of at most `budget` coefficients in all."""
    return list(_inverse_witnesses(design, budget, depth))


@lru_cache(maxsize=8)
def _inverse_witnesses(
    design: Design, budget: int, depth: int | None
) -> tuple[InverseWitness, ...]:
    axes = {a: frame_sets(design.lifting, design.layout, a, inverse=True) for a in design.tree.axes}
    if not all(frame_set.stencil.is_affordable for axis in axes.values() for frame_set in axis):
        return ()
    with np.errstate(all="ignore"):
        return tuple(within_budget(design, budget, depth, partial(_build, design, axes, {})))


def _build(
    design: Design,
    axes: Mapping[int, list[FrameSet]],
    made: dict[object, dict[str, Integers]],
    signal: PassSignal,
    sign: int,
    label: str,
    room: int,
) -> tuple[InverseWitness, int, bytes] | None:
    """`made` remembers bands by their signs, since most signals share theirs with another."""
    tree, split, level = design.tree, signal.split, signal.split.level
    patterns = _patterns(design, axes, signal, sign)
    order = (Y, X)[-tree.dimensions :]
    sides = [_first_length(axes.get(a, [])[: level - 1], patterns[a].length) for a in order]
    outputs = tree.outputs_of(level) if design.layout.image else split.outputs
    if design.layout.tree_kind == "packets":
        sides = [_first_length(leading_to(split, axes[X])[:-1], patterns[X].length)]
    if split.spacing:  # every phase gets the same signs
        sides = [patterns[X].length * split.spacing]
        patterns[X] = _Pattern(0, [s.repeat(2 * split.spacing) for s in patterns[X].signs])
    shape = legal_shape(design.layout, tuple(sides))
    shapes = design.band_shapes(shape)
    size = sum(map(prod, shapes.values()))
    if size > room:
        return None
    wanted = {
        band: sign * reduce(np.outer, [patterns[axis].signs[band.side(axis)] for axis in order])
        for band in outputs
    }
    key = (outputs, shape, *((each.shape, each.tobytes()) for each in wanted.values()))
    bands = made[key] = made.get(key) or _bands(design, wanted, shape)
    content = repr(shape).encode() + b"".join(band.tobytes() for band in bands.values())
    return InverseWitness(label, bands, shape), size, content


def _patterns(
    design: Design, axes: Mapping[int, list[FrameSet]], signal: PassSignal, sign: int
) -> dict[int, _Pattern]:
    """By axis."""
    split, passes = signal.split, prove(design.lifting, design.layout, design.widths).inverse
    patterns = dict.fromkeys((X, Y), _Pattern(2, [np.ones(1, np.int8)] * 2))
    inputs = [band * sign for band in passes[split].inputs]
    patterns[split.axis] = _pattern(axes[split.axis][split.level - 1], signal.index, *inputs)
    for feeder in design.tree.splits_at(split.level):
        if feeder.source == split.low:
            half = passes[feeder]
            output = -2 if half.outputs[LOW].magnitude >= half.outputs[HIGH].magnitude else -1
            frame_set = axes[feeder.axis][split.level - 1]
            patterns[feeder.axis] = _pattern(frame_set, output, *half.inputs)
    return patterns


@lru_cache(maxsize=64)
def _pattern(frame_set: FrameSet, signal: int, low: Interval, high: Interval) -> _Pattern:
    stencil = frame_set.stencil
    if stencil.edges == "stream":
        length, channels = _stream_weights(frame_set, signal)
    else:
        spans = [Span.of(band * s) for band, s in zip((low, high), stencil.negations, strict=True)]
        length, channels = _frame_weights(frame_set, signal, spans)
    return _Pattern(length, [s * w for s, w in zip(stencil.negations, channels, strict=True)])


def _frame_weights(
    frame_set: FrameSet, signal: int, spans: list[Span]
) -> tuple[int, list[NDArray[np.int8]]]:
    stencil, level = frame_set.stencil, level_forms(frame_set.stencil)
    scores = (level.low[signal](spans[LOW]) + level.high[signal](spans[HIGH])).up
    length = int(level.lengths[first_best(np.where(frame_set.meets(level.lengths), scores, -1))])
    length += -length % frame_set.multiple
    weights = input_weights(stencil, length)[signal]
    positions = [stencil.positions(channel, length) for channel in (LOW, HIGH)]
    low, high = (WeightSums.of(weights[:, positions[c]])(spans[c]) for c in (LOW, HIGH))
    best = signs(weights[first_best((low + high).up)])
    return length, [best[positions[LOW]], np.roll(best[positions[HIGH]], stencil.rotation)]


def _stream_weights(frame_set: FrameSet, signal: int) -> tuple[int, list[NDArray[np.int8]]]:
    stencil = frame_set.stencil
    weights = signs(interior_weights(stencil)[signal])
    start = stencil.anchor(signal_channels(stencil)[signal]) - stencil.cone[0]
    channels, times = [], []
    for channel in (LOW, HIGH):
        time, skip = divmod(start - stencil.anchor(channel) + 1, 2)
        channels.append(weights[1 - skip :: 2])
        times.append(time)
    channels = [np.pad(c, (t - min(times), 0)) for c, t in zip(channels, times, strict=True)]
    return 2 * max(map(len, channels)), channels


def _first_length(lower: Sequence[FrameSet], length: int) -> int:
    """A length of the samples that gives the level after `lower` an input of `length`."""
    for frame_set in reversed(lower):
        if frame_set.stencil.edges == "stream":
            length = 2 * max(1, length - frame_set.stencil.lifting.delay)
        else:
            length = frame_set.parents(length)[0]
    return length


def _bands(
    design: Design, wanted: Mapping[Band, NDArray[np.int8]], shape: tuple[int, ...]
) -> dict[str, Integers]:
    """Full-scale values with the `wanted` signs in one level, and silence in the finer levels."""
    shapes, values = design.shapes(shape), {}
    for band, pattern in wanted.items():
        limits = Interval.of_width(band.bits)
        values[band] = fitted(np.array([0, limits.high, limits.low])[pattern], shapes[band])
        # The inverse rebuilds a low band, as far as the coarser bands can hold its transform.
        values.update(descend(design, band, values[band]))
    arrays = {}
    for name, band in design.tree.bands.items():
        limits, array = Interval.of_width(band.bits), values.get(band, np.zeros(shapes[band], int))
        arrays[name] = np.clip(array, limits.low, limits.high).astype(np.int64, order="C")
        arrays[name].flags.writeable = False
    return arrays
