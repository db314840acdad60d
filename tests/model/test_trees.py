"""Packets and the stationary transform, against PyWavelets and plain convolution."""

from fractions import Fraction

import numpy as np
import pytest
import pywt

import liftgen
from liftgen.ranges import reach
from tests.model.test_packed import order

NOISE = np.random.default_rng(18).integers(-2048, 2048, 1024)


def assert_near(design, bands, real):
    for name, stated in liftgen.accuracy(design).bands.items():
        error = bands[name] - real[name] / stated.factor
        assert abs(error).max() <= stated.peak
        assert np.sqrt(np.mean(error**2)) <= 1.5 * stated.rms + 0.5


@pytest.mark.parametrize(
    ("bank", "levels", "edges", "length"),
    [("db4", 6, "zero", 1001), ("bior2.2", 3, "zero", 300), ("sym4", 3, "periodization", 256)],
)
def test_packets_equal_pywavelets_index_for_index(bank, levels, edges, length):
    design = liftgen.build(bank, bits=12, levels=levels, tree="packets", edges=edges)
    nodes = pywt.WaveletPacket(NOISE[:length], bank, edges, levels).get_level(levels)
    bands = liftgen.forward(design, NOISE[:length])
    assert list(bands) == [node.path for node in nodes]
    assert_near(design, bands, {node.path: node.data for node in nodes})
    assert np.array_equal(liftgen.inverse(design, bands, length), NOISE[:length])


def test_a_tone_lands_in_the_packet_of_its_frequency():
    design = liftgen.build("db4", bits=12, levels=3, tree="packets", band_order="frequency")
    nodes = pywt.WaveletPacket(NOISE, "db4", maxlevel=3).get_level(3, "freq")
    assert list(design.band_bits) == [node.path for node in nodes]
    for index, (name, band) in enumerate(design.tree.bands.items()):
        assert band.frequencies == (Fraction(index, 16), Fraction(index + 1, 16))
        tone = np.rint(2000 * np.sin(2 * np.pi * (index + 0.5) / 16 * np.arange(1024)))
        found = liftgen.energies(design, tone)
        assert max(found, key=lambda each: found[each].sum_of_squares[0]) == name


@pytest.mark.parametrize("edges", ["mirror", "clamp", "periodic"])
def test_a_flat_frame_of_any_length_has_only_its_lowest_packet(edges):
    design = liftgen.build("jpeg2000-53", levels=3, tree="packets", edges=edges)
    for length in range(1, 20):
        bands = liftgen.forward(design, [77] * length)
        assert sum(map(len, bands.values())) == length
        assert {name for name, band in bands.items() if band.any()} == {"aaa"}
        assert liftgen.inverse(design, bands).tolist() == [77] * length


def test_packets_are_bounded_path_by_path():
    design = liftgen.build("db4", bits=12, levels=5, tree="packets")
    rows = [row for row in reach(design, 100_000, depth=1) if row.band]
    assert min(row.ratio for row in rows) > 0.99
    assert max(design.band_bits.values()) == 16  # compounding the levels' gains would take 17


@pytest.mark.parametrize("bank", ["db4", "bior2.2", "haar"])
def test_stationary_bands_are_the_undecimated_filters(bank):
    design = liftgen.build(bank, bits=12, levels=4, tree="stationary")
    wavelet, real = pywt.Wavelet(bank), {"a": NOISE}
    for level in range(1, 5):
        spread = np.eye(1, 2 ** (level - 1))[0]
        filters = (np.kron(taps, spread) for taps in (wavelet.dec_lo, wavelet.dec_hi))
        real["a"], real[f"d{level}"] = (np.convolve(real["a"], taps) for taps in list(filters))
    bands = liftgen.forward(design, NOISE)
    count = len(NOISE) + 15 * (wavelet.dec_len - 1)
    assert {len(band) for band in bands.values()} == {count}
    assert_near(design, bands, {k: np.pad(v, (0, count))[:count] for k, v in real.items()})


@pytest.mark.parametrize("bank", ["db2", "lgt53", "bior4.4"])
def test_the_stationary_inverse_is_exact_at_any_length(bank):
    design = liftgen.build(bank, bits=12, levels=3, tree="stationary", channels=2, fraction_bits=1)
    for length in [*range(1, 11), 101]:
        samples = NOISE[: 2 * length].reshape(length, 2)
        assert np.array_equal(liftgen.inverse(design, liftgen.forward(design, samples)), samples)


@pytest.mark.parametrize(("tree", "is_invariant"), [("stationary", True), ("dyadic", False)])
def test_only_stationary_denoising_is_shift_invariant(tree, is_invariant):
    design = liftgen.build("db2", bits=12, levels=3, tree=tree)

    def denoised(shift):
        samples = np.pad(NOISE[:200], (64 + shift, 64 - shift))
        result = liftgen.denoise(design, samples, {"d1": 900, "d2": 700, "d3": 500})
        return result[32 + shift : 296 + shift].tolist()

    assert all(denoised(shift) == denoised(0) for shift in range(1, 8)) == is_invariant


def test_edited_stationary_bands_give_the_mean_of_all_phases():
    design = liftgen.build("db2", bits=12, levels=2, tree="stationary", fraction_bits=4)
    samples = np.pad(NOISE[:192], 32)
    bands = pywt.swt(samples, "db2", 2, trim_approx=True)
    expected = pywt.iswt([bands[0], pywt.threshold(bands[1], 500, "soft"), 0 * bands[2]], "db2")
    result = liftgen.denoise(design, samples, {"d2": 500 << 4}, mode="soft", mute=["d1"])
    assert abs(result - expected).max() < 0.75


def test_the_packed_order_of_each_tree():
    packets = liftgen.build("haar", bits=8, levels=2, tree="packets", band_order="frequency")
    assert order(packets, (5,)) == "aa[0] ad[0] dd[0] da[0] aa[1] ad[1] dd[1] da[1]"
    stationary = liftgen.build("haar", bits=8, levels=2, tree="stationary")
    assert order(stationary, (1,)).startswith("d1[0] a[0] d2[0] d1[1] a[1] d2[1] ")


@pytest.mark.parametrize("tree", ["packets", "stationary"])
def test_a_capture_that_is_cut_anywhere_gives_exact_samples(tree):
    design = liftgen.build("db2", bits=12, levels=2, tree=tree)
    data, counts = liftgen.pack(design, liftgen.forward(design, NOISE[:40])), []
    for size in range(len(data) // 2, len(data) + 1):
        samples = liftgen.inverse(design, liftgen.unpack(design, data[:size]))
        assert np.array_equal(samples, np.pad(NOISE[:40], (0, 3))[: len(samples)])
        counts.append(len(samples))
    assert counts == sorted(counts)
    assert counts[-1] >= 40


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tree": "packets", "image": (8, 8)}, "not images"),
        ({"tree": "packets", "levels": 9}, "up to 8 levels"),
        ({"tree": "packets", "edges": "mirror", "origin": 1}, "no --origin"),
        ({"tree": "stationary", "edges": "mirror"}, "for streams"),
        ({"tree": "stationary", "start": "first"}, "from zero"),
        ({"band_order": "frequency"}, "add --tree packets"),
        ({"tree": "swt"}, "dyadic, packets or stationary"),
    ],
)
def test_what_is_not_built_is_refused(options, message):
    with pytest.raises(liftgen.LiftgenError, match=message):
        liftgen.build("haar", **options)
