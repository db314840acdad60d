"""The peer on Cortex-M: a cascade of CMSIS-DSP's decimators, built by our kernel's compiler."""

import subprocess
import sys
import tarfile
from functools import cache
from pathlib import Path

import numpy as np
from common import HERE, noise

from liftgen.c.render import render
from liftgen.run.c.emulator import machine_of

ARCHIVE = "cmsisdsp-1.10.3"
CACHE = Path(__file__).parents[2] / "build" / "benchmarks"
LENGTHS = (512, 1024)
MAX_TAPS = 64


def source():
    """CMSIS-DSP's C, from the source archive of its Python wrapper."""
    if not (CACHE / ARCHIVE).exists():
        download = ["download", "--quiet", "--no-deps", "--no-binary", "cmsisdsp", "-d", CACHE]
        pinned = ARCHIVE.replace("-", "==")
        subprocess.run([sys.executable, "-m", "pip", *download, pinned], check=True)
        with tarfile.open(CACHE / f"{ARCHIVE}.tar.gz") as archive:
            archive.extractall(
                CACHE, **({"filter": "data"} if hasattr(tarfile, "data_filter") else {})
            )
    return CACHE / ARCHIVE


def instructions(design, target, scratch, call):
    """Per sample, in Q15 if the samples fit and else in Q31. The outputs are checked.

    It is the lesser of the "fast" filter and the ordinary one, which has the Helium code.
    """

    def per_sample(fast):
        short, long = (_run(design, target, scratch, call, fast, length) for length in LENGTHS)
        return (long - short) / (LENGTHS[1] - LENGTHS[0])

    return min(per_sample(fast) for fast in (False, True))


@cache
def _program(target, bits, scratch):
    folders = [source() / name for name in ("Include", "PrivateInclude")]
    folders += [source() / "Source" / "FilteringFunctions", HERE / "cmsis"]
    flags = ["-DARM_MATH_LOOPUNROLL", f"-DBITS={bits}", "-fno-function-sections", "-w"]
    flags += ["-flax-vector-conversions", *(f"-I{path}" for path in folders)]
    machine, platform = machine_of(target), scratch / "platform.c"
    platform.write_text(render(f"driver/{machine.platform}", plain=False))
    objects = [
        target.compile(HERE / "cmsis" / "cascade.c", scratch / "cmsis.o", *flags),
        target.compile(platform, scratch / "platform.o", "-fno-function-sections"),
    ]
    name = f"{type(target).__name__}-{target.name}-{bits}.elf"
    return target.link(objects, machine.entry, scratch / name)


def _run(design, target, scratch, call, fast, length):
    bits, levels = 16 if design.layout.bits <= 16 else 32, design.layout.levels
    word, samples = f"<i{bits // 8}", noise(design, length)
    filters = [np.trim_zeros(np.array(t)) for t in (design.reference.low, design.reference.high)]
    filters = [np.rint(taps * 2 ** (bits - 2)).astype(np.int64) for taps in filters]  # halved
    job = np.array([fast, levels, length, call, *map(len, filters)], "<i8").tobytes()
    for taps in filters:
        job += np.pad(taps[::-1], (0, MAX_TAPS - len(taps))).astype(word).tobytes()

    machine, counts = machine_of(target)(target, _program(target, bits, scratch)), []
    driver = {name for name in machine.functions if name.startswith("driver_")}
    arguments = [job, samples.astype(word).tobytes(), bytes(2 * length * bits // 8)]
    output = machine.run(arguments, lambda address, count: counts.append(count), driver)[2]

    rest, largest = np.frombuffer(output, word).astype(np.int64), 2 ** (bits - 1) - 1
    for _ in range(levels):
        *bands, rest = np.split(rest, [len(samples) // 2, len(samples)])
        for band, taps in zip(bands, filters, strict=True):
            exact = np.convolve(samples, taps)[: len(samples) : 2] >> bits - 1
            slack = 2 * len(taps) if bits == 32 else 0  # Q31 filters truncate their products
            np.testing.assert_allclose(band, exact.clip(~largest, largest), 0, slack)
        samples = bands[0]
    return sum(counts)
