"""Inputs that drive each forward signal close to the ends of its proven range."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from math import prod

import numpy as np
from numpy.typing import NDArray

from liftgen.ir.design import Design, Layout
from liftgen.ir.tree import X
from liftgen.ranges.axis_gains import DEFAULT_EFFORT, AxisGains
from liftgen.ranges.bounds import Reals, Span, WeightSums
from liftgen.ranges.forward import forward_gains
from liftgen.ranges.frame_sets import frame_sets
from liftgen.ranges.lines import first_best, line, signs
from liftgen.ranges.signals import PassSignal, within_budget

DEFAULT_BUDGET = 20_000

_Aim = tuple[AxisGains, int, int]  # an axis, a level from 0, and a signal


@dataclass(frozen=True, eq=False)
class Witness:
    label: str
    samples: NDArray[np.int64]
    """A whole stream, frame or image that the design takes. It is read-only."""


def witnesses(
    design: Design, budget: int = DEFAULT_BUDGET, depth: int | None = None
) -> list[Witness]:
    """Distinct inputs of at most `budget` samples in all, those for the bands first."""
    return list(_witnesses(design, budget, depth))


@lru_cache(maxsize=8)
def _witnesses(design: Design, budget: int, depth: int | None) -> tuple[Witness, ...]:
    levels = (frame_sets(design.lifting, design.layout, axis) for axis in design.tree.axes)
    if not all(frame_set.stencil.is_affordable for axis in levels for frame_set in axis):
        return ()
    with np.errstate(all="ignore"):
        return tuple(within_budget(design, budget, depth, partial(_build, design)))


def _build(
    design: Design, signal: PassSignal, sign: int, label: str, room: int
) -> tuple[Witness, int, bytes] | None:
    layout, limits = design.layout, design.layout.sample_range
    lines = _lines(design, signal, Span.of(limits * sign))
    shape = legal_shape(layout, tuple(len(each) for each in lines))
    if prod(shape) > room:
        return None
    pattern = sign * signs(lines[0])
    if len(lines) > 1:
        pattern = np.outer(pattern, signs(lines[1]))
    samples = fitted(np.array([0, limits.high, limits.low], np.int64)[pattern], shape)
    samples.flags.writeable = False
    return Witness(label, samples), samples.size, repr(shape).encode() + samples.tobytes()


def _lines(design: Design, signal: PassSignal, samples: Span) -> list[Reals]:
    """The signal's weights along each axis of the array. In an image they multiply."""
    split, level = signal.split, signal.split.level - 1
    gains_by_axis = forward_gains(design.lifting, design.layout, DEFAULT_EFFORT, split)
    own = gains_by_axis[split.axis]
    if len(gains_by_axis) == 1:
        single_row = [np.ones(1)] * (design.tree.dimensions - 1)
        return [*single_row, line(own, level, signal.index, samples)]
    across = gains_by_axis[1 - split.axis]
    across_level = sum(axis != split.axis for axis, _ in split.source.path) - 1
    band = split.source.side(1 - split.axis) - 2
    if across_level < 0:
        lines = [line(own, level, signal.index, samples), np.ones(2)]
    else:
        along, aside = (own, level, signal.index), (across, across_level, band)
        pairs = [
            *_crossings(along, aside, samples),
            *(pair[::-1] for pair in _crossings(aside, along, samples)),
        ]
        scores = [WeightSums.of(one)(WeightSums.of(other)(samples)).up for one, other in pairs]
        lines = pairs[first_best(np.array(scores))]
    return lines[::-1] if split.axis == X else lines


def _crossings(first: _Aim, second: _Aim, samples: Span) -> Iterator[list[Reals]]:
    """The best line for a guess at what the second axis gives, and then that axis's for it."""
    axis_gains, level, signal = second
    for guess in (axis_gains.gain(0, level)[signal](samples), Span(0.0, 1.0)):
        weights = line(*first, guess)
        yield [weights, line(*second, WeightSums.of(weights)(samples))]


def legal_shape(layout: Layout, sides: tuple[int, ...]) -> tuple[int, ...]:
    """The nearest shape that the design takes, with its channels."""
    if image := layout.image:
        rules = zip(sides, (image.height, image.width), image.multiples[::-1], strict=True)
        sides = tuple(min(n + -n % grid, most - most % grid) for n, most, grid in rules)
    return (*sides, layout.channels) if layout.channels > 1 else sides


def fitted(pattern: NDArray[np.int64], shape: tuple[int, ...]) -> NDArray[np.int64]:
    """`pattern` in the first corner of an array of zeros, the same in every channel."""
    array = np.zeros(shape, np.int64)
    corner = tuple(slice(min(sides)) for sides in zip(pattern.shape, shape, strict=False))
    array[corner] = pattern[corner][..., None] if len(shape) > pattern.ndim else pattern[corner]
    return array
