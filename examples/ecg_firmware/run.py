"""Builds the kernel and the firmware loop, and runs them on an ECG.

    python examples/ecg_firmware/run.py [SAMPLES.npy]

Without a file it takes the ECG that PyWavelets ships. The design is that of
`liftgen build ccsds-97m --name ecg --edges stream --levels 4`, with the fewest bits that hold the
samples, so that the ratio owes nothing to unused bits.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pywt

from liftgen.c import emit
from liftgen.frontend.make import make_design
from liftgen.run.c.tools import host_compiler

MAX_BITS = 16  # the coder's escape code has room for the coefficients of these


def main() -> int:
    samples = np.load(sys.argv[1]) if sys.argv[1:] else pywt.data.ecg()
    if samples.ndim != 1 or not samples.size or samples.dtype.kind not in "iu":
        sys.exit("give one channel of ADC counts, as integers")
    low, high = int(samples.min()), int(samples.max())
    bits = max(2, max(high, ~low).bit_length() + (low < 0))
    if bits > MAX_BITS:
        sys.exit(f"the samples need {bits} bits, and this example takes {MAX_BITS}")
    design = make_design(
        "ccsds-97m", name="ecg", edges="stream", levels=4, bits=bits, signed=low < 0
    )
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name, text in emit(design).items():
            (folder / name).write_text(text)
        sources = [Path(__file__).with_name("main.c"), folder / "ecg.c"]
        flags = ["-std=c99", "-O2", "-Wall", "-Wextra", "-Wconversion", "-I", folder]
        subprocess.run([*host_compiler(), *flags, *sources, "-o", folder / "sensor"], check=True)
        text = "\n".join(map(str, samples.tolist()))
        return subprocess.run([folder / "sensor"], input=text, text=True).returncode


if __name__ == "__main__":
    sys.exit(main())
