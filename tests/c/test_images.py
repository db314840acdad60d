"""The C of images whose levels differ: along the rows alone, or after fraction bits."""

import platform

import numpy as np
import pytest
from vc2_conformance.pseudocode.picture_encoding import dwt

from liftgen import model
from liftgen.c import emit
from liftgen.frontend.make import make_design
from liftgen.ir.contents import EVERYTHING, Contents
from liftgen.run.c.driver import Variant
from liftgen.run.c.emulator import Emulator
from liftgen.run.c.runner import Runner
from liftgen.run.c.targets import TARGETS
from tests.c.support import WARNINGS, assert_equals_model, loud, run_program, write
from tests.model.jpeg_xs import jpeg_xs_bands
from tests.model.vc2 import VC2, vc2_bands, vc2_state

sweep = pytest.mark.sweep


def runner_of(design, folder, contents=EVERYTHING):
    write(design, folder, contents)
    return Runner(design, folder, contents=contents, sanitize=True, flags=["-O0", *WARNINGS])


def fused(runner):
    """Every form of call and both packed orders. The rows' loop shapes are tested on signals."""
    return [variant for variant in runner.variants if variant.loops == "fused"]


def assert_gives(runner, pixels, bands):
    for variant in fused(runner):
        np.testing.assert_equal(runner.forward(pixels, variant), bands, str(variant))
        np.testing.assert_equal(runner.inverse(bands, pixels.shape, variant), pixels, str(variant))


@pytest.mark.parametrize(
    ("name", "levels"),
    [
        pytest.param(name, levels, marks=[] if name == "legall" else sweep)
        for name, levels in zip(
            VC2, [(3, 2), (3, 1), (2, 0), (4, 1), (3, 0), (2, 1), (3, 1)], strict=True
        )
    ],
)
def test_asymmetric_transforms_give_every_band_of_vc2_conformance(name, levels, tmp_path):
    design = make_design(f"vc2-{name}", bits=10, levels=levels, image=(48, 12))
    pixels = loud(design, (12, 48), np.random.default_rng(0))
    state = vc2_state(name, levels[1], levels[0] - levels[1])
    bands = vc2_bands(dwt(state, pixels.tolist()), levels[0])
    with runner_of(design, tmp_path) as runner:
        assert_gives(runner, pixels, {key: np.array(band) for key, band in bands.items()})


@pytest.mark.parametrize("levels", [(5, 2), pytest.param((1, 0), marks=sweep)], ids=str)
def test_jpeg_xs_follows_the_equations_of_its_standard(levels, tmp_path):
    design = make_design("jpeg-xs", bits=10, fraction_bits=10, levels=levels, image=(80, 24))
    with runner_of(design, tmp_path) as runner:
        assert [variant.order for variant in runner.variants].count("inverse") == 1
        for shape in (21, 71), (1 << levels[1], 1 << levels[0]):
            pixels = loud(design, shape, np.random.default_rng(shape))
            assert_gives(runner, pixels, jpeg_xs_bands(pixels, levels, 10))


@pytest.mark.parametrize(
    ("bank", "options"),
    [
        ("db2", {"levels": (3, 1), "edges": "periodic", "fraction_bits": 3, "channels": 2}),
        pytest.param("jpeg2000-97", {"levels": (4, 3), "origin": (5, 3)}, marks=sweep),
        pytest.param("vc2-dd97", {"levels": (2, 1), "fraction_bits": 2}, marks=sweep),
    ],
)
def test_small_sizes_and_damaged_bands_equal_the_model(bank, options, tmp_path):
    design = make_design(bank, bits=8, signed=False, image=(36, 30), **options)
    across, down = design.layout.image.multiples
    with runner_of(design, tmp_path) as runner:
        for height, width in (1, 1), (3, 2), (29, 35):
            shape = (height + -height % down, width + -width % across)
            pixels = loud(design, shape, np.random.default_rng(shape))
            assert_equals_model(runner, pixels, variants=fused(runner))


def outgrows_16_bits():
    """A design whose first level alone fits 16-bit lanes, and pixels for rows of several turns."""
    design = make_design("db2", name="w", bits=12, levels=2, image=(211, 6))
    assert "lanes16_load_pairs_long(in" in emit(design)["w.c"]
    return design, loud(design, (6, 211), np.random.default_rng(0))


@pytest.mark.skipif(platform.machine() != "x86_64", reason="they are x86's instructions")
@pytest.mark.parametrize("extension", ["-msse2", pytest.param("-mavx2", marks=sweep)])
def test_rows_in_lanes_narrower_than_the_coefficients(extension, tmp_path):
    design, pixels = outgrows_16_bits()
    options = {"flags": ["-O1", *WARNINGS], "vector_flags": [extension]}
    with Runner(design, write(design, tmp_path), **options) as runner:
        assert_equals_model(runner, pixels, variants=[Variant("lines", "vector")])


@sweep
@pytest.mark.parametrize("target", ["cortex-m55", "aarch64"])
def test_rows_in_narrower_lanes_on_arm(target, tmp_path):
    design, pixels = outgrows_16_bits()
    (write(design, tmp_path) / "w_packed.c").unlink()
    with Emulator(design, tmp_path, TARGETS[target], flags=WARNINGS) as emulator:
        assert emulator.loops == "vector"
        np.testing.assert_equal(emulator.forward(pixels), model.forward(design, pixels))


@pytest.mark.parametrize("direction", ["forward", "inverse"])
def test_one_direction_leaves_the_other_out(direction, tmp_path):
    design = make_design("jpeg-xs", name="w", bits=8, levels=(2, 1), image=(16, 8))
    pixels = loud(design, (7, 13), np.random.default_rng(0))
    bands = model.forward(design, pixels)
    with runner_of(design, tmp_path, Contents(direction=direction, c_style="plain")) as runner:
        for variant in runner.variants:
            if direction == "forward":
                np.testing.assert_equal(runner.forward(pixels, variant), bands)
            else:
                np.testing.assert_equal(runner.inverse(bands, pixels.shape, variant), pixels)
    text = "".join(path.read_text() for path in tmp_path.iterdir())
    absent = {
        "forward": ["w_inverse", "w_unpack", "synthesize"],
        "inverse": ["w_forward", "w_pack(", "analyze"],
    }
    assert not [name for name in absent[direction] if name in text]


def test_each_side_has_its_own_multiple(tmp_path):
    design = make_design("vc2-haar0", name="w", bits=8, levels=(3, 1), image=(16, 6))
    body = """
        static w_coeff image[16 * 6], memory[W_FORWARD_MEMORY(16)];
        w_forward_state lines;
        w_pack_state packer;
        for (size_t height = 0; height <= 8; height++) {
            for (size_t width = 0; width <= 24; width++) {
                const int result = w_forward_init(&lines, memory, width, height);
                assert(w_inverse_in_place(image, width, height, width) == result);
                assert(w_pack_init(&packer, width, height, width) == result);
                if (result == 0)
                    printf("%zux%zu ", width, height);
            }
        }
    """
    printed = run_program(design, tmp_path, body, ['"w_packed.h"'])
    assert printed.split() == ["8x2", "16x2", "8x4", "16x4", "8x6", "16x6"]
