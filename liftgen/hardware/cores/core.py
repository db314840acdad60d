"""What every core is: a top module with its datapaths, and a summary of their cost."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import ClassVar, NamedTuple

from liftgen.hardware.blocks.endpoint import Endpoint
from liftgen.hardware.cores.input_fifo import InputBudget
from liftgen.hardware.datapath.pipeline import Pipeline
from liftgen.hardware.netlist.expr import Expr, MemoryRead, Mux, resize
from liftgen.hardware.netlist.module import Memory, Module, Register
from liftgen.hardware.options import HardwareOptions
from liftgen.ir.design import Design

_DEEPEST_HANDSHAKE = 3  # logic levels beyond those of a one-level core
_LARGEST_LUT_MEMORY = 32  # words


@dataclass(frozen=True)
class CoreSummary:
    latency: int
    """Clocks from the beat that completes a result of level 1 to that result, without stalls."""
    adders: int
    multipliers: int
    estimated_mhz: float
    register_bits: int
    ram_bits: int
    idle_clocks: int
    """A bound on the clocks in which a working core moves no beat, though both ports would."""
    architecture: str = "the parallel datapath"
    sample_clocks: Fraction | None = None
    """For a folded core: the most that it takes for a sample, in the mean of a long record."""
    shortest_record: int = 1
    """The fewest samples of a channel in which a folded core makes up for a record's ends."""
    record_clocks: int = 0
    """For a folded core: the most that a record takes beyond `sample_clocks` for each sample."""


class TopTiming(NamedTuple):
    """What only a core's architecture knows of its timing."""

    latency: int
    """As in `CoreSummary`."""
    handshake_levels: int
    """Logic levels in the handshake, which is not pipelined, beyond those of a one-level core."""
    read_levels: int = 0
    """Logic levels from a FIFO's RAM to the next register."""
    quiet_clocks: int = 0
    """The most that the top's own logic can work without moving a beat."""
    unpacking_levels: int = 0
    """Logic levels by which dealing packed words to several levels lengthens any handshake."""


class Core(ABC):
    """A subclass is one direction of one architecture. Making one builds its netlist."""

    direction: ClassVar[str]
    input_budget: InputBudget | None = None
    """Set by a core whose input never stalls."""

    def __init__(self, design: Design, options: HardwareOptions) -> None:
        self.design, self.options, self.layout = design, options, design.layout
        self.module = Module(f"{design.name}_{self.direction}")
        self.pipelines: list[Pipeline] = []
        self.timing = self._build()
        self.module.finish(keep_ports=True)

    @abstractmethod
    def _build(self) -> TopTiming:
        """Adds the ports, and all between them, to `module`."""

    def instantiate(
        self, name: str, title: str, pipeline: Pipeline, sink: Endpoint, **controls: Expr
    ) -> Endpoint:
        """Runs the beats through a new instance of `pipeline`, which their ready stalls.

        `controls` are its other inputs, by port name.
        """
        self.pipelines.append(pipeline)
        datapath = pipeline.module(f"{self.module.name}_{name}", f"{title}.")
        widths = {port.signal.name: port.signal.width for port in datapath.ports}
        inputs = {"in_valid": sink.valid, "in_last": sink.last, "advance": sink.ready}
        self.module.section(title)
        for key, value in sink.fields.items():
            if width := widths.get(f"in_{key}"):
                if value.width != width and isinstance(value, Mux):
                    value = self.module.wire(f"{name}_given_{key}", value)
                inputs[f"in_{key}"] = resize(value, width)
        # Older VHDL tools take only a plain signal on a port.
        inputs |= controls
        pins = {k: self.module.wire(f"{name}_{k}", v) for k, v in inputs.items() if k in widths}
        outputs = self.module.instance(name, datapath, **pins)
        fields: dict[str, Expr] = {key.removeprefix("out_"): v for key, v in outputs.items()}
        return Endpoint(fields.pop("valid"), sink.ready, fields.pop("last"), fields)

    @cached_property
    def summary(self) -> CoreSummary:
        return self._summarize()

    def _summarize(self) -> CoreSummary:
        statements, delays = list(self.module.all_statements()), self.options.timing
        memories = [s for s in statements if isinstance(s, Memory)]
        registers = (s for s in statements if isinstance(s, Register))
        nodes = [node for pipeline in self.pipelines for node in pipeline.graph.nodes]
        levels = min(self.timing.handshake_levels, _DEEPEST_HANDSHAKE)
        levels += self.timing.unpacking_levels
        periods = [pipeline.allocation.schedule.period for pipeline in self.pipelines]
        periods.append(delays.control + levels * delays.logic_level)
        if any(memory.depth > _LARGEST_LUT_MEMORY for memory in memories):
            logic = self.timing.read_levels * delays.logic_level
            periods.append(delays.register + delays.block_memory + logic)
        flush_clocks = sum(
            (p.latency + (p.lag + self.design.lifting.delay + 2) * p.spec.contexts.columns + 8)
            * p.spec.contexts.levels
            for p in self.pipelines
        )
        return CoreSummary(
            latency=self.timing.latency,
            adders=sum(bool(node.carry) for node in nodes),
            multipliers=sum(node.multiplies for node in nodes),
            estimated_mhz=1000 / max(periods),
            register_bits=sum(
                r.signal.width for r in registers if not isinstance(r.value, MemoryRead)
            ),
            ram_bits=sum(memory.depth * memory.value.width for memory in memories),
            idle_clocks=2 * (flush_clocks + sum(m.depth for m in memories))
            + self.timing.quiet_clocks,
        )
