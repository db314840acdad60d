"""Edge rules as a local choice of taps.

Near a frame's ends, a tap reads another sample of the same window. Which one depends only on how
many rows precede the step's own sample and how many samples follow it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from itertools import product

from liftgen.hardware.datapath.graph import Graph, Operand, Ref, RowFlag
from liftgen.hardware.netlist.expr import Const, Expr, all_of, any_of, select
from liftgen.ir.design import Edges

Case = tuple[int, int]
"""(rows before, samples after). The largest value of each stands for "or more"."""
Presence = Sequence[Ref | None]
"""For each sample of a row, whether it exists. None if it always does."""


class Window:
    """The samples that one step reads. Its own sample is number `lane` in a row of `lanes`."""

    def __init__(self, edges: Edges, lane: int, distances: Sequence[int], lanes: int = 2) -> None:
        self._edges, self._lane, self._lanes, self._distances = edges, lane, lanes, distances
        reach = max(abs(distance) for distance in distances)
        behind = reach if edges == "mirror" else max(1, -min(distances))
        self.far_before = max(0, -((lane - behind) // lanes))
        # A tap into the past reads ahead when it is reflected, or clamped to the next sample.
        reflected = (self.source(distance, 0, reach) or 0 for distance in distances)
        self.far_after = max(0, *distances, *reflected)

    @property
    def lookahead(self) -> int:
        """In rows."""
        return (self._lane + self.far_after) // self._lanes

    def least_lag(self, other: Sequence[Ref]) -> int:
        """At which all that it can read has come. `other` holds a value for each pair of a row."""
        furthest = self._lane + self.far_after
        lanes = range(1 - self._lane % 2, self._lanes, 2)
        return max(
            ref.node.lag + (furthest - lane) // self._lanes
            for lane, ref in zip(lanes, other, strict=True)
        )

    def taps(
        self, graph: Graph, prefix: str, other: Sequence[Ref], has: Presence, lag: int
    ) -> list[Ref]:
        """The value of each tap, for the row at `lag`."""
        starts = self._starts(graph, prefix, lag)
        ends = self._ends(graph, prefix, has, lag)
        every_case = list(product(range(len(starts)), range(len(ends))))
        choices: dict[tuple[Case, ...], Ref] = {}

        def sample(distance: int) -> Ref:
            rows_ahead, lane = divmod(self._lane + distance, self._lanes)
            return other[lane // 2].at_lag(lag - rows_ahead)

        def choice(cases: tuple[Case, ...]) -> Ref:
            if cases not in choices:
                name = f"{prefix}_edge{len(choices) + 1}"
                compute = partial(_in_cases, cases, len(starts))
                choices[cases] = graph.add(name, 1, [*starts, *ends], compute, lag, logic_levels=1)
            return choices[cases]

        taps = []
        for number, distance in enumerate(self._distances, 1):
            cases_of: dict[int | None, list[Case]] = defaultdict(list)
            for case in every_case:
                cases_of[self.source(distance, *case)].append(case)
            del cases_of[distance]
            operands: list[Operand] = [sample(distance)]
            for source, cases in cases_of.items():
                operands += [choice(tuple(cases)), sample(distance if source is None else source)]
            if not cases_of:
                taps.append(sample(distance))
                continue
            others = (f"{source:+}" if source else "0 if alone" for source in cases_of)
            tap = graph.add(
                f"{prefix}_tap{number}",
                other[0].node.width,
                operands,
                partial(_choose, list(cases_of)),
                lag,
                logic_levels=(len(cases_of.keys() - {None})).bit_length() or 1,
                comment=f"the sample at {distance:+}; at an edge {', '.join(others)}",
            )
            taps.append(tap)
        return taps

    def source(self, distance: int, rows_before: int, after: int) -> int | None:
        """The distance at which a tap really reads. None in a frame of one sample."""
        before = self._lanes * rows_before + self._lane
        if before + after == 0:
            return None
        while not -before <= distance <= after:
            if self._edges == "mirror":
                distance = 2 * (after if distance > after else -before) - distance
            else:
                distance += -2 if distance > after else 2
        return distance

    def _starts(self, graph: Graph, prefix: str, lag: int) -> list[Ref]:
        flags = [RowFlag("first", lag + rows) for rows in range(self.far_before)]
        signs = [([flag], lambda first: first) for flag in flags]
        return _one_hot(graph, f"{prefix}_rows_before", signs, lag)

    def _ends(self, graph: Graph, prefix: str, has: Presence, lag: int) -> list[Ref]:
        signs: list[tuple[Sequence[Operand], Callable[..., Expr]]] = []
        for distance in range(1, self.far_after + 1):
            rows_ahead, lane = divmod(self._lane + distance, self._lanes)
            row, exists = lag - rows_ahead, has[lane]
            if exists is None:
                signs.append(([RowFlag("last", row + 1)], lambda last: last))
            elif lane:
                signs.append(([exists.at_lag(row)], Expr.__invert__))
            else:
                operands = (RowFlag("last", row + 1), exists.at_lag(row))
                signs.append((operands, lambda last, present: last | ~present))
        return _one_hot(graph, f"{prefix}_samples_after", signs, lag)


def _one_hot(
    graph: Graph,
    prefix: str,
    signs: Sequence[tuple[Sequence[Operand], Callable[..., Expr]]],
    lag: int,
) -> list[Ref]:
    """One bit for each sign of a border, set if it is the first that holds; then one for none."""

    def first_is(index: int, *values: Expr) -> Expr:
        remaining = iter(values)
        holds = [test(*(next(remaining) for _ in inputs)) for inputs, test in signs[: index + 1]]
        return all_of(~bit for bit in holds[:index]) & all_of(holds[index:])

    return [
        graph.add(
            f"{prefix}_{index}" + ("_or_more" if index == len(signs) else ""),
            1,
            [operand for inputs, _ in signs[: index + 1] for operand in inputs],
            partial(first_is, index),
            lag,
            logic_levels=index // 3,
        )
        for index in range(len(signs) + 1)
    ]


def _in_cases(cases: Sequence[Case], start_count: int, *bits: Expr) -> Expr:
    starts, ends = bits[:start_count], bits[start_count:]
    starts_of: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for start in range(len(starts)):
        if afters := tuple(after for before, after in cases if before == start):
            starts_of[afters].append(start)
    return any_of(_one_of(starts, rows) & _one_of(ends, after) for after, rows in starts_of.items())


def _one_of(one_hot: Sequence[Expr], chosen: Sequence[int]) -> Expr:
    if 2 * len(chosen) <= len(one_hot):
        return any_of(one_hot[index] for index in chosen)
    return all_of(~bit for index, bit in enumerate(one_hot) if index not in chosen)


def _choose(sources: Sequence[int | None], usual: Expr, *operands: Expr) -> Expr:
    values = (
        Const(0, usual.width) if source is None else value
        for source, value in zip(sources, operands[1::2], strict=True)
    )
    return select(zip(operands[0::2], values, strict=True), usual)
