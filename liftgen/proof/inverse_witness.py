"""Coefficients that drive each signal of the inverse toward the ends of its proven range."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from math import prod

import numpy as np
from numpy.typing import NDArray

from liftgen.ir.design import Design
from liftgen.ir.interval import Interval
from liftgen.ir.lifting import HIGH, LOW
from liftgen.model.transform import analyze_level
from liftgen.proof.bounds import Gain, Span
from liftgen.proof.forms import input_weights, interior_weights, signal_channels
from liftgen.proof.level import level_forms
from liftgen.proof.lines import first_best, signs
from liftgen.proof.ranges import prove
from liftgen.proof.signals import Signal, within_budget
from liftgen.proof.stage import Stage, pass_bands, stages
from liftgen.proof.witness import DEFAULT_BUDGET, fitted, legal_shape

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
    axes = [stages(design.lifting, design.layout, a, inverse=True) for a in design.layout.pass_axes]
    if not all(stage.wiring.is_affordable for axis in axes for stage in axis):
        return ()
    with np.errstate(all="ignore"):
        return tuple(within_budget(design, budget, depth, partial(_build, design, axes, {})))


def _build(
    design: Design,
    axes: list[list[Stage]],
    made: dict[object, dict[str, Integers]],
    signal: Signal,
    sign: int,
    label: str,
    room: int,
) -> tuple[InverseWitness, int, bytes] | None:
    """`made` remembers bands by their signs, since most signals share theirs with another."""
    layout, level = design.layout, signal.level
    patterns = _patterns(design, [axis[level - 1] for axis in axes], signal, sign)
    sides = [_first_length(a[: level - 1], p.length) for a, p in zip(axes, patterns, strict=True)]
    rows_first = layout.pass_axes == (0, 1)
    shape = legal_shape(layout, tuple(sides[::-1] if rows_first else sides))
    shapes = design.band_shapes(shape)
    size = sum(map(prod, shapes.values()))
    if size > room:
        return None
    wanted = list(patterns[0].signs)
    if layout.image:
        products = [np.outer(first, second) for first in wanted for second in patterns[1].signs]
        wanted = [products[i].T if rows_first else products[i] for i in pass_bands(layout)]
    wanted = [sign * each for each in wanted]
    key = (level, shape, *((each.shape, each.tobytes()) for each in wanted))
    bands = made[key] = made.get(key) or _bands(design, level, wanted, shape)
    content = repr(shape).encode() + b"".join(band.tobytes() for band in bands.values())
    return InverseWitness(label, bands, shape), size, content


def _patterns(design: Design, axes: list[Stage], signal: Signal, sign: int) -> list[_Pattern]:
    """One for each axis, in the order of the forward passes."""
    passes = prove(design.lifting, design.layout, design.widths).inverse
    inputs = [band * sign for band in passes[signal.level, signal.pass_name].inputs]
    if signal.pass_name != "first":
        level_line = _Pattern(2, [np.ones(1, np.int8)] * 2)
        return [level_line, _pattern(axes[1], signal.index, *inputs)]
    patterns = [_pattern(axes[0], signal.index, *inputs)]
    if design.layout.image:
        half = passes[signal.level, "low"]
        output = -2 if half.outputs[LOW].magnitude >= half.outputs[HIGH].magnitude else -1
        patterns.append(_pattern(axes[1], output, *half.inputs))
    return patterns


@lru_cache(maxsize=64)
def _pattern(stage: Stage, signal: int, low: Interval, high: Interval) -> _Pattern:
    wiring = stage.wiring
    if wiring.edges == "stream":
        length, channels = _stream_weights(stage, signal)
    else:
        spans = [Span.of(band * s) for band, s in zip((low, high), wiring.negations, strict=True)]
        length, channels = _frame_weights(stage, signal, spans)
    return _Pattern(length, [s * w for s, w in zip(wiring.negations, channels, strict=True)])


def _frame_weights(
    stage: Stage, signal: int, spans: list[Span]
) -> tuple[int, list[NDArray[np.int8]]]:
    wiring, level = stage.wiring, level_forms(stage.wiring)
    scores = (level.low[signal](spans[LOW]) + level.high[signal](spans[HIGH])).up
    length = int(level.lengths[first_best(np.where(stage.meets(level.lengths), scores, -1))])
    length += -length % stage.multiple
    weights = input_weights(wiring, length)[signal]
    positions = [wiring.positions(channel, length) for channel in (LOW, HIGH)]
    low, high = (Gain.of(weights[:, positions[c]])(spans[c]) for c in (LOW, HIGH))
    best = signs(weights[first_best((low + high).up)])
    return length, [best[positions[LOW]], np.roll(best[positions[HIGH]], wiring.rotation)]


def _stream_weights(stage: Stage, signal: int) -> tuple[int, list[NDArray[np.int8]]]:
    wiring = stage.wiring
    weights = signs(interior_weights(wiring)[signal])
    start = wiring.anchor(signal_channels(wiring)[signal]) - wiring.cone[0]
    channels, times = [], []
    for channel in (LOW, HIGH):
        time, skip = divmod(start - wiring.anchor(channel) + 1, 2)
        channels.append(weights[1 - skip :: 2])
        times.append(time)
    channels = [np.pad(c, (t - min(times), 0)) for c, t in zip(channels, times, strict=True)]
    return 2 * max(map(len, channels)), channels


def _first_length(lower: Sequence[Stage], length: int) -> int:
    """A length of the samples that gives the level after `lower` an input of `length`."""
    for stage in reversed(lower):
        if stage.wiring.edges == "stream":
            length = 2 * max(1, length - stage.wiring.lifting.delay)
        else:
            length = stage.parents(length)[0]
    return length


def _bands(
    design: Design, level: int, wanted: list[NDArray[np.int8]], shape: tuple[int, ...]
) -> dict[str, Integers]:
    """Full-scale values with the `wanted` signs at `level`, and silence in the finer levels."""
    layout = design.layout
    upto = replace(design, layout=replace(layout, levels=level), widths=design.widths[:level])
    low_shape, *detail_shapes = upto.band_shapes(shape).values()
    finer = len(detail_shapes) - len(wanted) + 1
    details = [np.zeros(each, np.int64) for each in detail_shapes[:finer]]
    bands = []
    for pattern, bits, band_shape in zip(
        wanted, design.widths[level - 1], [low_shape, *detail_shapes[finer:]], strict=True
    ):
        limits = Interval.of_width(bits)
        bands.append(fitted(np.array([0, limits.high, limits.low])[pattern], band_shape))
    for coarser in range(level + 1, layout.levels + 1):
        # The inverse rebuilds this low band, as far as the coarser bands can hold its transform.
        details += bands[1:]
        bands = analyze_level(design, coarser, bands[0])
    arrays = {}
    for (name, bits), band in zip(
        design.band_bits.items(), [bands[0], *details, *bands[1:]], strict=True
    ):
        limits = Interval.of_width(bits)
        arrays[name] = np.clip(band, limits.low, limits.high).astype(np.int64, order="C")
        arrays[name].flags.writeable = False
    return arrays
