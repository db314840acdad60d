"""A cocotb bench in which cocotbext-axi drives both ports. It records, and the tests judge."""

import json
import os
import random
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge, with_timeout
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

PATIENCE_NS = 200_000  # for one packet


def pauses(seed):
    """Stretches at full rate, with scattered pauses, and with hardly a beat."""
    choices = random.Random(seed)
    while True:
        chance = choices.choice([0, 0.3, 0.3, 0.9])
        yield from (choices.random() < chance for _ in range(choices.randint(5, 60)))


async def next_beat(clock, bus):
    await RisingEdge(clock)
    while not (bus.tvalid.value and bus.tready.value):
        await RisingEdge(clock)


def raised_flags(dut):
    return [name for name in ("error", "overflow") if hasattr(dut, name) and dut[name].value]


async def attend_side_ports(dut, clock, bus, packets, flags):
    """Holds each packet's sizes until the core has taken it, and notes the flags as it starts."""
    for packet in packets:
        for port, value in packet["sizes"].items():
            dut[port].value = value
        await next_beat(clock, bus)
        flags.append(raised_flags(dut))
        while not bus.tlast.value:
            await next_beat(clock, bus)


@cocotb.test()
async def exchange(dut):
    path = Path(os.environ["AXI_JOB"])
    job = json.loads(path.read_text())
    is_wrapped = hasattr(dut, "aclk")
    clock, reset = (dut.aclk, dut.aresetn) if is_wrapped else (dut.clk, dut.rst)
    reset.value = not is_wrapped
    Clock(clock, 10, "ns").start(start_high=False)
    inlet, outlet = (AxiStreamBus.from_prefix(dut, name) for name in ("s_axis", "m_axis"))
    await ClockCycles(clock, 2)
    source, sink = AxiStreamSource(inlet, clock), AxiStreamSink(outlet, clock)
    source.set_pause_generator(pauses(1))
    sink.set_pause_generator(pauses(2))
    await ClockCycles(clock, 2)
    reset.value = is_wrapped

    flags = []
    core_inlet = AxiStreamBus.from_prefix(dut, job["core_inlet"])
    cocotb.start_soon(attend_side_ports(dut, clock, core_inlet, job["packets"], flags))
    frames = []

    async def receive(total):
        while len(frames) < total:
            frames.append(await with_timeout(sink.recv(compact=False), PATIENCE_NS, "ns"))

    for packet in job["packets"]:
        await receive(packet["after"])
        user = [int(packet["user"] and n < source.byte_lanes) for n in range(len(packet["data"]))]
        source.send_nowait(AxiStreamFrame(bytes(packet["data"]), packet["keep"], tuser=user))
    await receive(job["due"])
    await with_timeout(source.wait(), PATIENCE_NS, "ns")
    await ClockCycles(clock, 100)
    assert sink.empty() and sink.idle(), "the core sent more than was due"
    packets = [{"data": list(f.tdata), "keep": f.tkeep, "user": any(f.tuser)} for f in frames]
    outcome = {"packets": packets, "flags": [*flags[1:], raised_flags(dut)]}
    path.with_name("outcome.json").write_text(json.dumps(outcome))
