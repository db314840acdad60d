"""A cocotb test of your own, with liftgen's stimuli and scoreboard. Run it with Python."""

from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import RisingEdge
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

import liftgen
from liftgen.testing import Scoreboard, stimuli


@cocotb.test()
async def equals_the_model(dut):
    design = liftgen.build("jpeg2000-53", bits=8)
    Clock(dut.clk, 10, "ns").start(start_high=False)
    dut.rst_n.value = 0
    await RisingEdge(dut.clk)
    dut.rst_n.value = 1

    for name, samples in stimuli(design):
        pairs = samples[: len(samples) // 2 * 2].reshape(-1, 2)  # this core takes even lengths
        if not len(pairs):
            continue
        scoreboard = Scoreboard(design, pairs.ravel(), name)
        for clock in range(len(pairs) + 4):
            dut.in_valid.value = clock < len(pairs)
            if clock < len(pairs):
                dut.in_even.value, dut.in_odd.value = pairs[clock].tolist()
                dut.in_last.value = clock == len(pairs) - 1
            await RisingEdge(dut.clk)
            if dut.out_valid.value:
                scoreboard.add("a", dut.out_low.value.to_signed())
                scoreboard.add("d1", dut.out_high.value.to_signed())
        scoreboard.finish()


if __name__ == "__main__":
    runner = get_runner("icarus")
    source = Path(__file__).with_name("lift53.v")
    runner.build(sources=[source], hdl_toplevel="lift53", timescale=("1ns", "1ps"), always=True)
    tests, failures = get_results(runner.test(Path(__file__).stem, "lift53"))
    raise SystemExit(failures or not tests)
