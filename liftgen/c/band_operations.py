"""The types and sizes of the denoiser and the energy meter, which call the transforms."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from math import ceil
from typing import NamedTuple

from liftgen.c.footprint import footprint
from liftgen.c.plan import Plan, plan_of
from liftgen.c.stack import pointer_bytes
from liftgen.ir.contents import Contents
from liftgen.ir.operations import energy_bits, values_per_window
from liftgen.ranges import unclipped

_RUN_VALUES = 128
_LARGEST_GROUP = 32
_POINTER = 8
_FRAME_WORDS = 16  # the saved registers and scalars of one call


class Memory(NamedTuple):
    """Upper bounds in bytes."""

    state: int
    stacks: dict[str, int]
    """By processor."""


@dataclass(frozen=True)
class Run:
    """The samples that go through the forward transform in one call, and the room for its bands."""

    plan: Plan

    @property
    def samples(self) -> int:
        """Enough to repay the calls of every split, yet little enough for a small stack."""
        bands = self.plan.design.tree.bands.values()
        wanted = max(4 * len(bands), int(_RUN_VALUES / sum(band.rate for band in bands)))
        return wanted + -wanted % _LARGEST_GROUP

    @cached_property
    def starts(self) -> list[int]:
        """Where each band starts in one array, and last that array's size. A flush fits too."""
        bands = self.plan.design.tree.bands.values()
        # A stationary record's long tail goes through as ordinary samples.
        slack = 0 if self.plan.kind.tree == "stationary" else self.plan.slack
        return [0, *accumulate(ceil(self.samples * band.rate) + slack for band in bands)]

    def stacks(self, word_bytes: int, below: Mapping[str, int]) -> dict[str, int]:
        """By processor, for a function with these bands that calls one with the stacks `below`."""
        words = 2 * (len(self.starts) - 1) + _FRAME_WORDS
        values = _aligned(self.starts[-1] * word_bytes)
        return {name: values + words * pointer_bytes(name) + size for name, size in below.items()}


@dataclass(frozen=True)
class Denoiser:
    analysis: Plan

    @cached_property
    def plan(self) -> Plan:
        """Of its second half, which serves one channel, since it writes to a buffer."""
        design = unclipped(self.analysis.design)
        layout, name = replace(design.layout, channels=1), f"{design.name}_wide"
        contents = Contents(direction="inverse", c_style=self.analysis.contents.c_style)
        return plan_of(replace(design, layout=layout, name=name), contents)

    @property
    def delay(self) -> int:
        return self.analysis.backlog.delay

    @property
    def group(self) -> int:
        """Samples that divide the period with which the inverse gives its results."""
        bands = self.analysis.design.tree.bands.values()
        return min(_LARGEST_GROUP, max(band.rate.denominator for band in bands))

    @property
    def beyond(self) -> int:
        """More than the magnitude of any band."""
        return (1 << max(self.analysis.design.band_bits.values()) - 1) + 1

    @property
    def level_bits(self) -> int:
        return 32 if self.beyond < 2**31 else 64

    @property
    def room(self) -> int:
        """For the results that wait. A flush can append up to a period of padding."""
        return self.delay + max(Run(self.analysis).samples, 1 << self.plan.design.layout.levels)

    @property
    def memory(self) -> Memory:
        analysis, plan, run = self.analysis, self.plan, Run(self.analysis)
        halves = footprint(analysis, analysis.forward), footprint(plan, plan.inverse)
        state = sum(_aligned(half.state or 0) for half in halves) + 3 * _POINTER
        state += len(plan.design.tree.bands) * self.level_bits // 4
        buffers = _aligned(self.group * analysis.sample.size) + self.room * plan.sample.size
        copied = plan.coeff.size * (plan.coeff.bits != analysis.coeff.bits)
        # A compiler may keep the shrunk bands' room while the forward transform runs.
        forward, inverse = (half.stacks for half in halves)
        deeper = {name: max(forward[name], inverse[name]) for name in forward if name in inverse}
        stacks = run.stacks(analysis.coeff.size, run.stacks(copied, deeper))
        return Memory(state + _aligned(buffers), stacks)


@dataclass(frozen=True)
class EnergyMeter:
    plan: Plan

    @cached_property
    def sum_bits(self) -> int:
        design, window = self.plan.design, self.plan.contents.window
        assert window is not None
        counts = values_per_window(design, window)
        return max(energy_bits(bits, counts[name]) for name, bits in design.band_bits.items())

    @property
    def sum_type(self) -> str:
        return f"uint{self._sum_word}_t"

    @property
    def peak_type(self) -> str:
        return f"uint{self._peak_word}_t"

    @property
    def value_bits(self) -> int:
        """Of a signed type that holds every value negated."""
        return 32 if max(self.plan.design.band_bits.values()) < 32 else 64

    @property
    def memory(self) -> Memory:
        plan, bands = self.plan, len(self.plan.design.tree.bands)
        report = _aligned(bands * (self._sum_word + self._peak_word) // 8)
        forward = footprint(plan, plan.forward)
        state = _aligned(forward.state or 0) + report + _POINTER
        return Memory(state, Run(plan).stacks(plan.coeff.size, forward.stacks))

    @property
    def _sum_word(self) -> int:
        return 32 if self.sum_bits <= 32 else 64

    @property
    def _peak_word(self) -> int:
        return 16 if max(self.plan.design.band_bits.values()) <= 16 else 32


def _aligned(size: int) -> int:
    return size + -size % _POINTER
