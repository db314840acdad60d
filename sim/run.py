"""Run the cocotb bench on the cores in ../rtl. It needs cocotb and a simulator on PATH."""

from __future__ import annotations

import argparse
import json
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from cocotb_tools import config
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import Runner, get_runner

HERE = Path(__file__).resolve().parent
# Verilator has no X. Random values in its place expose a register that lacks a reset.
_BUILD_ARGUMENTS = {
    "verilator": ["-Wno-fatal", "--x-assign", "unique"],
    "ghdl": ["--std=08"],
    "nvc": ["--std=2008"],
}
_RUN_ARGUMENTS = {
    "verilator": ["+verilator+rand+reset+2", "+verilator+seed+1"],
    "ghdl": ["--ieee-asserts=disable"],
}


def build(runner: Runner, simulator: str, flags: Sequence[str] = (), **settings: Any) -> None:
    """cocotb's `Runner.build` with these settings, and with what the simulator needs."""
    if simulator == "verilator":
        folder = Path(settings["build_dir"])
        setup = import_module(f"{__package__ or HERE.name}.verilator_setup")
        setup.prepare(os.environ, folder)
        # cocotb writes these two paths into Verilator's makefile, where a space would split them.
        config.libs_dir = setup.linked(config.libs_dir, "cocotb_libs", folder)
        config.share_dir = setup.linked(config.share_dir, "cocotb_share", folder)
    flags = [*_BUILD_ARGUMENTS.get(simulator, []), *flags]
    runner.build(build_args=flags, timescale=("1ns", "1ps"), always=True, **settings)


def simulate(runner: Runner, simulator: str, flags: Sequence[str] = (), **settings: Any) -> Path:
    """cocotb's `Runner.test`, likewise. The result is the JUnit file."""
    flags = [*["--std=08"] * (simulator == "ghdl"), *flags]
    return runner.test(test_args=flags, plusargs=_RUN_ARGUMENTS.get(simulator, []), **settings)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--simulator", help="cocotb's name for it; icarus or ghdl by default")
    parser.add_argument("--seed", type=int, default=1, help="decides the gaps and stalls")
    parser.add_argument("--test", help="run only the tests that match this regular expression")
    parser.add_argument("--waves", action="store_true", help="leave a waveform in the build folder")
    parser.add_argument("--build-dir", type=Path, default=Path("sim_build"))
    parser.add_argument("--results", type=Path, help="the JUnit file; by default in that folder")
    arguments = parser.parse_args()

    settings = json.loads((HERE / "vectors.json").read_text(encoding="utf-8"))
    is_vhdl = settings["hdl"] == "vhdl"
    simulator = arguments.simulator or ("ghdl" if is_vhdl else "icarus")
    top, suffix = (settings["harness"].lower(), ".vhd") if is_vhdl else (settings["harness"], ".v")
    # A file's name begins with that of the file that instantiates it, so this is a VHDL order.
    sources = [*sorted(HERE.parent.glob(f"rtl/*{suffix}"), reverse=True), HERE / f"harness{suffix}"]
    sys.path.insert(0, str(HERE.parent))  # the runner hands this path on to the simulator
    runner = get_runner(simulator)
    common = {"hdl_toplevel": top, "build_dir": arguments.build_dir, "waves": arguments.waves}
    build(runner, simulator, sources=sources, **common)
    results = simulate(
        runner,
        simulator,
        test_module=f"{HERE.name}.bench",
        results_xml=arguments.results and str(arguments.results.resolve()),
        test_filter=arguments.test,
        # To rewrite assertions, cocotb would take on an enclosing project's pytest paths.
        extra_env={"LIFTGEN_SEED": str(arguments.seed), "COCOTB_REWRITE_ASSERTION_FILES": ""},
        **common,
    )
    tests, failures = get_results(results)
    if not tests:
        print("no test ran: check the expression that chooses them", file=sys.stderr)
    return 0 if tests and not failures else 1


if __name__ == "__main__":
    sys.exit(main())
