"""The Amaranth components, in Amaranth's own simulator."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from random import Random
from typing import Any

from liftgen.hardware.axi import Beat
from liftgen.project import Project
from liftgen.sim.scoreboard import Sink
from liftgen.sim.traffic import FULL_RATE, DutOutputs, Segment, Throttle, Traffic
from liftgen.sim.vectors import Record, Route
from liftgen.testbench import vectors


def play(
    project: Project,
    route: Route,
    records: Sequence[Record],
    sink: Sink,
    throttle: Throttle = FULL_RATE,
    seed: int = 1,
) -> int:
    """Reset the forward or the inverse core, send it `records`, and give `sink` what leaves.

    The result is the number of clocks.
    """
    from amaranth.hdl import Cat, ClockDomain, Const, Module
    from amaranth.sim import Simulator

    from liftgen.hardware.component import ForwardCore, InverseCore

    design, options, inverse = project.design, project.options, route == "inverse"
    port = vectors.ports(design, options)[inverse]
    timeout = vectors.timing(design, options)[route]["idle_clocks"]
    traffic = Traffic(port, Segment(records, throttle), sink, timeout, Random(f"{seed} {route}"))
    core: Any = (InverseCore if inverse else ForwardCore)(design, options)
    top = Module()
    top.domains.sync = sync = ClockDomain()
    top.submodules.core = core
    s_axis, m_axis, fields = core.s_axis, core.m_axis, Beat._fields[: 3 + port.has_user]
    inputs = [s_axis.valid, m_axis.ready, *(getattr(s_axis.payload, name) for name in fields)]
    inputs += [core.width, core.height] if design.layout.image else []
    outputs = [s_axis.ready, m_axis.valid, getattr(core, "error", Const(0))]
    outputs += [getattr(m_axis.payload, name) for name in fields]

    async def bench(context: Any) -> None:
        everything = Cat(*inputs)
        context.set(sync.rst, 1)
        await context.tick()
        context.set(sync.rst, 0)
        while not traffic.done:
            valid, beat, size, ready = traffic.drive()
            context.set(everything, _joined(inputs, (valid, ready, *beat, *size)))
            _, _, takes, gives, error, *given = await context.tick().sample(*outputs)
            traffic.observe(DutOutputs(takes, Beat(*given) if gives else None, error))

    simulator = Simulator(top)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return traffic.clocks


def _joined(signals: list[Any], values: Iterable[int]) -> int:
    """One word for all inputs, since the design settles anew after every write."""
    word = offset = 0
    for signal, value in zip(signals, values, strict=False):
        word |= value % (1 << len(signal)) << offset
        offset += len(signal)
    return word
