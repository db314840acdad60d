"""From bounds on the signals of a pass to their integer ranges."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from liftgen.ir.interval import Interval
from liftgen.ir.lifting import HIGH
from liftgen.ranges.bounds import UNKNOWN, Span
from liftgen.ranges.frame_sets import FrameSet
from liftgen.ranges.level import level_forms
from liftgen.ranges.proven import PassRanges, StepRanges

_ZERO = Interval(0, 0)


def local_spans(frame_set: FrameSet, low: Interval, high: Interval) -> Span:
    """The range of each signal when the inputs are any values in `low` and `high`."""
    level = level_forms(frame_set.stencil)
    spans, met = level.spans(Span.of(low), Span.of(high)), frame_set.meets(level.lengths)
    return Span(spans.down[:, met].max(axis=1), spans.up[:, met].max(axis=1))


def pass_ranges(
    frame_set: FrameSet, inputs: tuple[Interval, Interval], known: Span = UNKNOWN
) -> PassRanges:
    """Interval arithmetic, in integers, with every interval cut down to its signal's span.

    `known` is what the passes before this one add: a span for each signal of the whole pass.
    """
    stencil = frame_set.stencil

    def negated(channels: list[Interval]) -> list[Interval]:
        return [channel * sign for channel, sign in zip(channels, stencil.negations, strict=True)]

    # Halving a lone sample only brings it nearer to zero, so the inverse needs no case for it.
    channels = negated(list(inputs)) if stencil.inverse else list(inputs)
    steps = []
    for piece in stencil.pieces:
        spans = known & Span(*np.full((2, piece.signals), np.inf))
        if piece.is_affordable:
            spans &= local_spans(replace(frame_set, stencil=piece), *channels)
        for index, step in enumerate(piece.steps):
            products = sum((channels[1 - step.target] * tap for _, tap in step.taps), _ZERO)
            products = spans[2 * index].narrow(products, step.shift)
            total = products + Interval(step.offset, step.offset)
            result = channels[step.target] + (total >> step.shift) * stencil.sign
            channels[step.target] = spans[2 * index + 1].narrow(result)
            steps.append(StepRanges(total | _ZERO, channels[step.target]))
    low, high = channels if stencil.inverse else negated(channels)
    if stencil.doubles:
        lone = inputs[HIGH] * (2 * stencil.negations[HIGH])
        high |= spans[-1].narrow(lone) if len(stencil.pieces) == 1 else lone
    return PassRanges(inputs, tuple(steps), (low, high))
