"""Each instruction set that the source treats apart gives the model's integers."""

import platform
import re
import subprocess
from dataclasses import astuple
from itertools import product

import numpy as np
import pytest

from liftgen import model
from liftgen.c import emit
from liftgen.errors import LiftgenError, MissingToolError
from liftgen.frontend.make import make_design
from liftgen.ir.design import Layout
from liftgen.ir.lifting import Lifting, Step
from liftgen.ranges import witnesses
from liftgen.run.c.driver import Variant
from liftgen.run.c.emulator import Emulator
from liftgen.run.c.runner import Runner
from liftgen.run.c.targets import TARGETS, Target, find_target
from liftgen.run.c.tools import KernelError
from tests.c.support import (
    WARNINGS,
    assert_equals_model,
    damaged,
    design_of,
    every_kind_of_step,
    loud,
    run,
    write,
)

x86 = pytest.mark.skipif(platform.machine() != "x86_64", reason="they are x86's instructions")
SWEEP = pytest.mark.sweep
VECTOR_TARGETS = [name for name, target in TARGETS.items() if target.qemu]
SCALAR_TARGETS = [name for name in TARGETS if name not in VECTOR_TARGETS]


def signal(design, length):
    """Noise, then the inputs that drive each sum to its bound."""
    noise = loud(design, (length,), np.random.default_rng(0))
    return np.concatenate([noise, *(witness.samples for witness in witnesses(design))])


def in_init(source, statement):
    """The source with a statement added to `w_forward_init`, which a record calls once."""
    head = re.search(r"void w_forward_init\(.*\n\{", source)[0]
    return source.replace(head, head + statement)


@x86
@pytest.mark.parametrize(
    ("compiler", "extension"),
    [
        ("cc", "-msse2"),
        ("cc", "-msse4.1"),
        pytest.param("gcc", "-mssse3", marks=SWEEP),
        pytest.param("gcc", "-mavx2", marks=SWEEP),
        pytest.param("clang", "-msse2", marks=SWEEP),
        pytest.param("clang", "-mavx2", marks=SWEEP),
    ],
)
def test_x86_vectors(compiler, extension, tmp_path):
    design = every_kind_of_step(9)
    assert emit(design)["w.c"].count("_vectors(h") == 4, "both directions have vector loops"
    options = {"flags": ["-O1", *WARNINGS], "vector_flags": [extension], "compiler": [compiler]}
    with Runner(design, write(design, tmp_path), **options) as runner:
        chosen = [Variant("chunked", "vector")]
        assert_equals_model(runner, signal(design, 3000), (700, 17, 66), chosen)


@SWEEP
@pytest.mark.parametrize(
    ("target", "bits"), [*product(SCALAR_TARGETS, (9, 15, 28)), *product(VECTOR_TARGETS, [9])]
)
def test_microcontrollers(target, bits, tmp_path):
    design = every_kind_of_step(bits)
    with Emulator(design, write(design, tmp_path), TARGETS[target], flags=WARNINGS) as emulator:
        assert_equals_model(emulator, signal(design, 500), (300, 3, 14))


# Ties go both ways. The taps are below 1, above it, and at the halves where products saturate.
ROUNDED_STEPS = [
    ((165,), 256, 9),
    ((-1103,), 511, 10),
    ((-301, 1777), 2048, 12),
    ((4203, -767), 2047, 12),
    ((-6144, -2048), 2048, 12),
    ((-23, -23), 128, 8),
]


def rounded_steps(layout):
    steps = tuple(Step(i % 2, i % 2, *kind) for i, kind in enumerate(ROUNDED_STEPS))
    return design_of(Lifting((0, 0), False, steps, (0, 1), negate=(False, True)), layout)


class BuiltByGcc(Target):
    def compile(self, source, output, *flags):
        options = [f"-mcpu={self.name}", f"-mfloat-abi={'hard' if self.qemu else 'soft'}", *flags]
        run("arm-none-eabi-gcc", "-O2", "-ffreestanding", *options, "-c", source, "-o", output)
        return output


@SWEEP
@pytest.mark.parametrize(
    ("target", "bits"), [("cortex-m0", 9), ("cortex-m4", 24), ("cortex-m55", 9)]
)
def test_the_assembly_under_gcc(target, bits, tmp_path):
    design, by_gcc = rounded_steps(Layout(bits)), BuiltByGcc(*astuple(TARGETS[target]))
    (write(design, tmp_path) / "w_packed.c").unlink()
    with Emulator(design, tmp_path, by_gcc, flags=WARNINGS) as emulator:
        assert_equals_model(emulator, signal(design, 500), (300, 3, 14))


@SWEEP
@pytest.mark.parametrize("target", VECTOR_TARGETS)
@pytest.mark.parametrize(
    ("layout", "lanes"),
    [
        (Layout(9), "lanes16"),
        (Layout(16, signed=False, levels=2), "lanes32"),
        (Layout(23, fraction_bits=1), "lanes32"),
    ],
)
def test_arm_vectors(target, layout, lanes, tmp_path):
    design = rounded_steps(layout)
    assert emit(design)["w.c"].count(f"LANES = {lanes.upper()}") >= 2, "in both directions"
    (write(design, tmp_path) / "w_packed.c").unlink()
    with Emulator(design, tmp_path, TARGETS[target], flags=WARNINGS) as emulator:
        assert emulator.loops == "vector"
        assert_equals_model(emulator, signal(design, 700), (500, 3, 38))


@SWEEP
@pytest.mark.parametrize("target", VECTOR_TARGETS)
def test_the_vector_loops_are_the_ones_that_run(target, tmp_path):
    design = make_design("db4", name="w", bits=12)
    samples = loud(design, (2048,), np.random.default_rng(0))
    bands, source = model.forward(design, samples), write(design, tmp_path) / "w.c"
    (tmp_path / "w_packed.c").unlink()
    # Only the vector loops get this fault: the last value of each vector is one too large.
    store = "vst1q_s16((int16_t *)to, values"
    source.write_text(
        source.read_text().replace(store, store + " + ((lanes16){0, 0, 0, 0, 0, 0, 0, 1})")
    )
    with Emulator(design, tmp_path, TARGETS[target]) as emulator:
        wrong = emulator.forward(samples, chunks=(512,))["a"] - bands["a"]
        assert wrong.sum() == np.count_nonzero(wrong) == 1024 // 8
        assert 1 < emulator.usage.instructions_per_sample < 5


@SWEEP
@pytest.mark.parametrize("target", VECTOR_TARGETS)
def test_qemu_counts_each_instruction_once(target, tmp_path):
    design = make_design("haar", name="w", bits=8)
    source, counts = write(design, tmp_path) / "w.c", []
    text = source.read_text()
    for nops in (1, 601):
        source.write_text(in_init(text, f'__asm__ volatile(".rept {nops}\\n nop\\n .endr");'))
        with Emulator(design, tmp_path, TARGETS[target]) as emulator:
            emulator.forward(np.arange(40))
            counts.append(emulator.usage.instructions)
    assert counts[1] - counts[0] == 600


@SWEEP
@pytest.mark.parametrize("target", VECTOR_TARGETS)
def test_a_kernel_that_faults_under_qemu_is_a_failed_check(target, tmp_path):
    design = make_design("haar", name="w", bits=8)
    source = write(design, tmp_path) / "w.c"
    source.write_text(in_init(source.read_text(), "__builtin_trap();"))
    emulator = Emulator(design, tmp_path, TARGETS[target])
    with emulator, pytest.raises(KernelError, match=f"failed on {target}: .*(faulted|signal)"):
        emulator.forward([1, 2])


@pytest.mark.parametrize("target", VECTOR_TARGETS)
def test_a_missing_qemu_is_named(target, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(MissingToolError, match=f"{target} needs QEMU.* apt install qemu-"):
        find_target(target)


@SWEEP
def test_the_emulator_counts_the_kernel_and_its_library_calls_alone(tmp_path):
    design = make_design("jpeg2000-53", name="w", bits=12, edges="stream")
    source, counts = write(design, tmp_path) / "w.c", []
    text = source.read_text()
    division = "volatile size_t seven = 7; seven = 1000 / seven;"  # a Cortex-M0 calls a routine
    for added in ("", '__asm__ volatile(".rept 50\\n nop\\n .endr");', division):
        source.write_text(in_init(text, added))
        with Emulator(design, tmp_path, TARGETS["cortex-m0"]) as emulator:
            emulator.forward(np.arange(400), chunks=(100,))
            counts.append(emulator.usage.instructions)
    assert counts[1] - counts[0] == pytest.approx(50, abs=3)
    assert counts[2] - counts[0] > 20
    assert counts[0] < 15 * 400


@SWEEP
def test_a_design_may_be_named_like_the_driver(tmp_path):
    counts = set()
    for name in ("w", "driver"):
        design = make_design("jpeg2000-53", name=name, bits=12, edges="stream")
        with Emulator(design, write(design, tmp_path), TARGETS["cortex-m0"]) as emulator:
            emulator.forward(np.arange(400))
            counts.add(emulator.usage.instructions)
    assert len(counts) == 1


@SWEEP
def test_a_kernel_that_hangs_under_the_emulator_is_a_failed_check(tmp_path):
    design = make_design("jpeg2000-53", name="w", bits=12, edges="stream")
    source = write(design, tmp_path) / "w.c"
    source.write_text(in_init(source.read_text(), "for (;;) {}"))
    emulator = Emulator(design, tmp_path, TARGETS["cortex-m0"], timeout=0.3)
    with emulator, pytest.raises(KernelError, match=r"did not end within 0\.3 s"):
        emulator.forward([1, 2])


def test_an_unknown_target_is_refused():
    with pytest.raises(LiftgenError, match="choose from cortex-m0"):
        find_target("z80")


AVR_MAIN = """
#include <avr/io.h>
#include <avr/sleep.h>
#include "w.h"
typedef char int_has_16_bits[sizeof(int) == 2 ? 1 : -1];
static const w_sample in[] = {SAMPLES};
static w_coeff broken[2][PAIRS] = {{LOW}, {HIGH}}, bands[2][PAIRS];
static w_sample out[2 * PAIRS];

static void put(char c)
{
    while (!(UCSR0A & 1 << UDRE0)) {}
    UDR0 = c;
}

static void print(int64_t value)
{
    put('=');
    for (int shift = 60; shift >= 0; shift -= 4)
        put("0123456789abcdef"[value >> shift & 15]);
    put(10);
}

int main(void)
{
    w_forward_state forward;
    w_inverse_state inverse;
    UCSR0B = 1 << TXEN0;
    w_forward_init(&forward);
    size_t n = w_forward(&forward, in, sizeof in / sizeof *in, bands[0], bands[1]);
    w_forward_flush(&forward, bands[0] + n, bands[1] + n);
    for (int i = 0; i < 2 * PAIRS; i++)
        print(bands[i / PAIRS][i % PAIRS]);
    w_inverse_init(&inverse);
    n = w_inverse(&inverse, broken[0], broken[1], PAIRS, out);
    for (size_t i = 0; i < n; i++)
        print(out[i]);
    sleep_mode();
}
"""


@SWEEP
@pytest.mark.parametrize("bits", [7, 9, 16, 28])
def test_an_avr_whose_int_has_16_bits(bits, tmp_path):
    design, rng = every_kind_of_step(bits), np.random.default_rng(0)
    samples = loud(design, (120,), rng)
    bands = model.forward(design, samples)
    widest = 1 << max(design.band_bits.values()) - 1
    broken = {name: band.clip(-widest, widest - 1) for name, band in damaged(bands, rng).items()}
    lists = {"SAMPLES": samples, "LOW": broken["a"], "HIGH": broken["d1"]}
    macros = [f"-D{name}={','.join(map(str, values))}" for name, values in lists.items()]
    (write(design, tmp_path) / "main.c").write_text(AVR_MAIN)
    compiler, program = ["avr-gcc", "-mmcu=atmega1284p", "-std=c99", "-O2"], tmp_path / "main.elf"
    run(*compiler, *WARNINGS, "-c", tmp_path / "w.c", "-o", tmp_path / "w.o")
    parts = [tmp_path / "main.c", tmp_path / "w.o"]
    run(*compiler, *macros, f"-DPAIRS={len(bands['a'])}", *parts, "-o", program)

    command = ["simavr", "-m", "atmega1284p", program]
    serial = subprocess.run(command, capture_output=True, text=True, timeout=120)
    words = re.findall("=([0-9a-f]{16})", serial.stdout + serial.stderr)
    printed = np.array([int(word, 16) for word in words], np.uint64).view(np.int64)
    expected = [*bands.values(), model.inverse(design, broken, samples.shape)]
    np.testing.assert_equal(printed, np.concatenate(expected))
