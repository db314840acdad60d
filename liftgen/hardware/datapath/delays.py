"""The registers and memories that carry a node's value to later stages and later rows."""

from __future__ import annotations

from collections import defaultdict

from liftgen.hardware.blocks.memory import RowMemory
from liftgen.hardware.datapath.allocation import Allocation, Point
from liftgen.hardware.datapath.control import Control
from liftgen.hardware.datapath.graph import OpNode
from liftgen.hardware.datapath.spec import PassSpec
from liftgen.hardware.netlist.expr import Expr, Signal, concat, mux, unconcat
from liftgen.hardware.netlist.module import RESET, Module, WritePort


class RegisterDelays:
    """For a single signal. A register that loads at (s, k) serves (s + 1, k) and (s, k + 1)."""

    def __init__(self, module: Module, control: Control, spec: PassSpec) -> None:
        self._module, self._control, self._advance = module, control, control.inputs.advance
        self._clears = spec.clears_delays
        self._enables: dict[Point, tuple[Expr, Expr | None]] = {}

    def carry(self, node: OpNode, value: Expr, allocation: Allocation) -> dict[Point, Expr]:
        """The node's `value` at each (stage, sample delay) at which it is read."""
        sources = allocation.loads[node]
        values = {(allocation.stages[node], 0): value}
        for load in dict.fromkeys(sources.values()):
            served = sorted(point for point, source in sources.items() if source == load)
            enable, reset = self._advance, None
            if (load[0], load[1] + 1) in served:
                enable, reset = self._sample_enable(load[0], node.lag + load[1])
            name, inverted = _name(node, served[0]), allocation.is_inverted(node, load)
            register = _register(self._module, name, values[load], inverted, enable, reset)
            values[served[0]] = register
            for point in served[1:]:  # each role has its name, so that operands read as they should
                alias = Signal(_name(node, point), node.width)
                values[point] = self._module.assign(alias, register, "the same register")
        return values

    def finish(self) -> None:
        """`carry` has added every register."""

    def _sample_enable(self, stage: int, lag: int) -> tuple[Expr, Expr | None]:
        valid = self._control.get("valid", stage, lag)
        if not self._clears:
            return self._advance & valid, None
        if (stage, 0) not in self._enables:
            # A record's last beat is one stage on, and no beat follows it at once.
            ended = self._advance & self._control.get("end", stage + 1)
            clear = self._module.wire(f"clear_s{stage}", RESET | ended)
            self._enables[stage, 0] = self._advance & valid, clear
        return self._enables[stage, 0]


class MemoryDelays:
    """For several contexts. All values that are delayed at one stage and lag share a memory."""

    def __init__(self, module: Module, control: Control, spec: PassSpec, is_clocked: bool) -> None:
        self._module, self._control, self._advance = module, control, control.inputs.advance
        self._spec, self._contexts, self._is_clocked = spec, spec.contexts, is_clocked
        self._waiting: dict[Point, list[tuple[Expr, Signal]]] = defaultdict(list)

    def carry(self, node: OpNode, value: Expr, allocation: Allocation) -> dict[Point, Expr]:
        stage, needs = allocation.stages[node], allocation.needs[node]
        values = {(stage, 0): value}
        deepest = max(delay for _, delay in needs)
        lead = allocation.schedule.read_lead
        reads = [min(s for s, k in needs if k >= delay) - lead for delay in range(1, deepest + 1)]
        for delay, start in enumerate([stage, *reads]):
            if delay:
                values[start, delay] = read = Signal(_name(node, (start, delay)), node.width)
                lag = 0 if self._spec.is_stream else node.lag + delay - 1
                self._waiting[start, lag].append((values[start, delay - 1], read))
            uses = [s for s, k in needs if k == delay] + reads[delay : delay + 1]
            for later in range(start + 1, max(uses) + 1):
                name, earlier = _name(node, (later, delay)), values[later - 1, delay]
                inverted = allocation.is_inverted(node, (later - 1, delay))
                register = _register(self._module, name, earlier, inverted, self._advance)
                values[later, delay] = register
        return values

    def finish(self) -> None:
        module, control, contexts = self._module, self._control, self._contexts
        depth = contexts.depth
        for (stage, lag), entries in sorted(self._waiting.items()):
            name = f"delay_s{stage}_lag{lag}"
            module.section(f"Sample delays at stage {stage}: one word for each of {depth} signals")
            last_column = control.inputs.last_column if contexts.fewest_columns == 1 else None
            memory = RowMemory(name, depth, self._is_clocked, last_column)
            values, signals = zip(*entries, strict=True)
            valid, address = control.get("valid", stage, lag), self._address(stage, lag)
            read = self._address(stage - memory.read_latency, lag + 1)
            write = WritePort(valid, address, concat(*values))
            word = memory.connect(module, self._advance, write, read)
            if self._spec.clears_delays:
                word = module.wire(f"{name}_or_silence", mux(control.get("first", stage), 0, word))
            for signal, part in zip(signals, unconcat(word, signals), strict=True):
                module.assign(signal, part)

    def _address(self, stage: int, lag: int) -> Expr:
        parts = [self._control.get("column", stage, lag)] if self._contexts.columns > 1 else []
        return concat(*parts, *([self._control.get("level", stage)] * (self._contexts.levels > 1)))


def _register(
    module: Module, name: str, value: Expr, inverted: bool, enable: Expr, reset: Expr | None = None
) -> Expr:
    if not inverted:
        return module.register(name, value, enable, reset=reset)
    return module.wire(name, ~module.register(f"{name}_n", ~value, enable, reset=reset, initial=-1))


def _name(node: OpNode, point: Point) -> str:
    stage, delay = point
    return f"{node.name}_s{stage}" + (f"_d{delay}" if delay else "")
