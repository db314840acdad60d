"""Real banks and the standards, on their witnesses and under the sanitizers."""

import numpy as np
import pytest
import pywt

from liftgen import model
from liftgen.c.plan import plan_of
from liftgen.frontend.make import make_design
from liftgen.ranges import inverse_witnesses, witnesses
from liftgen.run.c.runner import Runner
from tests.c.support import CHUNKS, QUICK_VECTORS, WARNINGS, assert_equals_model, loud, write

QUICK = [
    ("db4", {"bits": 12}),
    ("db4", {"bits": 16, "levels": 5, "channels": 3}),
    ("bior4.4", {"bits": 32, "signed": False}),
    ("bior4.4", {"bits": 16, "levels": 3, "edges": "mirror", "origin": 5}),
    ("ccsds-97m", {"bits": 12, "signed": False, "levels": 3, "edges": "stream"}),
    ("db2", {"bits": 24, "levels": 2, "edges": "periodic"}),
    ("jpeg2000-53", {"bits": 8, "signed": False, "levels": 3, "image": (61, 64), "origin": (1, 3)}),
    ("db3", {"bits": 8, "signed": False, "levels": 2, "image": (64, 64), "edges": "periodic"}),
]
SWEEP = [
    ("haar", {"bits": 2, "levels": 12, "edges": "clamp"}),
    ("db8", {"bits": 15}),
    ("sym6", {"bits": 24}),
    ("coif2", {"bits": 8}),
    ("bior5.5", {"bits": 16}),
    ("coif5", {"bits": 16, "levels": 2, "edges": "mirror"}),
    ("ccsds-97m", {"bits": 10, "levels": 3, "image": (64, 64)}),
    ("vc2-daub97", {"bits": 10, "levels": 2, "image": (64, 64), "channels": 3}),
]


def cases(table, *marks):
    for bank, options in table:
        label = "-".join([bank, *(f"{key}={value}" for key, value in options.items())])
        yield pytest.param(bank, options, id=label, marks=marks)


@pytest.mark.parametrize(("bank", "options"), [*cases(QUICK), *cases(SWEEP, pytest.mark.sweep)])
def test_equals_the_model_with_no_undefined_behaviour(bank, options, tmp_path):
    design = make_design(bank, **options)
    image, rng = design.layout.image, np.random.default_rng(0)
    shapes = [(1,), (6,), (2501,)]
    if image:
        shapes = [(image.size_multiple, 3 * image.size_multiple), (image.height, image.width)]
    options = {"flags": ["-O0", *WARNINGS], "vector_flags": QUICK_VECTORS, "sanitize": True}
    with Runner(design, write(design, tmp_path), **options) as runner:
        for shape in shapes:
            assert_equals_model(runner, loud(design, shape, rng))
        # An overflow would stop the program, in any variant: they share the step functions.
        for index, witness in enumerate(witnesses(design)[:12]):
            variant = runner.variants[index % len(runner.variants)]
            bands = runner.forward(witness.samples, variant, CHUNKS)
            np.testing.assert_equal(bands, model.forward(design, witness.samples), witness.label)
        for index, witness in enumerate(inverse_witnesses(design)[:12]):
            variant = runner.variants[index % len(runner.variants)]
            samples = runner.inverse(witness.bands, witness.shape, variant, CHUNKS)
            expected = model.inverse(design, witness.bands, witness.shape)
            np.testing.assert_equal(samples, expected, witness.label)


@pytest.mark.parametrize("edges", ["mirror", "clamp", "periodic"])
def test_every_short_length_of_frame(edges, tmp_path):
    design = make_design("db3", bits=12, levels=2, edges=edges, origin=1)
    longest = 2 * plan_of(design).forward.window + 8  # by then the two ends are well apart
    rng = np.random.default_rng(1)
    with Runner(design, write(design, tmp_path), flags=["-O0"]) as runner:
        fused = [variant for variant in runner.variants if variant.loops == "fused"]
        for length in range(1, longest):
            assert_equals_model(runner, loud(design, (length,), rng), (3, 1), fused)


def test_optimized_stream_follows_pywavelets_on_an_ecg(tmp_path):
    design, ecg = make_design("db4", bits=12), pywt.data.ecg()
    with Runner(design, write(design, tmp_path), flags=["-O3"]) as runner:
        for variant in runner.variants:
            bands = runner.forward(ecg, variant, (5,))
            for ours, theirs in zip(bands.values(), pywt.dwt(ecg, "db4", "zero"), strict=True):
                assert np.sqrt(np.mean((ours - theirs) ** 2)) < 1
            np.testing.assert_equal(runner.inverse(bands, ecg.shape, variant), ecg)


def test_optimized_image_gives_back_a_photograph(tmp_path):
    photograph = pywt.data.camera()[:509, :511]
    design = make_design("bior4.4", bits=8, signed=False, levels=3, image=(512, 512))
    with Runner(design, write(design, tmp_path), flags=["-O2"]) as runner:
        bands = runner.forward(photograph)
        np.testing.assert_equal(bands, model.forward(design, photograph))
        np.testing.assert_equal(runner.inverse(bands), photograph)
