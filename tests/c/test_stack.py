"""The stack that the header states is enough."""

import re

import numpy as np
import pytest

from liftgen.frontend.make import make_design
from liftgen.run.c.driver import PACKED
from liftgen.run.c.emulator import Emulator
from liftgen.run.c.targets import TARGETS
from tests.c.support import loud, run, write

SHAPES = {
    "stream": ("db8", {"bits": 12}),
    "wide": ("db4", {"bits": 24}),
    "frames": ("bior2.2", {"bits": 12, "levels": 3, "edges": "mirror"}),
    "image": ("jpeg2000-53", {"bits": 8, "levels": 3, "image": (40, 24)}),
}


def built(shape, folder):
    """The design, and its stated bytes by direction: with fused loops and with blocked ones."""
    bank, options = SHAPES[shape]
    design = make_design(bank, name="w", **options)
    header = (write(design, folder) / "w.h").read_text()
    found = re.findall(r"(forward|inverse):.* stack (\d+) with fused loops, (\d+) with", header)
    assert len(found) == 2
    return design, {direction: tuple(map(int, sizes)) for direction, *sizes in found}


def deepest(graph, function, levels):
    """The most stack below a function in gcc's call graph. Recursion ends at the last level."""
    frame = re.search(rf'title: "{re.escape(function)}" label: .*?(\d+) bytes', graph)
    callees = set(re.findall(rf'sourcename: "{re.escape(function)}" targetname: "(.*?)"', graph))
    below = (deepest(graph, callee, levels) for callee in callees - {function})
    own = int(frame[1]) if frame else 0
    return own * (levels if function in callees else 1) + max(below, default=0)


@pytest.mark.sweep
@pytest.mark.parametrize("shape", ["wide", "frames", "image"])
def test_on_this_machine_by_the_call_graph_of_gcc(shape, tmp_path):
    design, stated = built(shape, tmp_path)
    for blocked, simd in ((0, 0), (1, 0), (1, 1)):
        flags = ["-O2", "-fcallgraph-info=su", f"-DW_BLOCKED={blocked}"]
        flags += [] if simd else ["-DW_SIMD=0"]
        run("gcc", *flags, "-c", tmp_path / "w.c", "-o", tmp_path / "w.o")
        graph = (tmp_path / "w.ci").read_text()
        for direction, sizes in stated.items():
            entries = set(re.findall(rf'title: "(w_{direction}\w*)"', graph))
            used = max(deepest(graph, entry, design.layout.levels) for entry in entries)
            assert 0 < used <= sizes[blocked], (direction, flags)


@pytest.mark.sweep
@pytest.mark.parametrize("shape", SHAPES)
def test_on_a_cortex_m0_as_it_runs(shape, tmp_path):
    design, stated = built(shape, tmp_path)
    samples = loud(design, (24, 40) if design.layout.image else (300,), np.random.default_rng(0))
    with Emulator(design, tmp_path, TARGETS["cortex-m0"]) as emulator:
        # The header speaks of NAME.c alone.
        for variant in (each for each in emulator.variants if each.form != PACKED.form):
            bands = emulator.forward(samples, variant)
            assert 0 < emulator.usage.stack_bytes <= stated["forward"][0]
            np.testing.assert_equal(emulator.inverse(bands, samples.shape, variant), samples)
            assert 0 < emulator.usage.stack_bytes <= stated["inverse"][0]
