"""The search. tests/test_every_bank.py checks its conditioning."""

import subprocess
import sys

import numpy as np
import pytest

from liftgen.banks import load_bank
from liftgen.factoring import factorizations, measure, search
from liftgen.factoring.methods import pick

SYMMETRIC = [
    f"{family}{order}" for family in ("bior", "rbio") for order in (2.2, 2.8, 4.4, 5.5, 6.8)
]


@pytest.mark.parametrize("name", SYMMETRIC)
def test_frames_get_linear_phase(name):
    (cascade,) = search(load_bank(name), frames=True, count=8)
    for step in cascade.steps:
        taps = np.trim_zeros(np.array(step.taps, float))
        assert len(taps) % 2 == 0
        assert taps == pytest.approx(taps[::-1])
    assert measure(cascade).linear_phase


@pytest.mark.parametrize(
    ("name", "taps", "gain"),
    [
        ("bior2.2", [-0.5, 0.25], 2**0.5),
        ("bior4.4", [-1.586134342, -0.052980118, 0.882911075, 0.443506852], 1.149604398),
        ("jpeg2000-97", [-1.586134342, -0.052980118, 0.882911075, 0.443506852], 1 / 1.230174105),
    ],
)
def test_the_familiar_steps_stay(name, taps, gain):
    (cascade,) = search(load_bank(name), count=8)
    found = np.array([step.taps for step in cascade.steps], float)
    assert found == pytest.approx(np.array([taps, taps]).T, abs=2e-9)
    assert float(cascade.gains[0]) == pytest.approx(gain)


def test_jpeg2000_97_scales_its_high_band_up():
    gains = search(load_bank("jpeg2000-97"))[0].gains
    assert float(gains[1]) == pytest.approx(1.230174105)


@pytest.mark.parametrize("name", ["bior5.5", "rbio5.5"])
def test_a_stream_trades_linear_phase_for_two_bits(name):
    assert measure(search(load_bank(name), frames=True)[0]).peak_gain > 10
    assert measure(search(load_bank(name))[0]).peak_gain < 2.1


def test_a_free_tap_saves_a_guard_bit():
    bank = load_bank("db4")
    assert min(measure(each).peak_gain for each in factorizations(bank, all=True)) > 2
    assert measure(search(bank)[0]).peak_gain < 2


def test_the_noise_figure_is_what_rounding_causes():
    cascade = search(load_bank("db6"))[0]
    rounded = list(np.random.default_rng(0).integers(-9999, 9999, (2, 50_000)).astype(float))
    real = list(rounded)
    for step in cascade.steps:
        for channels, round_ in ((real, np.positive), (rounded, np.rint)):
            update = np.convolve(channels[1 - step.target], np.array(step.taps, float))[:50_000]
            channels[step.target] = np.roll(channels[step.target], step.delay) + round_(update)
    noise = np.sqrt(np.mean(np.subtract(rounded, real) ** 2))
    assert measure(cascade).noise == pytest.approx(noise, rel=0.02)


@pytest.mark.parametrize(
    ("method", "everything"), [("search", False), ("eea", False), ("cca", True)]
)
def test_pick_follows_the_listing_whatever_its_limit(method, everything):
    bank = load_bank("db3")
    listed = factorizations(bank, method, all=everything)
    assert factorizations(bank, method, all=everything, limit=2) == listed[:2]
    assert pick(bank, len(listed), method, all=everything) == listed[-1]


def test_another_process_finds_the_same_without_sympy_or_scipy():
    code = (
        "import sys; from liftgen.banks import load_bank; from liftgen.factoring import search;"
        "print(search(load_bank('sym7'), count=8)); assert not {'sympy', 'scipy'} & {*sys.modules}"
    )
    printed = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert printed.stdout.strip() == str(search(load_bank("sym7"), count=8))


@pytest.mark.parametrize("name", ["db3", "db4", "coif1", "bior3.3"])
def test_the_beam_finds_the_best_of_the_whole_enumeration(name):
    bank = load_bank(name)
    found, best = (measure(factorizations(bank, "cca", all=every)[0]) for every in (False, True))
    assert found.peak_gain * found.noise == pytest.approx(best.peak_gain * best.noise)
