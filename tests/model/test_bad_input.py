"""What the model refuses, and what it makes of damaged coefficients."""

from dataclasses import replace

import numpy as np
import pytest

from liftgen import model
from liftgen.errors import LiftgenError
from liftgen.frontend.make import make_design

FRAME = {"bits": 8}
IMAGE = {"bits": 8, "image": (8, 4)}


@pytest.mark.parametrize(
    ("options", "samples", "message"),
    [
        (FRAME, [0, 1, 128], r"sample 2 is 128, outside -128\.\.127"),
        (FRAME, [-129], "sample 0 is -129"),
        (FRAME, [1, 2**70], f"sample 1 is {2**70}"),
        (FRAME, np.array([1, 2**64 - 1], np.uint64), f"sample 1 is {2**64 - 1}"),
        ({**FRAME, "signed": False}, [5, -1], r"sample 1 is -1, outside 0\.\.255"),
        (FRAME, [1, 2.5], "sample 1 is 2.5, not a whole number"),
        (FRAME, [np.nan], "sample 0 is nan"),
        (FRAME, [0, np.inf], "sample 1 is inf"),
        (FRAME, [], "empty"),
        (FRAME, 5, r"shape \(\)"),
        (FRAME, ["1", "2"], "give integers"),
        (FRAME, [1j], "give integers"),
        (FRAME, [1, None], "give integers"),
        (FRAME, [[1, 2], [3]], "ragged"),
        (FRAME, [[1, 2], [3, 4]], r"shape \(2, 2\)"),
        ({**FRAME, "channels": 3}, [1, 2, 3], r"takes \(samples, 3\)"),
        (IMAGE, [1, 2], r"takes \(height, width\)"),
        (IMAGE, np.zeros((8, 4)), "is 4x8 but the design takes at most 8x4"),
        (IMAGE, np.eye(2, 4, 3) * 999, r"sample \(0, 3\) is 999"),
    ],
)
def test_bad_samples_are_named(options, samples, message):
    with pytest.raises(LiftgenError, match=message) as refusal:
        model.forward(make_design("jpeg2000-53", **options), samples)
    assert "\n" not in str(refusal.value)


def test_a_size_that_the_standard_forbids_is_refused_at_run_time():
    with pytest.raises(LiftgenError, match="multiples of 4"):
        model.forward(make_design("vc2-legall", image=(16, 16), levels=2), np.zeros((8, 10)))


@pytest.mark.parametrize(
    ("bands", "message"),
    [
        ({"a": [1, 2]}, "band d1 is missing"),
        ({"a": [1, 2, 3], "d1": [1]}, "band a has shape"),
        ({"a": [1], "d1": [0.5]}, "d1 value 0 is 0.5"),
        ({"a": 1, "d1": 1}, "too few axes"),
        ({"a": [], "d1": []}, "empty"),
    ],
)
def test_bad_bands_are_named(bands, message):
    with pytest.raises(LiftgenError, match=message):
        model.inverse(make_design("jpeg2000-53"), bands)


def test_bands_of_another_length_are_refused():
    design = make_design("jpeg2000-53", edges="stream")
    with pytest.raises(LiftgenError, match=r"an input of shape \(30,\)"):
        model.inverse(design, model.forward(design, np.arange(20)), (30,))


def test_a_band_that_outgrows_its_width_never_wraps():
    design = replace(make_design("jpeg2000-53", bits=8), widths=((8, 8),))
    with pytest.raises(LiftgenError, match="outgrows"):
        model.forward(design, [127, -128, 127, -128])


def test_damaged_coefficients_saturate():
    design = make_design("vc2-haar0", bits=8)
    top = 2 ** (design.band_bits["d1"] - 1) - 1
    # Haar's inverse is even = a - ((d + 1) >> 1), then odd = d + even.
    assert model.inverse(design, {"a": [10], "d1": [top]}).tolist() == [
        max(10 - (top + 1) // 2, -128),
        127,
    ]
    beyond = model.inverse(design, {"a": [10, -(2**80)], "d1": [2**80, 0]})
    assert beyond.tolist() == [max(10 - (top + 1) // 2, -128), 127, -128, -128]


def test_inputs_are_left_untouched():
    design = make_design("jpeg2000-53", levels=2)
    samples = np.arange(9, dtype=np.int64) ** 2
    bands = model.forward(design, samples)
    before = {name: band.tolist() for name, band in bands.items()}
    model.inverse(design, bands)
    assert samples.tolist() == [n * n for n in range(9)]
    assert {name: band.tolist() for name, band in bands.items()} == before
