"""Moving approximate taps onto a bank that reconstructs exactly."""

import re
from fractions import Fraction

import numpy as np
import pytest
import pywt

from liftgen.banks import bank_from_taps, load_bank
from liftgen.errors import LiftgenError
from liftgen.factoring import measure, search

ROUNDINGS = {
    "four digits": lambda taps: np.round(taps, 4),
    "Q15": lambda taps: np.round(np.multiply(taps, 32768)) / 32768,
    "single precision": lambda taps: np.float32(taps),
}
QUICK = ["db2", "db8", "db20", "sym6", "coif3", "bior2.4", "bior3.5", "bior4.4", "bior6.8"]
LONG = [pytest.param(name, marks=pytest.mark.sweep) for name in ("db38", "sym20", "coif17")]


def residue(bank):
    """The determinant's second largest term over its largest, in exact arithmetic."""
    low, high = (
        np.array([Fraction(*map(int, tap.as_integer_ratio())) for tap in taps])
        for taps in (bank.low, bank.high)
    )
    product = np.convolve(low * np.resize([1, -1], len(low)), high)
    second, largest = sorted(map(abs, product[1::2]))[-2:]
    return second / largest


def moved(bank, low, high):
    return np.abs(np.array(bank.low + bank.high, float) - np.concatenate([low, high])).max()


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize("name", QUICK + LONG)
def test_rounded_taps_pass_by_default_and_keep_their_structure(name, rounding):
    wavelet = pywt.Wavelet(name)
    low, high = map(ROUNDINGS[rounding], wavelet.filter_bank[:2])
    bank = bank_from_taps(low, high)
    assert residue(bank) < 1e-120
    assert moved(bank, low, high) <= 2e-4
    for note in bank.notes:
        told = float(re.search(r"at most (\S+)", note)[1])
        assert told == pytest.approx(moved(bank, low, high), rel=0.06)
    assert bank.notes or moved(bank, low, high) < 1e-10
    sizes = [np.trim_zeros(np.abs(np.array(taps, float))) for taps in (bank.low, bank.high)]
    mirrors = sizes[::-1] if wavelet.orthogonal else sizes
    assert all(np.array_equal(a, b[::-1]) for a, b in zip(sizes, mirrors, strict=True))


def test_the_tiniest_taps_keep_their_digits():
    bank = load_bank("coif17")
    assert residue(bank) < 1e-200
    assert np.array(bank.low, float) == pytest.approx(pywt.Wavelet("coif17").dec_lo, 1e-6, abs=0)
    assert bank.notes == ()


def test_four_digits_of_db2_come_back_with_unit_gain_and_no_leak_at_dc():
    bank = bank_from_taps("-0.1294 0.2241 0.8365 0.4830")
    assert np.array(bank.low, float) == pytest.approx(pywt.Wavelet("db2").dec_lo, abs=1e-4)
    assert np.sum(np.array(bank.low, float) ** 2) == pytest.approx(1, abs=1e-15)
    assert np.sum(np.array(bank.high, float)) == pytest.approx(0, abs=1e-15)
    assert "mirror" in bank.notes[0]


def test_db8_in_q15_factors_as_well_as_db8():
    bank = bank_from_taps([round(tap * 32768) for tap in pywt.Wavelet("db8").dec_lo])
    assert measure(search(bank)[0]).peak_gain == pytest.approx(2.4, abs=0.01)


def test_db2_is_not_taken_for_fractions():
    assert moved(load_bank("db2"), *pywt.Wavelet("db2").filter_bank[:2]) < 1e-15


def test_spline_banks_keep_their_round_steps():
    steps = search(load_bank("bior2.4"))[0].steps
    assert [list(map(float, step.taps)) for step in steps] == [
        [-1 / 2, -1 / 2],
        [-3 / 64, 19 / 64, 19 / 64, -3 / 64],
    ]


def test_fixed_point_taps_that_reconstruct_stay_exact():
    bank = bank_from_taps([-4096, 8192, 24576, 8192, -4096], [-16384, 32768, -16384])
    assert bank.low == load_bank("lgt53").low
    assert "Q15" in bank.notes[0]


def test_small_integer_taps_are_not_rescaled():
    bank = bank_from_taps([-1, 2, 6, 2, -1], [-1, 2, -1])
    assert (bank.low, bank.notes) == ((-1, 2, 6, 2, -1), ())


@pytest.mark.parametrize(
    "load",
    [
        lambda tolerance: load_bank("dmey", tolerance=tolerance),
        lambda tolerance: bank_from_taps("-0.13 0.22 0.84 0.49", tolerance=tolerance),
        lambda tolerance: bank_from_taps("-.12 .25 .75 .25 -.13", "-.5 1 -.5", tolerance=tolerance),
    ],
)
def test_a_refusal_names_the_tolerance_that_passes(load):
    with pytest.raises(LiftgenError, match="off by") as caught:
        load(None)
    named = float(re.search(r"--tolerance (\S+)", str(caught.value))[1])
    assert residue(load(named)) < 1e-120
    with pytest.raises(LiftgenError):
        load(named / 2)


@pytest.mark.parametrize(
    ("low", "high", "message"),
    [
        ("0.25 0.5 0.25", "0.25 -0.5 0.25", "off by 1 .*check that"),
        ("1 2 1", "1 2 1", "does not reconstruct"),
        ("-1/8 1/4 3/4 1/4 -1/8", None, "give the high-pass too"),
        ([1, float("nan")], None, "tap 2 of the low-pass is nan"),
        ([1, 1], [float("inf"), 1], "tap 1 of the high-pass is inf"),
        ("", None, "no taps"),
        ("1,,1", None, "tap 2 is empty"),
        ("0 0", "1 1", "every tap"),
        ([1, 1j], None, "not a real number"),
    ],
)
def test_bad_taps(low, high, message):
    with pytest.raises(LiftgenError, match=message):
        bank_from_taps(low, high)


@pytest.mark.parametrize("tolerance", [-1, float("nan"), float("inf")])
def test_bad_tolerances(tolerance):
    with pytest.raises(LiftgenError, match="--tolerance must"):
        load_bank("db2", tolerance=tolerance)


def lattice_filter(length, widest_angle):
    """An orthogonal low-pass from random plane rotations, exact but for the doubles' rounding."""
    even, odd = np.array([np.cos(0.7)]), np.array([np.sin(0.7)])
    for angle in np.random.default_rng(1).uniform(-widest_angle, widest_angle, length // 2 - 1):
        even, odd = np.append(even, 0), np.append(0, odd)
        cos, sin = np.cos(angle), np.sin(angle)
        even, odd = cos * even - sin * odd, sin * even + cos * odd
    return np.column_stack([even, odd]).ravel()


@pytest.mark.parametrize(
    ("length", "widest_angle"),
    [(128, 3), *(pytest.param(512, a, marks=pytest.mark.sweep) for a in (0.6, 3))],
)
def test_a_long_orthogonal_filter_passes_where_its_equations_are_singular(length, widest_angle):
    low = lattice_filter(length, widest_angle)
    bank = bank_from_taps(low)
    assert np.array(bank.low, float) == pytest.approx(low, abs=1e-6)
    assert residue(bank) < 1e-120


@pytest.mark.parametrize("seed", range(3))
def test_the_last_bit_of_a_singular_filter_does_not_decide_how_far_it_moves(seed):
    """Processors and BLAS libraries differ by as much."""
    low = lattice_filter(128, 3)
    low = np.nextafter(low, np.random.default_rng(seed).choice([-1.0, 1.0], len(low)))
    assert np.array(bank_from_taps(low).low, float) == pytest.approx(low, abs=1e-6)
