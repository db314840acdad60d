"""The parallel cores of packets and of the stationary transform, against the model."""

import numpy as np
import pytest

from liftgen import model
from liftgen.errors import LiftgenError
from liftgen.frontend.make import make_design
from liftgen.hardware import HardwareOptions, core_notes, describe, emit
from liftgen.project import Project
from liftgen.run.engines import open_engine
from tests.hardware import bench

PACKETS = {"tree": "packets", "edges": "stream", "levels": 3}
STATIONARY = {"tree": "stationary", "edges": "stream", "levels": 2}
BY_FREQUENCY = {"band_order": "frequency"}
SINGLE, PACKED = {"samples_per_clock": 1}, {"bands": "packed"}


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.sweep)


@pytest.mark.parametrize(
    ("bank", "layout", "options"),
    [
        ("lgt53", PACKETS | {"fraction_bits": 1}, PACKED),
        ("lgt53", PACKETS | BY_FREQUENCY | {"edges": "mirror", "signed": False}, SINGLE | PACKED),
        ("lgt53", STATIONARY | {"channels": 3, "fraction_bits": 2}, {}),
        slow("db2", PACKETS | BY_FREQUENCY | {"levels": 2, "channels": 3, "start": "first"}, {}),
        slow("ccsds-97m", PACKETS | {"edges": "clamp", "channels": 2}, SINGLE),
        slow("db2", STATIONARY, SINGLE | PACKED | {"bus_bits": 16}),
        slow("haar", STATIONARY | {"levels": 5}, PACKED),
    ],
    ids=str,
)
def test_cores_equal_the_model(bank, layout, options):
    design, options = make_design(bank, bits=4, **layout), HardwareOptions(**options)
    lengths, pacing = [3, 1, 21, 6, 8], {"gaps": 0.3, "stalls": 0.3}
    records = [bench.noise(design, (n,), seed) for seed, n in enumerate(lengths)]
    bench.check_forward(design, options, records, **pacing)
    bands = [bench.damaged(design, options, x.shape, seed) for seed, x in enumerate(records)]
    bench.check_inverse(design, options, bands, lengths, **pacing)


@pytest.mark.parametrize(
    ("layout", "options"),
    [
        (PACKETS, {}),
        (STATIONARY, SINGLE),
        slow(PACKETS | {"levels": 6}, SINGLE | PACKED),
        slow(PACKETS | {"channels": 3, "edges": "mirror"}, SINGLE),
    ],
    ids=str,
)
def test_a_beat_enters_in_every_clock_there_and_back(layout, options):
    design, options = make_design("lgt53", bits=3, **layout), HardwareOptions(**options)
    record = bench.noise(design, (5 << design.layout.levels,), 0)
    trace = bench.check_round_trip(design, options, [record])
    assert trace.accepted_at == list(range(len(trace.accepted_at)))


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("layout", "options"),
    [
        (PACKETS, {}),
        (PACKETS | BY_FREQUENCY | {"edges": "mirror"}, PACKED | {"hdl": "vhdl", "no_stall": True}),
        (STATIONARY, PACKED),
    ],
    ids=str,
)
def test_the_printed_cores_run_from_an_undefined_state(build_folder, layout, options):
    hardware = HardwareOptions(**options)
    project = Project.read(build_folder("lgt53", bits=4, hardware=hardware, only="hdl", **layout))
    samples = bench.noise(project.design, (11,), 1)
    with open_engine(project, hardware.hdl, len(samples)) as engine:
        bands = engine.forward(samples)
        np.testing.assert_equal(bands, model.forward(project.design, samples))
        np.testing.assert_equal(engine.inverse(bands, samples.shape), samples)


@pytest.mark.parametrize(
    ("layout", "completing_beats"), [(PACKETS, (3, 0)), (STATIONARY, (0, 4))], ids=str
)
def test_the_stated_latency_is_the_real_one(layout, completing_beats):
    design, options = make_design("vc2-haar0", bits=3, **layout), HardwareOptions()
    samples = bench.noise(design, (8,), 0)
    forward = bench.check_forward(design, options, [samples])
    inverse = bench.check_inverse(design, options, [model.forward(design, samples)])
    for trace, beat, core in zip(
        (forward, inverse), completing_beats, describe(design, options).values(), strict=True
    ):
        assert trace.sent_at[0] - trace.accepted_at[beat] == core.latency


def test_a_stationary_core_says_how_fast_it_is():
    design = make_design("lgt53", bits=3, **STATIONARY)
    assert "a beat of two takes two clocks" in core_notes(design, HardwareOptions())[0]
    assert core_notes(design, HardwareOptions(**SINGLE)) == []
    narrow = HardwareOptions(bus_bits=16, **SINGLE, **PACKED)  # two words, of a sample's three
    assert "2 samples in 3 clocks; --bus-bits 32 keeps up" in core_notes(design, narrow)[0]
    assert "Rate within a record: 2 samples in 3 clocks" in emit(design, narrow)["lgt53_forward.v"]


@pytest.mark.parametrize("layout", [PACKETS, STATIONARY], ids=str)
def test_wide_beats_are_refused(layout):
    with pytest.raises(LiftgenError, match="give --samples-per-clock 1 or 2"):
        emit(make_design("lgt53", bits=3, **layout), HardwareOptions(samples_per_clock=4))
