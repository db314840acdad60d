"""The vertical transform of an image: the same steps, on whole lines and in place.

A clock ticks once for each line that arrives. Every stage works a fixed number of lines behind it.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from liftgen.c.passes import Arithmetic
from liftgen.c.steps import StepFunction
from liftgen.c.words import Word, plus
from liftgen.ir.design import Design
from liftgen.ir.lifting import HIGH, LOW


@dataclass(frozen=True)
class Stage:
    """A step, or with no function the negation of a band."""

    target: int
    function: StepFunction | None
    lag: int
    scale_unpaired: bool

    @property
    def reach(self) -> int:
        return self.function.operation.reach if self.function else 0

    @property
    def pairwise(self) -> bool:
        """Whether it skips a line that has no partner."""
        scales = self.function is not None and self.function.operation.distances is None
        return scales and not self.scale_unpaired

    @property
    def sources(self) -> list[tuple[str, str]]:
        """Each operand's name, and the number of the line that holds it."""
        if self.function is None:
            return []
        distances = self.function.operation.distances
        places = [f"edge({plus('y', r)}, v->height)" for r in distances or ()]
        places = places or ["y ^ 1" if self.pairwise else "edge(y ^ 1, v->height)"]
        return list(zip(self.function.operands, places, strict=True))

    def value(self, coeff: Word) -> str:
        if self.function is None:
            return f"({coeff})-x[i]"
        sources = [(f"{name}[i]", coeff) for name in self.function.operands]
        return coeff.cast(self.function.call(("x[i]", coeff), sources), self.function.result)


@dataclass(frozen=True)
class Columns:
    name: str
    design: Design
    inverse: bool
    levels: tuple[int, ...]
    arithmetic: Arithmetic

    @cached_property
    def stages(self) -> list[Stage]:
        work: list[tuple[int, StepFunction | None]] = [
            (function.operation.target, function) for function in self.arithmetic.functions
        ]
        negations = [(c, None) for c in (LOW, HIGH) if self.design.lifting.negate[c]]
        stages: list[Stage] = []
        for target, function in [*negations, *work] if self.inverse else [*work, *negations]:
            reach = function.operation.reach if function else 0
            # Wait for the operands, and for earlier stages to have read the line to be changed.
            waits = [s.lag + (s.target != target) * max(reach, s.reach) for s in stages]
            lag = max([reach, *waits])
            stages.append(Stage(target, function, lag, self.design.lifting.scale_unpaired))
        return stages

    @property
    def lag(self) -> int:
        """A line is final this many lines after it arrived."""
        return max((stage.lag for stage in self.stages), default=0)

    @property
    def lines(self) -> int:
        """The lines alive at once."""
        return 1 + max((stage.lag + stage.reach for stage in self.stages), default=0)
