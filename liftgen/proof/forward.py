"""The ranges of the forward transform, through all levels and both axes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from liftgen.ir.design import Layout
from liftgen.ir.interval import Interval
from liftgen.ir.lifting import HIGH, LOW, Lifting
from liftgen.ir.ranges import PassName, PassRanges
from liftgen.proof.bounds import UNKNOWN, Gain, Span
from liftgen.proof.forms import interior_weights
from liftgen.proof.level import level_forms
from liftgen.proof.passes import local_spans, pass_ranges
from liftgen.proof.stage import Stage, pass_axes, stages
from liftgen.proof.tree import Tree, tree_of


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

    def residue(self, channel: int) -> Span:
        """How far an output can be from its linear filter, as the next pass sees it."""
        wiring, noise = self.stage.wiring, self.noise[channel - 2]
        if wiring.edges != "stream" or channel == HIGH:
            return noise
        # After the flush the next level takes zeros, while the oldest taps may still see samples.
        late = max(0, wiring.cone[0] - wiring.lifting.delay - wiring.lifting.phase)
        dropped = Gain.of(-interior_weights(wiring)[-2, :late]).widened(level_forms(wiring).error)
        return noise | dropped(Span.of(self.inputs))


def forward_trees(lifting: Lifting, layout: Layout, budget: float) -> list[Tree]:
    """The tree of each axis, in the order of the passes."""
    return [tree_of(tuple(stages(lifting, layout, axis)), budget) for axis in pass_axes(layout)]


def forward_passes(
    lifting: Lifting, layout: Layout, budget: float
) -> dict[tuple[int, PassName], PassRanges]:
    trees = forward_trees(lifting, layout, budget)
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
    """A signal is a linear function of the inputs of any earlier pass, plus the residues of the
    passes since. Each choice of that pass gives a bound, and all of them hold."""
    last = chain[-1]
    inputs = (last.inputs, last.inputs)
    if len(chain) == 1 or not all(link.stage.wiring.is_affordable for link in chain):
        return pass_ranges(last.stage, inputs)
    spans, residues = UNKNOWN, last.noise
    for start in reversed(range(len(chain) - 1)):
        taker = chain[start + 1]
        residue = chain[start].residue(taker.channel) * 2.0**taker.shift
        residues += _carried(chain[start + 1 :], residue)
        spans &= residues + _carried(chain[start:], Span.of(chain[start].inputs))
    return pass_ranges(last.stage, inputs, spans)


def _carried(chain: Sequence[_Link], inputs: Span) -> Span:
    """From the inputs of the first pass to the signals of the last. An image's weights are the
    product of those along each axis, so the two gains apply one after the other."""
    last = chain[-1]
    if across := [link for link in chain if link.axis != last.axis]:
        inputs = across[0].tree.gain(across[0].level, across[-1].level)[last.channel - 2](inputs)
    first = next(link for link in chain if link.axis == last.axis)
    scale = 2.0 ** sum(link.shift for link in chain[1:])
    return last.tree.gain(first.level, last.level)(inputs) * scale
