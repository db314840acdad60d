"""The forward core that runs every level of a stream on one datapath."""

import numpy as np
import pytest

import liftgen
from liftgen.hardware import HardwareOptions
from liftgen.hardware.generate import build_core
from tests.hardware import bench


def at_full_rate(design, **options):
    rate = 2e6 / design.layout.channels / (2 if options.get("bus_bits") == 8 else 1)
    return HardwareOptions(**{"sample_rate": int(rate), "clock": 2} | options)


def datapaths(design, options):
    return len(build_core(design, options, inverse=False).pipelines)


@pytest.mark.parametrize(
    ("bank", "settings", "options"),
    [
        ("db2", {"levels": 5}, {}),
        ("haar", {"levels": 2}, {"bus_bits": 64}),
        ("jpeg2000-53", {"levels": 3, "channels": 3, "fraction_bits": 2}, {}),
        ("jpeg2000-53", {"levels": 4, "channels": 4, "start": "first"}, {}),
        ("jpeg2000-53", {"levels": 3}, {"bus_bits": 8}),
    ],
    ids=str,
)
def test_it_gives_the_packed_order_at_the_full_rate(bank, settings, options):
    design = liftgen.build(bank, bits=8, edges="stream", **settings)
    circuit = at_full_rate(design, share_levels=True, **options)
    assert datapaths(design, circuit) == 1
    records = [bench.noise(design, (length,), length) for length in (1, 2, 7, 20, 33)]
    bench.check_forward(design, circuit, records, gaps=0.2, stalls=0.5)
    if circuit.bus_bits != 8:
        record = bench.noise(design, (3 << design.layout.levels,), 0)
        trace = bench.check_forward(design, circuit, [record])
        assert set(np.diff(trace.accepted_at)) == {1}


def test_a_fast_clock_or_no_sample_rate_keeps_a_datapath_for_level_1():
    design = liftgen.build("jpeg2000-53", bits=8, edges="stream", levels=2)
    shared = {"share_levels": True, "samples_per_clock": 1, "bands": "packed"}
    assert datapaths(design, HardwareOptions(clock=2, **shared)) == 2
    assert datapaths(design, HardwareOptions(clock=150, sample_rate=150e6, **shared)) == 2
