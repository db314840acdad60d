"""Every transform gives its input back, and frames are never expanded."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from liftgen import model
from liftgen.frontend.make import make_design
from liftgen.frontend.presets import PRESETS

BANKS = ["haar", "db2", "db4", "bior2.2", "bior3.3", "bior4.4", "jpeg2000-97"]
FRAME_EDGES = ["mirror", "clamp", "periodic"]

design_of = cache(make_design)


def extremes(design, shape, seed=0):
    """Noise in which most samples are at the ends of the range."""
    limits = design.layout.sample_range
    spread = limits.high - limits.low
    noise = np.random.default_rng(seed).integers(limits.low - spread, limits.high + spread, shape)
    return noise.clip(limits.low, limits.high)


def assert_lossless(design, samples):
    bands = model.forward(design, samples)
    assert {name: band.shape for name, band in bands.items()} == design.band_shapes(samples.shape)
    assert np.array_equal(model.inverse(design, bands, samples.shape), samples)
    if design.layout.edges != "stream":
        assert sum(band.size for band in bands.values()) == samples.size
        assert np.array_equal(model.inverse(design, bands), samples)


@pytest.mark.parametrize("origin", [0, 1])
@pytest.mark.parametrize("edges", FRAME_EDGES)
@pytest.mark.parametrize("bank", ["db4", "bior4.4", "jpeg2000-53", "ccsds-97m", "vc2-fidelity"])
def test_frames_of_every_length(bank, edges, origin):
    design = design_of(bank, bits=12, levels=3, edges=edges, origin=origin)
    for length in range(1, 34):
        assert_lossless(design, extremes(design, length, seed=length))


@pytest.mark.parametrize("bank", [*BANKS, *PRESETS])
def test_streams_of_every_length(bank):
    design = design_of(bank, bits=12, levels=2, edges="stream")
    for length in range(1, 20):
        samples = extremes(design, length, seed=length)
        assert_lossless(design, samples)
        padded = model.inverse(design, model.forward(design, samples))
        assert padded.tolist() == [*samples, *[0] * (length % 2)]


@pytest.mark.parametrize("origin", [(0, 0), (1, 0), (3, 5)], ids=str)
@pytest.mark.parametrize("bank", ["db3", "bior4.4", "jpeg2000-53"])
def test_images_of_every_small_size(bank, origin):
    design = design_of(bank, bits=8, signed=False, levels=2, image=(9, 9), origin=origin)
    for shape in np.ndindex(7, 7):
        assert_lossless(design, extremes(design, (shape[0] + 1, shape[1] + 1)))


@pytest.mark.parametrize("options", [{}, {"edges": "mirror"}, {"image": (9, 21)}], ids=str)
def test_channels_are_independent(options):
    together = design_of("db2", channels=3, levels=2, **options)
    alone = design_of("db2", levels=2, **options)
    samples = extremes(together, (21, 9, 3) if "image" in options else (21, 3))
    bands = model.forward(together, samples)
    for channel in range(3):
        for name, band in model.forward(alone, samples[..., channel]).items():
            assert np.array_equal(bands[name][..., channel], band)
    assert_lossless(together, samples)


@settings(max_examples=30, deadline=None, derandomize=True, database=None)
@given(
    bank=st.sampled_from([*BANKS, "vc2-daub97"]),
    bits=st.integers(2, 32),
    signed=st.booleans(),
    gain=st.sampled_from(["keep", "drop"]),
    levels=st.integers(1, 6),
    edges=st.sampled_from(["stream", *FRAME_EDGES]),
    length=st.integers(1, 300),
)
def test_any_options_are_lossless(bank, length, **options):
    design = make_design(bank, **options)
    assert_lossless(design, extremes(design, length))
