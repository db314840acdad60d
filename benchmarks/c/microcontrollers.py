"""Instructions per sample under an emulator, against CMSIS-DSP built by the same compiler."""

import shutil
import subprocess
import sys
from dataclasses import astuple

import cmsis_dsp
import numpy as np
from common import BANKS, SETTINGS, cases, noise, stream_design, table, write

from liftgen import model
from liftgen.c.footprint import footprint
from liftgen.c.plan import plan_of
from liftgen.frontend.make import make_design
from liftgen.ir.contents import Contents
from liftgen.ir.packing import word_bytes
from liftgen.run.c.driver import PACKED
from liftgen.run.c.emulator import Emulator
from liftgen.run.c.targets import Target, find_target

BLOCK = 512
GCC = {
    "cortex-m0": "arm-none-eabi-gcc -mcpu=cortex-m0",
    "cortex-m4": "arm-none-eabi-gcc -mcpu=cortex-m4",
    "cortex-m55": "arm-none-eabi-gcc -mcpu=cortex-m55 -mfloat-abi=hard",
    "aarch64": "aarch64-linux-gnu-gcc -mcpu=cortex-a53 -fno-pie",
}
# The samples' bits, the levels, and the samples in a call.
DEFAULT_CASES = [(bits, 1, BLOCK) for bits in (12, 16, 24)]
DEFAULT_CASES += [(bits, 5, call) for call in (BLOCK, 1) for bits in (16, 24)]
TREE_CASES = [("packets", 12, 3), ("packets", 12, 6), ("packets", 24, 3)]
TREE_CASES += [("stationary", 12, 3), ("stationary", 12, 5), ("stationary", 24, 3)]
VECTOR_CASES = [("db4", bits, levels) for levels in (1, 5) for bits in (12, 16, 24)]
VECTOR_CASES += [(bank, 12, 1) for bank in BANKS if bank != "db4"]


class BuiltByGcc(Target):
    def compile(self, source, output, *flags):
        options = ["-std=c99", "-O2", "-ffreestanding", "-ffunction-sections", *flags]
        subprocess.run([*GCC[self.name].split(), *options, "-c", source, "-o", output], check=True)
        return output


def compilers(name):
    """The target as clang builds for it, and as gcc does."""
    target, gcc = find_target(name), GCC[name].split()[0]
    if not shutil.which(gcc):
        sys.exit(f"the benchmark for {name} needs {gcc}; install it")
    return {"clang": target, "gcc": BuiltByGcc(*astuple(target))}


def emulated(design, target, scratch, style="tuned", flags=()):
    """The transform alone. Its packing would only take time to compile."""
    contents = Contents(c_style=style)
    (write(design, scratch, contents) / "w_packed.c").unlink()
    return Emulator(design, scratch, target, contents=contents, flags=flags)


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
        np.testing.assert_equal(emulator.inverse(bands, (length,), variant, (taken,)), samples)
        totals.append(np.array([forward, emulator.usage.instructions]))
    return (totals[1] - totals[0]) / BLOCK


def both(figures):
    return "{:.1f} / {:.1f}".format(*figures)


def flash(emulator, packed=False):
    sizes = (emulator.code_bytes(inverse=each, packed=packed) for each in (False, True))
    return "{:,} / {:,}".format(*sizes)


def peer(design, target, scratch, ours, call=BLOCK):
    count = cmsis_dsp.instructions(design, target, scratch, call)
    return f"{count:.1f} ({count / ours[0]:.2f}×)"


def defaults(scratch):
    def row(target, bits, levels, call):
        yield from (bits, levels, call)
        design = make_design("db4", name="w", bits=bits, levels=levels)
        for style in ("tuned", "plain"):
            with emulated(design, target, scratch, style) as emulator:
                ours = our_instructions(emulator, call)
                yield from (both(ours), flash(emulator))
            if style == "tuned":
                yield peer(design, target, scratch, ours, call)

    header = ["Bits", "Levels", "Call", "Instructions", "Flash", "CMSIS-DSP", "Plain", "Its flash"]
    for compiler, target in compilers("cortex-m4").items():
        title = f"db4 with the default options on a Cortex-M4 with {compiler}, forward / inverse."
        table(title, header, (row(target, *case) for case in DEFAULT_CASES))


def vectors(scratch):
    def row(name, bank, bits, levels):
        yield from (bank, bits, levels)
        design = make_design(bank, name="w", bits=bits, levels=levels, edges="stream")
        for target in compilers(name).values():
            with emulated(design, target, scratch) as emulator:
                yield both(ours := our_instructions(emulator, BLOCK))
            with emulated(design, target, scratch, flags=["-DW_SIMD=0"]) as emulator:
                yield both(our_instructions(emulator, BLOCK))
            if target.is_thumb:  # for NEON, CMSIS-DSP has only decimators of floats
                yield peer(design, target, scratch, ours)

    for name, peers in (("cortex-m55", ["CMSIS-DSP"]), ("aarch64", [])):
        header = ["Bank", "Bits", "Levels"]
        for compiler in compilers(name):
            header += [compiler, "`SIMD=0`", *peers]
        title = f"Instructions per sample on {name} with the default gain, forward / inverse."
        table(title, header, (row(name, *case) for case in VECTOR_CASES))


def banks(scratch):
    def row(targets, case):
        yield from case
        design = stream_design(*case)
        for target in targets:
            with emulated(design, target, scratch) as emulator:
                yield both(ours := our_instructions(emulator, BLOCK))
            if target.is_thumb:
                yield peer(design, target, scratch, ours)

    arm = [compilers(name) for name in ("cortex-m4", "cortex-m0")]
    for compiler, others, chosen in (
        ("clang", [find_target("rv32")], cases()),
        ("gcc", [], [(bank, *SETTINGS[0]) for bank in BANKS]),
    ):
        targets, header = [each[compiler] for each in arm] + others, ["Bank", "Bits", "Gain"]
        for target in targets:
            header += [target.name, "CMSIS-DSP"] if target.is_thumb else [target.name]
        title = f"Instructions per sample for one level with {compiler}, forward / inverse."
        table(title, header, (row(targets, case) for case in chosen))


def sizes(scratch):
    def row(bank, target):
        design = stream_design(bank, *SETTINGS[0])
        state = footprint(plan_of(design), plan_of(design).forward).state
        with emulated(design, target, scratch) as emulator:
            call = 2 * our_instructions(emulator, 2)[0]
            emulator.forward(noise(design, BLOCK))
            used = [f"{emulator.code_bytes():,}", state, emulator.usage.stack_bytes]
        theirs = 2 * cmsis_dsp.instructions(design, target, scratch, 2)
        return [bank, target.name, *used, f"{call:.0f}", f"{theirs:.0f}"]

    header = ["Bank", "Processor", "Flash", "State", "Stack", "Two-sample call", "CMSIS-DSP"]
    title = "The forward kernel's bytes, and one short call's instructions."
    targets = [find_target(name) for name in ("cortex-m4", "cortex-m0")]
    table(title, header, (row(bank, target) for bank in BANKS for target in targets))


def packing(scratch):
    design = make_design("db4", name="w", bits=12, levels=5)

    def row(emulator, packed):
        yield "packed bytes" if packed else "bands"
        for block in (BLOCK, 1):
            yield both(our_instructions(emulator, block, packed))
        yield flash(emulator, packed)
        variant = PACKED if packed else None
        bands = emulator.forward(noise(design, BLOCK), variant)
        forward = emulator.usage.stack_bytes
        emulator.inverse(bands, None, variant)
        yield f"{forward:,} / {emulator.usage.stack_bytes:,}"

    header = ["to and from", "calls of 512", "calls of 1", "flash", "stack"]
    title = "Five levels of 12-bit db4 on a Cortex-M4, forward / inverse."
    with Emulator(design, write(design, scratch), find_target("cortex-m4")) as emulator:
        table(title, header, (row(emulator, packed) for packed in (False, True)))


def trees(scratch):
    def row(tree, bits, levels):
        yield from (tree, bits, levels)
        design = make_design("db4", name="w", bits=bits, levels=levels, tree=tree)
        for compiler, target in compilers("cortex-m4").items():
            with emulated(design, target, scratch) as emulator:
                yield both(our_instructions(emulator, BLOCK))
                if compiler == "clang":
                    yield both(our_instructions(emulator, 1))
                yield flash(emulator)
        plan = plan_of(design)
        stated = [footprint(plan, direction) for direction in plan.directions]
        yield "{:,} / {:,}".format(*(each.state for each in stated))
        yield "{:,} / {:,}".format(*(each.stacks["Cortex-M4"] for each in stated))

    header = ["Tree", "Bits", "Levels", "clang", "Calls of 1", "Flash", "gcc", "Flash"]
    title = "db4 on a Cortex-M4: instructions per sample, and bytes, forward / inverse."
    table(title, [*header, "State", "Stack"], (row(*case) for case in TREE_CASES))
