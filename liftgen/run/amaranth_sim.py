"""The Amaranth components, in Amaranth's own simulator."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from liftgen.hardware.axi import Beat
from liftgen.project import Project
from liftgen.sim.traffic import Outputs, Traffic
from liftgen.sim.vectors import Route


def simulate(project: Project, route: Route, runs: Iterable[Traffic]) -> None:
    """Put the forward or the inverse core through each run, with a reset before each."""
    from amaranth.hdl import Cat, ClockDomain, Const, Module
    from amaranth.sim import Simulator

    from liftgen.hardware.component import ForwardCore, InverseCore

    kind: Any = ForwardCore if route == "forward" else InverseCore
    core, is_image = kind(project.design, project.options), project.design.layout.image is not None
    top = Module()
    top.domains.sync = sync = ClockDomain()
    top.submodules.core = core
    source, sink = core.s_axis, core.m_axis
    fields = ["data", "keep", "last", "user"][: 4 if is_image else 3]
    inputs = [source.valid, sink.ready, *(getattr(source.payload, name) for name in fields)]
    inputs += [core.width, core.height] if is_image else []
    outputs = [source.ready, sink.valid, getattr(core, "error", Const(0))]
    outputs += [getattr(sink.payload, name) for name in fields] + [Const(0)] * (not is_image)

    async def bench(context: Any) -> None:
        everything = Cat(*inputs)
        for traffic in runs:
            context.set(everything, 0)
            context.set(sync.rst, 1)
            await context.tick()
            context.set(sync.rst, 0)
            while not traffic.done:
                valid, beat, size, ready = traffic.drive()
                context.set(everything, _joined(inputs, (valid, ready, *beat, *size)))
                _, _, takes, gives, error, *given = await context.tick().sample(*outputs)
                traffic.observe(Outputs(takes, Beat(*given) if gives else None, error))

    simulator = Simulator(top)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()


def _joined(signals: list[Any], values: Iterable[int]) -> int:
    """One word for all inputs, since the design settles anew after every write."""
    word = offset = 0
    for signal, value in zip(signals, values, strict=False):
        word |= value % (1 << len(signal)) << offset
        offset += len(signal)
    return word
