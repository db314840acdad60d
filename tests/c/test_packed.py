"""The C writes and reads packed bands in the order that docs/packed-bands.md defines."""

import numpy as np
import pytest

from liftgen import model
from liftgen.frontend.make import make_design
from liftgen.model.packed import pack, unpack
from liftgen.run.c.runner import Runner
from tests.c.support import WARNINGS, loud, write

DESIGNS = {
    "five levels": ("db4", {"bits": 12, "levels": 5}),
    "one level": ("db2", {"bits": 16, "channels": 2}),
    "bytes": ("haar", {"bits": 4, "levels": 3, "channels": 3}),
    "64 bits": ("bior2.2", {"bits": 32, "levels": 2, "signed": False}),
    "frame": ("jpeg2000-97", {"bits": 12, "levels": 3, "channels": 2, "origin": (3, 0)}),
    "periodic": ("db2", {"bits": 4, "edges": "periodic"}),
    "image": ("jpeg2000-53", {"bits": 8, "levels": 3, "image": (20, 20), "channels": 2}),
    "odd image": ("jpeg2000-97", {"bits": 8, "levels": 2, "image": (20, 20), "origin": (1, 3)}),
}


@pytest.fixture(scope="module", params=DESIGNS)
def runner(request, tmp_path_factory):
    bank, options = DESIGNS[request.param]
    design = make_design(bank, name="w", **options)
    folder = write(design, tmp_path_factory.mktemp("packed"))
    with Runner(design, folder, sanitize=True, flags=["-O0", *WARNINGS]) as runner:
        yield runner


def test_bytes_and_samples_equal_the_models_in_chunks_of_any_size(runner):
    design, rng = runner.design, np.random.default_rng(1)
    sides = [(1, 1), (1, 7), (6, 1), (13, 20), (20, 9)]
    for shape in sides if design.layout.image else [(1,), (2,), (7,), (64,), (333,)]:
        samples = loud(design, shape, rng)
        data, _ = pack(design, model.forward(design, samples))
        edited = rng.bytes(len(data))
        saturated = model.inverse(design, *unpack(design, edited, samples.shape))
        for chunks in ([1], [3, 0, 1000, 2]):
            assert runner.pack(samples, chunks) == data
            for given, wanted in ((data, samples), (edited, saturated)):
                rebuilt = runner.unpack(given, samples.shape, shape[0], chunks)
                np.testing.assert_equal(rebuilt, wanted)
