"""Gains through several levels, against the model's response to every impulse of every frame."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from liftgen.frontend.make import make_design
from liftgen.ir.design import Layout
from liftgen.ranges.axis_gains import AxisGains, Effort
from liftgen.ranges.flush import late_taps
from liftgen.ranges.frame_sets import frame_sets
from tests.ranges.cases import FRAME_EDGES, liftings, run_level

IMPULSE = 1 << 36  # so large that rounding does not show
EXHAUSTIVE = Effort(surveys=np.inf)
HURRIED = [Effort(surveys=0, descents=descents) for descents in (1e3, 3e6, 3e7)]

seeded = settings(
    derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)


def measured_gains(lifting, layout, lengths):
    """[positive, negative or both, signal] at the last level. NaN where the model runs no step."""
    shifts = [step.shift for step in lifting.all_steps]
    gains = np.full((3, 2 * len(shifts) + 2), np.nan)
    for length in lengths:
        bands = [IMPULSE * np.eye(length, dtype=np.int64)]
        for level in range(1, layout.levels + 1):
            parity = layout.tree.splits[level - 1].parity
            signals, bands = run_level(lifting, layout.edges, parity, bands[0], start=layout.start)
        for signal, values in {**signals, -2: bands[0], -1: bands[1]}.items():
            scale = IMPULSE << (shifts[signal // 2] if signal >= 0 and signal % 2 == 0 else 0)
            weights = values.astype(float) / scale
            sums = [weights.clip(0).sum(1), (-weights).clip(0).sum(1), abs(weights).sum(1)]
            gains[:, signal] = np.fmax(gains[:, signal], np.max(sums, axis=1, initial=0))
    return gains


def proven_gains(lifting, layout, effort):
    with np.errstate(all="ignore"):
        axis_gains = AxisGains(frame_sets(lifting, layout, 0), effort)
        return np.array(tuple(axis_gains.gain(0, layout.levels - 1)))


def assert_matches_the_model(lifting, layout):
    """The model tries every length, until well past the last one that the proof looks at."""
    stack = AxisGains(frame_sets(lifting, layout, 0), EXHAUSTIVE).stack(0, layout.levels - 1)
    longest = (stack.lengths[-1] * 3 // 2 + 2) << (layout.levels - 1)
    measured = measured_gains(lifting, layout, range(1, longest))
    proven = proven_gains(lifting, layout, EXHAUSTIVE)
    assert not (measured > proven + 1e-6).any()
    np.testing.assert_allclose(proven[:, -2:], measured[:, -2:], rtol=1e-5, atol=1e-5)


def assert_relaxations_hold(lifting, layout):
    exact = proven_gains(lifting, layout, EXHAUSTIVE)
    for effort in HURRIED:
        assert (proven_gains(lifting, layout, effort) >= exact * (1 - 1e-6) - 1e-6).all()


def frame_layouts(levels):
    origins = st.tuples(st.integers(0, 31), st.just(0))
    edges = st.sampled_from(FRAME_EDGES)
    return st.builds(Layout, levels=st.sampled_from(levels), edges=edges, origin=origins)


@settings(seeded, max_examples=40)
@given(liftings(), frame_layouts([2, 1, 3]))
def test_written_out_gains_are_the_models(lifting, layout):
    assert_matches_the_model(lifting, layout)


@settings(seeded, max_examples=25)
@given(liftings(), frame_layouts([4, 3]))
def test_relaxed_gains_are_never_below_the_exact_ones(lifting, layout):
    assert_relaxations_hold(lifting, layout)


@pytest.mark.sweep
@settings(seeded, max_examples=60)
@given(liftings(), frame_layouts([3, 2, 4]))
def test_many_written_out_gains(lifting, layout):
    assert_matches_the_model(lifting, layout)


@pytest.mark.sweep
@settings(seeded, max_examples=30)
@given(liftings(), frame_layouts([5, 4]))
def test_many_relaxed_gains(lifting, layout):
    assert_relaxations_hold(lifting, layout)


@pytest.mark.parametrize("edges", FRAME_EDGES)
@pytest.mark.parametrize("bank", ["db2", "jpeg2000-53"])
def test_relaxed_gains_of_real_banks(bank, edges):
    # These are nearly tight, so a weight that went uncharged would show.
    design = make_design(bank, edges=edges, origin=9)
    assert_relaxations_hold(design.lifting, replace(design.layout, levels=6))


@settings(seeded, max_examples=60)
@given(liftings(), st.sampled_from([2, 3, 1]))
def test_gains_of_a_stream_are_the_models(lifting, levels):
    layout = Layout(levels=levels)
    measured = measured_gains(lifting, layout, range(24 << levels, 26 << levels))
    proven = proven_gains(lifting, layout, EXHAUSTIVE)
    assert (measured <= proven + 1e-6).all()
    if not late_taps(frame_sets(lifting, layout, 0)[0].stencil):
        np.testing.assert_allclose(proven, measured, rtol=1e-5, atol=1e-5)


@settings(seeded, max_examples=25)
@given(liftings(), st.sampled_from([2, 3]))
def test_no_value_near_a_start_from_the_first_pair_has_more_gain(lifting, levels):
    """Short records too, in which a value sees the start and the flush at once."""
    layout = Layout(levels=levels, start="first")
    longest = (2 * lifting.reach + 2) << levels
    measured = measured_gains(lifting, layout, [*range(1, 14), longest])
    proven = proven_gains(lifting, layout, Effort())
    assert not (measured > proven + 1e-6).any()
    if not late_taps(frame_sets(lifting, layout, 0)[0].stencil):
        np.testing.assert_allclose(proven[:, -2:], measured[:, -2:], rtol=1e-5, atol=1e-5)
