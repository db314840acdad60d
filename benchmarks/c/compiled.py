"""`liftgen.compile` against PyWavelets on float32, with every conversion and check included."""

import subprocess
import sys
import time
from functools import cache

import numpy as np
import pywt
import soundfile
from common import noise, table

import liftgen

SAMPLES = 1 << 22
ROUNDS = 12
PICTURES = {"bits": 8, "signed": False, "image": (2048, 2048)}
CASES = (
    ("db4", {"bits": 16}, (SAMPLES,)),
    ("db4", {"bits": 12}, (SAMPLES,)),
    ("db4", {"bits": 24}, (SAMPLES,)),
    ("db4", PICTURES, (2048, 2048)),
    ("db4", PICTURES, (1080, 1920)),
    ("db4", PICTURES, (512, 512)),
    ("db4", PICTURES | {"levels": 3}, (2048, 2048)),
    ("db4", PICTURES | {"levels": 3}, (1080, 1920)),
    ("db4", PICTURES | {"levels": 3}, (512, 512)),
    ("jpeg2000-53", PICTURES, (1080, 1920)),
)


def least_ms(*jobs):
    """Each job's best CPU time. They take turns, so that a busy spell meets them all."""
    best = [float("inf")] * len(jobs)
    for _ in range(ROUNDS):
        for index, job in enumerate(jobs):
            start = time.process_time()
            job()
            best[index] = min(best[index], 1000 * (time.process_time() - start))
    return best


@cache
def compiled(bank, levels=5, **options):
    design = liftgen.build(bank, levels=levels, **options)
    return design, liftgen.compile(design)


def row(bank, options, shape):
    design, kernel = compiled(bank, **options)
    layout = design.layout
    wide = noise(design, shape)
    bands = kernel.forward(wide)
    narrow, floats = kernel.inverse(bands, shape), wide.astype(np.float32)
    assert np.array_equal(narrow, wide)
    wavelet = "bior2.2" if bank == "jpeg2000-53" else bank
    down, up = (pywt.wavedec2, pywt.waverec2) if layout.image else (pywt.wavedec, pywt.waverec)
    real = down(floats, wavelet, level=layout.levels)
    theirs, *ours, their_inverse, our_inverse = least_ms(
        lambda: down(floats, wavelet, level=layout.levels),
        *(lambda x=x: kernel.forward(x) for x in (narrow, wide, floats)),
        lambda: up(real, wavelet),
        lambda: kernel.inverse(bands, shape),
    )
    size = "{1}×{0}".format(*shape) if layout.image else "2²² samples"
    return (
        f"{bank}, {layout.bits} bits, {layout.levels} levels, {size}",
        f"{theirs:.1f}",
        *(f"{ms:.1f} ({theirs / ms:.1f}×)" for ms in ours),
        f"{their_inverse:.1f}",
        f"{our_inverse:.1f} ({their_inverse / our_inverse:.1f}×)",
    )


def main(scratch):
    header = ("Design", "PyWavelets", "From the sample type", "From int64", "From float32")
    header += ("PyWavelets' inverse", "Inverse")
    table("liftgen.compile, CPU ms", header, (row(*case) for case in CASES))


def usage_of(*arguments):
    """Peak MB and CPU seconds. A child inherits its parent's peak, so a small one starts it."""
    script = (
        "import resource, subprocess, sys\n"
        "subprocess.run(sys.argv[1:], check=True, capture_output=True)\n"
        "used = resource.getrusage(resource.RUSAGE_CHILDREN)\n"
        "print(f'{used.ru_maxrss / 1024:.0f} MB, {used.ru_utime + used.ru_stime:.1f} s')"
    )
    command = [sys.executable, "-m", "liftgen", "run", *map(str, arguments), "--engine", "c"]
    return subprocess.check_output([sys.executable, "-c", script, *command], text=True).strip()


def long_files(scratch):
    design = liftgen.build("db4", scratch / "w", levels=5, only="c")
    liftgen.compile(design)
    block = noise(design, SAMPLES).astype(np.int16)
    wav, npz, packed = (scratch / f"x.{suffix}" for suffix in ("wav", "npz", "bin"))

    def row(blocks):
        with soundfile.SoundFile(wav, "w", 48000, 1, "PCM_16") as file:
            for _ in range(blocks):
                file.write(block)
        length = blocks * SAMPLES
        jobs = [(wav, "-o", npz), (wav, "-o", packed), (npz, "--inverse", "-o", scratch / "y.wav")]
        jobs.append((packed, "--inverse", "--shape", length, "-o", scratch / "y.npy"))
        return f"{length:,}", *(usage_of(scratch / "w", *job) for job in jobs)

    header = ("Samples", "WAV to .npz", "WAV to .bin", ".npz to WAV", ".bin to .npy")
    table("run --engine c, five levels of db4 at 16 bits", header, map(row, (1, 16)))
