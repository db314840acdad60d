"""Which samples each step reads, in a frame of any length."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from liftgen.ir.design import Edges
from liftgen.ir.lifting import HIGH, LOW, AlignedStep, Lifting

Indices = NDArray[np.intp]

PASS_BUDGET = 1e10  # roughly in nanoseconds; every bank in the catalog stays within it


@dataclass(frozen=True, eq=False)
class Stencil:
    """One pass of a lifting, by position and in the order of execution.

    A stream has no edges: whatever lies before and after a record is a legal sample. It stands
    here as a ring that is too long for any signal to reach around.

    Step k has two signals: 2k is its sum of products over 2**shift, and 2k + 1 its result. The
    pass's outputs come last, so -2 is the low channel and -1 the high one.
    """

    lifting: Lifting
    edges: Edges
    parity: int
    inverse: bool
    part: range
    """The steps that it has, counted in the order of execution: all, unless it is a piece."""
    onward: int = LOW
    """The output that the next level takes. Only a path to a packet can take the high one."""

    @property
    def onward_signal(self) -> int:
        return self.onward - 2

    @cached_property
    def steps(self) -> tuple[AlignedStep, ...]:
        # How far high[i] lies after low[i].
        gap = 1 - 2 * (self.lifting.phase if self.edges == "stream" else self.parity)
        steps = self.lifting.aligned + self.lifting.aligned_scaling(gap)
        return steps[:: self.sign][self.part.start : self.part.stop]

    @property
    def signals(self) -> int:
        return 2 * len(self.steps) + 2

    @property
    def sign(self) -> int:
        return -1 if self.inverse else 1

    @property
    def rotation(self) -> int:
        """Position 0 holds the frame's sample of this index."""
        return self.lifting.phase if self.edges == "periodic" else 0

    @property
    def doubles(self) -> bool:
        """Whether a frame of one sample comes out doubled."""
        return self.lifting.double_lone_high and self.parity == 1 and not self.inverse

    @property
    def negations(self) -> list[int]:
        """The sign that each channel takes after the forward steps, or before the inverse ones."""
        return [-1 if negated else 1 for negated in self.lifting.negate]

    def anchor(self, channel: int) -> int:
        """The position of the sample that a stream's first low or high value grows from."""
        return (self.lifting.phase, 1 - self.lifting.phase)[channel] - self.lifting.delay

    def positions(self, channel: int, length: int) -> Indices:
        return np.arange(channel ^ self.parity, length, 2)

    def reads(self, index: int, length: int) -> list[tuple[int, int, Indices, Indices]]:
        """For each tap of a step: its distance and value, the targets that it adds to, and the
        values that it reads for them, as indices into the two channels."""
        step = self.steps[index]
        targets = self.positions(step.target, length)
        start = 1 - (step.target ^ self.parity)
        count = length - len(targets)
        skips_unpaired = self.edges != "stream" and not self.lifting.scale_unpaired
        pairwise = skips_unpaired and self._is_scaling(index)
        reads = []
        for distance, tap in step.taps if count else ():
            served, sources = np.arange(len(targets)), (targets + distance - start) // 2
            if pairwise:
                paired = (sources >= 0) & (sources < count)
                served, sources = served[paired], sources[paired]
            elif self.edges == "mirror":
                folded = (targets + distance) % (2 * length - 2)
                sources = np.minimum(folded, 2 * length - 2 - folded) // 2
            elif self.edges == "clamp":
                sources = np.minimum(np.maximum(sources, 0), count - 1)
            else:
                sources %= count
            reads.append((distance, tap, served, sources))
        return reads

    def _is_scaling(self, index: int) -> bool:
        if self.inverse:
            return self.part[index] < len(self.lifting.scaling)
        return self.part[index] >= len(self.lifting.steps)

    @cached_property
    def cone(self) -> tuple[int, int]:
        """How far before and after its own position any value looks, through all steps."""
        before, after = np.hstack([cones for trace in self._traces for cones in trace]).max(axis=1)
        return int(before), int(after)

    @property
    def interior_cone(self) -> tuple[int, int]:
        """The same for an onward value that sees no edge."""
        cones = self._traces[0][self.onward]
        before, after = cones[:, cones.shape[1] // 2]
        return int(before), int(after)

    @cached_property
    def _traces(self) -> list[list[Indices]]:
        """Each value's cone, in frames of even and odd length whose edges are surely out of each
        other's sight. A tap that falls outside the frame counts at its full distance too."""
        stride = sum(max((abs(r) + 1 for r, _ in step.taps), default=0) for step in self.steps)
        lengths = [2 * stride + 4] if self.edges == "stream" else [2 * stride + 4, 2 * stride + 5]
        return [self._trace(length) for length in lengths]

    def _trace(self, length: int) -> list[Indices]:
        positions = [self.positions(channel, length) for channel in (LOW, HIGH)]
        cones = [np.zeros((2, len(each)), np.intp) for each in positions]
        sides = np.array([[-1], [1]])
        for index, step in enumerate(self.steps):
            target, other = step.target, 1 - step.target
            for distance, _, served, sources in self.reads(index, length):
                moved = positions[other][sources] - positions[target][served]
                moved = (moved + length // 2) % length - length // 2
                seen = cones[other][:, sources] + sides * moved
                cones[target][:, served] = np.maximum(cones[target][:, served], seen)
                cones[target] = np.maximum(cones[target], sides * distance)
        return cones

    @property
    def settled(self) -> int:
        """From this length on, no value sees both edges and each channel has one that sees
        neither. Two more samples then only repeat the forms in the middle."""
        return sum(self.cone) + 2

    @property
    def lengths(self) -> range:
        """Frames that between them hold every form of every frame."""
        if self.edges == "stream":
            ring = self.settled + self.settled % 2
            return range(ring, ring + 1)
        return range(1, self.settled + 2)

    @cached_property
    def pieces(self) -> tuple[Stencil, ...]:
        """Itself, or shorter runs of its steps if its forms would take too long to write out."""
        if len(self.steps) < 2 or self.is_affordable:
            return (self,)
        middle = len(self.part) // 2
        halves = (replace(self, part=part) for part in (self.part[:middle], self.part[middle:]))
        return tuple(piece for half in halves for piece in half.pieces)

    @cached_property
    def is_affordable(self) -> bool:
        steps, taps = len(self.steps), sum(len(step.taps) for step in self.steps)
        nanoseconds = 0.0
        for length in self.lengths:
            weights = steps * length**2 * (1 + steps / 4) / 2
            nanoseconds += weights * (5 + length / 32) + 20_000 * taps
        share = len(self.part) / max(1, len(self.lifting.steps) + len(self.lifting.scaling))
        return nanoseconds <= PASS_BUDGET * share


@lru_cache(maxsize=256)
def stencil_of(lifting: Lifting, edges: Edges, parity: int, inverse: bool, onward: int) -> Stencil:
    """The same object for the same pass, so that the caches behind it can go by identity."""
    return Stencil(lifting, edges, parity, inverse, range(len(lifting.all_steps)), onward)
