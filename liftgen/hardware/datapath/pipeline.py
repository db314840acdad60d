"""Turn a scheduled graph into a module."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from liftgen.hardware.datapath.allocation import Allocation, Point
from liftgen.hardware.datapath.cascade import build_graph
from liftgen.hardware.datapath.control import Control, ControlInputs
from liftgen.hardware.datapath.delays import MemoryDelays, RegisterDelays
from liftgen.hardware.datapath.graph import Graph, Operand, OpNode, Ref
from liftgen.hardware.datapath.spec import Contexts, PassSpec
from liftgen.hardware.datapath.tuning import GraphBuilder, sketch, tuned
from liftgen.hardware.netlist.expr import TRUE, Expr, Signal
from liftgen.hardware.netlist.module import Module
from liftgen.wording import counted

_NAMING = (
    "A suffix _s3 marks a value at pipeline stage 3, and _d1 one that is a row older.",
    "One register can hold _s2_d1 and _s3 at once, and then has both names.",
    "Below each step's equation, its operands are named without their stage.",
    "A row is one pair of samples of every channel. All values are two's complement.",
)
_INVERSIONS = (
    "A subtractor on this device needs one operand inverted, which is free only at its source.",
    "So a register _n holds its value inverted, and a - b may stand as ~(~a + b).",
)


@dataclass(frozen=True)
class Pipeline:
    """A pass that takes a beat on every clock in which `advance` is high, and holds otherwise."""

    spec: PassSpec
    build: GraphBuilder = build_graph

    @cached_property
    def sketch(self) -> Allocation:
        """The result of a quick search for adders."""
        return sketch(self.spec, self.build)

    @cached_property
    def allocation(self) -> Allocation:
        """What is built. The longer search runs only for a user who names a clock."""
        return tuned(self.spec, self.build) if self.spec.options.clock else self.sketch

    @property
    def graph(self) -> Graph:
        return self.allocation.graph

    @property
    def latency(self) -> int:
        """In clocks."""
        return self.allocation.schedule.latency

    @property
    def lag(self) -> int:
        """How many rows of a frame enter before the first leaves."""
        return self.graph.output_lag

    def module(self, name: str, title: str) -> Module:
        facts = f"Latency: {counted(self.latency, 'clock')}."
        facts += f" It looks {counted(self.lag, 'row')} ahead." if self.lag else ""
        notes = _NAMING + _INVERSIONS * self.allocation.inverts
        return _Lowering(self, Module(name, title, facts, *notes)).module


class _Lowering:
    def __init__(self, pipeline: Pipeline, module: Module) -> None:
        graph, spec, contexts = pipeline.graph, pipeline.spec, pipeline.spec.contexts
        self.module, self._values = module, dict[OpNode, dict[Point, Expr]]()
        self._allocation = allocation = pipeline.allocation
        self._control = control = Control(
            module, contexts, self._inputs(contexts), graph.output_lag
        )
        delays: RegisterDelays | MemoryDelays = RegisterDelays(module, control, spec)
        if not contexts.single:
            delays = MemoryDelays(module, control, spec, allocation.schedule.clocked_reads)
        sections = [module.section(*comment) for comment in graph.sections]
        for node in graph.nodes:
            module.current = sections[node.section]
            self._values[node] = delays.carry(node, self._compute(node), allocation)
        delays.finish()
        module.section("Outputs")
        stage, lag = pipeline.latency, graph.output_lag
        outputs = {"valid": self._control.get("valid", stage, lag)}
        outputs["last"] = self._control.get("end", stage, lag)
        if contexts.levels > 1:
            outputs["level"] = self._control.get("level", stage)
        outputs |= {name: self._operand(ref, stage) for name, ref in graph.outputs.items()}
        for name, value in outputs.items():
            module.assign(module.output(f"out_{name}", value.width), value)
        self._control.finish()
        module.finish()

    def _inputs(self, contexts: Contexts) -> ControlInputs:
        module = self.module
        advance = module.input("advance", 1, "low holds every register")
        last_column: Expr | int = contexts.columns - 1
        if contexts.fewest_columns:
            last_column = module.input(
                "last_column", contexts.column_bits, "beats in a row, less one"
            )
        tick: Expr = TRUE
        if contexts.levels > 1:
            tick = module.input("in_tick", 1, "this clock belongs to in_level")
        level = module.input("in_level", contexts.level_bits)
        valid, last = module.input("in_valid"), module.input("in_last")
        return ControlInputs(advance, valid, last, last_column, tick, level)

    def _compute(self, node: OpNode) -> Expr:
        if node.width > 1:
            self.module.signed |= {node.name, f"in_{node.name}", f"{node.name}_whole"}
        if node.compute is None:
            return self.module.input(f"in_{node.name}", node.width)
        stage = self._allocation.stages[node]
        value = node.compute(*(self._operand(operand, stage) for operand in node.operands))
        if node in self._allocation.flipped:
            minuend, subtrahend = value.operands
            value = ~(~minuend + subtrahend)
        if value.width == node.width:
            return self.module.wire(node.name, value, node.comment)
        whole = self.module.assign(Signal(f"{node.name}_whole", value.width), value)
        return self.module.wire(node.name, whole[-node.width :], node.comment)

    def _operand(self, operand: Operand, stage: int) -> Expr:
        if isinstance(operand, Ref):
            return self._values[operand.node][stage, operand.delay]
        return self._control.get(operand.kind, stage, operand.lag)
