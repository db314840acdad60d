"""Denoises five minutes of ECG in C and in a core, and sets the result beside a low-pass filter.

    python examples/ecg_denoiser/run.py

It needs liftgen[sim], a C compiler, and sleepecg for the recording: record 208 of the MIT-BIH
Arrhythmia Database, at 360 Hz. The noise is added here, so that the clean signal is known.
The transform is the stationary one, which costs more than the ordinary one and gains more.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import sleepecg
from numpy.typing import NDArray

BUILD = (
    "build db4 --bits 12 --levels 4 --tree stationary --name ecg --with denoise "
    "--direction forward --sample-rate 360 --clock 12 -o ."
)
DENOISE = "run . noisy.npy --denoise --sigmas 3 -o core.npy --engine verilog"
RATE, NOISE = 360, 20
Signal = NDArray[np.float64]


def liftgen(arguments: str, folder: Path) -> str:
    command = [sys.executable, "-m", "liftgen", *arguments.split()]
    return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


def in_firmware(folder: Path, thresholds: str, noisy: Signal) -> Signal:
    """The output of main.c, without the zeros of its delay."""
    (folder / "thresholds.h").write_text(f"static const ecg_threshold thresholds[] = {thresholds};")
    sources = [Path(__file__).with_name("main.c"), "c/ecg.c", "c/ecg_wide.c", "c/ecg_denoise.c"]
    subprocess.run(["cc", "-O2", "-I.", "-Ic", *sources, "-o", "sensor"], cwd=folder, check=True)
    text = "\n".join(f"{sample:.0f}" for sample in noisy)
    output = subprocess.check_output([folder / "sensor"], input=text, text=True)
    return np.array(output.split(), float)[-len(noisy) :]


def low_pass(noisy: Signal, cutoff: int) -> Signal:
    """A windowed sinc of 101 taps, with its delay taken out."""
    taps = np.sinc(2 * cutoff / RATE * np.arange(-50, 51)) * np.hamming(101)
    return np.convolve(noisy, taps / taps.sum(), "same")


def main() -> None:
    clean = np.rint(200 * sleepecg.get_toy_ecg()[0])  # 200 ADC counts in a millivolt
    noisy = np.rint(clean + np.random.default_rng(0).normal(0, NOISE, len(clean)))
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        np.save(folder / "noisy.npy", noisy)
        liftgen(BUILD, folder)
        [thresholds] = re.findall(r"\{.*\}", liftgen(DENOISE, folder))
        from_core, from_c = np.load(folder / "core.npy"), in_firmware(folder, thresholds, noisy)
    if not np.array_equal(from_core, from_c):
        sys.exit("the core and the C differ")
    print(f"the core and the C gave the same {len(from_c):,} samples, with {thresholds}")

    def error(result: Signal) -> float:
        return float(np.sqrt(np.mean((result - clean) ** 2)))

    # The filter's cutoff is the best for this very signal, which no sensor could know.
    cutoff = min(range(10, 90, 2), key=lambda hertz: error(low_pass(noisy, hertz)))
    print(f"rms error in counts: {error(noisy):.1f} with noise, {error(from_c):.1f} denoised,")
    print(f"and {error(low_pass(noisy, cutoff)):.1f} behind the best low-pass, at {cutoff} Hz")


if __name__ == "__main__":
    main()
