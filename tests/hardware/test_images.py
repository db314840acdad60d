"""The image cores against the model, and their behaviour on damaged video."""

import numpy as np
import pytest

from liftgen import model
from liftgen.frontend.make import make_design
from liftgen.hardware import HardwareOptions, describe
from liftgen.testbench import framing
from tests.hardware import bench

TWO = HardwareOptions()
SMALL = [(1, 1), (5, 2), (2, 7), (3, 3)]


@pytest.mark.parametrize(
    ("bank", "layout", "shapes", "options"),
    [
        ("jpeg2000-53", {"levels": 2, "image": (37, 9), "origin": (3, 1)}, [(4, 37), *SMALL], TWO),
        (
            "vc2-dd97",
            {"levels": 2, "image": (8, 12)},
            [(12, 8), (4, 4)],
            HardwareOptions(samples_per_clock=1),
        ),
        pytest.param(
            "db2",
            {"levels": 3, "image": (13, 40), "channels": 3, "signed": False},
            [(40, 5), (3, 13), *SMALL],
            TWO,
            marks=pytest.mark.sweep,
        ),
    ],
)
def test_cores_equal_the_model(bank, layout, shapes, options):
    design, pacing = make_design(bank, bits=8, **layout), {"gaps": 0.2, "stalls": 0.3}
    images = [bench.noise(design, shape, seed) for seed, shape in enumerate(shapes)]
    bench.check_forward(design, options, images, **pacing)
    bands = [bench.damaged(design, options, x.shape, seed) for seed, x in enumerate(images)]
    bench.check_inverse(design, options, bands, **pacing)
    bench.check_round_trip(design, options, images, **pacing)


@pytest.mark.sweep
def test_both_cores_keep_two_pixels_per_clock():
    design = make_design("jpeg2000-53", bits=2, levels=2, image=(64, 24))
    image = bench.noise(design, (24, 64), 0)
    assert (np.diff(bench.check_forward(design, TWO, [image]).accepted_at) == 1).all()
    trace = bench.check_round_trip(design, TWO, [image])
    assert (np.diff(trace.accepted_at) == 1).all()
    assert (np.diff(np.reshape(trace.sent_at, (24, 32))) == 1).all()


def end_line(beat):
    return beat._replace(last=True)


@pytest.mark.parametrize(
    "damage",
    [
        pytest.param(lambda b: [*b[:4], end_line(b[4]), *b[6:]], id="short line"),
        pytest.param(lambda b: [*b[:5], b[1], b[1], *b[5:]], id="long line"),
        pytest.param(lambda b: [*b[:11], b[1], b[11]], id="long last line"),
        pytest.param(lambda b: [*b[:2], b[2]._replace(keep=1), *b[3:]], id="one pixel short"),
        pytest.param(lambda b: b[:7], id="short frame"),
    ],
)
def test_a_damaged_frame_raises_the_flag_and_the_next_is_correct(damage):
    design = make_design("jpeg2000-53", bits=8, levels=2, image=(6, 4))
    image = bench.noise(design, (4, 6), 0)
    beats = framing.pack_samples(design, TWO, image)
    trace = bench.simulate(design, TWO, ["forward"], damage(beats) + beats, 2, sizes=[(4, 6)])
    bad, good = trace.records()
    assert trace.errors[len(bad) - 1] and not trace.errors[-1]
    framing.unpack_bands(design, bad, image.shape, TWO)  # raises unless it has the stated size
    bands = framing.unpack_bands(design, good, image.shape, TWO)
    np.testing.assert_equal(bands, model.forward(design, image))


@pytest.mark.parametrize("size", [(0, 4), (4, 7)])
def test_a_frame_of_an_impossible_size_is_discarded(size):
    design = make_design("jpeg2000-53", bits=8, image=(6, 4))
    lost, image = bench.noise(design, (2, 4, 6), 0)
    beats = [beat for x in (lost, image) for beat in framing.pack_samples(design, TWO, x)]
    trace = bench.simulate(design, TWO, ["forward"], beats, 1, sizes=[size, (4, 6)])
    bands = framing.unpack_bands(design, trace.beats, image.shape, TWO)
    np.testing.assert_equal(bands, model.forward(design, image))


@pytest.mark.parametrize("has_tlast", [True, False])
def test_the_inverse_recovers_from_a_frame_that_is_cut_short(has_tlast):
    design = make_design("jpeg2000-53", bits=8, levels=2, image=(6, 4))
    image = bench.noise(design, (4, 6), 0)
    beats = framing.pack_bands(design, model.forward(design, image), TWO)
    cut = [beats[0], beats[1]._replace(last=has_tlast)]
    trace = bench.simulate(design, TWO, ["inverse"], cut + beats, 8, sizes=[(4, 6)])
    np.testing.assert_array_equal(framing.unpack_samples(design, TWO, trace.beats[12:]), image)


def test_memory_grows_with_the_width_alone():
    def ram_bits(width, height):
        design = make_design("jpeg2000-53", bits=8, levels=2, image=(width, height))
        return np.array([summary.ram_bits for summary in describe(design, TWO).values()])

    assert (ram_bits(1024, 64) == ram_bits(1024, 16384)).all()
    assert ram_bits(2048, 64) == pytest.approx(2 * ram_bits(1024, 64), rel=0.02)
