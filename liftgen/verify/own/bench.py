"""The cocotb test that plays a job through the user's ports, and notes what comes out."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from itertools import accumulate
from pathlib import Path
from random import Random
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import RisingEdge

from liftgen.errors import LiftgenError
from liftgen.hardware.axi import AxiPort, Beat
from liftgen.programs import POLL_SECONDS
from liftgen.sim.scoreboard import UNDEFINED, Failure
from liftgen.sim.traffic import Inputs, Outputs, Run, Traffic
from liftgen.verify.own.job import (
    JOB_FILE,
    RESULT_FILE,
    Job,
    Outcome,
    Play,
    Side,
    hand_over,
    take_over,
)

_RESET_CLOCKS = 16
_LANE_BYTES = 8
_IDLE_SECONDS = 600
_NOTHING = Inputs(False, Beat(0, 0, False, False), (0, 0), True)


class _Pins:
    def __init__(self, dut: Any, job: Job) -> None:
        self._dut, self._job, self._wiring = dut, job, job.wiring
        self._driven: dict[str, int] = {}
        source, sink = job.wiring.source, job.wiring.sink
        lanes = 1 if sink.takes_turns else len(sink.lanes)
        self.sink = AxiPort("bands", ["any"] * lanes, _LANE_BYTES, True, 8 * _LANE_BYTES, False)
        self._source_bits = self._lane_bits(source, job.sample_bits)
        self._sink_bits = self._lane_bits(sink, job.sample_bits)
        self.set(job.wiring.ties)

    def set(self, values: Mapping[str | None, int] | Mapping[str, int]) -> None:
        for name, value in values.items():
            if name and self._driven.get(name) != value:  # a write costs far more than this test
                self._driven[name], port = value, self._dut[name]
                port.value = value if _is_integer(port) else value % (1 << len(port))

    def write(self, inputs: Inputs, shape: Sequence[int]) -> None:
        side, port, beat = self._wiring.source, self._job.source, inputs.beat
        lanes = [value for _, value in port.values(beat._replace(keep=-1))]
        kept = [inputs.valid and beat.keep >> i * port.lane_bytes & 1 for i in range(len(lanes))]
        values = dict(zip(side.lanes, lanes, strict=False))
        values |= {name: lane for name, lane, k in zip(side.lanes, lanes, kept, strict=False) if k}
        if side.data:
            values[side.data] = _packed(lanes, self._source_bits)
        if side.keep:
            values[side.keep] = _packed([-k for k in kept], len(self._dut[side.keep]) // len(kept))
        values |= dict(zip(side.lane_valids, kept, strict=False))
        values |= {side.last: inputs.valid and beat.last, side.user: inputs.valid and beat.user}
        values |= {side.valid: inputs.valid, self._wiring.sink.ready: inputs.ready}
        for role, name in self._wiring.sizes.items():
            values[name] = shape[role == "width"]
        self.set({name: int(value) for name, value in values.items()})

    def read(self) -> Outputs:
        side, count = self._wiring.sink, len(self.sink.lanes)
        takes = self._flag(self._wiring.source.ready)
        if not self._flag(side.valid):
            return Outputs(takes, None, False)
        kept = [self._flag(name) for name in side.lane_valids[:count]]
        if side.keep:
            keep, step = self._defined(side.keep), len(self._dut[side.keep]) // count
            kept = [k and bool(keep >> lane * step & 1) for lane, k in enumerate(kept)]
        last = self._flag(side.last, False)
        if not (any(kept) or (last and side.valid)):
            return Outputs(takes, None, False)
        lanes = [self._lane(lane) if k else 0 for lane, k in enumerate(kept)]
        keep = _packed([-k for k in kept], _LANE_BYTES)
        return Outputs(takes, Beat(_packed(lanes, 8 * _LANE_BYTES), keep, last, False), False)

    def _lane(self, lane: int) -> int:
        side, bits = self._wiring.sink, self._sink_bits
        text = self._text(side.data or side.lanes[lane])
        if side.data:
            text = text[len(text) - (lane + 1) * bits : len(text) - lane * bits]
        if text.strip("01"):
            return UNDEFINED
        value = int(text, 2) - ((self._job.signed_output and text[0] == "1") << len(text))
        return int(max(UNDEFINED + 1, min(value, ~UNDEFINED)))

    def _flag(self, name: str | None, absent: bool = True) -> bool:
        return bool(self._defined(name)) if name else absent

    def _defined(self, name: str) -> int:
        if (text := self._text(name)).strip("01"):
            raise Failure(f"{name} is undefined: {text}")
        return int(text, 2)

    def _text(self, name: str | None) -> str:
        value = self._dut[name].value
        return f"{value % (1 << 32):032b}" if isinstance(value, int) else str(value)

    def _lane_bits(self, side: Side, least: int) -> int:
        if not side.data:
            return 0
        width, count = len(self._dut[side.data]), len(side.lanes)
        if width % count or width // count < least:
            raise LiftgenError(
                f"{side.data} has {width} bits, which do not make {count} lanes of {least} bits or "
                "more; for one value in a clock, give it the role sample, or both low and high"
            )
        return width // count


class _Collector:
    waiting_for = "more output"

    def __init__(self, port: AxiPort, play: Play) -> None:
        self._port, self._play = port, play
        self.outcome = Outcome([[] for _ in port.lanes], [[] for _ in port.lanes])
        self.clock = self.rested = 0

    @property
    def has_all(self) -> bool:
        return all(len(v) >= n for v, n in zip(self.outcome.values, self._play.wanted, strict=True))

    @property
    def done(self) -> bool:
        return self.has_all or self.rested > self._play.patience

    def accept(self, beat: Beat) -> None:
        for lane, value in self._port.values(beat):
            if len(self.outcome.values[lane]) < self._play.wanted[lane]:
                self.rested = 0  # a lane that never ends must not hide one that never comes
            self.outcome.values[lane].append(value)
            self.outcome.clocks[lane].append(self.clock)
        if beat.last:
            self.outcome.lasts.append([len(values) for values in self.outcome.values])


async def _reset(pins: _Pins, job: Job, play: Play, edge: RisingEdge) -> None:
    wiring, shape = job.wiring, play.records[0].shapes["samples"]
    pins.set({wiring.reset: 1, wiring.reset_low: 0})
    if not (wiring.reset or wiring.reset_low):  # zeros wash the old state out
        for beat in (beat for record in play.padding for beat in record.sent):
            pins.write(_NOTHING._replace(valid=True, beat=beat), shape)
            await edge
    pins.write(_NOTHING, shape)
    for _ in range(_RESET_CLOCKS if wiring.reset or wiring.reset_low else play.patience // 4):
        await edge
    pins.set({wiring.reset: 0, wiring.reset_low: 1})


async def _play(pins: _Pins, job: Job, play: Play, edge: RisingEdge) -> _Collector:
    records, collector = [*play.records, *play.padding], _Collector(pins.sink, play)
    run = Run(records, play.pace)
    traffic = Traffic(job.source, run, collector, 2 * play.patience, Random(job.seed))
    ends = list(accumulate(len(record.sent) for record in records))
    may_break_off = play.padding and (job.wiring.reset or job.wiring.reset_low)
    current = 0
    try:
        while not traffic.done and not (may_break_off and collector.has_all):
            current += traffic.taken == ends[current] and current + 1 < len(ends)
            pins.write(traffic.drive(), records[current].shapes["samples"])
            await edge
            taken = traffic.taken
            collector.clock += taken > 0
            traffic.observe(pins.read())
            collector.rested = collector.rested + 1 if traffic.taken == taken else 0
    except Failure as failure:
        collector.outcome.fault = str(failure)
    collector.outcome.total_clocks = traffic.clocks
    return collector


@cocotb.test()
async def serve(dut: Any) -> None:
    """One job after the other, since a simulator takes far longer to start than to play one."""
    pins = None
    while job := _next_job():
        edge = RisingEdge(dut[job.wiring.clock])
        if pins is None:
            try:
                pins = _Pins(dut, job)
            except LiftgenError as error:
                return hand_over(error, Path(RESULT_FILE))
            Clock(dut[job.wiring.clock], 10, "ns", impl="gpi").start(start_high=False)
        outcomes = []
        for play in job.plays:
            if play.resets:
                await _reset(pins, job, play, edge)
            collector = await _play(pins, job, play, edge)
            outcomes.append(collector.outcome)
            if collector.outcome.fault or not (job.whole or collector.has_all):
                break
        hand_over(outcomes, Path(RESULT_FILE))
        if job.is_final:
            break
    return None


def _next_job() -> Job | None:
    """None if liftgen seems to have gone."""
    deadline = time.monotonic() + _IDLE_SECONDS
    while not Path(JOB_FILE).exists():
        if time.monotonic() > deadline:
            return None
        time.sleep(POLL_SECONDS)
    job: Job = take_over(Path(JOB_FILE))
    return job


def _packed(values: Sequence[int], bits: int) -> int:
    return sum(value % (1 << bits) << lane * bits for lane, value in enumerate(values))


def _is_integer(port: Any) -> bool:
    return type(port).__name__ == "IntegerObject"
