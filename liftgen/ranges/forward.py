"""The ranges of the forward transform, through all levels and both axes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from liftgen.ir.design import Layout
from liftgen.ir.interval import Interval
from liftgen.ir.lifting import LOW, Lifting
from liftgen.ir.tree import Split, X
from liftgen.ranges.axis_gains import AxisGains, Effort, gains_along
from liftgen.ranges.bounds import UNKNOWN, Span
from liftgen.ranges.frame_sets import FrameSet, frame_sets, leading_to
from liftgen.ranges.passes import local_spans, pass_ranges
from liftgen.ranges.proven import PassRanges


@dataclass(frozen=True)
class _Link:
    """One pass on the way from the samples to a signal."""

    axis: int
    axis_gains: AxisGains
    level: int
    inputs: Interval
    channel: int = LOW
    """The output of the pass before that this one takes."""
    shift: int = 0
    """The left shift between the two."""

    @property
    def frame_set(self) -> FrameSet:
        return self.axis_gains.frame_sets[self.level]

    @cached_property
    def noise(self) -> Span:
        """How far each signal can be from the linear part of its form."""
        return local_spans(self.frame_set, Interval(0, 0), Interval(0, 0))


def forward_gains(
    lifting: Lifting, layout: Layout, effort: Effort, split: Split
) -> dict[int, AxisGains]:
    """By axis, along the way to `split`."""
    levels = {axis: tuple(frame_sets(lifting, layout, axis)) for axis in layout.tree.axes}
    if layout.tree_kind == "packets":
        levels[X], effort = leading_to(split, levels[X]), effort.for_packets(layout.levels)
    return {axis: gains_along(each, effort) for axis, each in levels.items()}


def forward_passes(lifting: Lifting, layout: Layout, effort: Effort) -> dict[Split, PassRanges]:
    passes: dict[Split, PassRanges] = {}
    # For each band: its range, which output of its split it is, and the passes that lead to it.
    known = {layout.tree.samples: (layout.sample_range, LOW, list[_Link]())}
    for split in layout.tree.splits:
        source, channel, chain = known[split.source]
        inputs = source * (1 << split.shift)
        gains = forward_gains(lifting, layout, effort, split)[split.axis]
        link = _Link(split.axis, gains, split.level - 1, inputs, channel, split.shift)
        passes[split] = _last_pass([*chain, link])
        for channel, band in enumerate(split.outputs):
            known[band] = passes[split].outputs[channel], channel, [*chain, link]
    return passes


def _last_pass(chain: Sequence[_Link]) -> PassRanges:
    """A signal is a linear function of the inputs of any earlier pass, plus the noise of the
    passes since. Each choice of that pass gives a bound, and all of them hold."""
    last = chain[-1]
    inputs = (last.inputs, last.inputs)
    if len(chain) == 1 or not all(link.frame_set.stencil.is_affordable for link in chain):
        return pass_ranges(last.frame_set, inputs)
    spans, noise = UNKNOWN, last.noise
    for start in reversed(range(len(chain) - 1)):
        taker = chain[start + 1]
        added = chain[start].noise[taker.channel - 2] * 2.0**taker.shift
        noise += _carried(chain[start + 1 :], added)
        spans &= noise + _carried(chain[start:], Span.of(chain[start].inputs))
    return pass_ranges(last.frame_set, inputs, spans)


def _carried(chain: Sequence[_Link], inputs: Span) -> Span:
    """From the inputs of the first pass to the signals of the last. An image's weights are the
    product of those along each axis, so the two gains apply in turn, in either order."""
    last = chain[-1]
    first = next(link for link in chain if link.axis == last.axis)
    along = last.axis_gains.gain(first.level, last.level)
    inputs *= 2.0 ** sum(link.shift for link in chain[1:])
    others = [link for link in chain if link.axis != last.axis]
    if not others:
        return along(inputs)
    across = others[0].axis_gains.gain(others[0].level, others[-1].level)[last.channel - 2]
    return along(across(inputs)) & across(along(inputs))
