"""The vertical transform of an image: the same steps, on whole lines and in place.

The C counts the lines that have arrived in `clock`. Each step works a fixed number of lines behind.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from liftgen.c.passes import SharedCode
from liftgen.c.steps import StepFunction
from liftgen.c.words import CType, plus
from liftgen.ir.lifting import HIGH, LOW


@dataclass(frozen=True)
class ColumnStep:
    """A step, or with no function the negation of a band."""

    target: int
    function: StepFunction | None
    lag: int
    """The lines by which it trails the newest."""
    pairwise: bool
    """Whether it skips a line that has no partner."""

    @property
    def reach(self) -> int:
        return self.function.operation.reach if self.function else 0

    @property
    def sources(self) -> list[tuple[str, str]]:
        """Each operand's name, and the number of the line that holds it."""
        if self.function is None:
            return []
        distances = self.function.operation.distances
        places = [f"edge({plus('y', r)}, v->height)" for r in distances or ()]
        places = places or ["partner(y)" if self.pairwise else "edge(partner(y), v->height)"]
        return list(zip(self.function.operands, places, strict=True))

    def value(self, coeff: CType) -> str:
        """The expression for the new x[i], in lines of the type `coeff`."""
        if self.function is None:
            return f"({coeff})-x[i]"
        sources = [(f"{name}[i]", coeff) for name in self.function.operands]
        return coeff.cast(self.function.call(("x[i]", coeff), sources), self.function.result)


@dataclass(frozen=True)
class ColumnKernel(SharedCode):
    """The function that runs one level along an image's columns."""

    @cached_property
    def stages(self) -> list[ColumnStep]:
        work = [(function.operation.target, function) for function in self.arithmetic.functions]
        negations = [(c, None) for c in (LOW, HIGH) if self.design.lifting.negate[c]]
        stages: list[ColumnStep] = []
        for target, function in [*negations, *work] if self.inverse else [*work, *negations]:
            reach = function.operation.reach if function else 0
            # Wait for the operands, and for earlier stages to have read the line to be changed.
            waits = [s.lag + (s.target != target) * max(reach, s.reach) for s in stages]
            lag = max([reach, *waits])
            pairwise = function is not None and not self.reads_edges(function)
            stages.append(ColumnStep(target, function, lag, pairwise))
        return stages

    @property
    def pairs_lines(self) -> bool:
        """Whether any step reads the other line of its own pair, as a scaling step does."""
        return any(each.operation.distances is None for each in self.arithmetic.functions)

    @property
    def lag(self) -> int:
        """A line is final this many lines after it arrived."""
        return max((stage.lag for stage in self.stages), default=0)

    @property
    def lines(self) -> int:
        """How many lines must be kept in memory."""
        return 1 + max((stage.lag + stage.reach for stage in self.stages), default=0)
