"""The Amaranth components, in Amaranth's own simulator."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from random import Random
from typing import Any

from liftgen.hardware.axi import AxiPort, Beat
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
    table = vectors.of_cases(design, options, [], project.directions)
    (source, target), timeout = table.ports(route), table.timing(route)["idle_clocks"]
    segment = Segment(records, throttle, budget=table.budget(route))
    traffic = Traffic(source, segment, sink, timeout, Random(f"{seed} {route}"))
    core: Any = (InverseCore if inverse else ForwardCore)(design, options)
    top = Module()
    top.domains.sync = sync = ClockDomain()
    top.submodules.core = core
    s_axis, m_axis = core.s_axis, core.m_axis
    sizes = [getattr(core, name) for name in ("height", "length", "width") if hasattr(core, name)]
    inputs = [s_axis.valid, m_axis.ready, *_payload(s_axis, source), *sizes]
    flags = [getattr(core, name, Const(0)) for name in ("error", "overflow")]
    outputs = [s_axis.ready, m_axis.valid, *flags, *_payload(m_axis, target)]

    async def bench(context: Any) -> None:
        everything = Cat(*inputs)
        context.set(sync.rst, 1)
        await context.tick()
        context.set(sync.rst, 0)
        while not traffic.done:
            valid, beat, (size, _), ready = traffic.drive()
            values = (valid, ready, *beat[: 3 + source.has_user], size, size >> 16)
            context.set(everything, _joined(inputs, values))
            _, _, takes, gives, error, overflow, *given = await context.tick().sample(*outputs)
            traffic.observe(DutOutputs(takes, Beat(*given) if gives else None, error, overflow))

    simulator = Simulator(top)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return traffic.clocks


def _payload(stream: Any, port: AxiPort) -> list[Any]:
    return [getattr(stream.payload, name) for name in Beat._fields[: 3 + port.has_user]]


def _joined(signals: list[Any], values: Iterable[int]) -> int:
    """One word for all inputs, since the design settles anew after every write."""
    word = offset = 0
    for signal, value in zip(signals, values, strict=False):
        word |= value % (1 << len(signal)) << offset
        offset += len(signal)
    return word
