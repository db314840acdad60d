"""Run the cocotb bench on ../rtl/*.v. It needs `pip install cocotb` and a simulator on PATH."""

from __future__ import annotations

import argparse
import json
import sys
from pathlib import Path

from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

HERE = Path(__file__).resolve().parent


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--simulator", default="icarus", help="cocotb's name for it")
    parser.add_argument("--seed", type=int, default=1, help="decides the gaps and stalls")
    parser.add_argument("--test", help="run only the tests that match this regular expression")
    parser.add_argument("--waves", action="store_true", help="leave a waveform in the build folder")
    parser.add_argument("--build-dir", type=Path, default=Path("sim_build"))
    arguments = parser.parse_args()

    top = json.loads((HERE / "vectors.json").read_text(encoding="utf-8"))["harness"]
    # Verilator has no X. Random values in its place expose a register that lacks a reset.
    is_verilator = arguments.simulator == "verilator"
    sys.path.insert(0, str(HERE.parent))  # the runner hands this path on to the simulator
    runner = get_runner(arguments.simulator)
    runner.build(
        sources=[*sorted(HERE.parent.glob("rtl/*.v")), HERE / "harness.v"],
        hdl_toplevel=top,
        build_args=["-Wno-fatal", "--x-assign", "unique"] if is_verilator else [],
        build_dir=arguments.build_dir,
        timescale=("1ns", "1ps"),
        waves=arguments.waves,
        always=True,
    )
    results = runner.test(
        test_module=f"{HERE.name}.bench",
        hdl_toplevel=top,
        test_filter=arguments.test,
        plusargs=["+verilator+rand+reset+2", "+verilator+seed+1"] if is_verilator else [],
        extra_env={"LIFTGEN_SEED": str(arguments.seed)},
        waves=arguments.waves,
    )
    tests, failures = get_results(results)
    return 0 if tests and not failures else 1


if __name__ == "__main__":
    sys.exit(main())
