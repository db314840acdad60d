"""Instructions per sample under an emulator, against CMSIS-DSP built by the same compiler."""

import subprocess
import sys
import tarfile
from pathlib import Path

import numpy as np
from common import BANKS, HERE, SETTINGS, cases, noise, stream_design, table, write

from liftgen import model
from liftgen.c.emulator import TARGETS, Emulator
from liftgen.c.footprint import footprint
from liftgen.c.machine import Machine
from liftgen.c.plan import Plan

CMSIS = "cmsisdsp-1.10.3"
CACHE = Path(__file__).parents[2] / "build" / "benchmarks"
SAMPLES, BLOCK = 8192, 512


def cmsis_source():
    """CMSIS-DSP's C, from the source archive of its Python wrapper."""
    if not (CACHE / CMSIS).exists():
        download = ["download", "--quiet", "--no-deps", "--no-binary", "cmsisdsp", "-d", CACHE]
        pinned = CMSIS.replace("-", "==")
        subprocess.run([sys.executable, "-m", "pip", *download, pinned], check=True)
        with tarfile.open(CACHE / f"{CMSIS}.tar.gz") as archive:
            archive.extractall(CACHE, **({"filter": "data"} if hasattr(tarfile, "data_filter") else {}))
    return CACHE / CMSIS


def cmsis_instructions(design, target, scratch, block):
    """Per sample, for two `arm_fir_decimate_fast_q15` with no zero taps. Their output is checked."""
    folders = [cmsis_source() / name for name in ("Include", "PrivateInclude")]
    folders += [cmsis_source() / "Source" / "FilteringFunctions", HERE / "cmsis"]
    flags = ["-DARM_MATH_LOOPUNROLL", "-fno-function-sections", *(f"-I{path}" for path in folders)]
    compiled = target.compile(HERE / "cmsis" / "two_filters.c", scratch / "cmsis.o", *flags)
    machine = Machine(target, target.link([compiled], "transform", scratch / "cmsis.elf"), 1 << 20)
    samples, counts = noise(design, SAMPLES) >> (design.layout.bits - 12), []
    machine.trace(lambda address, instructions: counts.append(instructions))

    filters = [np.trim_zeros(np.array(taps)) for taps in (design.reference.low, design.reference.high)]
    filters = [np.rint(taps * 2**14).astype("<i2") for taps in filters]  # halved, to fit Q15
    for band, taps in enumerate(filters):
        machine.call("set_up", band, machine.place(taps[::-1].tobytes()), len(taps))
    source = machine.place(samples.astype("<i2").tobytes())
    bands = [machine.place(bytes(SAMPLES)) for _ in filters]
    counts.clear()
    for done in range(0, SAMPLES, block):
        machine.call("transform", source + 2 * done, block, *(band + done for band in bands))
    for band, taps in zip(bands, filters, strict=True):
        expected = np.convolve(samples, taps)[:SAMPLES:2] >> 15
        np.testing.assert_equal(np.frombuffer(machine.read(band, SAMPLES), "<i2"), expected)
    return sum(counts) / SAMPLES


def our_instructions(emulator, block):
    """Per sample, forward and inverse, with the calls, init and flush. The output is checked."""
    samples = noise(emulator.design, SAMPLES)
    bands = emulator.forward(samples, chunks=(block,))
    forward = emulator.usage.instructions_per_sample
    np.testing.assert_equal(bands, model.forward(emulator.design, samples))
    np.testing.assert_equal(emulator.inverse(bands, chunks=(block,)), samples)
    return forward, emulator.usage.instructions_per_sample


def speed_rows(scratch):
    for case in cases():
        design, row = stream_design(*case), list(case)
        for target in TARGETS.values():
            with Emulator(design, write(design, scratch), target.name) as emulator:
                forward, inverse = our_instructions(emulator, BLOCK)
            row.append(f"{forward:.1f} / {inverse:.1f}")
            if target.is_arm:
                peer = cmsis_instructions(design, target, scratch, BLOCK)
                row.append(f"{peer:.1f} ({peer / forward:.2f}×)")
        yield row


def size_rows(scratch):
    for bank in BANKS:
        design = stream_design(bank, *SETTINGS[0])
        plan = Plan(design)
        for target in (target for target in TARGETS.values() if target.is_arm):
            with Emulator(design, write(design, scratch), target.name) as emulator:
                call = 2 * our_instructions(emulator, 2)[0]
                emulator.forward(noise(design, BLOCK))
                sizes = [emulator.code_bytes(), footprint(plan, plan.forward).state]
                sizes.append(emulator.usage.stack_bytes)
            peer = 2 * cmsis_instructions(design, target, scratch, 2)
            yield [bank, target.name, *sizes, f"{call:.0f}", f"{peer:.0f}"]


def main(scratch):
    header = ["bank", "bits", "gain"]
    for target in TARGETS.values():
        header += [target.name, "CMSIS-DSP"] if target.is_arm else [target.name]
    title = f"Instructions per sample, forward / inverse, in calls of {BLOCK}. They are not cycles."
    table(title, header, speed_rows(scratch))
    header = ["bank", "target", "flash", "state", "stack", "2-sample call", "CMSIS-DSP"]
    table("The forward kernel's bytes, and one short call's instructions.", header, size_rows(scratch))
