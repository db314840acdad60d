"""Lay a scheduled graph down as a module."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

from liftgen.hardware.datapath.cascade import build_graph
from liftgen.hardware.datapath.control import Control, Inputs
from liftgen.hardware.datapath.delays import MemoryDelays, Point, RegisterDelays
from liftgen.hardware.datapath.graph import Graph, Node, Operand, Ref
from liftgen.hardware.datapath.schedule import Schedule, schedule
from liftgen.hardware.datapath.spec import PassSpec
from liftgen.hardware.datapath.timing import timing_of
from liftgen.hardware.netlist.expr import TRUE, Expr, Signal
from liftgen.hardware.netlist.module import Module

_NAMING = (
    "A suffix _s3 marks a value at pipeline stage 3, and _d1 one that is a row older.",
    "A row is one pair of samples of every channel. All values are two's complement.",
)


@dataclass(frozen=True)
class Pipeline:
    """A pass that takes a beat on every clock in which `advance` is high, and holds otherwise."""

    spec: PassSpec

    @cached_property
    def graph(self) -> Graph:
        return build_graph(self.spec)

    @cached_property
    def schedule(self) -> Schedule:
        output_levels = 3 if self.spec.inverse else 1  # saturation, then the next multiplexer
        return schedule(self.graph, self.spec.banks, timing_of(self.spec.options), output_levels)

    @property
    def latency(self) -> int:
        """In clocks."""
        return self.schedule.latency

    @property
    def lag(self) -> int:
        """How many rows of a frame enter before the first leaves."""
        return self.graph.output_lag

    @cached_property
    def needs(self) -> dict[Node, dict[Point, bool]]:
        """The `Needs` of each node."""
        needs: dict[Node, dict[Point, bool]] = defaultdict(dict)
        pays_for_inverters = timing_of(self.spec.options).one_lut_cells
        for node in self.graph.nodes:
            for index, ref in enumerate(node.operands, 1):
                if isinstance(ref, Ref):
                    subtracted = bool(node.carry and node.carry.subtracts) and index == len(
                        node.operands
                    )
                    point, points = (self.schedule.stages[node], ref.delay), needs[ref.node]
                    points[point] = points.get(point, pays_for_inverters) and subtracted
        for ref in self.graph.outputs.values():
            needs[ref.node][self.latency, ref.delay] = False
        return needs

    def module(self, name: str, title: str) -> Module:
        facts = f"Latency: {self.latency} clocks."
        facts += f" It looks {self.lag} row(s) ahead." if self.lag else ""
        return _Lowering(self, Module(name, title, facts, *_NAMING)).module


class _Lowering:
    def __init__(self, pipeline: Pipeline, module: Module) -> None:
        graph, spec, banks = pipeline.graph, pipeline.spec, pipeline.spec.banks
        self.module, self._values = module, dict[Node, dict[Point, Expr]]()
        inputs = self._control_inputs(spec)
        self._control = Control(module, banks, inputs, graph.output_lag)
        shared = (module, self._control, inputs.advance, spec.edges == "stream")
        delays = (
            RegisterDelays(*shared)
            if banks.single
            else MemoryDelays(*shared, banks, inputs.last_column)
        )
        sections = [module.section(*comment) for comment in graph.sections]
        for node in graph.nodes:
            module.current, stage = sections[node.section], pipeline.schedule.stages[node]
            value = self._compute(node, stage)
            self._values[node] = delays.carry(node, value, stage, pipeline.needs[node])
        delays.finish()
        module.section("Outputs")
        stage, lag = pipeline.latency, graph.output_lag
        outputs = {"valid": self._control.get("valid", stage, lag)}
        outputs["last"] = self._control.get("end", stage, lag)
        if banks.levels > 1:
            outputs["level"] = self._control.get("level", stage)
        outputs |= {name: self._operand(ref, stage) for name, ref in graph.outputs.items()}
        for name, value in outputs.items():
            module.assign(module.output(f"out_{name}", value.width), value)
        self._control.finish()
        module.finish()

    def _control_inputs(self, spec: PassSpec) -> Inputs:
        module, banks = self.module, spec.banks
        advance = module.input("advance", 1, "low holds every register")
        last_column: Expr | int = banks.columns - 1
        if banks.fewest_columns:
            last_column = module.input("last_column", banks.column_bits, "beats in a row, less one")
        tick: Expr = TRUE
        if banks.levels > 1:
            tick = module.input("in_tick", 1, "this clock belongs to in_level")
        level = module.input("in_level", banks.level_bits)
        valid, last = module.input("in_valid"), module.input("in_last")
        return Inputs(advance, valid, last, last_column, tick, level)

    def _compute(self, node: Node, stage: int) -> Expr:
        if node.compute is None:
            return self.module.input(f"in_{node.name}", node.width)
        value = node.compute(*(self._operand(operand, stage) for operand in node.operands))
        if value.width == node.width:
            return self.module.wire(node.name, value, node.comment)
        whole = self.module.assign(Signal(f"{node.name}_whole", value.width), value)
        return self.module.wire(node.name, whole[-node.width :], node.comment)

    def _operand(self, operand: Operand, stage: int) -> Expr:
        if isinstance(operand, Ref):
            return self._values[operand.node][stage, operand.delay]
        return self._control.get(operand.kind, stage, operand.lag)
