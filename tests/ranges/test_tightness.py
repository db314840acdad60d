"""The proven ranges are close to what inputs reach."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import pywt

from liftgen.frontend.make import make_design
from liftgen.frontend.presets import PRESETS
from liftgen.ir.design import Image, Layout
from liftgen.ir.interval import Interval
from liftgen.ranges import band_widths, prove, reach
from tests.ranges.cases import FRAME_EDGES, at_level

design_of = cache(make_design)

# What vc2_bit_widths 1.0.0 gives for 10 bits, at the deepest level: LL, HH, and the HH it reaches.
VC2_LEGALL = {
    1: (Interval(-2305, 2303), Interval(-4094, 4094), 4092),
    2: (Interval(-5414, 5410), Interval(-12801, 12801), 12788),
    3: (Interval(-11681, 11673), Interval(-30996, 30996), 30952),
}


def assert_reached(rows, ratio):
    for row in rows:
        assert row.reached in row.proven, row
        assert row.ratio >= ratio, row


@pytest.mark.parametrize("depth", VC2_LEGALL)
def test_vc2_legall_is_within_the_bounds_of_vc2_bit_widths(depth):
    design = design_of("vc2-legall", bits=10, levels=depth, image=(1920, 1080))
    passes = prove(design.lifting, design.layout).forward
    ll, hh, reached = VC2_LEGALL[depth]
    assert at_level(passes, depth, 1).outputs[0] in ll
    assert at_level(passes, depth, 2).outputs[1] in hh
    assert at_level(passes, depth, 2).outputs[1].magnitude >= reached


@pytest.mark.parametrize("edges", ["stream", *FRAME_EDGES])
@pytest.mark.parametrize("bank", ["db4", "bior4.4", "ccsds-97m"])
def test_witnesses_reach_every_signal_of_four_levels(bank, edges):
    origin = None if edges == "stream" else 5
    assert_reached(reach(design_of(bank, levels=4, edges=edges, origin=origin)), 0.995)


@pytest.mark.parametrize("edges", ["stream", *FRAME_EDGES])
@pytest.mark.parametrize("bank", ["db4", "bior4.4", "ccsds-97m"])
def test_witnesses_reach_every_signal_of_an_inverse(bank, edges):
    assert_reached(reach(design_of(bank, edges=edges), inverse=True), 0.999)


@pytest.mark.parametrize(
    ("bank", "options"),
    [
        ("jpeg2000-53", {"signed": False}),
        ("jpeg2000-53", {"signed": False, "origin": (3, 4)}),
        ("vc2-dd137", {}),
        ("db3", {}),
    ],
    ids=str,
)
def test_witnesses_reach_every_signal_of_an_image(bank, options):
    design = design_of(bank, bits=12, levels=3, image=(640, 480), **options)
    rows = reach(design)
    # A lone pixel at an odd corner is doubled twice, and shares its bound with other forms.
    assert_reached(rows, 0.8)
    assert_reached([row for row in rows if row.band != "hh3" or "origin" not in options], 0.95)
    rows = reach(design, inverse=True)
    assert_reached([row for row in rows if row.signal.startswith("level 3")], 0.95)


@pytest.mark.parametrize(("bank", "edges"), [("jpeg2000-53", "mirror"), ("db4", "mirror")])
def test_frames_too_deep_to_write_out_lose_under_half_a_bit(bank, edges):
    rows = reach(design_of(bank, levels=9, edges=edges))
    assert_reached([row for row in rows if row.signal.endswith("output")], 2**-0.5)


@pytest.mark.parametrize("bank", ["lgt53", "cdf75", "jpeg2000-97"])
def test_a_low_band_that_the_flush_cuts_off_costs_little(bank):
    assert_reached(reach(design_of(bank, levels=8, edges="stream")), 0.98)


def test_each_band_has_one_row():
    design = design_of("vc2-legall", bits=10, levels=2, image=(64, 64), headroom=0)
    rows = [row for row in reach(design) if row.band]
    assert sorted((row.band, row.reached.bits) for row in rows) == sorted(design.band_bits.items())


def test_twelve_levels_follow_the_filter_and_not_the_compounded_gain():
    design = design_of("db4", levels=12)
    taps = pywt.upcoef("a", [1.0], "db4", level=12)
    low = at_level(prove(design.lifting, design.layout).forward, 12).outputs[0]
    assert low.magnitude == pytest.approx(2**15 * abs(taps).sum(), rel=0.002)
    compounded = 2**15 * np.abs(pywt.Wavelet("db4").dec_lo).sum() ** 12
    assert low.magnitude < compounded / 16


@pytest.mark.parametrize("bits", [2, 8, 32])
def test_haar_averages_never_grow(bits):
    layout = Layout(bits, levels=12)
    assert band_widths(PRESETS["vc2-haar0"].lifting, layout) == ((bits, bits + 1),) * 12


def test_the_size_of_an_image_matters_only_when_tiny():
    design = design_of("db3", bits=8, levels=3, image=(256, 256))

    def ranges(side):
        return prove(design.lifting, replace(design.layout, image=Image(side, side))).forward

    assert ranges(16384) == ranges(256)
    tiny, large = (at_level(ranges(side), 3, 1).outputs[0] for side in (2, 256))
    assert tiny in large
    assert tiny != large


def test_forbidden_lengths_cost_nothing():
    # The unpaired sample of an odd Haar frame is no average, and needs a bit more.
    layout = Layout(8, edges="clamp", image=Image(64, 64, size_multiple=2))
    lifting = PRESETS["vc2-haar0"].lifting
    assert band_widths(lifting, layout) == ((8, 9, 9, 10),)
    assert band_widths(lifting, replace(layout, image=Image(64, 64)))[0][0] > 8
