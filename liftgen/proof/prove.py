"""Ranges by interval arithmetic, which holds for every edge rule and length."""

from __future__ import annotations

from functools import lru_cache

from liftgen.ir.design import Layout
from liftgen.ir.interval import Interval
from liftgen.ir.lifting import HIGH, LOW, Lifting
from liftgen.ir.ranges import PassName, PassRanges, Ranges, StepRanges

Widths = tuple[tuple[int, ...], ...]
Passes = dict[tuple[int, PassName], PassRanges]


@lru_cache(maxsize=64)
def prove(lifting: Lifting, layout: Layout, widths: Widths | None = None) -> Ranges:
    """Every range. The inverse's hold for any coefficients within `widths`."""
    inverse: Passes = {}
    for level, bits in enumerate(widths or band_widths(lifting, layout), 1):
        bands = [Interval.of_width(width) for width in bits]
        if layout.image:
            bands = _in_band_order(layout, bands)
            inverse[level, "low"] = low = _run(lifting, bands[:2], -1)
            inverse[level, "high"] = high = _run(lifting, bands[2:], -1)
            bands = [each.outputs[LOW] | each.outputs[HIGH] for each in (low, high)]
        inverse[level, "first"] = _run(lifting, bands, -1)
    return Ranges(_forward(lifting, layout), inverse)


def band_widths(lifting: Lifting, layout: Layout) -> Widths:
    """The narrowest signed width of each band, as `Design.widths`."""
    passes = _forward(lifting, layout)
    widths = []
    for level in range(1, layout.levels + 1):
        bands = list(passes[level, "first"].outputs)
        if layout.image:
            bands = [*passes[level, "low"].outputs, *passes[level, "high"].outputs]
            bands = _in_band_order(layout, bands)
        widths.append(tuple(band.bits for band in bands))
    return tuple(widths)


def _in_band_order(layout: Layout, bands: list[Interval]) -> list[Interval]:
    assert layout.image
    return bands if layout.image.first_axis == "columns" else [bands[i] for i in (0, 2, 1, 3)]


def _forward(lifting: Lifting, layout: Layout) -> Passes:
    passes: Passes = {}
    low = layout.sample_range
    for level in range(1, layout.levels + 1):
        low *= 1 << layout.image.level_shift if layout.image else 1
        passes[level, "first"] = first = _run(lifting, [low, low], +1)
        low = first.outputs[LOW]
        if layout.image:
            passes[level, "low"] = _run(lifting, [low, low], +1)
            passes[level, "high"] = _run(lifting, [first.outputs[HIGH]] * 2, +1)
            low = passes[level, "low"].outputs[LOW]
    return passes


def _run(lifting: Lifting, inputs: list[Interval], sign: int) -> PassRanges:
    def negated(channels: list[Interval]) -> list[Interval]:
        return [c * (-1 if n else 1) for c, n in zip(channels, lifting.negate, strict=True)]

    channels = list(inputs) if sign > 0 else negated(inputs)
    steps = []
    for step in (lifting.steps + lifting.scaling)[::sign]:
        total = Interval(step.offset, step.offset)
        for tap in step.taps:
            total += channels[1 - step.target] * tap
        channels[step.target] += (total >> step.shift) * sign
        steps.append(StepRanges(total | Interval(0, 0), channels[step.target]))
    if sign > 0:
        channels = negated(channels)
        if lifting.double_lone_high:
            channels[HIGH] |= inputs[HIGH] * (-2 if lifting.negate[HIGH] else 2)
    return PassRanges((inputs[0], inputs[1]), tuple(steps), (channels[0], channels[1]))
