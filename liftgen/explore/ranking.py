"""Order the scores, and find their Pareto front."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from liftgen.explore.points import Point
from liftgen.explore.scores import Score


@dataclass(frozen=True)
class Measure:
    """An attribute of `Score` to rank by. Less is better, unless `sign` is -1."""

    attribute: str
    decimals: int = 0
    """As the table shows it. Finer differences decide nothing."""
    sign: int = 1

    def value(self, score: Score) -> float | None:
        value: float | None = getattr(score, self.attribute)
        return value

    def cost(self, score: Score) -> float:
        value = self.value(score)
        return math.inf if value is None else self.sign * round(value, self.decimals)

    def text(self, score: Score) -> str:
        value = self.value(score)
        return "-" if value is None else f"{value:,.{self.decimals}f}"


MEASURES = {
    "size": Measure("bits_per_sample", 3),
    "error": Measure("rms_error", 2),
    "adders": Measure("adders"),
    "area": Measure("area"),
    "clock": Measure("fmax_mhz", 1, sign=-1),
}


@dataclass(frozen=True)
class Ranked:
    rank: int
    point: Point
    score: Score
    on_front: bool
    """No other point is as good in every measure and better in one."""


def ranked(scored: Sequence[tuple[Point, Score]], first: str) -> list[Ranked]:
    """The points from best to worst in the measure named `first`. The others break ties."""
    measures = [MEASURES[first], *MEASURES.values()]
    costs = [tuple(measure.cost(score) for measure in measures) for _, score in scored]
    front: set[tuple[float, ...]] = set()
    rows = []
    # In this order, whatever beats a point stands before it.
    for rank, index in enumerate(sorted(range(len(scored)), key=costs.__getitem__), 1):
        own = costs[index]
        if not any(all(a <= b for a, b in zip(other, own, strict=True)) for other in front):
            front.add(own)
        rows.append(Ranked(rank, *scored[index], own in front))
    return rows
