"""What the templates of an image need beyond those of its rows."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import get_args

from liftgen.c.passes import Arithmetic
from liftgen.ir import packing
from liftgen.ir.design import Design
from liftgen.ir.interval import Interval
from liftgen.ir.packing import PackedOrder


@dataclass(frozen=True)
class ImagePlan:
    design: Design

    @property
    def first_shift(self) -> int:
        """The bits of left shift before level 1, fraction bits included."""
        return self.design.tree.splits[0].shift

    @property
    def later_shift(self) -> int:
        """The same before each other level, if there is any."""
        return self.design.tree.splits_at(2)[0].shift if self.design.layout.levels > 1 else 0

    def held(self, arithmetic: Iterable[Arithmetic]) -> list[Interval]:
        """What its lines must hold beside the bands: every signal between the steps."""
        rounding, held = Interval(0, 1 << self.first_shift >> 1), list[Interval]()
        for proven in (each.proven for group in arithmetic for each in group.passes):
            held += [*proven.inputs, *(step.result for step in proven.steps)]
            held += [size + rounding for size in proven.outputs]
            if any(self.design.lifting.negate):
                held += [size * -1 for size in proven.inputs]
        return held

    @property
    def first_groups(self) -> list[list[int]]:
        """For each packed order and each level, the group of row 0. They count from 0 here."""
        orders = (
            [packing.first_group(self.design, level, order) for level in self._levels]
            for order in get_args(PackedOrder)
        )
        return [[group - min(groups) for group in groups] for groups in orders]

    @property
    def group_steps(self) -> list[int]:
        return [packing.group_step(self.design, level) for level in self._levels]

    @property
    def _levels(self) -> range:
        return range(1, self.design.layout.levels + 1)
