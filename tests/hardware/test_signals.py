"""The 1-D cores against the model, and their timing."""

import re
from itertools import pairwise

import numpy as np
import pytest
from amaranth.hdl import ClockDomain, Module, ResetInserter, ResetSignal, Signal
from amaranth.sim import Simulator
from hypothesis import given, settings
from hypothesis import strategies as st

from liftgen import model
from liftgen.errors import LiftgenError
from liftgen.frontend.make import make_design
from liftgen.hardware import HardwareOptions, describe, emit
from liftgen.hardware.component import ForwardCore
from liftgen.hardware.cores.level_groups import level_groups
from liftgen.testbench import framing
from tests.hardware import bench

TWO = HardwareOptions()
OPERAND = r"\b(earlier|later|step\d+_[a-z]+\d*)(?:_s\d+)?(?:_d(\d+))?\b"


def check_both_cores(design, options, lengths, **pacing):
    records = [bench.noise(design, (n,), seed) for seed, n in enumerate(lengths)]
    bench.check_forward(design, options, records, **pacing)
    bands = [bench.damaged(design, options, x.shape, seed) for seed, x in enumerate(records)]
    bench.check_inverse(design, options, bands, **pacing)
    bench.check_round_trip(design, options, records, **pacing)


@pytest.mark.parametrize(
    ("bank", "layout", "options"),
    [
        ("db2", {"bits": 12}, TWO),
        ("jpeg2000-97", {"bits": 10, "gain": "drop"}, HardwareOptions(clock=120)),
        (
            "haar",
            {"bits": 32, "signed": False, "fraction_bits": 1},
            HardwareOptions(samples_per_clock=1),
        ),
        ("jpeg2000-53", {"bits": 8, "levels": 3, "origin": (5, 0), "fraction_bits": 2}, TWO),
        ("vc2-dd137", {"bits": 6, "channels": 3}, HardwareOptions(samples_per_clock=1)),
        ("ccsds-97m", {"bits": 5, "levels": 3, "channels": 2}, HardwareOptions(share_levels=True)),
        ("lgt53", {"bits": 4, "levels": 4}, HardwareOptions(share_levels=True)),
        ("lgt53", {"bits": 2, "channels": 17, "edges": "clamp"}, TWO),
        ("db2", {"bits": 6}, HardwareOptions(samples_per_clock=8, multiplier="dsp")),
        (
            "lgt53",
            {"bits": 4, "levels": 4, "channels": 2},
            HardwareOptions(samples_per_clock=4, share_levels=True),
        ),
        ("lgt53", {"bits": 3, "levels": 2}, HardwareOptions(samples_per_clock=16, clock=170)),
        ("db2", {"bits": 6, "start": "first"}, HardwareOptions(clock=150)),
        ("db2", {"bits": 4, "channels": 17, "start": "first"}, TWO),
        (
            "lgt53",
            {"bits": 4, "levels": 3, "channels": 2, "start": "first"},
            HardwareOptions(samples_per_clock=1, share_levels=True),
        ),
        (
            "db3",
            {"bits": 4, "levels": 2, "start": "first", "fraction_bits": 3},
            HardwareOptions(samples_per_clock=4),
        ),
        ("lgt53", {"bits": 3, "start": "first"}, HardwareOptions(samples_per_clock=16)),
    ],
)
def test_cores_equal_the_model(bank, layout, options):
    design = make_design(bank, **layout)
    check_both_cores(design, options, [3, 1, 2, 37, 16, 1, 14, 5], gaps=0.3, stalls=0.3)


@pytest.mark.sweep
@settings(derandomize=True, max_examples=15, deadline=None)
@given(st.randoms(use_true_random=True))
def test_random_configurations_equal_the_model(chance):
    edges = chance.choice(["stream", "mirror", "clamp"])
    design = make_design(
        chance.choice(["jpeg2000-53", "haar", "db2", "db3", "bior1.3", "bior4.4", "cdf75"]),
        bits=chance.randint(2, 16),
        signed=chance.random() < 0.5,
        levels=chance.randint(1, 4),
        channels=chance.choice([1, 1, 2, 3]),
        edges=edges,
        origin=(0 if edges == "stream" else chance.randrange(8), 0),
    )
    options = HardwareOptions(
        samples_per_clock=chance.choice([1, 2]), share_levels=chance.random() < 0.5
    )
    lengths = [chance.randint(1, longest) for longest in (2, 70, 4, 9, 1)]
    pacing = {"gaps": chance.choice([0, 0.5]), "stalls": chance.choice([0, 0.5])}
    check_both_cores(design, options, lengths, **pacing)


@pytest.mark.sweep
@pytest.mark.parametrize("share", [False, True])
@pytest.mark.parametrize(("edges", "channels"), [("stream", 1), ("mirror", 3)])
def test_several_levels_sustain_the_full_rate_there_and_back(edges, channels, share):
    design = make_design("lgt53", bits=4, levels=4, edges=edges, channels=channels)
    record = bench.noise(design, (401,), 0)
    trace = bench.check_round_trip(design, HardwareOptions(share_levels=share), [record])
    assert trace.accepted_at == list(range(201 * channels))


@pytest.mark.parametrize(("channels", "samples_per_clock"), [(1, 2), (3, 2), (2, 1)])
def test_frames_follow_each_other_without_idle_clocks(channels, samples_per_clock):
    design = make_design("ccsds-97m", bits=4, channels=channels)
    records = [bench.noise(design, (n,), n) for n in (9, 1, 1, 2, 12, 3)]
    trace = bench.check_forward(
        design, HardwareOptions(samples_per_clock=samples_per_clock), records
    )
    assert all(later - earlier == 1 for earlier, later in pairwise(trace.accepted_at))


def test_a_tail_does_not_wait_for_the_next_frame():
    design = make_design("vc2-fidelity", bits=4)
    frame = bench.noise(design, (20,), 0)
    beats = framing.pack_samples(design, TWO, frame)
    trace = bench.simulate(design, TWO, ["forward"], beats + beats[:1], lasts=1)
    bands = framing.unpack_bands(design, trace.beats, frame.shape, TWO)
    np.testing.assert_equal(bands, model.forward(design, frame))


@pytest.mark.parametrize("levels", [1, 2])
def test_the_stated_latency_is_the_real_one(levels):
    design = make_design("lgt53", bits=8, levels=levels)
    trace = bench.check_forward(design, TWO, [bench.noise(design, (9,), 0)])
    assert trace.sent_at[0] - trace.accepted_at[0] == describe(design, TWO)["forward"].latency


def test_levels_share_arithmetic_only_where_it_is_large():
    assert "db4_forward_levels2to5.v" in emit(make_design("db4", bits=12, levels=5), TWO)
    assert "lgt53_inverse_level3.v" in emit(make_design("lgt53", bits=8, levels=3), TWO)


@pytest.mark.parametrize("inserted", [False, True])
def test_a_reset_empties_the_component(inserted):
    core, top, reset = ForwardCore(make_design("db2", bits=4)), Module(), Signal()
    top.domains.sync = ClockDomain()
    top.submodules.core = ResetInserter(reset)(core) if inserted else core
    top.d.comb += ResetSignal().eq(reset & (not inserted))

    async def run(context):
        context.set(core.s_axis.valid, 1)
        await context.tick().until(core.m_axis.valid)
        context.set(core.s_axis.valid, 0)
        context.set(reset, 1)
        await context.tick()
        assert context.get(core.s_axis.ready) == inserted  # only a domain's reset can be seen
        context.set(reset, 0)
        for _ in range(20):
            assert not context.get(core.m_axis.valid)
            await context.tick()

    simulator = Simulator(top)
    simulator.add_clock(1e-8)
    simulator.add_testbench(run)
    simulator.run()


def test_periodic_edges_have_no_core():
    with pytest.raises(LiftgenError, match="cannot stream"):
        emit(make_design("lgt53", edges="periodic"), TWO)


@pytest.mark.parametrize("clock", [None, 150])
def test_a_name_says_which_row_an_operand_is_from(clock):
    """Even where one register is both a sample delay and a pipeline stage."""
    design, options = make_design("db4", bits=12), HardwareOptions(clock=clock)
    pipeline = level_groups(design, options, inverse=False)[0].pipeline
    text = emit(design, options)["db4_forward_level1.v"]
    adders = [node for node in pipeline.graph.nodes if node.carry]
    assert any(ref.delay for node in adders for ref in node.refs)
    for node in adders:
        value = re.search(rf"\b{node.name}(?:_whole)? =([^;]*);", text)[1]
        named = {(name, int(rows or 0)) for name, rows in re.findall(OPERAND, value)}
        assert named <= {(ref.node.name, ref.delay) for ref in node.refs}
        assert named
