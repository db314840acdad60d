"""Image cores fed by a camera, which cannot wait for tready."""

import numpy as np
import pytest

from liftgen import model
from liftgen.frontend.make import make_design
from liftgen.hardware import HardwareOptions
from liftgen.testbench import framing
from tests.hardware import bench, camera

sweep = pytest.mark.sweep
ONE, TWO = HardwareOptions(samples_per_clock=1), HardwareOptions()
SHAPES = [(6, 10), (5, 7), (1, 1), (3, 2), (2, 9)]
CAMERAS = [
    ("jpeg2000-53", {"image": (10, 6)}, TWO, SHAPES),
    ("jpeg2000-53", {"image": (10, 6), "levels": 2, "channels": 3}, TWO, SHAPES[1:4]),
    ("vc2-haar0", {"image": (8, 4), "levels": 2}, ONE, [(4, 8), (4, 4)]),
]
MORE_CAMERAS = [
    ("jpeg2000-53", {"image": (38, 17), "levels": 3}, TWO, [(17, 37), (8, 38), *SHAPES]),
    ("jpeg2000-53", {"image": (37, 9), "levels": 3, "origin": (3, 1)}, ONE, [(9, 37), *SHAPES]),
    ("jpeg2000-97", {"image": (21, 12), "levels": 2}, TWO, [(11, 21), *SHAPES]),
    ("db2", {"image": (13, 12), "levels": 2, "channels": 2}, ONE, [(12, 13), *SHAPES]),
    ("haar", {"image": (10, 6), "channels": 4}, TWO, SHAPES),
]
each_camera = pytest.mark.parametrize(
    ("bank", "layout", "options", "shapes"),
    [*CAMERAS, *(pytest.param(*case, marks=sweep) for case in MORE_CAMERAS)],
)


def frames(design, options, images, line_blanking, frame_blankings):
    return [
        clock
        for x, blanking in zip(images, frame_blankings, strict=True)
        for clock in camera.raster(
            framing.pack_samples(design, options, x), x.shape, line_blanking, blanking
        )
    ]


def assert_bands(design, options, images, records):
    for x, beats in zip(images, records, strict=True):
        bands = framing.unpack_bands(design, beats, x.shape, options)
        np.testing.assert_equal(bands, model.forward(design, x))


@each_camera
@pytest.mark.parametrize("line_blanking", [0, 3])
def test_no_pixel_is_lost(bank, layout, options, shapes, line_blanking):
    design = make_design(bank, bits=8, **layout)
    images = [bench.noise(design, shape, seed) for seed, shape in enumerate(shapes)]
    ten_lines = 10 * layout["image"][0] * design.layout.channels // options.samples_per_clock
    clocks = frames(design, options, images, line_blanking, [ten_lines + 30] * len(images))
    seen = camera.film(design, options, ["forward"], clocks, len(images))
    assert seen.lost_at == [] and not any(seen.errors)
    assert_bands(design, options, images, seen.records())


@sweep
@each_camera
def test_no_pixel_is_lost_with_the_inverse_behind(bank, layout, options, shapes):
    design = make_design(bank, bits=8, **layout)
    images = [bench.noise(design, shape, seed) for seed, shape in enumerate(shapes[:3])]
    lines = [len(x) for x in images]
    blankings = [x.size + 200 for x in images]
    clocks = frames(design, options, images, 0, blankings)
    seen = camera.film(design, options, ["forward", "inverse"], clocks, sum(lines))
    assert seen.lost_at == []
    for x, beats in zip(images, seen.records(lines), strict=True):
        np.testing.assert_array_equal(framing.unpack_samples(design, options, beats), x)


@each_camera
def test_the_next_frame_may_start_as_the_last_bands_leave(bank, layout, options, shapes):
    design = make_design(bank, bits=8, **layout)
    images = [bench.noise(design, shapes[0], seed) for seed in range(2)]
    least = camera.least_frame_blanking(design, options, ["forward"], images[0])
    seen = camera.film(
        design, options, ["forward"], frames(design, options, images, 0, [least, 0]), 2
    )
    assert seen.lost_at == []
    assert_bands(design, options, images, seen.records())
    hurried = frames(design, options, images, 0, [least - 1, 0])
    assert camera.film(design, options, ["forward"], hurried, 1).lost_at


def test_a_camera_may_be_running_when_the_reset_ends():
    design = make_design("jpeg2000-53", bits=8, image=(10, 6))
    images = [bench.noise(design, (6, 10), seed) for seed in range(2)]
    seen = camera.film(design, TWO, ["forward"], frames(design, TWO, images, 0, [0, 0])[7:], 1)
    assert seen.lost_at == [] and not any(seen.errors)
    assert_bands(design, TWO, images[1:], seen.records())


def test_a_frame_that_waits_keeps_its_own_size():
    """Its first beat is taken early, and `width` and `height` then change."""
    design = make_design("jpeg2000-53", bits=8, levels=2, image=(10, 6))
    images = [bench.noise(design, shape, seed) for seed, shape in enumerate(SHAPES[:2])]
    first, (start, *rest) = (frames(design, TWO, [x], 0, [0]) for x in images)
    seen = camera.film(design, TWO, ["forward"], [*first, start, *[None] * 80, *rest], 2)
    assert seen.lost_at == [] and not any(seen.errors)
    assert_bands(design, TWO, images, seen.records())
