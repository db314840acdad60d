"""The cocotb tests: one for each scenario on each route through the harness."""

from __future__ import annotations

import json
import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, RisingEdge, Timer

from .axi import Beat
from .scenarios import Scenario, scenarios
from .scoreboard import Failure
from .traffic import Inputs, Outputs
from .vectors import ROUTES, Vectors

SEED = int(os.environ.get("LIFTGEN_SEED", "1"))
VECTORS = Vectors.load(Path(__file__).with_name("vectors.json"))

_BEAT = ("tdata", "tkeep", "tlast", "tuser")


class Pins:
    """The ports of the harness."""

    def __init__(self, dut: Any) -> None:
        self._dut = dut
        self._inputs = [dut.s_axis_tvalid, dut.width, dut.height, dut.m_axis_tready]
        self._inputs += [getattr(dut, f"s_axis_{name}") for name in _BEAT]
        self._outputs = [getattr(dut, f"m_axis_{name}") for name in _BEAT]
        self._driven: list[int | None] = [None] * len(self._inputs)

    def write(self, inputs: Inputs) -> None:
        for index, value in enumerate((inputs.valid, *inputs.size, inputs.ready, *inputs.beat)):
            if value != self._driven[index]:  # a write costs far more than this test
                self._inputs[index].value = self._driven[index] = int(value)

    def read(self) -> Outputs:
        dut, beat = self._dut, None
        if _defined(dut.m_axis_tvalid):
            data, keep, last, user = map(_defined, self._outputs)
            beat = Beat(data, keep, bool(last), bool(user))
        return Outputs(bool(_defined(dut.s_axis_tready)), beat, bool(_defined(dut.error)))

    async def reset(self) -> None:
        """For a single clock, which is all that a core may need."""
        self.write(Inputs(False, Beat(0, 0, False, False), (0, 0), False))
        self._dut.rst.value = 1
        await RisingEdge(self._dut.clk)
        if _defined(self._dut.s_axis_tready):
            raise Failure("s_axis_tready is high during a reset")
        self._dut.rst.value = 0

    async def probe(self, inputs: Inputs) -> None:
        """Change each port's inputs between two edges. The other port must not notice."""
        await FallingEdge(self._dut.clk)
        before = self.read()
        self.write(inputs._replace(ready=not inputs.ready))
        await Timer(1, "ns")
        if self.read() != before:
            raise Failure("m_axis_tready reaches an output without passing a register")
        other = inputs.beat._replace(data=inputs.beat.data ^ 1, last=not inputs.beat.last)
        self.write(inputs._replace(valid=not inputs.valid, beat=other))
        await Timer(1, "ns")
        if self.read().beat != before.beat:
            raise Failure("s_axis reaches m_axis without passing a register")
        self.write(inputs)


def _defined(signal: Any) -> int:
    text = str(signal.value)
    try:
        return int(text, 2)
    except ValueError:
        raise Failure(f"{signal._name} is undefined: {text}") from None


async def _run(scenario: Scenario, pins: Pins, edge: RisingEdge) -> None:
    for traffic in scenario.traffic(VECTORS, SEED):
        await pins.reset()
        while not traffic.done:
            inputs = traffic.drive()
            pins.write(inputs)
            if scenario.probes_ports:
                await pins.probe(inputs)
            await edge
            traffic.observe(pins.read())


def _test(scenario: Scenario) -> Any:
    name = f"{scenario.route}.{scenario.name}"

    @cocotb.test(name=name)
    async def test(dut: Any) -> None:
        dut.route.value = ROUTES.index(scenario.route)
        Clock(dut.clk, 10, "ns", impl="gpi").start(start_high=False)
        try:
            await _run(scenario, Pins(dut), RisingEdge(dut.clk))
        except Failure as failure:
            if failure.mismatch:  # cocotb's own record keeps only the message
                Path(f"{name}.json").write_text(json.dumps(asdict(failure.mismatch)))
            raise

    return test


# cocotb finds its tests among the names of this module.
globals().update(
    (f"{route}_{scenario.name}", _test(scenario))
    for route in ROUTES
    for scenario in scenarios(VECTORS, route, SEED)
)
