"""What the tests of the C back end share."""

import re
import subprocess
from pathlib import Path

import numpy as np

from liftgen import model
from liftgen.c import emit
from liftgen.ir.contents import EVERYTHING
from liftgen.ir.design import Design, Layout, Reference
from liftgen.ir.lifting import Lifting, Step
from liftgen.ranges import band_widths

DOCS = Path(__file__).parents[2] / "docs"
PAGES = ("c.md", "c-images.md", "c-review.md", "c-trees.md")
PAGE = "".join((DOCS / name).read_text(encoding="utf-8") for name in PAGES)
WARNINGS = ["-Wall", "-Wextra", "-Wconversion", "-Wshadow", "-pedantic", "-Werror"]
CHUNKS = (1, 0, 7, 2, 1300, 3)
# The header of the widest vectors takes longer to compile than a kernel does.
QUICK_VECTORS = ["-msse4.1"]


def write(design, folder, contents=EVERYTHING):
    for name, text in emit(design, contents).items():
        (folder / name).write_text(text)
    return folder


def design_of(lifting, layout):
    return Design("w", lifting, layout, band_widths(lifting, layout), Reference("test", (), ()))


def every_kind_of_step(bits):
    """A stream with a step for each way that the helpers and the assembly treat apart."""
    kinds = [
        ((165,), 256, 9),  # below 1/2, with ties rounded up
        ((-89,), 127, 8),  # ties rounded down
        ((-203,), 64, 7),  # above 1
        ((67,), 5, 9),  # any other offset
        ((-53, -53), 128, 8),
        ((-152, 99), 511, 10),
        ((75, 0, -133), 1024, 11),
        ((-1, 9, 9, -1), 32, 6),
        ((1, 1), 2, 2),
        ((8191, -9001), 1 << 16, 17),
    ]
    steps = tuple(Step(index % 2, index % 3, *kind) for index, kind in enumerate(kinds))
    return design_of(Lifting((0, 0), False, steps, (0, 1), negate=(True, False)), Layout(bits))


def run(*command, given=None):
    result = subprocess.run(command, input=given, capture_output=True, text=True, timeout=300)
    assert result.returncode == 0, result.stderr
    return result.stdout


def run_program(design, folder, body, headers=()):
    """Compiles `body` as main() against the design, under the sanitizers, and runs it."""
    write(design, folder)
    includes = f'#include <assert.h>\n#include <stdio.h>\n#include "{design.name}.h"\n'
    includes += "".join(f"#include {header}\n" for header in headers)
    (folder / "main.c").write_text(f"{includes}int main(void)\n{{\n{body}\nreturn 0;\n}}\n")
    return run(sanitized(folder, *folder.glob("*.c")))


def sanitized(folder, *arguments):
    """Compiles a program under the sanitizers, in `folder` and with its headers."""
    sanitize = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    run("cc", "-std=c99", *sanitize, "-iquote", folder, *arguments, "-o", folder / "main")
    return folder / "main"


def manual_source(name):
    """The C file that docs/c.md shows under this name."""
    return re.search(rf"^/\* {re.escape(name)} \*/\n.*?(?=^```)", PAGE, re.M | re.S)[0]


def loud(design, shape, rng):
    """Noise in which half of the samples are at full scale."""
    limits, channels = design.layout.sample_range, design.layout.channels
    shape = (*shape, channels) if channels > 1 else shape
    noise = rng.integers(limits.low, limits.high, shape, endpoint=True)
    return np.where(rng.random(shape) < 0.5, noise, rng.choice([limits.low, limits.high], shape))


def damaged(bands, rng):
    """Coefficients of every size, most of them beyond their band's width."""
    return {
        name: rng.integers(-(2**62), 2**62, band.shape) >> rng.integers(0, 62, band.shape)
        for name, band in bands.items()
    }


def assert_equals_model(runner, samples, chunks=CHUNKS, variants=None):
    """Forward, round trip and damaged inverse, in every variant."""
    design, shape = runner.design, samples.shape
    bands = model.forward(design, samples)
    broken = damaged(bands, np.random.default_rng(samples.size))
    saturated = model.inverse(design, broken, shape)
    for variant in variants or runner.variants:
        where = f"{variant}, shape {shape}"
        np.testing.assert_equal(runner.forward(samples, variant, chunks), bands, where)
        np.testing.assert_equal(runner.inverse(bands, shape, variant, chunks), samples, where)
        np.testing.assert_equal(runner.inverse(broken, shape, variant, chunks), saturated, where)
