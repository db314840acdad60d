"""Apply `Traffic` to the pins of a design under cocotb."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import cache
from typing import Any

from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import FallingEdge, First, RisingEdge, Timer

from .scoreboard import DutError
from .traffic import DutInputs, DutOutputs, Traffic

_CLOCK_NS = 10


class PinDriver(ABC):
    """Starts a clock of 10 ns. A subclass says which pins carry the two streams."""

    def __init__(self, dut: Any, clock: str) -> None:
        self.pin = cache(dut.__getitem__)
        self.edge, self._falling_edge = RisingEdge(dut[clock]), FallingEdge(dut[clock])
        self._driven: dict[str, int] = {}
        Clock(dut[clock], _CLOCK_NS, "ns", impl="gpi").start(start_high=False)

    @abstractmethod
    def write(self, inputs: DutInputs) -> None: ...

    @abstractmethod
    def read(self) -> DutOutputs: ...

    async def step(self, traffic: Traffic, *, probe: bool = False) -> DutOutputs:
        """One clock. With `probe`, also look for a combinational path from port to port."""
        inputs = traffic.drive()
        self.write(inputs)
        if probe:
            await self._probe(inputs)
        await self.edge
        traffic.observe(outputs := self.read())
        return outputs

    async def wait_for_change(self, pins: Iterable[str], clocks: int) -> int:
        """From a rising edge. Returns how many more passed before a change, up to `clocks`."""
        start, changes = get_sim_time("ns"), (self.pin(name).value_change for name in pins)
        await First(Timer(clocks * _CLOCK_NS + 1, "ns"), *changes)
        return round((get_sim_time("ns") - start) / _CLOCK_NS)

    def set(self, values: Iterable[tuple[str | None, int]]) -> None:
        """Drive each named input. None stands for one that the design lacks."""
        for name, value in values:
            if name and self._driven.get(name) != value:  # a write costs far more than this test
                self._driven[name], pin = value, self.pin(name)
                is_integer = type(pin).__name__ == "IntegerObject"
                pin.value = int(value) if is_integer else value % (1 << len(pin))

    def bits(self, name: str) -> str:
        """A pin's value, highest bit first, with any X or Z."""
        value = self.pin(name).value
        return f"{value % (1 << 32):032b}" if isinstance(value, int) else str(value)

    def get(self, name: str) -> int:
        """A pin's unsigned value. An X or a Z raises DutError."""
        if (text := self.bits(name)).strip("01"):
            raise DutError(f"{name} is undefined: {text}")
        return int(text, 2)

    async def _probe(self, inputs: DutInputs) -> None:
        """Change each port's inputs between two edges. The other port must not notice."""
        await self._falling_edge
        before = self.read()
        self.write(inputs._replace(ready=not inputs.ready))
        await Timer(1, "ns")
        if self.read() != before:
            raise DutError("m_axis_tready reaches an output without passing a register")
        other = inputs.beat._replace(data=inputs.beat.data ^ 1, last=not inputs.beat.last)
        self.write(inputs._replace(valid=not inputs.valid, beat=other))
        await Timer(1, "ns")
        if self.read().beat != before.beat:
            raise DutError("s_axis reaches m_axis without passing a register")
        self.write(inputs)
