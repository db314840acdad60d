"""The stack that the header states is enough, and not much more."""

import re

import numpy as np
import pytest

from liftgen.frontend.make import make_design
from liftgen.ir.contents import Contents
from liftgen.run.c.driver import PACKED
from liftgen.run.c.emulator import Emulator
from liftgen.run.c.targets import TARGETS
from tests.c.support import loud, run, write

pytestmark = pytest.mark.sweep

SHAPES = {
    "stream": ("db8", {"bits": 12}),
    "wide": ("db4", {"bits": 24}),
    "levels": ("db4", {"bits": 16, "levels": 5}),
    "frames": ("bior2.2", {"bits": 12, "levels": 3, "edges": "mirror"}),
    "packets": ("db4", {"bits": 12, "levels": 3, "tree": "packets"}),
    "stationary": ("db4", {"bits": 12, "levels": 3, "tree": "stationary"}),
    "image": ("jpeg2000-53", {"bits": 8, "levels": 3, "image": (40, 24)}),
}
DIRECTIONS = ("forward", "inverse")


def built(shape, folder, processor, contents):
    """The design, and the bytes that its header states for each direction."""
    bank, options = SHAPES[shape]
    design = make_design(bank, name="w", **options)
    header = (write(design, folder, contents) / "w.h").read_text()
    found = re.search(rf"stack on {processor}: forward (\d+), inverse (\d+)", header)
    return design, np.array(found.groups(), int)


def by_call_graph(folder, *compiler):
    """Each direction's most stack in gcc's call graph."""
    run(*compiler, "-O2", "-fcallgraph-info=su", "-c", folder / "w.c", "-o", folder / "w.o")
    graph = (folder / "w.ci").read_text()

    def deepest(function):
        name = re.escape(function)
        frame = re.search(rf'title: "{name}" label: .*?(\d+) bytes', graph)
        callees = set(re.findall(rf'sourcename: "{name}" targetname: "(.*?)"', graph))
        return (int(frame[1]) if frame else 0) + max(map(deepest, callees), default=0)

    entries = (re.findall(rf'title: "(w_{direction}\w*)"', graph) for direction in DIRECTIONS)
    return np.array([max(map(deepest, functions)) for functions in entries])


def by_running(design, folder, target, contents):
    """Each direction's most stack under the emulator, as clang compiles it."""
    samples = loud(design, (24, 40) if design.layout.image else (300,), np.random.default_rng(0))
    used = []
    with Emulator(design, folder, TARGETS[target], contents=contents) as emulator:
        # The header speaks of NAME.c alone.
        for variant in (each for each in emulator.variants if each.form != PACKED.form):
            bands = emulator.forward(samples, variant)
            forward = emulator.usage.stack_bytes
            np.testing.assert_equal(emulator.inverse(bands, samples.shape, variant), samples)
            used.append([forward, emulator.usage.stack_bytes])
    return np.max(used, axis=0)


def assert_within(stated, used, factor):
    assert (used <= stated).all(), (stated, used)
    assert (stated <= factor * used).all(), (stated, used)


@pytest.mark.parametrize("shape", ["wide", "frames", "image"])
def test_on_this_machine_in_every_loop_shape(shape, tmp_path):
    _, stated = built(shape, tmp_path, "x86-64", Contents())
    shapes = (["-DW_BLOCKED=0"], ["-DW_SIMD=0"], [])
    used = np.max([by_call_graph(tmp_path, "gcc", *flags) for flags in shapes], axis=0)
    assert_within(stated, used, 1.5)


@pytest.mark.parametrize(
    ("shape", "style"),
    [
        *((shape, "tuned") for shape in ("wide", "levels", "frames", "packets", "stationary")),
        ("levels", "plain"),
    ],
)
def test_on_a_cortex_m4_under_clang_and_gcc(shape, style, tmp_path):
    contents = Contents(c_style=style)
    design, stated = built(shape, tmp_path, "Cortex-M4", contents)
    gcc = ("arm-none-eabi-gcc", "-mthumb", "-mcpu=cortex-m4", "-ffreestanding")
    assert_within(stated, by_call_graph(tmp_path, *gcc), 1.5)
    # Clang spills less, and only the larger of the two is promised to be near.
    assert_within(stated, by_running(design, tmp_path, "cortex-m4", contents), 2)


@pytest.mark.parametrize("shape", ["stream", "wide", "frames", "image"])
def test_on_a_cortex_m0_as_it_runs(shape, tmp_path):
    design, stated = built(shape, tmp_path, "Cortex-M0", Contents())
    assert_within(stated, by_running(design, tmp_path, "cortex-m0", Contents()), 2)
