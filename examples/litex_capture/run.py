"""Simulates the capture of a real ECG, and decodes the memory's contents with the generated C.

    python examples/litex_capture/run.py

It needs LiteX, Migen, Icarus Verilog and a C compiler.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pywt.data
from litex.gen.fhdl import verilog
from soc import Capture

import liftgen

HERE = Path(__file__).resolve().parent
CORE = liftgen.HardwareOptions(samples_per_clock=1, bands="packed", bus_bits=16, no_stall=True)


def capture(folder, ecg):
    """The memory's bytes after the simulation."""
    system = Capture()
    # LiteX's form for simulators. In its regular form, a block wakes itself for ever in Icarus.
    text = verilog.convert(system, system.pins(), "capture", regular_comb=False)
    (folder / "capture.v").write_text(str(text))
    np.savetxt(folder / "ecg.mem", ecg & 0xFFFF, fmt="%04x")
    sources = [HERE / "bench.v", "capture.v", *folder.glob("ecg/rtl/*.v")]
    flags = ["-s", "bench", f"-Pbench.SAMPLES={len(ecg)}", "-o", "bench"]
    subprocess.run(["iverilog", *flags, *sources], cwd=folder, check=True)
    subprocess.run(["vvp", "bench"], cwd=folder, check=True, timeout=300)
    lines = (folder / "memory.hex").read_text().splitlines()
    words = [line for line in lines if not line.startswith("//")]
    # A word that was never written is unknown to the simulator.
    return b"".join(int(word.replace("x", "0"), 16).to_bytes(4, "little") for word in words)


def decode(folder, memory, length):
    sources = [HERE / "decode.c", *folder.glob("ecg/c/*.c")]
    flags = ["-std=c99", "-Wall", "-Iecg/c", f"-DSAMPLES={length}", "-o", "decode"]
    subprocess.run(["cc", *flags, *sources], cwd=folder, check=True)
    return np.array(subprocess.check_output([folder / "decode"], input=memory).split(), int)


def main():
    ecg = pywt.data.ecg()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        liftgen.build("db4", folder / "ecg", name="ecg", bits=12, levels=5, hardware=CORE)
        memory = capture(folder, ecg)
        restored = decode(folder, memory, len(ecg))
    if not np.array_equal(restored, ecg):
        sys.exit("the decoded samples differ from the ECG")
    print(f"{len(ecg)} samples were decoded exactly from {len(memory)} bytes of memory")


if __name__ == "__main__":
    main()
