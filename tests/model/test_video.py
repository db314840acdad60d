"""JPEG XS, horizontal levels and fraction bits."""

import numpy as np
import pytest
import pywt

import liftgen
from tests.model.jpeg_xs import jpeg_xs_bands
from tests.model.test_packed import numbered

JPEG_XS_LEVELS = [(across, down) for across in range(1, 6) for down in range(min(across, 2) + 1)]


@pytest.mark.parametrize("levels", JPEG_XS_LEVELS, ids=str)
def test_jpeg_xs_follows_the_equations_of_its_standard(levels):
    design = liftgen.build("jpeg-xs", bits=10, fraction_bits=10, levels=levels, image=(80, 24))
    for shape in (24, 80), (21, 71), (1 << levels[1], 1 << levels[0]):
        pixels = np.random.default_rng(shape).integers(-512, 512, shape)
        bands, expected = liftgen.forward(design, pixels), jpeg_xs_bands(pixels, levels, 10)
        assert {k: v.tolist() for k, v in bands.items()} == {
            k: v.tolist() for k, v in expected.items()
        }
        assert np.array_equal(liftgen.inverse(design, bands), pixels)


def test_jpeg_xs_has_five_and_two_levels_by_default():
    design = liftgen.build("jpeg-xs", image=(64, 16))
    assert " ".join(design.band_bits) == "ll hl1 lh1 hh1 hl2 lh2 hh2 hl3 hl4 hl5"


@pytest.mark.parametrize(
    ("bank", "options", "message"),
    [
        ("jpeg-xs", {"levels": (6, 2)}, "give --levels 5,2"),
        ("jpeg-xs", {"levels": 3}, "give --levels 3,2"),
        ("jpeg-xs", {"image": (31, 64)}, "at least 32x4"),
        ("jpeg-xs", {"image": (64, 3)}, "at least 32x4"),
        ("jpeg-xs", {"bits": 12, "fraction_bits": 9}, "give --fraction-bits 8"),
        ("jpeg-xs", {"edges": "clamp"}, "mirrors its edges"),
        ("jpeg-xs", {"origin": 1}, "no origin"),
        ("haar", {"levels": (1, 2)}, "try 2,1"),
        ("haar", {"levels": (0, 0)}, "at least one"),
        ("haar", {"levels": (2, 1), "image": None}, "add --image"),
        ("haar", {"fraction_bits": 17}, "from 0 to 16"),
        ("vc2-legall", {"levels": (3, 1), "image": (12, 6)}, "pad the image to 16x6"),
    ],
)
def test_limits_are_refused_with_a_remedy(bank, options, message):
    with pytest.raises(liftgen.LiftgenError, match=message):
        liftgen.build(bank, **{"image": (64, 64), **options})


def test_equal_levels_and_no_fraction_bits_are_the_design_of_format_1():
    spelled = liftgen.build("vc2-legall", levels=(2, 2), fraction_bits=0, image=(8, 8))
    assert spelled == liftgen.build("vc2-legall", levels=2, image=(8, 8))


def test_horizontal_levels_of_a_real_bank_are_those_of_pywavelets():
    pixels = pywt.data.camera()[100:132, 150:214]
    options = {"bits": 8, "signed": False, "image": (64, 32), "edges": "periodic"}
    design = liftgen.build("db2", levels=(3, 1), fraction_bits=2, **options)
    low, (lh, hl, hh) = pywt.dwt2(pixels, "db2", "periodization")
    ll, hl3, hl2 = pywt.wavedec(low, "db2", "periodization", 2)
    real = {"ll": ll, "hl1": hl, "lh1": lh, "hh1": hh, "hl2": hl2, "hl3": hl3}
    for name, band in liftgen.forward(design, pixels).items():
        stated = liftgen.accuracy(design).bands[name]
        assert abs(band - real[name] / stated.factor).max() <= stated.peak < 16


def test_four_fraction_bits_bring_db4_within_a_sixteenth_of_an_lsb():
    design = liftgen.build("db4", bits=12, fraction_bits=4)
    samples = np.random.default_rng(4).integers(-2048, 2048, 20_000)
    bands = liftgen.forward(design, samples)
    for band, real in zip(bands.values(), pywt.dwt(samples, "db4", "zero"), strict=True):
        assert np.sqrt(np.mean((band / 16 - real) ** 2)) < 0.06
    assert np.array_equal(liftgen.inverse(design, bands), samples)


def test_the_inverse_order_starts_with_the_coarsest_band_and_unpacks():
    design = liftgen.build("jpeg-xs", bits=12, levels=(3, 2), image=(16, 16))
    bands, labels = numbered(design, (13, 11))
    data = liftgen.pack(design, bands, packed_order="inverse")
    assert labels[np.frombuffer(data, "<i2")[0]] == "ll[0,0]"
    unpacked = liftgen.unpack(design, data, (13, 11), packed_order="inverse")
    assert all(np.array_equal(unpacked[name], bands[name]) for name in bands)
    with pytest.raises(liftgen.LiftgenError, match="only images"):
        liftgen.unpack(liftgen.build("haar"), data, packed_order="inverse")
