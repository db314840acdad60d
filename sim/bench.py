"""The cocotb tests: one for each scenario on each route through the harness."""

from __future__ import annotations

import json
import os
from dataclasses import asdict
from pathlib import Path
from random import Random
from typing import Any

import cocotb

from .axi import Beat
from .driver import PinDriver
from .scenarios import Scenario, scenarios
from .scoreboard import BeatScoreboard, DutError
from .traffic import DutInputs, DutOutputs, Flood, Traffic
from .vectors import ROUTES, Header, Route, Vectors

SEED = int(os.environ.get("LIFTGEN_SEED", "1"))
VECTORS = Vectors.load(Path(__file__).with_name("vectors.json"))

_BEAT = ("tdata", "tkeep", "tlast", "tuser")
_WATCHED = ("s_axis_tready", "m_axis_tvalid", "error")
_INPUTS = ("s_axis_tvalid", *Header._fields, "m_axis_tready", *(f"s_axis_{n}" for n in _BEAT))


class HarnessDriver(PinDriver):
    def write(self, inputs: DutInputs) -> None:
        values = (inputs.valid, *inputs.header, inputs.ready, *inputs.beat)
        self.set(zip(_INPUTS, values, strict=True))

    def read(self) -> DutOutputs:
        beat = None
        if self.get("m_axis_tvalid"):
            data, keep, last, user = (self.get(f"m_axis_{name}") for name in _BEAT)
            beat = Beat(data, keep, bool(last), bool(user))
        ready, error, overflow = (bool(self.get(n)) for n in ("s_axis_tready", "error", "overflow"))
        return DutOutputs(ready, beat, error, overflow)

    async def run(self, route: Route, scenario: Scenario) -> None:
        """Each segment follows a reset of a single clock, which is all that a core may need."""
        (source, sink), timing = VECTORS.ports(route), VECTORS.timing(route)
        timeout, hold = timing["idle_clocks"], timing["hold_clocks"]
        random = Random(f"{SEED} {route} {scenario.name}")
        for segment in scenario.segments:
            scoreboard = BeatScoreboard(sink, segment.records)
            kind = Flood if segment.overflows else Traffic
            traffic = kind(source, segment, scoreboard, timeout, random, hold)
            self.write(DutInputs(False, Beat(0, 0, False), Header(), False))
            self.set([("route", ROUTES.index(route)), ("paced", not segment.cannot_wait)])
            self.set([("rst", 1)])
            await self.edge
            if self.get("s_axis_tready"):
                raise DutError("s_axis_tready is high during a reset")
            self.set([("rst", 0)])
            while not traffic.done:
                outputs = await self.step(traffic, probe=scenario.probes_ports)
                if clocks := traffic.still_clocks():
                    for _ in range(await self.wait_for_change(_WATCHED, clocks)):
                        traffic.observe(outputs)


def _test(route: Route, scenario: Scenario) -> Any:
    name = f"{route}.{scenario.name}"

    @cocotb.test(name=name)
    async def test(dut: Any) -> None:
        try:
            await HarnessDriver(dut, "clk").run(route, scenario)
        except DutError as error:  # cocotb's own results keep only the message
            facts = asdict(error.mismatch) if error.mismatch else {"record": error.record}
            Path(f"{name}.json").write_text(json.dumps(facts))
            raise

    return test


# cocotb finds its tests among the names of this module.
globals().update(
    (f"{route}_{scenario.name}", _test(route, scenario))
    for route in VECTORS.routes
    for scenario in scenarios(VECTORS, route, SEED)
)
