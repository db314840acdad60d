"""No input takes any signal of the model outside its proven range."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from liftgen import model
from liftgen.frontend.presets import PRESETS
from liftgen.ir.design import Image, Layout
from liftgen.ir.interval import Interval
from liftgen.ir.lifting import AlignedStep, Lifting, Step, rounding_span
from liftgen.ranges import inverse_witnesses, prove, reach, unclipped, witnesses
from liftgen.ranges import stencil as stencil
from tests.ranges.cases import (
    FRAME_EDGES,
    at_level,
    checked_forward,
    checked_inverse,
    design_of,
    extent,
    layouts,
    liftings,
    observer,
    run_level,
    with_channels,
)

seeded = settings(
    derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)

LOPSIDED = Lifting(
    input_delays=(0, 1),
    swap=False,
    steps=(Step(1, 0, (-5, 3), 2, 3), Step(0, 1, (2, 0, -6), 5, 3), Step(1, 1, (1,), 0, 0)),
    output_delays=(1, 0),
    scaling=(Step(0, 0, (3,), 1, 2), Step(1, 0, (-1,), 1, 1), Step(0, 0, (-3,), 7, 3)),
    negate=(True, False),
    double_lone_high=True,
)
TINY = {"lopsided": LOPSIDED, "5/3": PRESETS["jpeg2000-53"].lifting}
PLACES = [("stream", 0), *product(FRAME_EDGES, [0, 1, 2])]


def every_array(limits, shape):
    """All arrays of `shape`, along a last axis."""
    values = limits.high - limits.low + 1
    return np.indices((values,) * int(np.prod(shape))).reshape(*shape, -1) + limits.low


def random_shapes(layout, rng):
    if image := layout.image:
        grid = image.size_multiple
        sides = np.array([image.height, image.width]) // grid
        return [tuple(grid * int(n) for n in rng.integers(1, sides + 1)) for _ in range(6)]
    return [(length,) for length in (1, 2, 3, *rng.integers(4, 70, 4).tolist())]


def assert_sound(design, seed):
    """On witnesses, on noise between the two extremes, and on coefficients that saturate."""
    rng = np.random.default_rng(seed)
    for witness in witnesses(design, 3000):
        checked_forward(design, witness.samples)
    for witness in inverse_witnesses(design, 1500):
        checked_inverse(design, witness.bands, witness.shape)
    wide, limits = with_channels(design, 32), design.layout.sample_range
    for shape in random_shapes(design.layout, rng):
        samples = rng.choice([limits.low, limits.high], (*shape, 32))
        bands = checked_forward(wide, samples)
        damaged = {name: rng.choice([-(2**62), 2**62], band.shape) for name, band in bands.items()}
        checked_inverse(wide, damaged, samples.shape)


@pytest.mark.parametrize("signed", [True, False])
@pytest.mark.parametrize(("edges", "origin"), PLACES)
@pytest.mark.parametrize("name", TINY)
def test_every_short_input_of_two_bits(name, edges, origin, signed):
    design = design_of(TINY[name], Layout(2, signed, 3, edges, origin=(origin, 0)))
    for length in range(1, 9):
        samples = every_array(design.layout.sample_range, (length,))
        checked_forward(with_channels(design, samples.shape[-1]), samples)


@pytest.mark.parametrize("first_axis", ["rows", "columns"])
@pytest.mark.parametrize("edges", FRAME_EDGES)
def test_every_small_image_of_two_bits(edges, first_axis):
    layout = Layout(2, True, 2, edges, origin=(1, 2), image=Image(4, 4, first_axis, 1))
    design = design_of(LOPSIDED, layout)
    for shape in [(1, 1), (1, 4), (3, 1), (2, 2), (2, 3), (3, 2), (4, 2), (2, 4)]:
        samples = every_array(layout.sample_range, shape)
        checked_forward(with_channels(design, samples.shape[-1]), samples)


@pytest.mark.parametrize(("edges", "origin"), [("stream", 0), *product(FRAME_EDGES, [0, 1])])
@pytest.mark.parametrize("name", TINY)
def test_every_short_set_of_coefficients(name, edges, origin):
    lifting, layout = TINY[name], Layout(2, edges=edges, origin=(origin, 0))
    proven = at_level(prove(lifting, layout, ((2, 2),)).inverse, 1)
    for count in range(2, 9, 2) if edges == "stream" else range(1, 9):
        values = every_array(Interval.of_width(2), (count,))
        bands = np.split(values, [(count + 1 - origin) // 2])
        if edges == "stream":
            bands = [np.pad(band, ((0, lifting.delay), (0, 0))) for band in bands]
        signals, (samples,) = run_level(lifting, edges, origin, bands, inverse=True)
        for signal, seen in signals.items():
            step = proven.steps[signal // 2]
            assert extent(seen) in (step.result if signal % 2 else step.accumulator)
        assert extent(samples) in proven.outputs[0] | proven.outputs[1]


@settings(seeded, max_examples=50)
@given(liftings(), layouts(), st.integers(0, 1000))
def test_random_transforms(lifting, layout, seed):
    assert_sound(design_of(lifting, layout), seed)


@pytest.mark.sweep
@settings(seeded, max_examples=300)
@given(liftings(), layouts(), st.integers(0, 1000))
def test_many_random_transforms(lifting, layout, seed):
    assert_sound(design_of(lifting, layout), seed)


@pytest.mark.parametrize("edges", ["stream", "mirror"])
def test_stored_widths_size_the_inverse(edges):
    design = design_of(LOPSIDED, Layout(8, levels=2, edges=edges))
    wider = replace(design, widths=((20, 13), (14, 25)))
    assert_sound(wider, 0)
    inputs = at_level(prove(LOPSIDED, design.layout, wider.widths).inverse, 2).inputs
    assert inputs == (Interval.of_width(14), Interval.of_width(25))


def test_a_stream_whose_low_band_is_cut_off_by_the_flush():
    # An output delay on the high band lengthens the flush and changes nothing else.
    lifting = Lifting(
        (0, 0), True, (Step(1, 0, (-2, -1), 0, 0), Step(0, 0, (-1, -2), 0, 0)), (0, 0)
    )
    layout = Layout(8, levels=2)
    uncut = at_level(prove(replace(lifting, output_delays=(0, 4)), layout).forward, 2).outputs[1]
    design, seen = design_of(lifting, layout), Interval(0, 0)
    for length in range(10, 15):
        samples = 255 * every_array(Interval(0, 1), (length,)) - 128
        seen |= extent(checked_forward(with_channels(design, 2**length), samples)["d2"])
    assert seen not in uncut


@pytest.mark.parametrize("edges", ["stream", *FRAME_EDGES])
@pytest.mark.parametrize("bits", [10, 20, 26])
def test_cancellation_that_floats_cannot_follow(edges, bits):
    big = (1 << bits) + 1
    there = (AlignedStep(1, ((-1, big), (1, 3 - big)), 1, 2), AlignedStep(0, ((1, 1),), 0, 0))
    back = (AlignedStep(0, ((1, -1),), 0, 0), AlignedStep(1, ((-1, -big), (1, big)), 2, 2))
    assert_sound(design_of(Lifting.from_aligned(there + back), Layout(8, edges=edges)), 0)


def test_gains_beyond_the_range_of_floats():
    steps = tuple(Step(index % 2, 0, (2**62,), 0, 0) for index in range(20))
    lifting = Lifting((0, 0), False, steps, (0, 0))
    proven = at_level(prove(lifting, Layout(8, levels=2)).forward, 1)
    _, bands = run_level(lifting, "stream", 0, np.array([-128, -128]))
    assert [int(band[0]) for band in bands] == [each.low for each in proven.outputs]


@pytest.mark.parametrize("edges", ["stream", *FRAME_EDGES])
def test_a_cascade_too_long_to_write_out_is_proven_in_pieces(edges, monkeypatch):
    lifting = replace(LOPSIDED, steps=LOPSIDED.steps * 3, input_delays=(1, 1))
    monkeypatch.setattr(stencil, "PASS_BUDGET", 4e5 if edges == "stream" else 5e6)
    assert 1 < len(stencil.stencil_of(lifting, edges, 0, False, 0).pieces) < 12
    assert_sound(design_of(lifting, Layout(8, levels=2, edges=edges)), 0)


@pytest.mark.parametrize("taps", [(1,), (3, -5), (4, 6), (8,), (12, 20)])
@pytest.mark.parametrize("offset", [0, 3, 4, 7])
def test_the_error_of_a_rounding_is_exactly_its_range(taps, offset):
    sums = [np.dot(taps, values) for values in product(range(8), repeat=len(taps))]
    errors = [8 * ((total + offset) >> 3) - total for total in sums]
    assert rounding_span(taps, offset, 3) == Interval(min(errors), max(errors))


@pytest.mark.parametrize("signed", [True, False])
@pytest.mark.parametrize("name", TINY)
def test_every_short_stream_that_starts_from_its_first_pair(name, signed):
    design = design_of(TINY[name], Layout(2, signed, 3, start="first"))
    for length in range(1, 9):
        samples = every_array(design.layout.sample_range, (length,))
        checked_forward(with_channels(design, samples.shape[-1]), samples)
    assert_sound(design, 0)


@settings(seeded, max_examples=12)
@given(liftings(), st.booleans(), st.integers(2, 4), st.sampled_from(["dyadic", "packets"]))
def test_random_streams_that_start_from_their_first_pair(lifting, signed, levels, kind):
    assert_sound(design_of(lifting, Layout(12, signed, levels, start="first", tree_kind=kind)), 0)


def test_a_start_from_the_first_pair_can_exceed_the_bounds_of_a_start_from_zero():
    steps = (Step(1, 1, (1, 4, -4), 1, 2), Step(1, 0, (3, 3), 1, 2), Step(0, 1, (-2,), 1, 2))
    lifting = Lifting((0, 1), False, steps, (0, 0))
    zero, first = (
        reach(design_of(lifting, Layout(levels=2, start=start))) for start in ("zero", "first")
    )
    assert all(row.reached in row.proven and row.ratio > 0.999 for row in first)
    assert any(own.reached not in other.proven for own, other in zip(first, zero, strict=True))


def worst_bands(design, length):
    """For each sample and sign, the bands within their proven ranges that drive it furthest."""
    shapes = design.band_shapes((length,))
    sizes = [size for (size,) in shapes.values()]

    def as_bands(rows):
        return dict(zip(shapes, np.split(rows, np.cumsum(sizes)[:-1]), strict=True))

    impulses = as_bands(np.eye(sum(sizes), dtype=np.int64) << 24)
    wide = with_channels(design, sum(sizes))
    weights = model.inverse(wide, impulses, (length, sum(sizes)), clip=False).T
    passes = prove(design.lifting, design.layout).forward
    proven = {b.name: r for s in passes for b, r in zip(s.outputs, passes[s].outputs, strict=True)}
    ends = np.repeat([(proven[name].low, proven[name].high) for name in shapes], sizes, axis=0)
    return as_bands(np.where(np.hstack([weights, -weights]) > 0, ends[:, 1:], ends[:, :1]))


def unclipped_reach(design, length):
    """Holds every signal of a denoiser's second half to its range, and gives the samples'."""
    wider = unclipped(design)
    bands, shape = worst_bands(design, length), (length, 2 * length)
    watch = observer(prove(wider.lifting, wider.layout, wider.widths).inverse)
    samples = model.inverse(with_channels(design, 2 * length), bands, shape, watch, clip=False)
    assert np.array_equal(model.inverse(with_channels(wider, 2 * length), bands, shape), samples)
    return extent(samples)


@settings(seeded, max_examples=25)
@given(
    liftings(),
    st.booleans(),
    st.integers(1, 3),
    st.sampled_from([0, 2]),
    st.sampled_from([*product(["zero", "first"], ["dyadic", "packets"]), ("zero", "stationary")]),
)
def test_no_thresholds_make_a_denoiser_clip(lifting, signed, levels, fraction_bits, kind):
    start, tree_kind = kind
    layout = Layout(
        6, signed, levels, start=start, fraction_bits=fraction_bits, tree_kind=tree_kind
    )
    unclipped_reach(design_of(lifting, layout), 40)


def test_a_denoiser_is_no_wider_than_it_must_be():
    design = design_of(TINY["5/3"], Layout(12, levels=4))
    assert unclipped_reach(design, 100).bits == unclipped(design).layout.bits
