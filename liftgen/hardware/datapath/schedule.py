"""Give each operation a pipeline stage: the fewest register bits that meet the clock."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import highspy
import numpy as np

from liftgen.hardware.datapath.graph import Graph, Node, Ref
from liftgen.hardware.datapath.spec import Banks

_STAGE_COST = 3  # flip-flops of control in each stage
_EARLY_BIAS = 1e-3  # makes the optimum unique


@dataclass(frozen=True)
class Timing:
    """A delay model in ns, with routing. The defaults suit an iCE40 HX at 100 MHz."""

    period: float = 10.0
    register: float = 1.2
    logic_level: float = 1.3
    adder: float = 1.5
    carry_bit: float = 0.15
    memory: float = 2.5

    def of(self, node: Node, banks: Banks) -> float:
        delay = node.logic_levels * self.logic_level
        if node.adder_bits:
            delay += self.adder + node.adder_bits * self.carry_bit
        if not banks.single and any(isinstance(ref, Ref) and ref.delay for ref in node.operands):
            delay += self.memory
        return delay


@dataclass(frozen=True)
class Schedule:
    stages: dict[Node, int]
    latency: int
    """The stage at which the outputs stand."""


def schedule(graph: Graph, banks: Banks, timing: Timing, output_levels: int) -> Schedule:
    """`output_levels` of logic follow the outputs. Inputs are registered before any logic.

    Every constraint bounds a difference of two variables, so the linear program's optimum is whole.
    """
    sink = Node("", 0, tuple(graph.outputs.values()), None, 0, 0, logic_levels=output_levels)
    nodes = [*graph.nodes, sink]
    stage = {node: 2 * index for index, node in enumerate(nodes)}
    last_use = {node: index + 1 for node, index in stage.items()}
    costs, lower = np.zeros(2 * len(nodes)), np.zeros(2 * len(nodes))
    upper = np.full(2 * len(nodes), highspy.kHighsInf)
    gaps: list[tuple[int, int, int]] = []  # (later, earlier, least difference)
    for node in nodes:
        costs[stage[node]], costs[last_use[node]] = _EARLY_BIAS - node.width, node.width
        if node.compute or node is sink:
            lower[stage[node]] = 1
        else:
            upper[stage[node]] = 0
        for ref in _refs(node):
            gaps.append((stage[node], stage[ref.node], 0))
            # A register serves as a pipeline stage and a sample delay at once; a memory cannot.
            gaps.append((last_use[ref.node], stage[node], ref.delay if banks.single else 0))
    costs[stage[sink]] = _STAGE_COST
    delays = {node: timing.of(node, banks) for node in nodes}
    for node, source in _slow_paths(nodes, delays, timing.period - timing.register):
        gaps.append((stage[node], stage[source], 1))
    solution = _solve(costs, lower, upper, gaps)
    return Schedule({node: solution[stage[node]] for node in graph.nodes}, solution[stage[sink]])


def _refs(node: Node) -> Iterator[Ref]:
    return (operand for operand in node.operands if isinstance(operand, Ref))


def _slow_paths(
    nodes: list[Node], delays: dict[Node, float], budget: float
) -> Iterator[tuple[Node, Node]]:
    """Pairs (node, source) that cannot share a stage."""
    reach: dict[Node, dict[Node, float]] = {}
    for node in nodes:
        longest: dict[Node, float] = {}
        for ref in _refs(node):
            if not ref.delay:
                for source, delay in reach[ref.node].items():
                    longest[source] = max(longest.get(source, 0), delay + delays[node])
        slow = [source for source, delay in longest.items() if delay > budget]
        yield from ((node, source) for source in slow)
        reach[node] = {s: d for s, d in longest.items() if d <= budget} | {node: delays[node]}


def _solve(
    costs: np.ndarray, lower: np.ndarray, upper: np.ndarray, gaps: list[tuple[int, int, int]]
) -> list[int]:
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("solver", "simplex")
    solver.addVars(len(costs), lower, upper)
    solver.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
    table = np.array(gaps, dtype=np.int32)
    solver.addRows(
        len(gaps),
        table[:, 2].astype(float),
        np.full(len(gaps), highspy.kHighsInf),
        2 * len(gaps),
        np.arange(0, 2 * len(gaps), 2, dtype=np.int32),
        table[:, :2].ravel(),
        np.tile([1.0, -1.0], len(gaps)),
    )
    solver.run()
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return [round(value) for value in solver.getSolution().col_value]
