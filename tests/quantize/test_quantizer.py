"""What the quantizer promises, measured on the model or in exact arithmetic."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import pywt

from liftgen import model
from liftgen.banks import bank_from_taps
from liftgen.errors import LiftgenError
from liftgen.frontend.make import make_design
from liftgen.hardware import HardwareOptions, describe
from liftgen.quantize.accuracy import accuracy
from liftgen.quantize.adders import step_adders
from liftgen.ranges import prove

design_of = cache(make_design)


def core_adders(design):
    return describe(design, HardwareOptions())["forward"].adders


def measured_error(design, length=40_000):
    """The largest rms distance of a band from PyWavelets, on full-scale noise."""
    limits, levels = design.layout.sample_range, design.layout.levels
    samples = np.random.default_rng(0).integers(limits.low, limits.high + 1, length)
    bands, reported = model.forward(design, samples), accuracy(design).bands
    assert np.array_equal(model.inverse(design, bands), samples)
    low, *details = pywt.wavedec(samples, design.reference.bank, "zero", levels)
    return max(
        np.sqrt(np.mean((bands[name] - real / reported[name].factor) ** 2))
        for name, real in zip(bands, [low, *details[::-1]], strict=True)
    )


def accumulator_bits(design):
    """The widest accumulator of the forward and of the inverse transform."""
    ranges = prove(design.lifting, design.layout, design.widths)
    return [
        max(step.accumulator.bits for each in passes.values() for step in each.steps)
        for passes in (ranges.forward, ranges.inverse)
    ]


@pytest.mark.parametrize(
    ("taps", "adders"),
    [
        ((1,), 1),
        ((-1, -1), 2),
        ((7,), 2),  # 8 - 1
        ((-1, 9, 9, -1), 5),
        ((0b101_000_101,), 3),  # 5 * 65
        ((5, 0, 5 << 3), 3),
        ((0b1001, 0b1001_0001), 4),  # x + 16y serves twice
    ],
)
def test_adder_counts(taps, adders):
    assert step_adders(taps) == adders


@pytest.mark.parametrize("gain", ["keep", "drop"])
@pytest.mark.parametrize("bank", ["db4", "bior4.4"])
def test_the_default_error_is_close_to_rounding_alone(bank, gain):
    design = design_of(bank, bits=12, gain=gain)
    exact_taps = design_of(bank, bits=12, gain=gain, coeff_bits=30)
    assert measured_error(design) < 1.45 * measured_error(exact_taps)
    assert core_adders(design) < 0.6 * core_adders(exact_taps)


@pytest.mark.parametrize("levels", [1, 3])
def test_max_error_is_met_and_buys_adders(levels):
    adders = []
    for max_error in (1.2, 4, 30):
        design = design_of("db4", levels=levels, max_error=max_error)
        assert accuracy(design).rms <= max_error
        assert measured_error(design) <= 1.03 * max_error
        adders.append(core_adders(design))
    assert adders[0] > adders[1] > adders[2]


@pytest.mark.parametrize(("bank", "options"), [("db4", {}), ("bior2.2", {"gain": "drop"})], ids=str)
def test_an_unreachable_error_is_refused_with_one_that_works(bank, options):
    with pytest.raises(LiftgenError, match="out of reach") as refusal:
        make_design(bank, max_error=0.1, **options)
    reachable = float(re.search(r"use --max-error (\S+)", str(refusal.value))[1])
    design = make_design(bank, max_error=reachable, **options)
    assert measured_error(design) == pytest.approx(reachable, rel=0.05)


@pytest.mark.parametrize("coeff_bits", [1, 6, 10])
def test_coeff_bits_bounds_every_shift(coeff_bits):
    design = design_of("db4", coeff_bits=coeff_bits)
    assert max(step.shift for step in design.lifting.all_steps) <= coeff_bits
    assert measured_error(design) == pytest.approx(accuracy(design).rms, rel=0.05)
    assert accuracy(design).rms < 2**15 / 2**coeff_bits


@pytest.mark.parametrize("options", [{}, {"gain": "drop", "signed": False, "levels": 4}], ids=str)
@pytest.mark.parametrize("bank", ["db2", "db4", "sym6", "bior4.4"])
def test_a_full_scale_constant_leaks_under_half_an_lsb(bank, options):
    design = design_of(bank, **options)
    # Sixteen more bits of input leave the leakage as it is, and shrink the rounding beside it.
    layout = replace(design.layout, bits=32)
    fine = replace(design, layout=layout, widths=((62, 62),) * layout.levels)
    constant = max(layout.sample_range.low, layout.sample_range.high, key=abs)
    _, *details = model.forward(fine, np.full(2000, constant)).values()
    leakage = max(abs(int(band[len(band) // 2])) for band in details) / 2**16
    assert leakage < 0.5
    assert leakage == pytest.approx(accuracy(design).leakage, abs=0.001)


@pytest.mark.parametrize("bits", [2, 16, 32])
def test_the_5_3_stays_exact(bits):
    lifting = design_of("lgt53", bits=bits).lifting
    assert [(step.taps, step.shift) for step in lifting.steps] == [((-1, -1), 1), ((1, 1), 2)]
    assert (lifting.scaling, lifting.negate) == ((), (False, False))


def test_a_dropped_gain_is_reported_and_never_negated():
    design = design_of("bior2.6", gain="drop", bits=8)
    assert design.reference.factors == pytest.approx((2**0.5, -(0.5**0.5)), rel=1e-13)
    assert design.lifting.negate == (False, False)
    assert accuracy(design).rms == pytest.approx(accuracy(design).rounding)


def test_ties_are_rounded_so_that_the_low_band_does_not_drift():
    ours = design_of("lgt53", levels=5, edges="mirror")
    samples = np.random.default_rng(0).integers(-9999, 9999, 1 << 16)

    def drift(design):
        return abs(model.forward(design, samples)["a"].mean() - samples.mean())

    assert drift(ours) < 0.3 < 1 < drift(make_design("jpeg2000-53", levels=5))


@pytest.mark.parametrize("gain", ["keep", "drop"])
@pytest.mark.parametrize("bank", ["bior4.4", "bior6.8", "cdf75"])
def test_symmetric_steps_stay_symmetric_in_frames(bank, gain):
    lifting = design_of(bank, bits=10, edges="mirror", gain=gain).lifting
    for step in lifting.aligned:
        assert dict(step.taps) == {-distance: tap for distance, tap in step.taps}
    assert gain == "keep" or not lifting.scaling


def test_keeping_the_gain_takes_at_most_two_more_steps():
    kept, dropped = (design_of("db4", bits=12, gain=gain).lifting for gain in ("keep", "drop"))
    assert len(kept.all_steps) <= len(dropped.steps) + 2


@pytest.mark.parametrize("bank", ["db2", "db4", "db8", "bior4.4"])
def test_twelve_bit_input_needs_only_32_bit_accumulators(bank):
    assert max(accumulator_bits(design_of(bank, bits=12))) <= 32


@pytest.mark.parametrize(
    ("low", "high"),
    [("1", "0,1"), ("0,4", "-1"), ("0,0,0,1,1", "0,0,0,-1,1"), ("-1/2,-1/2", "1,-1")],
)
def test_degenerate_banks(low, high):
    bank = bank_from_taps(low, high)
    design = make_design(bank)
    samples = np.arange(-50, 50) ** 2
    bands, reported = model.forward(design, samples), accuracy(design).bands
    for name, taps in (("a", bank.low), ("d1", bank.high)):
        real = np.convolve(samples, np.array(taps, float))[1::2][:50] / reported[name].factor
        assert abs(bands[name][:50] - real).max() <= reported[name].peak + 1e-9
    assert np.array_equal(model.inverse(design, bands), samples)


def test_the_same_options_give_the_same_design():
    assert make_design("sym4", bits=14, levels=2) == make_design("sym4", bits=14, levels=2)
