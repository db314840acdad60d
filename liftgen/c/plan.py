"""Everything that the templates lay out, worked out from a design."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import chain

from liftgen.c.backlog import Backlog, backlog, held_rows, recovery_delay, stationary_backlog
from liftgen.c.columns import ColumnKernel
from liftgen.c.images import ImagePlan
from liftgen.c.kernel import LevelKernel
from liftgen.c.kind import KernelKind, kind_of
from liftgen.c.loops import Limit
from liftgen.c.passes import Arithmetic, plan_arithmetic
from liftgen.c.phases import PhaseKernel
from liftgen.c.words import CType, hull, narrowest
from liftgen.ir.contents import EVERYTHING, Contents
from liftgen.ir.design import Design, UnclippedLayout
from liftgen.ir.interval import Interval
from liftgen.ir.lifting import CHANNEL_NAMES
from liftgen.ir.tree import Band, X, Y

_BUSY_LEVELS = 4  # all deeper ones together have a sixteenth of the pairs
_BUSY_LIMITS = 3  # in a tree whose levels are all as busy
_LANES = 32  # 16-bit lanes in the widest vectors


@dataclass(frozen=True)
class DirectionPlan:
    """The code of the forward transform, or of the inverse."""

    inverse: bool
    arithmetic: list[Arithmetic]
    kernels: list[LevelKernel]
    columns: list[ColumnKernel]

    @property
    def name(self) -> str:
        return "inverse" if self.inverse else "forward"

    @property
    def by_level(self) -> dict[int, LevelKernel]:
        return dict(sorted((level, kernel) for kernel in self.kernels for level in kernel.levels))

    @property
    def takes_limits(self) -> bool:
        return any(kernel.takes_limits for kernel in self.kernels)

    @property
    def window(self) -> int:
        return max(kernel.window for kernel in self.kernels)


@dataclass(frozen=True)
class Plan:
    """The types, functions and sizes of a design's C."""

    design: Design
    contents: Contents = EVERYTHING

    @property
    def plain(self) -> bool:
        """Whether the source is in the plain style, and not tuned."""
        return self.contents.c_style == "plain"

    @property
    def is_unclipped(self) -> bool:
        """Whether this is a denoiser's second half, which has no need to saturate."""
        return isinstance(self.design.layout, UnclippedLayout)

    @cached_property
    def kind(self) -> KernelKind:
        return kind_of(self.design.layout)

    @property
    def image(self) -> ImagePlan:
        return ImagePlan(self.design)

    @cached_property
    def sample(self) -> CType:
        layout = self.design.layout
        bits = next(bits for bits in (8, 16, 32, 64) if bits >= layout.bits)
        return CType(f"{self.design.name}_sample", bits, layout.signed)

    @cached_property
    def coeff(self) -> CType:
        """The type of the bands' values."""
        layout = self.design.layout
        held = [limits for level in self.level_ranges for limits in level]
        if "in-place" in self.kind.forms:
            held.append(layout.sample_range)
        if layout.image:
            held += self.image.held(chain(*self._arithmetic))
        return CType(f"{self.design.name}_coeff", narrowest(*held).bits)

    @cached_property
    def forward(self) -> DirectionPlan:
        return self._direction(inverse=False)

    @cached_property
    def inverse(self) -> DirectionPlan:
        return self._direction(inverse=True)

    @property
    def directions(self) -> list[DirectionPlan]:
        """Those that the source holds. Its types and sizes are the same with one as with both."""
        both = self.forward, self.inverse
        return [direction for direction in both if direction.name in self.contents.directions]

    @cached_property
    def helpers(self) -> set[str]:
        """The optional functions, types and macros that the code names and the source defines."""
        groups = (group for direction in self.directions for group in direction.arithmetic)
        used = {name for group in groups for step in group.functions for name in step.helpers}
        if self.kind.image and "inverse" in self.contents.directions:  # it saturates whole lines
            saturate = f"saturate{self.coeff.bits}"
            used |= {saturate, f"{saturate}_to", narrowest(self.coeff.range).name}
        return used.union(*(kernel.helpers for both in self.directions for kernel in both.kernels))

    @property
    def has_vectors(self) -> bool:
        """Whether any level has a loop on vectors."""
        return any(kernel.vector for both in self.directions for kernel in both.kernels)

    @cached_property
    def backlog(self) -> Backlog:
        if self.kind.tree == "stationary":
            return stationary_backlog(self.design)
        return backlog(self.forward.by_level, self.inverse.by_level)

    @property
    def held_rows(self) -> int:
        """Beyond a call's own rows of packets, those whose samples its inverse can write."""
        return 0 if self.kind.stream else held_rows(self.inverse.by_level)

    @property
    def run_blocks(self) -> int:
        """The samples that go through packets together, in blocks. Deep splits get few of them."""
        return 4 if self.design.layout.levels < 5 else 8

    @property
    def padding_period(self) -> int:
        """An inverse pads a record until it is a multiple of this longer than its delay's pairs."""
        if not self.kind.stream or self.kind.tree == "stationary":
            return 1
        return len(self.design.tree.bands) if self.kind.tree == "packets" else 2

    @property
    def recovery_delay(self) -> int:
        return recovery_delay(self.inverse.by_level)

    @property
    def slack(self) -> int:
        """The most by which a call's output in a band exceeds that band's share of its input."""
        if self.kind.tree == "stationary":
            return self.design.stationary_tail
        if self.kind.stream:
            return 2 * self.design.lifting.delay + 3
        return self.forward.window + 3

    @property
    def inverse_slack(self) -> int:
        """The most by which an inverse call's output exceeds twice its finest details."""
        held = 0 if self.kind.stream else self.inverse.by_level[1].window + 1
        return 2 * self.backlog.queues[0] + held

    @property
    def margin(self) -> int:
        """The room for history in front of a block, in whole vectors."""
        deepest = max(kernel.blocked.margin for both in self.directions for kernel in both.kernels)
        return -(-deepest // _LANES) * _LANES

    @property
    def rotates(self) -> bool:
        """Whether a periodic frame is rotated, to give its bands the phase of PyWavelets."""
        return self.kind.periodic and self.design.lifting.phase != 0

    @property
    def band_ranges(self) -> dict[str, Interval]:
        """The range of each output band, by its name in the header."""
        bands = self.design.tree.bands
        names = CHANNEL_NAMES if self.kind.two_bands else bands
        return dict(zip(names, _ranges(bands.values()), strict=True))

    @property
    def level_ranges(self) -> list[list[Interval]]:
        """For each level from the first, the ranges of the bands that it makes."""
        levels = range(1, self.design.layout.levels + 1)
        return [_ranges(self.design.tree.outputs_of(level)) for level in levels]

    def busiest_limits(self, kernel: LevelKernel) -> dict[int, tuple[int, ...]]:
        """The largest low and high values of the kernel's busiest levels, by the first of each.

        Where all levels are as busy, they are those that serve the most values, by rank.
        """
        if self.kind.has_rows:
            shares: Counter[tuple[int, ...]] = Counter()
            for split in self.design.tree.splits:
                if split.level in kernel.levels:
                    largest = tuple(band.high for band in _ranges(split.outputs))
                    shares[largest] += 1 << self.design.layout.levels - split.level
            return dict(enumerate((each for each, _ in shares.most_common(_BUSY_LIMITS)), 1))
        found: dict[int, tuple[int, ...]] = {}
        for level in kernel.levels:
            largest = tuple(band.high for band in self.level_ranges[level - 1])
            if level <= _BUSY_LEVELS and largest not in found.values():
                found[level] = largest
        return found

    def parities(self, axis: int) -> int:
        """Bit l - 1 is set if level l starts with a high sample along `axis`."""
        return sum({s.parity << s.level - 1 for s in self.design.tree.splits if s.axis == axis})

    @cached_property
    def _arithmetic(self) -> list[list[Arithmetic]]:
        return [
            plan_arithmetic(self.design, self.kind, inverse=inverse, plain=self.plain)
            for inverse in (False, True)
        ]

    def _direction(self, *, inverse: bool) -> DirectionPlan:
        layout, arithmetics = self.design.layout, self._arithmetic[inverse]
        # The first level of a signal differs from the others by its samples, unless they can be
        # read as coefficients. C lets a signed type read its unsigned twin.
        readable = self.sample.bits == self.coeff.bits and layout.sample_range in self.coeff.range
        readable &= self.sample.signed or not self.plain  # MISRA does not
        shift = 0 if self.kind.image else self.design.tree.splits[0].shift
        alike = readable and layout.channels == 1 and not shift and not inverse
        groups: dict[tuple[int, int, bool], list[int]] = {}
        columns = []
        verb = "synthesize" if inverse else "analyze"
        for index, arithmetic in enumerate(arithmetics):
            for rows in (each for each in arithmetic.passes if each.axis == X):
                apart = rows.level == 1 and not alike and not self.kind.image
                groups.setdefault((index, rows.parity, apart), []).append(rows.level)
            if levels := tuple(each.level for each in arithmetic.passes if each.axis == Y):
                suffix = "" if len(levels) == layout.vertical_levels else levels[0]
                name = f"{verb}{suffix}_columns"
                columns.append(ColumnKernel(name, self.design, inverse, levels, arithmetic))
        kernels = []
        make_kernel = PhaseKernel if self.kind.tree == "stationary" else LevelKernel
        for (index, parity, _), members in sorted(groups.items(), key=lambda group: group[1]):
            takes_samples = members == [1] and not self.kind.image
            low, high, result = self._limits(members) if inverse else (None, None, None)
            kernel = make_kernel(
                name=verb + (str(members[0]) if len(groups) > 1 else ""),
                design=self.design,
                inverse=inverse,
                levels=tuple(members),
                arithmetic=arithmetics[index],
                kind=self.kind,
                parity=parity,
                sample=self.sample if takes_samples else self.coeff,
                coeff=self.coeff,
                strided=takes_samples and layout.channels > 1,
                plain=self.plain,
                fraction_bits=shift if takes_samples else 0,
                band_limits=(low, high),
                sample_limit=result,
            )
            kernels.append(kernel)
        return DirectionPlan(inverse, arithmetics, kernels, columns)

    def _limits(self, levels: list[int]) -> tuple[Limit | None, Limit | None, Limit | None]:
        """What an inverse kernel saturates: its low band, its high band and its result."""
        design = self.design
        if self.kind.image or self.is_unclipped:
            return None, None, None  # an image saturates before and after both of its axes

        def limit(member: str, bands: Iterable[Band]) -> Limit:
            ranges = set(_ranges(bands))
            return Limit(hull(ranges), member if len(ranges) > 1 else None)

        splits = [split for split in design.tree.splits if split.level in levels]
        # A rebuilt low band need only fit its type: the level that takes it saturates it.
        result = design.layout.sample_range if levels == [1] else self.coeff.range
        return (
            limit("low", (split.low for split in splits)),
            limit("high", (split.high for split in splits)),
            Limit(result),
        )


def _ranges(bands: Iterable[Band]) -> list[Interval]:
    return [band.limits for band in bands if band.limits is not None]


@lru_cache(maxsize=4)
def plan_of(design: Design, contents: Contents = EVERYTHING) -> Plan:
    """The plan of a design, worked out once for all who ask."""
    return Plan(design, contents)
