"""Any cascade that a design can hold, in any layout, gives the model's integers."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, assume, given, settings
from hypothesis import strategies as st

from liftgen.ir.contents import Contents
from liftgen.ir.design import Image, Layout
from liftgen.ir.lifting import Lifting, Step
from liftgen.run.c.runner import Runner
from tests.c.support import QUICK_VECTORS, WARNINGS, assert_equals_model, design_of, loud, write

SIDE = 70
# Small blocks put a block's border inside even a short signal.
FLAGS = ["-O0", *WARNINGS, "-DW_BLOCK=2+3"]


def random_step(rng, *, scaling=False):
    shift = int(rng.choice([0, 1, 3, 8, 13, 20, 33]))
    taps = rng.integers(-(2**shift), 2**shift, 1 if scaling else rng.integers(1, 4), endpoint=True)
    taps = [int(tap) or 1 for tap in taps]
    if not scaling:
        taps = [0] * (rng.random() < 0.2) + taps + taps[::-1] * (rng.random() < 0.3)
    delay = 0 if scaling else int(rng.integers(3))
    offset = int(rng.choice([rng.integers(2**shift), 2**shift // 2, (2**shift - 1) // 2]))
    return Step(int(rng.integers(2)), delay, tuple(taps), offset, shift)


def random_design(rng):
    def flags(chance):
        return tuple(bool(each) for each in rng.random(2) < chance)

    swap, double = flags(0.5)
    lifting = Lifting(
        input_delays=tuple(map(int, flags(0.2))),
        swap=swap,
        steps=tuple(random_step(rng) for _ in range(rng.integers(5))),
        output_delays=tuple(map(int, flags(0.2))),
        scaling=tuple(random_step(rng, scaling=True) for _ in range(rng.choice([0, 0, 1, 3]))),
        negate=flags(0.3),
        double_lone_high=double,
        scale_unpaired=bool(rng.random() < 0.6),
    )
    edges = str(rng.choice(["stream", "mirror", "clamp", "periodic"]))
    image, origin = None, (0, 0)
    if edges != "stream":
        origin = (int(rng.integers(8)), 0)
        if rng.random() < 0.5:
            image = Image(SIDE, SIDE, str(rng.choice(["rows", "columns"])), int(rng.integers(3)))
            origin = (origin[0], int(rng.integers(8)))
    bits, levels = (
        int(rng.choice([2, 8, 9, 10, 12, 15, 16, 17, 24, 31, 32])),
        int(rng.integers(1, 4)),
    )
    layout = Layout(bits, flags(0.6)[0], levels, edges, int(rng.choice([1, 1, 3])), origin, image)
    return design_of(lifting, layout)


def check(seed, start="zero", **compiling):
    rng = np.random.default_rng(seed)
    design = random_design(rng)
    if start == "first":
        stream = replace(design.layout, edges="stream", origin=(0, 0), image=None, start=start)
        design = design_of(design.lifting, stream)
    if not design.layout.image and seed % 2:
        layout = replace(design.layout, fraction_bits=int(rng.integers(1, 7)))
        design = design_of(design.lifting, layout)
    contents = Contents(c_style="plain" if seed % 5 == 0 else "tuned")
    assume(max(map(max, design.widths)) <= 48)
    if design.layout.image:
        shapes = [(1, 1), rng.integers(1, 8, 2), rng.integers(1, SIDE, 2, endpoint=True)]
    else:
        shapes = [(1,), rng.integers(2, 9, 1), rng.integers(9, 70, 1), rng.integers(70, 700, 1)]
    with tempfile.TemporaryDirectory() as folder:
        write(design, Path(folder), contents)
        options = {"flags": FLAGS, "vector_flags": QUICK_VECTORS, "sanitize": True}
        with Runner(design, Path(folder), contents=contents, **options | compiling) as runner:
            for shape in shapes:
                chunks = [*rng.integers(0, 5, 3), rng.integers(1, 100)]
                assert_equals_model(runner, loud(design, tuple(shape), rng), chunks)


def examples(count):
    return settings(
        max_examples=count,
        derandomize=True,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )


@examples(5)
@given(st.integers(0, 2**32))
def test_random_designs_equal_the_model(seed):
    check(seed)


@examples(4)
@given(st.integers(0, 2**32))
def test_streams_that_start_from_their_first_pair_equal_the_model(seed):
    check(seed, start="first")


@pytest.mark.sweep
@examples(8)
@given(st.integers(2**32, 2**33))
def test_many_random_designs_equal_the_model(seed):
    check(seed)


@pytest.mark.sweep
@examples(6)
@given(st.integers(2**33, 2**34))
def test_clang_finds_no_undefined_behaviour(seed):
    """Unlike gcc's, its sanitizer sees an unsigned index that wraps around."""
    trapping = ["-fsanitize=undefined", "-fsanitize-trap=undefined"]
    check(seed, compiler=["clang"], flags=[*FLAGS, *trapping], sanitize=False)
