"""Instructions per sample under an emulator, against CMSIS-DSP built by the same compiler."""

import shutil
import subprocess
import sys
import tarfile
from dataclasses import astuple
from functools import cache
from pathlib import Path

import numpy as np
from common import BANKS, HERE, SETTINGS, cases, noise, stream_design, table, write

from liftgen import model
from liftgen.c.footprint import footprint
from liftgen.c.plan import plan_of
from liftgen.frontend.make import make_design
from liftgen.ir.packing import word_bytes
from liftgen.run.c.driver import PACKED
from liftgen.run.c.emulator import Emulator
from liftgen.run.c.machine import Machine
from liftgen.run.c.targets import TARGETS, Target

CMSIS = "cmsisdsp-1.10.3"
CACHE = Path(__file__).parents[2] / "build" / "benchmarks"
BLOCK = 512
ARM = [target for target in TARGETS.values() if target.is_arm]
GCC = "arm-none-eabi-gcc"


class BuiltByGcc(Target):
    def compile(self, source, output, *flags):
        options = ["-mthumb", f"-mcpu={self.name}", "-std=c99", "-O2", "-ffreestanding"]
        command = [GCC, *options, "-ffunction-sections", *flags, "-c", source, "-o", output]
        subprocess.run(command, check=True)
        return output


def cmsis_source():
    """CMSIS-DSP's C, from the source archive of its Python wrapper."""
    if not (CACHE / CMSIS).exists():
        download = ["download", "--quiet", "--no-deps", "--no-binary", "cmsisdsp", "-d", CACHE]
        pinned = CMSIS.replace("-", "==")
        subprocess.run([sys.executable, "-m", "pip", *download, pinned], check=True)
        with tarfile.open(CACHE / f"{CMSIS}.tar.gz") as archive:
            archive.extractall(
                CACHE, **({"filter": "data"} if hasattr(tarfile, "data_filter") else {})
            )
    return CACHE / CMSIS


@cache
def cmsis_instructions(bank, target, scratch, block):
    """Per sample, for two `arm_fir_decimate_fast_q15` with no zero taps. The output is checked."""
    folders = [cmsis_source() / name for name in ("Include", "PrivateInclude")]
    folders += [cmsis_source() / "Source" / "FilteringFunctions", HERE / "cmsis"]
    flags = ["-DARM_MATH_LOOPUNROLL", "-fno-function-sections", *(f"-I{path}" for path in folders)]
    compiled = target.compile(HERE / "cmsis" / "two_filters.c", scratch / "cmsis.o", *flags)
    machine = Machine(target, target.link([compiled], "transform", scratch / "cmsis.elf"), 1 << 20)
    design, counts = stream_design(bank, *SETTINGS[0]), []
    samples, reference = noise(design, BLOCK), design.reference
    machine.trace(lambda address, instructions: counts.append(instructions))

    filters = [np.trim_zeros(np.array(taps)) for taps in (reference.low, reference.high)]
    filters = [np.rint(taps * 2**14).astype("<i2") for taps in filters]  # halved, to fit Q15
    for band, taps in enumerate(filters):
        machine.call("set_up", band, machine.place(taps[::-1].tobytes()), len(taps))
    source = machine.place(samples.astype("<i2").tobytes())
    bands = [machine.place(bytes(BLOCK)) for _ in filters]
    counts.clear()
    for done in range(0, BLOCK, block):
        machine.call("transform", source + 2 * done, block, *(band + done for band in bands))
    for band, taps in zip(bands, filters, strict=True):
        expected = np.convolve(samples, taps)[:BLOCK:2] >> 15
        np.testing.assert_equal(np.frombuffer(machine.read(band, BLOCK), "<i2"), expected)
    return sum(counts) / BLOCK


def our_instructions(emulator, block, packed=False):
    """Per sample, forward and inverse. The output is checked.

    It is what 512 more samples cost, so that starting and ending count on neither side.
    """
    totals, variant = [], PACKED if packed else None
    taken = block * word_bytes(emulator.design) if packed else block  # a reader counts bytes
    for length in (BLOCK, 2 * BLOCK):
        samples = noise(emulator.design, length)
        bands = emulator.forward(samples, variant, (block,))
        forward = emulator.usage.instructions
        np.testing.assert_equal(bands, model.forward(emulator.design, samples))
        np.testing.assert_equal(emulator.inverse(bands, None, variant, (taken,)), samples)
        totals.append(np.array([forward, emulator.usage.instructions]))
    return (totals[1] - totals[0]) / BLOCK


def speed_table(compiler, targets, chosen, scratch):
    def row(case):
        yield from case
        design = stream_design(*case)
        for target in targets:
            with Emulator(design, write(design, scratch), target) as emulator:
                forward, inverse = our_instructions(emulator, BLOCK)
            yield f"{forward:.1f} / {inverse:.1f}"
            if target.is_arm:
                peer = cmsis_instructions(case[0], target, scratch, BLOCK)
                yield f"{peer:.1f} ({peer / forward:.2f}×)"

    header = ["bank", "bits", "gain"]
    for target in targets:
        header += [target.name, "CMSIS-DSP"] if target.is_arm else [target.name]
    title = f"Instructions per sample with {compiler}, forward / inverse. They are not cycles."
    table(title, header, map(row, chosen))


def size_rows(scratch):
    for bank in BANKS:
        design = stream_design(bank, *SETTINGS[0])
        state = footprint(plan_of(design), plan_of(design).forward).state
        for target in ARM:
            with Emulator(design, write(design, scratch), target) as emulator:
                call = 2 * our_instructions(emulator, 2)[0]
                emulator.forward(noise(design, BLOCK))
                sizes = [emulator.code_bytes(), state, emulator.usage.stack_bytes]
            peer = 2 * cmsis_instructions(bank, target, scratch, 2)
            yield [bank, target.name, *sizes, f"{call:.0f}", f"{peer:.0f}"]


def main(scratch):
    speed_table("zig cc", TARGETS.values(), cases(), scratch)
    if shutil.which(GCC):
        targets = [BuiltByGcc(*astuple(target)) for target in ARM]
        speed_table(GCC, targets, [(bank, *SETTINGS[0]) for bank in BANKS], scratch)
    header = ["bank", "target", "flash", "state", "stack", "2-sample call", "CMSIS-DSP"]
    title = "The forward kernel's bytes, and one short call's instructions."
    table(title, header, size_rows(scratch))


def packing(scratch):
    design = make_design("db4", name="w", bits=12, levels=5)

    def row(emulator, packed):
        yield "packed bytes" if packed else "bands"
        for block in (BLOCK, 1):
            yield "{:.1f} / {:.1f}".format(*our_instructions(emulator, block, packed))
        flash = (emulator.code_bytes(inverse=each, packed=packed) for each in (False, True))
        yield "{:,} / {:,}".format(*flash)
        variant = PACKED if packed else None
        bands = emulator.forward(noise(design, BLOCK), variant)
        forward = emulator.usage.stack_bytes
        emulator.inverse(bands, None, variant)
        yield f"{forward:,} / {emulator.usage.stack_bytes:,}"

    header = ["to and from", "calls of 512", "calls of 1", "flash", "stack"]
    title = "Five levels of 12-bit db4 on a Cortex-M4, forward / inverse."
    with Emulator(design, write(design, scratch), TARGETS["cortex-m4"]) as emulator:
        table(title, header, (row(emulator, packed) for packed in (False, True)))
