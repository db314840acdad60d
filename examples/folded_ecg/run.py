"""Five minutes of ECG go through a folded core that fits an iCE40 HX1K, and the host decodes them.

    python examples/folded_ecg/run.py

It needs liftgen[sim,synth], and sleepecg for the recording.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import sleepecg

import liftgen
from liftgen.synth.tools import run_program

CORE = liftgen.HardwareOptions(sample_rate=500, clock=12)


def place_on_hx1k(folder):
    """The cells of each kind that the forward core uses. nextpnr fails if it misses the clock."""
    sources = [f"rtl/{path.name}" for path in folder.glob("rtl/*.v")]
    run_program("yosys", ["-p", "synth_ice40 -top ecg_forward -json core.json", *sources], folder)
    flags = "--hx1k --package tq144 --freq 12 --json core.json --report report.json"
    run_program("nextpnr-ice40", flags.split(), folder)
    return json.loads((folder / "report.json").read_text())["utilization"]


def simulate(folder, ecg):
    """The bytes that the forward core sends."""
    np.save(folder / "ecg.npy", ecg)
    arguments = "run . ecg.npy --engine verilog --simulator verilator -o packed.bin"
    command = [sys.executable, "-m", "liftgen", *arguments.split()]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return (folder / "packed.bin").read_bytes()


def main():
    ecg = np.rint(200 * sleepecg.get_toy_ecg()[0]).astype(int)  # 200 ADC counts in a millivolt
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        design = liftgen.build("db4", folder, name="ecg", bits=12, levels=5, hardware=CORE)
        cells = place_on_hx1k(folder)
        packed = simulate(folder, ecg)
    for kind, title in (("ICESTORM_LC", "logic cells"), ("ICESTORM_RAM", "RAM blocks")):
        print(f"{cells[kind]['used']} of the HX1K's {cells[kind]['available']} {title}")
    restored = liftgen.inverse(design, liftgen.unpack(design, packed, len(ecg)))
    if not np.array_equal(restored, ecg):
        sys.exit("the decoded samples differ from the ECG")
    print(f"{len(ecg)} samples were decoded exactly from {len(packed)} bytes")


if __name__ == "__main__":
    main()
