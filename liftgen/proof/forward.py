"""The ranges of the forward transform, through all levels and both axes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from liftgen.ir.design import Layout
from liftgen.ir.interval import Interval
from liftgen.ir.lifting import HIGH, LOW, Lifting
from liftgen.ir.ranges import PassName, PassRanges
from liftgen.proof.bounds import UNKNOWN, Span
from liftgen.proof.passes import local_spans, pass_ranges
from liftgen.proof.stage import Stage, stages
from liftgen.proof.tree import Effort, Tree, tree_of


@dataclass(frozen=True)
class _Link:
    """One pass on the way from the samples to a signal."""

    axis: int
    tree: Tree
    level: int
    inputs: Interval
    channel: int = LOW
    """The output of the pass before that this one takes."""
    shift: int = 0
    """The left shift between the two."""

    @property
    def stage(self) -> Stage:
        return self.tree.stages[self.level]

    @cached_property
    def noise(self) -> Span:
        """How far each signal can be from the linear part of its form."""
        return local_spans(self.stage, Interval(0, 0), Interval(0, 0))


def forward_trees(lifting: Lifting, layout: Layout, effort: Effort) -> list[Tree]:
    """The tree of each axis, in the order of the passes."""
    return [tree_of(tuple(stages(lifting, layout, axis)), effort) for axis in layout.pass_axes]


def forward_passes(
    lifting: Lifting, layout: Layout, effort: Effort
) -> dict[tuple[int, PassName], PassRanges]:
    trees = forward_trees(lifting, layout, effort)
    shift = layout.image.level_shift if layout.image else 0
    passes: dict[tuple[int, PassName], PassRanges] = {}
    chain: list[_Link] = []
    band = layout.sample_range
    for level in range(layout.levels):
        chain.append(_Link(0, trees[0], level, band * (1 << shift), LOW, shift))
        passes[level + 1, "first"] = last = _last_pass(chain)
        if layout.image:
            low, high = (_Link(1, trees[1], level, last.outputs[c], c) for c in (LOW, HIGH))
            passes[level + 1, "low"] = last = _last_pass([*chain, low])
            passes[level + 1, "high"] = _last_pass([*chain, high])
            chain.append(low)
        band = last.outputs[LOW]
    return passes


def _last_pass(chain: Sequence[_Link]) -> PassRanges:
    """A signal is a linear function of the inputs of any earlier pass, plus the noise of the
    passes since. Each choice of that pass gives a bound, and all of them hold."""
    last = chain[-1]
    inputs = (last.inputs, last.inputs)
    if len(chain) == 1 or not all(link.stage.wiring.is_affordable for link in chain):
        return pass_ranges(last.stage, inputs)
    spans, noise = UNKNOWN, last.noise
    for start in reversed(range(len(chain) - 1)):
        taker = chain[start + 1]
        added = chain[start].noise[taker.channel - 2] * 2.0**taker.shift
        noise += _carried(chain[start + 1 :], added)
        spans &= noise + _carried(chain[start:], Span.of(chain[start].inputs))
    return pass_ranges(last.stage, inputs, spans)


def _carried(chain: Sequence[_Link], inputs: Span) -> Span:
    """From the inputs of the first pass to the signals of the last. An image's weights are the
    product of those along each axis, so the two gains apply in turn, in either order."""
    last = chain[-1]
    first = next(link for link in chain if link.axis == last.axis)
    along = last.tree.gain(first.level, last.level)
    inputs *= 2.0 ** sum(link.shift for link in chain[1:])
    others = [link for link in chain if link.axis != last.axis]
    if not others:
        return along(inputs)
    across = others[0].tree.gain(others[0].level, others[-1].level)[last.channel - 2]
    return along(across(inputs)) & across(along(inputs))
