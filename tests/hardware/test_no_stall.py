"""A forward core whose source cannot wait."""

from math import ceil

import numpy as np
import pytest

import liftgen
from liftgen.hardware import HardwareOptions
from liftgen.hardware.generate import build_core
from liftgen.testbench import framing
from tests.hardware import bench

PACKED = {"bands": "packed"}
ADC = {"samples_per_clock": 1}


def run(design, options, records, beats, **pacing):
    sizes = [x.shape for x in records]
    trace = bench.simulate(
        design, options, ["forward"], beats, len(records), sizes=sizes, flag="overflow", **pacing
    )
    assert trace.accepted_at == [clock for clock, beat in enumerate(beats) if beat]
    return trace


def assert_nothing_lost(design, options, records, trace):
    assert not trace.ever_flagged
    for x, beats in zip(records, trace.records(), strict=True):
        bands = framing.unpack_bands(design, beats, x.shape, options)
        np.testing.assert_equal(bands, liftgen.forward(design, x))


@pytest.mark.parametrize(
    ("bank", "settings", "options"),
    [
        ("db2", {"levels": 4}, {}),
        ("db2", {"levels": 4}, PACKED),
        ("db2", {"levels": 1}, PACKED),
        ("bior2.2", {"levels": 3, "channels": 3, "edges": "mirror"}, PACKED),
    ],
    ids=str,
)
def test_an_adc_at_full_rate_loses_nothing_between_records(bank, settings, options):
    design = liftgen.build(bank, bits=12, gain="drop", **settings)
    options = HardwareOptions(no_stall=True, **ADC, **options)
    budget = build_core(design, options, inverse=False).input_budget
    shortest = ceil(2 * budget.tail_clocks / design.layout.channels)
    records = [bench.noise(design, (shortest + n % 2,), n) for n in range(4)]
    beats = [beat for x in records for beat in framing.pack_samples(design, options, x)]
    assert_nothing_lost(design, options, records, run(design, options, records, beats))


@pytest.mark.parametrize(
    ("settings", "options", "shapes"),
    [
        ({"levels": 3, "edges": "stream"}, {}, [(1,), (90,)]),
        ({"levels": 4, "edges": "stream"}, PACKED | {"samples_per_clock": 4}, [(3,), (130,)]),
        ({"levels": 3, "channels": 4}, PACKED | {"bus_bits": 8}, [(2,), (41,)]),
        ({"levels": 2, "image": (40, 16)}, {}, [(16, 40), (3, 5)]),
        ({"levels": 3, "image": (70, 6)}, PACKED, [(6, 70), (5, 69)]),
    ],
    ids=str,
)
def test_the_stated_pace_and_idle_clocks_are_enough(settings, options, shapes):
    design = liftgen.build("jpeg2000-53", bits=10, **settings)
    options = HardwareOptions(no_stall=True, **options)
    budget = build_core(design, options, inverse=False).input_budget
    records, beats = [bench.noise(design, shape, 0) for shape in shapes * 3], []
    for x in records:
        starts = len(beats)
        for beat in framing.pack_samples(design, options, x):
            beats += [beat, *[None] * (ceil(budget.beat_clocks) - 1)]
        beats += [None] * budget.tail_clocks
    trace = run(design, options, records, beats)
    assert_nothing_lost(design, options, records, trace)
    # The last record left within its own idle clocks, so no backlog had built up.
    assert starts < trace.sent_at[-1] < len(beats) + 10


def test_a_sink_that_falls_behind_raises_a_sticky_flag_and_keeps_the_channels_apart():
    design = liftgen.build("vc2-haar0", bits=8, channels=3, edges="stream")
    options = HardwareOptions(no_stall=True)
    long, short = np.tile([10, 20, 30], (300, 1)), np.tile([1, 2, 3], (4, 1))
    beats = [b._replace(last=False) for b in framing.pack_samples(design, options, long)]
    beats += [None] * 200 + framing.pack_samples(design, options, short)
    trace = run(design, options, [long], beats, stalls=0.6)
    lows = np.reshape([beat.data & 0xFF for beat in trace.beats], (-1, 3))
    assert len(lows) < 150 and (lows[:-2] == [10, 20, 30]).all() and (lows[-2:] == [1, 2, 3]).all()
    assert trace.errors[-1] and not trace.errors[0]
