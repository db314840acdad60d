"""Streams that start from their first samples, against PyWavelets and exact arithmetic."""

import numpy as np
import pytest
import pywt
import pywt.data

import liftgen
from liftgen.frontend.make import make_design

ECG = pywt.data.ecg().astype(np.int64) + 2048
ADC = {"bits": 12, "signed": False, "levels": 5}


@pytest.fixture(scope="module")
def db4():
    return liftgen.build("db4", start="first", **ADC)


def before_the_flush(bands, name, length):
    return bands[name][: length >> int(name[1:] or ADC["levels"])]


def test_a_flat_input_gives_flat_bands_from_the_first_coefficient(db4):
    flat, stated = np.full(1024, 2048), liftgen.accuracy(db4)
    bands = liftgen.forward(db4, flat)
    [low] = set(before_the_flush(bands, "a", len(flat)))
    assert low == pytest.approx(2048 * 2 ** (5 / 2), abs=stated.bands["a"].peak)
    for name in db4.layout.band_names[1:]:
        assert abs(before_the_flush(bands, name, len(flat))).max() <= stated.leakage
    assert abs(liftgen.forward(liftgen.build("db4", **ADC), flat)["d5"][:7]).max() > 1000


def test_after_a_few_values_the_bands_are_those_of_the_mode_constant(db4):
    low, *details = pywt.wavedec(ECG.astype(float), "db4", "constant", 5)
    bands, stated = liftgen.forward(db4, ECG), liftgen.accuracy(db4).bands
    for name, real in zip(bands, [low, *details[::-1]], strict=True):
        ours = before_the_flush(bands, name, len(ECG))
        error = abs(ours - real[: len(ours)])
        assert len(bands[name]) == len(real)
        assert error[6:].max() <= stated[name].peak
        assert error[:6].max() < 5  # from zero, it is over 12,000 in the low band


@pytest.mark.parametrize("bank", ["haar", "db3", "lgt53", "bior4.4", "vc2-dd137"])
def test_every_length_returns_exactly_and_keeps_its_band_lengths(bank):
    options = {"levels": 3, "channels": 2, "edges": "stream"}
    first, zero = (liftgen.build(bank, start=start, **options) for start in ("first", "zero"))
    assert first.lifting == zero.lifting
    for length in range(1, 40):
        samples = np.random.default_rng(length).integers(-(2**15), 2**15, (length, 2))
        bands = liftgen.forward(first, samples)
        assert {name: band.shape for name, band in bands.items()} == zero.band_shapes(samples.shape)
        assert np.array_equal(liftgen.inverse(first, bands, samples.shape), samples)


@pytest.mark.parametrize(
    ("bank", "options", "message"),
    [
        ("haar", {"edges": "clamp"}, "for streams, not for a frame with clamp edges"),
        ("jpeg2000-53", {}, "with mirror edges; leave it out, or use --edges stream"),
        ("haar", {"image": (4, 4)}, "for streams, not for an image"),
        ("haar", {"start": "last"}, "--start must be zero or first, not 'last'"),
    ],
)
def test_only_a_stream_has_a_start(bank, options, message):
    with pytest.raises(liftgen.LiftgenError, match=message):
        liftgen.build(bank, **{"start": "first", **options})


def test_a_steps_file_sets_the_default_for_streams(tmp_path):
    path = tmp_path / "own.toml"
    path.write_text('start = "first"\n[[step]]\ntarget = "odd"\ntaps = [-1]\nat = [1]\n')
    choices = [{}, {"start": "zero"}, {"edges": "mirror"}]
    assert [make_design(path, **c).layout.start for c in choices] == ["first", "zero", "zero"]
