"""A top module that holds ordinary cores."""

from __future__ import annotations

from dataclasses import replace

from liftgen.hardware.axi import AxiPort
from liftgen.hardware.blocks.endpoint import Endpoint
from liftgen.hardware.cores.core import Core, CoreSummary
from liftgen.hardware.netlist import expr as ex
from liftgen.hardware.netlist.expr import Const, Expr
from liftgen.hardware.netlist.module import RESET
from liftgen.hardware.options import HardwareOptions
from liftgen.hardware.packed.unpacker import LENGTH_BITS
from liftgen.ir.design import Design


class CompositeCore(Core):
    def __init__(self, design: Design, options: HardwareOptions, *parts: Core) -> None:
        self.parts = parts
        super().__init__(design, options)

    def _through(
        self, part: Core, sink: Endpoint, ports: tuple[AxiPort, AxiPort], reset: Expr = RESET
    ) -> Endpoint:
        """Runs the beats through an instance of `part`, which has this input and output port.

        A packed inverse is told that its stream has no end.
        """
        module, (given, giving), name = self.module, ports, part.direction
        module.section(f"The {name} transform")
        part.module.comment = (
            f"The {name} transform inside {module.name}, whose opening comment describes it.",
        )
        self.pipelines += part.pipelines
        ready = module.placeholder()
        pins = module.instance(
            name,
            part.module,
            rst=reset,
            s_axis_tdata=ex.concat(*(ex.resize(sink[k], given.lane_bits) for k in given.fields)),
            s_axis_tkeep=ex.concat(
                *(ex.repeat(sink.has(lane), given.lane_bytes) for lane in given.fields)
            ),
            s_axis_tvalid=sink.valid,
            s_axis_tlast=sink.last,
            m_axis_tready=ready,
            length=Const(0, LENGTH_BITS),
        )
        module.bind(sink.ready, pins["s_axis_tready"])
        fields: dict[str, Expr] = {}
        for index, lane in enumerate(giving.fields):
            start = index * giving.lane_bits
            fields[lane] = pins["m_axis_tdata"][start : start + giving.lane_bits]
            fields[f"has_{lane}"] = pins["m_axis_tkeep"][index * giving.lane_bytes]
        return Endpoint(pins["m_axis_tvalid"], ready, pins["m_axis_tlast"], fields)

    def _summarize(self) -> CoreSummary:
        own, parts = super()._summarize(), [part.summary for part in self.parts]
        return replace(
            own,
            adders=sum(part.adders for part in parts),
            multipliers=sum(part.multipliers for part in parts),
            estimated_mhz=min(each.estimated_mhz for each in (own, *parts)),
            idle_clocks=own.idle_clocks + sum(part.idle_clocks for part in parts),
            architecture=parts[0].architecture,
        )


def descent_clocks(core: Core) -> int:
    """The most clocks that a value takes through all levels of a parallel core."""
    clocks = core.summary.latency
    for pipeline in core.pipelines:
        levels = pipeline.spec.contexts.levels
        # On a shared datapath, a beat can wait for as many others again.
        clocks += (pipeline.latency + 4) * levels * (2 if levels > 1 else 1)
    return clocks + 2 * core.layout.channels * len(core.design.tree.bands)
