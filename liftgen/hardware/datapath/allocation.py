"""Register allocation for a scheduled graph: which registers it needs, and what it all costs."""

from __future__ import annotations

from bisect import insort
from collections import defaultdict
from collections.abc import Collection
from functools import cached_property

from liftgen.hardware.datapath.graph import Graph, OpNode, Ref
from liftgen.hardware.datapath.schedule import schedule
from liftgen.hardware.datapath.spec import LONG_WAIT, PassSpec

Point = tuple[int, int]
"""(stage, sample delay)."""
_Net = tuple[OpNode, Point | None]
"""A node's register, by the point at which it loads; or with None, the node's own logic."""
_Reader = tuple[OpNode | None, int]
"""A node, or the outputs, and the place among its operands."""

_MINUEND, _SUBTRAHEND = 0, 1
_CELLS_PER_STAGE = 2.5  # valid and last, and now and then an enable
_CELLS_PER_DSP = 200
_SEPARATE_FLIP_FLOP = 0.5  # of a LUT, where the two do not compete for one cell


class Allocation:
    """Schedules `graph`, and plans the registers between its nodes and which of them invert."""

    def __init__(self, graph: Graph, spec: PassSpec) -> None:
        self.graph, self._contexts, self._timing = graph, spec.contexts, spec.options.timing
        self._moves_inverters = self._timing.one_lut_cells and spec.options.device is not None
        output_levels = 3 if spec.inverse else 1  # saturation, then the next multiplexer
        self.schedule = schedule(graph, spec.contexts, self._timing, output_levels)
        self.stages = self.schedule.stages
        self._reads: list[tuple[OpNode, Point, _Reader]] = [
            (ref.node, (self.stages[node], ref.delay), (node, place))
            for node in graph.nodes
            for place, ref in enumerate(node.operands)
            if isinstance(ref, Ref)
        ]
        self._reads += (
            (ref.node, (self.schedule.latency, ref.delay), (None, 0))
            for ref in graph.outputs.values()
        )
        self.needs: dict[OpNode, set[Point]] = defaultdict(set)
        for node, point, _ in self._reads:
            self.needs[node].add(point)
        self._escort_flags()

    def _escort_flags(self) -> None:
        """Makes a flag that waits for many rows take each delay at the stage where the data do.

        A delay needs its row's control at its stage. With all of a flag's delays at one stage,
        the control of every row would have to cross the whole pipeline.
        """
        delayed = [
            (stage, node.lag + delay)
            for node, (stage, delay), _ in self._reads
            if delay and node.width > 1
        ]
        for node, needs in self.needs.items():
            rows = max(delay for _, delay in needs)
            if node.compute is None and node.width == 1 and rows > LONG_WAIT:
                earliest: dict[int, int] = {}
                for stage, lag in sorted([*delayed, *(each for each in needs if each[1])]):
                    for delay in range(len(earliest) + 1, min(lag, rows) + 1):
                        earliest[delay] = stage
                needs.update((stage, delay) for delay, stage in earliest.items())

    @cached_property
    def loads(self) -> dict[OpNode, dict[Point, Point]]:
        """For each point on the way to a node's readers, the point at which its register loads.

        With contexts, the sample delays are words of a memory, and this is only an estimate.
        """
        return {n: _plan_registers((self.stages[n], 0), self.needs[n]) for n in self.graph.nodes}

    @cached_property
    def flipped(self) -> set[OpNode]:
        """The subtractors that invert their first operand and their result, as that costs less."""
        flipped: set[OpNode] = set()
        if not self._moves_inverters:
            return flipped
        sole_readers = {
            readers[0]
            for net, readers in self._readers.items()
            if len(readers) == 1 and self._can_invert(net)
        }
        for net, readers in self._readers.items():
            takers = [n for n, place in readers if n and _subtracts(n) and place == _SUBTRAHEND]
            is_free = len(takers) == len(readers) and self._can_invert(net)
            if not is_free and all((node, _MINUEND) in sole_readers for node in takers):
                flipped.update(takers)
        return flipped

    def is_inverted(self, node: OpNode, load: Point | None) -> bool:
        """Whether all who read this register want it inverted. Its own cell does that for free."""
        return self._wishes.get((node, load)) == {True} and self._can_invert((node, load))

    @property
    def inverts(self) -> bool:
        return bool(self.flipped) or any(self.is_inverted(*net) for net in self._wishes if net[1])

    @cached_property
    def cells(self) -> float:
        """An estimate of the logic cells."""
        cells = _CELLS_PER_STAGE * self.schedule.latency
        for node in self.graph.nodes:
            cells += node.carry.bits if node.carry else node.logic_levels * node.width
            cells += _CELLS_PER_DSP * node.multiplies
            registers = len(set(self.loads[node].values())) * node.width
            if not self._timing.one_lut_cells:
                cells += _SEPARATE_FLIP_FLOP * registers
            else:  # a cell has one output, so it holds its result only if nothing reads it sooner
                cells += registers - node.logic_bits * ((node, None) not in self._readers)
        inverted = (net for net, wishes in self._wishes.items() if True in wishes)
        return cells + sum(net[0].width for net in inverted if not self.is_inverted(*net))

    @cached_property
    def _readers(self) -> dict[_Net, list[_Reader]]:
        readers: dict[_Net, list[_Reader]] = defaultdict(list)
        for node, point, reader in self._reads:
            readers[node, self.loads[node].get(point)].append(reader)
        return dict(readers)

    @cached_property
    def _wishes(self) -> dict[_Net, set[bool]]:
        """Whether each net's readers want it inverted."""

        def inverts(node: OpNode | None, place: int) -> bool:
            wanted = _MINUEND if node in self.flipped else _SUBTRAHEND
            return node is not None and _subtracts(node) and place == wanted

        nets = self._readers if self._timing.one_lut_cells else {}
        return {net: {inverts(*reader) for reader in readers} for net, readers in nets.items()}

    def _can_invert(self, net: _Net) -> bool:
        node, load = net
        if load is None:
            return node.logic_bits > 0
        is_register = self._contexts.single or not any(delay for _, delay in self.needs[node])
        return is_register and self._moves_inverters


def _subtracts(node: OpNode) -> bool:
    return bool(node.carry and node.carry.subtracts) and len(node.operands) == 2


def _plan_registers(origin: Point, needs: Collection[Point]) -> dict[Point, Point]:
    """A register that loads at (s, k) serves (s + 1, k) and (s, k + 1).

    Sample delays come as early as they can, so that their enables need not travel far.
    """
    sources: dict[Point, Point] = {}
    ordered = sorted(needs, key=lambda point: (sum(point), point))

    def precedes(point: Point, other: Point) -> bool:
        return point[0] <= other[0] and point[1] <= other[1]

    def successors(point: Point) -> list[Point]:
        # Stage 0 only registers the inputs: its control comes straight from the ports.
        return [(point[0], point[1] + 1)] * (point[0] > 0) + [(point[0] + 1, point[1])]

    free = {origin: origin}  # the points that need no new register, each with its load
    furthest = [origin]  # the same points, sorted

    def serve(point: Point, load: Point) -> None:
        sources[point] = load
        for each in successors(load):
            if each not in free:
                insort(furthest, each, key=lambda point: (sum(point), point[1]))
            free[each] = sources.get(each, load)

    for index, need in enumerate(ordered):
        point = next(point for point in reversed(furthest) if precedes(point, need))
        if point != origin and point not in sources:
            serve(point, free[point])
        while point != need:
            ways = [each for each in successors(point) if precedes(each, need)]
            if len(ways) > 1:
                ways.sort(key=lambda way: -sum(precedes(way, later) for later in ordered[index:]))
            serve(ways[0], point)
            point = ways[0]
    return sources
