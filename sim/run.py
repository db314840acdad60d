"""Run the cocotb bench on the cores in ../rtl. It needs cocotb and a simulator on PATH."""

from __future__ import annotations

import argparse
import json
import os
import sys
from importlib import import_module
from pathlib import Path

from cocotb_tools import config
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

HERE = Path(__file__).resolve().parent
# Verilator has no X. Random values in its place expose a register that lacks a reset.
BUILD_ARGUMENTS = {
    "verilator": ["-Wno-fatal", "--x-assign", "unique"],
    "ghdl": ["--std=08"],
    "nvc": ["--std=2008"],
}
RUN_ARGUMENTS = {
    "verilator": ["+verilator+rand+reset+2", "+verilator+seed+1"],
    "ghdl": ["--ieee-asserts=disable"],
}


def prepare_verilator(build_folder: Path) -> None:
    setup = import_module(f"{__package__ or HERE.name}.verilator_setup")
    setup.prepare(os.environ, build_folder)
    # cocotb writes these two paths into Verilator's makefile, where a space would split them.
    config.libs_dir = setup.linked(config.libs_dir, "cocotb_libs", build_folder)
    config.share_dir = setup.linked(config.share_dir, "cocotb_share", build_folder)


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
    if simulator == "verilator":
        prepare_verilator(arguments.build_dir)
    runner = get_runner(simulator)
    runner.build(
        sources=sources,
        hdl_toplevel=top,
        build_args=BUILD_ARGUMENTS.get(simulator, []),
        build_dir=arguments.build_dir,
        timescale=("1ns", "1ps"),
        waves=arguments.waves,
        always=True,
    )
    results = runner.test(
        test_module=f"{HERE.name}.bench",
        hdl_toplevel=top,
        results_xml=arguments.results and str(arguments.results.resolve()),
        test_filter=arguments.test,
        test_args=["--std=08"] if simulator == "ghdl" else [],
        plusargs=RUN_ARGUMENTS.get(simulator, []),
        # To rewrite assertions, cocotb would take on an enclosing project's pytest paths.
        extra_env={"LIFTGEN_SEED": str(arguments.seed), "COCOTB_REWRITE_ASSERTION_FILES": ""},
        waves=arguments.waves,
    )
    tests, failures = get_results(results)
    if not tests:
        print("no test ran: check the expression that chooses them", file=sys.stderr)
    return 0 if tests and not failures else 1


if __name__ == "__main__":
    sys.exit(main())
