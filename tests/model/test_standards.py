"""The presets against other people's implementations of the standards."""

import json
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import pywt.data
from vc2_conformance.pseudocode import picture_encoding

from liftgen import model
from liftgen.frontend.make import make_design
from tests.model.vc2 import VC2, vc2_bands, vc2_state

# Preset, origin, samples, low band, high band. The JPEG 2000 rows follow the standard's equations,
# and the CCSDS rows are outputs of xbarin02/ccsds.
VECTORS = [
    ("jpeg2000-53", 0, "117 31 88 -6 -19 14 -27 5", "82 60 -20 -10", "-71 -40 37 32"),
    ("jpeg2000-53", 0, "117 31 88 -6 -19 14 -27", "82 60 -20 -8", "-71 -40 37"),
    ("jpeg2000-53", 0, "0 255 255 255 0 255 0 0", "64 319 96 64", "128 128 255 0"),
    ("jpeg2000-53", 0, "10 21", "16", "11"),
    ("jpeg2000-53", 0, "9 -4 30", "-2 19", "-23"),
    ("jpeg2000-53", 0, "7", "7", ""),
    ("jpeg2000-53", 1, "7", "", "14"),
    ("jpeg2000-53", 1, "117 31 88 -6 -19 14 -27", "72 7 -2", "86 76 -23 -41"),
    (
        "ccsds-97m",
        0,
        "12 -7 33 90 -41 5 18 77 -60 2 9 -15",
        "-5 49 -13 47 -27 9",
        "-33 96 16 99 32 -33",
    ),
    (
        "ccsds-97m",
        0,
        "-814 1151 -467 433 -140 859 -639 -1684 -844 535 494 1969 -1056 -314 1828 -1588 "
        "821 1877 1709 720 1606 -1241 1051 704",
        "103 162 335 -542 -895 1237 -636 902 229 1619 708 341",
        "1834 684 1215 -828 626 2347 -666 -3037 668 -1028 -2563 -278",
    ),
]


def picture(kind, height, width, bits=8):
    if kind == "noise":
        return np.random.default_rng(height * width).integers(0, 2**bits, (height, width))
    photograph = getattr(pywt.data, kind)().astype(np.int64) << (bits - 8)
    return photograph[100 : 100 + height, 150 : 150 + width]


def image_design(preset, pixels, levels, bits=8, origin=None):
    size = pixels.shape[::-1]
    return make_design(preset, bits=bits, signed=False, levels=levels, image=size, origin=origin)


@pytest.mark.parametrize(("preset", "origin", "samples", "low", "high"), VECTORS)
def test_one_dimensional_vectors(preset, origin, samples, low, high):
    samples, low, high = ([int(word) for word in text.split()] for text in (samples, low, high))
    design = make_design(preset, origin=origin)
    bands = model.forward(design, samples)
    assert (bands["a"].tolist(), bands["d1"].tolist()) == (low, high)
    assert model.inverse(design, bands).tolist() == samples


def test_ccsds_image():
    expected = json.loads(Path(__file__).with_name("ccsds_image.json").read_text())
    del expected["source"]
    pixels = np.array(expected.pop("x"))
    design = image_design("ccsds-97m", pixels, 3)
    bands = model.forward(design, pixels)
    assert {name: band.tolist() for name, band in bands.items()} == expected
    assert np.array_equal(model.inverse(design, bands), pixels)


@pytest.mark.parametrize("levels", range(1, 6))
@pytest.mark.parametrize("size", [(128, 96), (101, 67), (64, 33), (37, 200)], ids=str)
@pytest.mark.parametrize(("kind", "bits"), [("camera", 8), ("ascent", 16), ("noise", 8)])
def test_jpeg2000_low_band_equals_openjph(kind, bits, size, levels):
    pixels = picture(kind, *size, bits)
    stream = imagecodecs.htj2k_encode(pixels.astype(f"uint{bits}"), reversible=True, resolutions=5)
    reduced = imagecodecs.htj2k_decode(stream, skipres=levels)
    design = image_design("jpeg2000-53", pixels, levels, bits)
    bands = model.forward(design, pixels)
    assert np.array_equal(bands["ll"] % 2**bits, reduced)  # OpenJPH wraps to the pixel type
    assert np.array_equal(model.inverse(design, bands), pixels)


@pytest.mark.sweep
@pytest.mark.filterwarnings("ignore:OpenJPEG library warning")  # about glymur's own region at 0,0
@pytest.mark.parametrize("levels", range(1, 6))
@pytest.mark.parametrize("origin", [(1, 0), (0, 1), (3, 5), (22, 15)], ids=str)
@pytest.mark.parametrize(("kind", "size"), [("camera", (67, 50)), ("noise", (64, 101))], ids=str)
def test_jpeg2000_tiles_equal_openjpeg(tmp_path, kind, size, origin, levels):
    import glymur

    pixels, path = picture(kind, *size), tmp_path / "tile.j2k"
    glymur.Jp2k(path, data=pixels.astype(np.uint8), grid_offset=origin[::-1], numres=levels + 1)
    reduced = glymur.Jp2k(path)[:: 2**levels, :: 2**levels]
    design = image_design("jpeg2000-53", pixels, levels, origin=origin)
    assert np.array_equal(model.forward(design, pixels)["ll"].clip(0, 255), reduced)


@pytest.mark.parametrize("levels", range(1, 6))
@pytest.mark.parametrize("kind", ["camera", "noise"])
@pytest.mark.parametrize("name", VC2)
def test_vc2_bands_equal_the_conformance_software(name, kind, levels):
    # The coarsest bands are 1 to 9 a side, odd and even.
    height, width = {1: (18, 12), 2: (20, 28), 3: (16, 40), 4: (48, 32), 5: (32, 64)}[levels]
    pixels = picture(kind, height, width, 10)
    expected = picture_encoding.dwt(vc2_state(name, levels), pixels.tolist())
    design = image_design(f"vc2-{name}", pixels, levels, 10)
    bands = model.forward(design, pixels)
    assert {key: band.tolist() for key, band in bands.items()} == vc2_bands(expected, levels)
    assert np.array_equal(model.inverse(design, bands), pixels)


@pytest.mark.parametrize("levels", [(1, 0), (2, 1), (3, 0), (3, 2), (4, 1), (5, 2)], ids=str)
@pytest.mark.parametrize("name", VC2)
def test_vc2_asymmetric_bands_equal_the_conformance_software(name, levels):
    across, down = levels
    pixels = picture("noise", 3 << down, 3 << across, 10)
    expected = picture_encoding.dwt(vc2_state(name, down, across - down), pixels.tolist())
    design = image_design(f"vc2-{name}", pixels, levels, 10)
    bands = model.forward(design, pixels)
    assert {key: band.tolist() for key, band in bands.items()} == vc2_bands(expected, across)
    assert np.array_equal(model.inverse(design, bands), pixels)
