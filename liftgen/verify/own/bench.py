"""The cocotb test that sends each batch through the user's ports, and captures what leaves."""

from __future__ import annotations

import time
from collections.abc import Sequence
from pathlib import Path
from random import Random
from typing import Any

import cocotb

from liftgen.errors import LiftgenError
from liftgen.hardware.axi import AxiPort, Beat
from liftgen.programs import POLL_SECONDS
from liftgen.sim.driver import PinDriver
from liftgen.sim.scoreboard import UNDEFINED, DutError, Sink
from liftgen.sim.traffic import DutInputs, DutOutputs, Segment, Traffic
from liftgen.sim.vectors import SAMPLES, Header
from liftgen.verify.own import messages
from liftgen.verify.own.messages import Batch, Capture, Stimulus, StreamPins

_RESET_CLOCKS = 16
_LANE_BYTES = 8
_IDLE_SECONDS = 600
_NOTHING = DutInputs(False, Beat(0, 0, False), Header(), True)


class MappedDriver(PinDriver):
    """Drives the pins of a port map. It reads each output lane as 64 bits, whatever its width."""

    def __init__(self, dut: Any, batch: Batch) -> None:
        super().__init__(dut, batch.ports.clock)
        self._batch, self._ports = batch, batch.ports
        source, sink = batch.ports.source, batch.ports.sink
        lanes = 1 if sink.is_multiplexed else len(sink.lanes)
        self._output = AxiPort("bands", ["any"] * lanes, _LANE_BYTES, True, 8 * _LANE_BYTES, False)
        self._source_bits, self._sink_bits = self._lane_bits(source), self._lane_bits(sink)
        self._shape: Sequence[int] = ()
        self.set(batch.ports.ties.items())

    async def run(self, stimulus: Stimulus) -> _Monitor:
        """Send it, until the wanted values have come, the core hangs, or it breaks a rule."""
        batch, monitor = self._batch, _Monitor(self._output, stimulus)
        segment = Segment([*stimulus.records, *stimulus.padding], stimulus.throttle)
        traffic = Traffic(batch.source, segment, monitor, 2 * stimulus.timeout, Random(batch.seed))
        self._shape = traffic.record.shapes[SAMPLES]
        if stimulus.resets:
            await self._reset(stimulus)
        may_break_off = stimulus.padding and self._ports.has_reset
        try:
            while not traffic.done and not (may_break_off and monitor.has_all):
                self._shape, taken = traffic.record.shapes[SAMPLES], traffic.taken
                monitor.clock += taken > 0
                await self.step(traffic)
                monitor.idle = monitor.idle + 1 if traffic.taken == taken else 0
        except DutError as error:
            monitor.capture.fault = error.cause
        monitor.capture.total_clocks = traffic.clocks
        return monitor

    async def _reset(self, stimulus: Stimulus) -> None:
        ports = self._ports
        self.set([(ports.reset, 1), (ports.reset_low, 0)])
        for record in () if ports.has_reset else stimulus.padding:  # zeros wash the state out
            for beat in record.sent:
                self.write(_NOTHING._replace(valid=True, beat=beat))
                await self.edge
        self.write(_NOTHING)
        for _ in range(_RESET_CLOCKS if ports.has_reset else stimulus.timeout // 4):
            await self.edge
        self.set([(ports.reset, 0), (ports.reset_low, 1)])

    def write(self, inputs: DutInputs) -> None:
        side, port, beat = self._ports.source, self._batch.source, inputs.beat
        lanes = [value for _, value in port.values(beat._replace(keep=-1))]
        kept = [inputs.valid and beat.keep >> i * port.lane_bytes & 1 for i in range(len(lanes))]
        values = dict(zip(side.lanes, lanes, strict=False))
        values |= {name: lane for name, lane, k in zip(side.lanes, lanes, kept, strict=False) if k}
        if side.data:
            values[side.data] = _packed(lanes, self._source_bits)
        if side.keep:
            values[side.keep] = _packed([-k for k in kept], len(self.pin(side.keep)) // len(kept))
        values |= dict(zip(side.lane_valids, kept, strict=False))
        values |= {side.last: inputs.valid and beat.last, side.user: inputs.valid and beat.user}
        values |= {side.valid: inputs.valid, self._ports.sink.ready: inputs.ready}
        for role, name in self._ports.sizes.items():
            values[name] = self._shape[role == "width"]
        self.set(values.items())

    def read(self) -> DutOutputs:
        side, count = self._ports.sink, len(self._output.lanes)
        takes = self._flag(self._ports.source.ready)
        if not self._flag(side.valid):
            return DutOutputs(takes, None, False)
        kept = [self._flag(name) for name in side.lane_valids[:count]]
        if side.keep:
            keep, step = self.get(side.keep), len(self.pin(side.keep)) // count
            kept = [k and bool(keep >> lane * step & 1) for lane, k in enumerate(kept)]
        last = self._flag(side.last, False)
        if not (any(kept) or (last and side.valid)):
            return DutOutputs(takes, None, False)
        lanes = [self._lane(lane) if k else None for lane, k in enumerate(kept)]
        return DutOutputs(takes, self._output.beat(lanes, last), False)

    def _lane(self, lane: int) -> int:
        side, bits = self._ports.sink, self._sink_bits
        text = self.bits(side.data or str(side.lanes[lane]))
        if side.data:
            text = text[len(text) - (lane + 1) * bits : len(text) - lane * bits]
        if text.strip("01"):
            return UNDEFINED
        value = int(text, 2) - ((self._batch.signed_output and text[0] == "1") << len(text))
        return int(max(UNDEFINED + 1, min(value, ~UNDEFINED)))

    def _flag(self, name: str | None, absent: bool = True) -> bool:
        return bool(self.get(name)) if name else absent

    def _lane_bits(self, side: StreamPins) -> int:
        if not side.data:
            return 0
        width, count = len(self.pin(side.data)), len(side.lanes)
        if width % count or width // count < (least := self._batch.sample_bits):
            raise LiftgenError(
                f"{side.data} has {width} bits, which do not make {count} lanes of {least} bits or "
                "more; for one value in a clock, give it the role sample, or both low and high"
            )
        return width // count


class _Monitor(Sink):
    """Notes each value and its clock. They are compared later, once their latency is known."""

    def __init__(self, port: AxiPort, stimulus: Stimulus) -> None:
        self._port, self._wanted, self._timeout = port, stimulus.wanted, stimulus.timeout
        self.capture = Capture([[] for _ in port.lanes], [[] for _ in port.lanes])
        self.clock = self.idle = 0

    @property
    def has_all(self) -> bool:
        return all(len(v) >= n for v, n in zip(self.capture.values, self._wanted, strict=True))

    @property
    def done(self) -> bool:
        return self.has_all or self.idle > self._timeout

    def accept(self, beat: Beat) -> None:
        for lane, value in self._port.values(beat):
            if len(self.capture.values[lane]) < self._wanted[lane]:
                self.idle = 0  # a lane that never ends must not hide one that never comes
            self.capture.values[lane].append(value)
            self.capture.clocks[lane].append(self.clock)
        self.beats += 1
        if beat.last:
            self.capture.lasts.append([len(values) for values in self.capture.values])


@cocotb.test()
async def serve(dut: Any) -> None:
    """One batch after the other, since a simulator takes far longer to start than to run one."""
    driver = None
    while batch := _next_batch():
        try:
            driver = driver or MappedDriver(dut, batch)
        except LiftgenError as error:
            return messages.send(error, Path(messages.RESULT_FILE))
        captures = []
        for stimulus in batch.stimuli:
            monitor = await driver.run(stimulus)
            captures.append(monitor.capture)
            if monitor.capture.fault or not (batch.keeps_going or monitor.has_all):
                break
        messages.send(captures, Path(messages.RESULT_FILE))
        if batch.is_final:
            break
    return None


def _next_batch() -> Batch | None:
    """None if liftgen seems to have gone."""
    deadline = time.monotonic() + _IDLE_SECONDS
    while not Path(messages.BATCH_FILE).exists():
        if time.monotonic() > deadline:
            return None
        time.sleep(POLL_SECONDS)
    batch: Batch = messages.receive(Path(messages.BATCH_FILE))
    return batch


def _packed(values: Sequence[int], bits: int) -> int:
    return sum(value % (1 << bits) << lane * bits for lane, value in enumerate(values))
