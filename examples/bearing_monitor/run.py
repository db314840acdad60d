"""Finds a bearing's fault from packet energies, in C and in a core, where the overall level can't.

    python examples/bearing_monitor/run.py

It needs liftgen[sim] and a C compiler. The vibration is synthetic: a shaft, a gear mesh and noise,
and in the second half a pit in the outer race, which rings a resonance each time a ball meets it.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import liftgen
from liftgen.project import Project
from liftgen.run.operations import energies_in_core

RATE, LEVELS, WINDOW, WINDOWS = 25_600, 4, 2048, 12
BAND_HERTZ = RATE // 2 >> LEVELS
Counts = NDArray[np.int64]


def vibration() -> Counts:
    time = np.arange(WINDOWS * WINDOW) / RATE
    machine = 700 * np.sin(2 * np.pi * 25 * time) + 500 * np.sin(2 * np.pi * 575 * time)
    since_impact = time % (1 / 107)
    fault = 300 * np.exp(-900 * since_impact) * np.sin(2 * np.pi * 5200 * since_impact)
    fault[: len(time) // 2] = 0
    noise = np.random.default_rng(0).normal(0, 50, len(time))
    return np.rint(machine + fault + noise).astype(np.int64)


def in_firmware(folder: Path, samples: Counts) -> Counts:
    """A row for each window: the band in alarm or -1, and then the energies."""
    sources = [Path(__file__).with_name("main.c"), "c/vib.c", "c/vib_energy.c"]
    subprocess.run(["cc", "-O2", "-Ic", *sources, "-o", "monitor"], cwd=folder, check=True)
    text = "\n".join(map(str, samples))
    output = subprocess.check_output([folder / "monitor"], input=text, text=True)
    return np.loadtxt(output.splitlines(), np.int64)


def main() -> None:
    samples = vibration()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        liftgen.build(
            "db4",
            folder,
            name="vib",
            bits=12,
            levels=LEVELS,
            tree="packets",
            band_order="frequency",
            direction="forward",
            with_=["energy"],
            window=WINDOW,
            hardware=liftgen.HardwareOptions(sample_rate=RATE, clock=24),
        )
        rows, simulated = (
            in_firmware(folder, samples),
            energies_in_core(Project.read(folder), samples),
        )
    alarms, energies = rows[:, 0], rows[:, 1:]
    if not np.array_equal(energies.T, [band.sum_of_squares for band in simulated.values()]):
        sys.exit("the core and the C differ")
    print(f"the core and the C gave the same {energies.size} energies")
    before, after = (half.sum(axis=0) for half in np.split(energies, 2))
    overall = [np.sum(half**2) for half in np.split(samples, 2)]
    print(f"with the fault, the overall energy is {overall[1] / overall[0]:.2f} times as large")
    for band in sorted(set(alarms) - {-1}):
        windows = " ".join(map(str, np.flatnonzero(alarms == band)))
        print(
            f"{band * BAND_HERTZ} to {(band + 1) * BAND_HERTZ} Hz has "
            f"{after[band] / before[band]:.1f} times the energy, and alarms in windows {windows}"
        )


if __name__ == "__main__":
    main()
