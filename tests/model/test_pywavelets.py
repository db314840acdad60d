"""Bands against PyWavelets, each within the error that the design reports for it."""

from functools import cache

import numpy as np
import pytest
import pywt
import pywt.data

from liftgen import model
from liftgen.frontend.make import make_design
from liftgen.quantize.accuracy import accuracy

BANKS = ["haar", "db2", "db8", "sym6", "coif2", "bior2.2", "bior4.4", "bior5.5"]
ECG = pywt.data.ecg().astype(np.int64)

design_of = cache(make_design)


def noise(design, shape):
    limits = design.layout.sample_range
    return np.random.default_rng(1).integers(limits.low, limits.high + 1, shape)


def full_scale_signals(design, length):
    limits = design.layout.sample_range
    ecg = np.resize(ECG, length)
    yield np.rint(np.interp(ecg, (ecg.min(), ecg.max()), (limits.low, limits.high)))
    for period in (1, 2, 3, 16, length):
        yield np.where(np.arange(length) // period % 2, limits.high, limits.low)
    yield np.full(length, limits.high)


def real_bands(design, samples, wavelet):
    mode = "zero" if design.layout.edges == "stream" else "periodization"
    levels, samples = design.layout.levels, samples.astype(float)
    if design.layout.image:
        low, *details = pywt.wavedec2(samples, wavelet, mode, levels)
        bands = [band for lh, hl, hh in reversed(details) for band in (hl, lh, hh)]
    else:
        low, *details = pywt.wavedec(samples, wavelet, mode, levels)
        bands = details[::-1]
    return dict(zip(design.layout.band_names, [low, *bands], strict=True))


def errors(design, samples, wavelet=None):
    """For each band, the measured error in its LSB and the reported accuracy."""
    bands, reported = model.forward(design, samples), accuracy(design).bands
    for name, real in real_bands(design, samples, wavelet or design.reference.bank).items():
        assert bands[name].shape == real.shape
        yield bands[name] - real / reported[name].factor, reported[name]


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def assert_as_reported(design, shape, wavelet=None):
    """The reported rms is a prediction, so it must not be too high either."""
    for error, reported in errors(design, noise(design, shape), wavelet):
        assert rms(error) == pytest.approx(reported.rms, rel=0.05 + 3 / np.sqrt(error.size))
        assert abs(error).max() <= reported.peak + 1e-4
    if not design.layout.image:
        for samples in full_scale_signals(design, 1024):
            for error, reported in errors(design, samples, wavelet):
                assert abs(error).max() <= reported.peak + 1e-4


def test_db4_is_within_one_lsb_on_the_ecg():
    bands = model.forward(design_of("db4", bits=12), ECG)
    low, high = pywt.dwt(ECG, "db4", "zero")
    assert max(rms(bands["a"] - low), rms(bands["d1"] - high)) < 1


@pytest.mark.parametrize("bits", [8, 15, 16, 24])
@pytest.mark.parametrize("bank", BANKS)
def test_one_level_of_a_stream(bank, bits):
    design = design_of(bank, bits=bits)
    assert design.reference.factors == (1, 1)
    assert_as_reported(design, 20001)
    for error, reported in errors(design, ECG // (2 if bits == 8 else 1)):
        assert rms(error) < 1.1 * reported.rms


@pytest.mark.parametrize("edges", ["stream", "periodic"])
@pytest.mark.parametrize(
    ("bank", "options"),
    [
        ("db4", {"bits": 12, "levels": 5}),
        ("db4", {"bits": 11, "levels": 5, "signed": False, "gain": "drop"}),
        ("db3", {"bits": 32, "levels": 2, "signed": False}),
        ("sym5", {"bits": 16, "levels": 3, "coeff_bits": 9}),
        ("haar", {"bits": 10, "levels": 6}),
        ("bior2.2", {"bits": 16, "levels": 4, "gain": "drop"}),
        ("bior3.5", {"bits": 16, "levels": 3}),
        ("bior4.4", {"bits": 16, "levels": 4, "max_error": 20}),
        ("rbio4.4", {"bits": 12, "levels": 3, "signed": False}),
    ],
    ids=str,
)
def test_several_levels(bank, options, edges):
    assert_as_reported(design_of(bank, edges=edges, **options), 1 << 16)


@pytest.mark.parametrize(
    ("bank", "options"),
    [
        ("db3", {}),
        ("db2", {"gain": "drop"}),
        ("bior4.4", {}),
        ("bior4.4", {"coeff_bits": 5}),
    ],
    ids=str,
)
def test_periodic_images(bank, options):
    shape = {"bits": 8, "signed": False, "levels": 3, "image": (512, 512), "edges": "periodic"}
    design = design_of(bank, **shape, **options)
    assert_as_reported(design, (384, 512))
    for error, reported in errors(design, pywt.data.camera()):
        assert abs(error).max() <= reported.peak


@pytest.mark.parametrize("preset", ["ccsds-97m", "vc2-dd137", "vc2-fidelity", "vc2-daub97"])
def test_a_preset_reports_its_own_filters(preset):
    design = design_of(preset, levels=2, edges="stream")
    length = 2 * design.lifting.delay + 2
    low, high = (
        np.pad(taps, (0, length - len(taps)))
        for taps in (design.reference.low, design.reference.high)
    )
    assert_as_reported(design, 1 << 15, pywt.Wavelet(preset, [low, high, low, high]))


def symmetric_extension_bands(samples, wavelet, origin):
    """Centre each filter on the samples of its parity, in a signal mirrored about its ends."""
    for parity, taps in enumerate((wavelet.dec_lo, wavelet.dec_hi)):
        taps = np.trim_zeros(np.array(taps))
        extended = pywt.pad(samples.astype(float), len(taps) // 2, "reflect")
        yield np.convolve(extended, taps, "valid")[(parity - origin) % 2 :: 2]


@pytest.mark.parametrize("gain", ["keep", "drop"])
@pytest.mark.parametrize("origin", [0, 1])
@pytest.mark.parametrize("bank", ["bior2.2", "bior2.6", "bior4.4", "bior5.5", "rbio6.8"])
def test_mirror_equals_whole_sample_symmetric_extension(bank, origin, gain):
    design = design_of(bank, edges="mirror", origin=origin, gain=gain)
    reported = accuracy(design).bands
    for length in [*range(2, 24), 256, 257]:
        samples = noise(design, length)
        bands = model.forward(design, samples)
        real = symmetric_extension_bands(samples, pywt.Wavelet(bank), origin)
        for name, expected in zip(("a", "d1"), real, strict=True):
            error = bands[name] - expected / reported[name].factor
            scaled = error[: length // 2] if gain == "keep" else error
            assert abs(scaled).max() <= reported[name].peak + 1e-6


def test_jpeg2000_97_follows_the_standards_real_steps():
    design = design_of("jpeg2000-97", bits=12)
    samples = noise(design, 500)
    signal = pywt.pad(samples.astype(float), 8, "reflect")
    for index, tap in enumerate([-1.586134342, -0.052980118, 0.882911075, 0.443506852]):
        neighbours = np.roll(signal, 1) + np.roll(signal, -1)
        signal[1 - index % 2 :: 2] += tap * neighbours[1 - index % 2 :: 2]
    bands, reported = model.forward(design, samples), accuracy(design)
    assert rms(bands["a"] - signal[8:-8:2] / 1.230174105) < 1.2 * reported.rms < 1.5
    assert rms(bands["d1"] - signal[9:-8:2] * 1.230174105) < 1.2 * reported.rms
