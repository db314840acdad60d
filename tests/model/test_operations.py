"""Denoising and band energies, against PyWavelets and exact arithmetic."""

import numpy as np
import pytest
import pywt
import sleepecg

import liftgen

NOISE = np.random.default_rng(8).integers(0, 4096, 777)


@pytest.mark.parametrize("tree", ["dyadic", "packets", "stationary"])
@pytest.mark.parametrize("mode", ["hard", "soft"])
def test_thresholds_act_as_those_of_pywavelets_and_zero_changes_nothing(tree, mode):
    design = liftgen.build("db2", bits=12, signed=False, levels=3, tree=tree)
    bands = liftgen.forward(design, NOISE)
    thresholds = {
        name: int(abs(band[9])) + 1 - k % 2 for k, (name, band) in enumerate(bands.items())
    }
    with np.errstate(divide="ignore"):
        shrunk = {
            name: pywt.threshold(band, thresholds[name], mode) for name, band in bands.items()
        }
    expected = liftgen.inverse(design, shrunk, len(NOISE), clip=False)
    assert np.array_equal(liftgen.denoise(design, NOISE, thresholds, mode=mode), expected)
    assert np.array_equal(liftgen.denoise(design, NOISE, {}, mode=mode), NOISE)


def test_muting_the_low_band_removes_a_baseline_and_does_not_clip():
    design = liftgen.build("db4", bits=12, signed=False, levels=5, start="first", fraction_bits=2)
    wave = np.rint(300 * np.sin(np.arange(2000)))
    assert abs(liftgen.denoise(design, 3000 + wave, {}, mute=["a"]) - wave)[300:-300].max() <= 2


def test_bands_rebuilt_alone_add_up_to_the_samples_unless_they_are_clipped():
    design = liftgen.build("db2", bits=12, signed=False, levels=3, fraction_bits=4)
    bands = liftgen.forward(design, NOISE)
    alone = [{name: band * (name == kept) for name, band in bands.items()} for kept in bands]
    unclipped, clipped = (
        sum(liftgen.inverse(design, each, len(NOISE), clip=clip) for each in alone)
        for clip in (False, True)
    )
    assert abs(unclipped - NOISE).max() <= 2 < 500 < abs(clipped - NOISE).max()
    with pytest.raises(liftgen.LiftgenError, match="outgrow"):
        liftgen.inverse(design, {**bands, "a": np.full_like(bands["a"], 2**63 - 1)}, clip=False)


@pytest.mark.parametrize("mode", ["hard", "soft"])
def test_an_ecg_gains_as_much_as_in_floating_point(mode):
    clean = np.rint(200 * sleepecg.get_toy_ecg()[0])
    noisy = np.rint(clean + np.random.default_rng(0).normal(0, 20, len(clean)))
    design = liftgen.build("db4", bits=12, levels=5, fraction_bits=4)
    low, *details = pywt.wavedec(noisy, "db4", "zero", 5)
    real = pywt.waverec([low, *(pywt.threshold(d, 50, mode) for d in details)], "db4", "zero")
    ours = liftgen.denoise(design, noisy, {f"d{k}": 50 << 4 for k in range(1, 6)}, mode=mode)

    def gain(result):
        return 10 * np.log10(np.sum((noisy - clean) ** 2) / np.sum((result - clean) ** 2))

    assert len(clean) == 108_000
    assert gain(ours) > 1
    assert abs(gain(ours) - gain(real)) < 0.2


@pytest.mark.parametrize("tree", ["dyadic", "packets", "stationary"])
def test_energies_are_exact_sums_over_whole_windows(tree):
    design = liftgen.build("haar", bits=28, levels=2, tree=tree, channels=2)
    samples = np.random.default_rng(1).choice([-(2**27), 2**27 - 1], (70, 2))
    bands = liftgen.forward(design, samples)
    for name, (squares, peak) in liftgen.energies(design, samples, 16).items():
        count = 16 if tree == "stationary" else 8 if name == "d1" else 4
        windows = bands[name][: 4 * count].astype(object).reshape(4, count, 2)
        assert squares.tolist() == (windows**2).sum(axis=1).tolist()
        assert peak.tolist() == abs(windows).max(axis=1).tolist()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d: liftgen.denoise(d, NOISE, {"d9": 1}), "no band 'd9'"),
        (lambda d: liftgen.denoise(d, NOISE, {"d1": -1}), "threshold of d1"),
        (lambda d: liftgen.denoise(d, NOISE, 5), "give a dict"),
        (lambda d: liftgen.denoise(d, NOISE, {}, mode="garrote"), "hard or soft"),
        (lambda d: liftgen.denoise(d, NOISE, {}, mute=True), "give a list of bands"),
        (lambda d: liftgen.energies(d, NOISE, 6), "try 8"),
        (lambda _: liftgen.energies(liftgen.build("haar", bits=32), NOISE), "limit is 64"),
        (lambda _: liftgen.denoise(liftgen.build("jpeg2000-53"), NOISE, {}), "--edges stream"),
    ],
)
def test_bad_settings_are_refused(call, message):
    with pytest.raises(liftgen.LiftgenError, match=message):
        call(liftgen.build("haar", levels=2))
