"""Give each operation a pipeline stage: the fewest register bits that meet the clock."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import highspy
import numpy as np

from liftgen.hardware.blocks.memory import is_block
from liftgen.hardware.datapath.graph import Graph, OpNode, Ref
from liftgen.hardware.datapath.spec import Contexts
from liftgen.hardware.datapath.timing import Arrival
from liftgen.hardware.devices import TimingModel

_STAGE_COST = 3  # flip-flops of control in each stage
_PACKING = 0.9  # of a register that shares its cells with the logic before it
_EARLY_BIAS = 1e-3  # makes the optimum unique
_LARGEST_IN_FLIP_FLOPS = 4  # words; without LUT RAM, Yosys puts deeper memories in block RAM


@dataclass(frozen=True)
class Schedule:
    stages: dict[OpNode, int]
    latency: int
    """The stage at which the outputs stand."""
    period: float
    """An estimate of the slowest stage, in ns."""
    read_lead: int
    """1 if a memory is so slow that it is read a stage before its word is used."""
    clocked_reads: bool
    """Whether the memories take their read address a clock before they give its word."""


def schedule(graph: Graph, contexts: Contexts, timing: TimingModel, output_levels: int) -> Schedule:
    """`output_levels` of logic follow the outputs. Samples are registered before any logic.

    Every constraint bounds a difference of two variables, so the linear program's optimum is whole.
    """
    sink = OpNode("", 0, tuple(graph.outputs.values()), None, 0, 0, logic_levels=output_levels)
    nodes = [*graph.nodes, sink]
    memory = timing.block_memory if is_block(contexts.depth) else timing.small_memory
    memory = 0.0 if contexts.single else memory
    lead = int(
        memory > 0 and any(_from_storage(n, memory, timing).high > timing.period for n in nodes)
    )
    read_time = 0.0 if lead else memory
    stage = {node: 3 * index for index, node in enumerate(nodes)}
    last_use = {node: index + 1 for node, index in stage.items()}
    # One stage after its own, if nothing reads the node before its register does.
    packed = {node: index + 2 for node, index in stage.items()}
    readers: dict[tuple[Ref, ...], list[OpNode]] = defaultdict(list)
    for node in nodes:
        readers[tuple(node.refs)].append(node)
    costs, lower = [0.0] * (3 * len(nodes)), [0] * (3 * len(nodes))
    inputs = []
    gaps: list[tuple[int, int, int]] = []  # (later, earlier, least difference)
    for node in nodes:
        free = node.logic_bits * _PACKING * timing.one_lut_cells
        costs[stage[node]] = _EARLY_BIAS + free - node.width
        costs[last_use[node]], costs[packed[node]] = node.width, -free
        gaps.append((stage[node], packed[node], -1))
        if node.compute or node is sink:
            lower[stage[node]] = int(not _is_control(node) or node is sink)
        else:
            inputs.append(stage[node])
        if lead and any(ref.delay for ref in node.refs):
            lower[stage[node]] = 2
    for refs, alike in readers.items():
        spans = [(stage[node], stage[node]) for node in alike]
        if len(refs) > 2 and len(alike) > 2:
            # Near an edge, dozens of gates read the same dozens of flags. Only the first and the
            # last of those gates matter to a flag, so each of the two gets a variable.
            spans = [(first := len(costs), last := first + 1)]
            costs, lower = [*costs, 0.0, 0.0], [*lower, 0, 0]
            for node in alike:
                gaps += (stage[node], first, 0), (last, stage[node], 0)
        for (first, last), ref in product(spans, refs):
            gaps.append((first, stage[ref.node], lead * bool(ref.delay)))
            # A register serves as a pipeline stage and a sample delay at once; a memory cannot.
            delay = ref.delay if contexts.single else 0
            gaps.append((last_use[ref.node], last, delay))
            gaps.append((first, packed[ref.node], -delay))
    costs[stage[sink]] = _STAGE_COST
    gaps += (
        (stage[node], stage[source], 1) for node, source in _slow_paths(nodes, read_time, timing)
    )
    solution = _solve(costs, lower, inputs, gaps)
    stages = {node: solution[stage[node]] for node in nodes}
    period = max(_slowest_stage(nodes, stages, read_time, timing), timing.register + memory)
    if lead and _register_joins_memory(contexts, timing):
        return Schedule(stages, stages[sink], period, read_lead=0, clocked_reads=True)
    return Schedule(stages, stages[sink], period, lead, is_block(contexts.depth))


def _register_joins_memory(contexts: Contexts, timing: TimingModel) -> bool:
    """Whether the register after a small memory should be that memory's own.

    Synthesis would move it into a block RAM anyway, and add a bypass to keep the old word. A
    clocked memory is written a stage later, so it needs none, unless a row can be a single beat.
    """
    is_small = contexts.depth > _LARGEST_IN_FLIP_FLOPS and not is_block(contexts.depth)
    return is_small and not timing.has_lut_ram and (contexts.fewest_columns or contexts.columns) > 1


def _is_control(node: OpNode) -> bool:
    """A gate on flags, which is quick enough to stand before the input registers."""
    undelayed = all(ref.node.width == 1 and not ref.delay for ref in node.refs)
    return node.width == 1 and node.logic_levels <= 1 and not node.carry and undelayed


def _chained(node: OpNode) -> Iterator[tuple[int, OpNode]]:
    """The operands that may come from logic in the same clock."""
    for index, operand in enumerate(node.operands):
        if isinstance(operand, Ref) and not operand.delay:
            yield index, operand.node


def _from_storage(node: OpNode, read_time: float, timing: TimingModel) -> Arrival:
    reads = [read_time if isinstance(each, Ref) and each.delay else 0 for each in node.operands]
    if not node.carry:  # only an adder tells its operands apart
        reads = sorted(reads)[-1:]
    arrival = Arrival(0, 0)
    for index, read in enumerate(reads):
        time = timing.register + read
        arrival = arrival.later_of(Arrival(time, time).through(node, index, timing))
    return arrival


def _slow_paths(
    nodes: list[OpNode], read_time: float, timing: TimingModel
) -> Iterator[tuple[OpNode, OpNode]]:
    """Pairs (node, source) that cannot share a stage, but for those that follow from another."""
    paths: dict[OpNode, dict[OpNode, Arrival]] = {}
    chained = {node: {operand for _, operand in _chained(node)} for node in nodes}
    for node in nodes:
        arrivals: dict[OpNode, Arrival] = {}
        for index, operand in _chained(node):
            for source, arrival in paths[operand].items():
                arrival = arrival.through(node, index, timing)
                arrivals[source] = arrival.later_of(arrivals.get(source, arrival))
        paths[node] = {node: _from_storage(node, read_time, timing)}
        slow = []
        for source, arrival in arrivals.items():
            if arrival.high > timing.period:
                slow.append(source)
            else:
                paths[node][source] = arrival
        implied = set[OpNode]().union(*(chained[source] for source in slow))
        yield from ((node, source) for source in slow if source not in implied)


def _slowest_stage(
    nodes: list[OpNode], stages: dict[OpNode, int], read_time: float, timing: TimingModel
) -> float:
    arrivals: dict[OpNode, Arrival] = {}
    for node in nodes:
        arrivals[node] = _from_storage(node, read_time, timing)
        for index, operand in _chained(node):
            if stages[operand] == stages[node]:
                arrival = arrivals[operand].through(node, index, timing)
                arrivals[node] = arrivals[node].later_of(arrival)
    return max(arrival.high for arrival in arrivals.values())


def _solve(
    costs: list[float], lower: list[int], fixed: list[int], gaps: list[tuple[int, int, int]]
) -> list[int]:
    """The cheapest values that keep the `gaps`, each at least `lower`, and no more if `fixed`.

    HiGHS gets the dual, a flow with an arc for each gap: its basis is several times smaller.
    """
    bounds, floor, table = np.array(costs), np.array(lower), np.array(gaps, dtype=np.int32)
    bounds[fixed] = highspy.kHighsInf
    later, earlier, least = table.T
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("solver", "simplex")
    solver.setOptionValue("simplex_dual_edge_weight_strategy", 0)  # the plainest is the quickest
    empty = np.zeros(len(costs), np.int32)
    solver.addRows(len(costs), np.full(len(costs), -highspy.kHighsInf), bounds, 0, empty, [], [])
    solver.addCols(
        len(gaps),
        (floor[later] - floor[earlier] - least).astype(float),
        np.zeros(len(gaps)),
        np.full(len(gaps), highspy.kHighsInf),
        2 * len(gaps),
        np.arange(0, 2 * len(gaps), 2, dtype=np.int32),
        table[:, :2].ravel(),
        np.tile([1.0, -1.0], len(gaps)),
    )
    solver.run()
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return [round(value) for value in floor - solver.getSolution().row_dual]
