"""Folded cores: their arithmetic, their integers, and the rate that they promise."""

from fractions import Fraction
from math import ceil
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import liftgen
from liftgen.hardware import HardwareOptions, describe, emit
from liftgen.hardware.folded import choice
from liftgen.hardware.folded.arithmetic import ShiftAndAdd
from liftgen.hardware.folded.denoise import DenoiseProgram
from liftgen.hardware.folded.forward import ForwardProgram
from liftgen.hardware.folded.program import (
    ZERO,
    Instruction,
    Latencies,
    Program,
    Slot,
    Term,
    WeightedSum,
)
from liftgen.hardware.folded.tree_program import TreeForwardProgram, TreeInverseProgram
from liftgen.hardware.generate import build_core
from liftgen.hardware.netlist import verilog
from liftgen.ir.interval import Interval
from liftgen.synth import measure
from liftgen.testbench import framing
from tests.hardware import bench

sweep = pytest.mark.sweep
BYTE = Interval.of_width(8)


def wrapped(value, bits):
    return (value + (1 << bits - 1)) % (1 << bits) - (1 << bits - 1)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    st.lists(
        st.tuples(st.integers(-5000, 5000).filter(bool), st.sampled_from([-128, 127, -1, 77])),
        min_size=1,
        max_size=4,
    ),
    st.integers(0, 10),
    st.integers(0, 1023),
)
def test_one_adder_gives_the_floor_of_the_whole_sum(pairs, shift, offset):
    offset %= 1 << shift
    exact = (sum(weight * value for weight, value in pairs) + offset) >> shift
    unit = ShiftAndAdd(max(8, Interval(exact, exact).bits), is_pipelined=False)
    words = {Slot(f"x{index}", index): value for index, (_, value) in enumerate(pairs)}
    terms = tuple(Term(slot, weight, BYTE) for slot, (weight, _) in zip(words, pairs, strict=True))
    code, acc = unit.instructions(WeightedSum(terms, offset, shift), lambda: Slot("spare", 9)), 55
    for instruction in code:
        word, controls = words.get(instruction.source, 0), instruction.controls
        total = acc * controls["keep"] + (~word if controls["subtract"] else word)
        acc = wrapped(total + controls["carry"], unit.sum_bits) >> controls["halve"]
        if instruction.store:
            words[instruction.store] = wrapped(acc, unit.word_bits)
    assert wrapped(acc, unit.word_bits) == exact


def test_idle_clocks_keep_a_read_from_a_store_on_every_path():
    x, program = Slot("x"), Program(Latencies(store=3))
    program.label("top")
    program.add(Instruction("read", x), Instruction("other", ZERO, store=x))
    program.jump("top", "again")
    program.add(Instruction(), Instruction("read", x))
    program.jump("top")
    program.finish()
    texts = [each.text for each in program.instructions]
    assert texts == ["", "", "read", "other", "", "", "read"]
    assert program.clocks("top", "top") == 7


def check_random_configuration(number, monkeypatch):
    random = Random(f"folded {number}")
    pick = random.choice
    bank = pick(["haar", "db2", "jpeg2000-53", "jpeg2000-53", "vc2-dd97", "lgt53", "bior3.1"])
    options = {"bits": pick([4, 8, 12, 16]), "signed": pick([True, False])}
    options |= {"levels": pick([1, 2, 2, 3]), "channels": pick([1, 1, 2, 3])}
    if "-" not in bank:
        options |= {"gain": pick(["drop", "keep"]), "coeff_bits": pick([4, 6])}
    if number % 2:
        options |= {"edges": pick(["mirror", "clamp"]), "origin": pick([0, 0, 1, 2, 3, 7])}
    else:
        options |= {"edges": "stream", "start": pick(["zero", "zero", "first"])}
    multiplies = number % 4 > 1
    options["fraction_bits"] = (0, 4, 1)[number % 3]
    monkeypatch.setattr(choice, "_is_worth_it", lambda code: code.multiplies == multiplies)
    design = liftgen.build(bank, name=f"random{number}", **options)
    circuit = HardwareOptions(
        sample_rate=100, clock=pick([12, 140]), bus_bits=pick([None, None, 8, 64])
    )
    assert all(core.multipliers == multiplies for core in describe(design, circuit).values())
    lengths = [random.randint(1, most) for most in (2, 3, 9, 20)]
    records = [bench.noise(design, (n,), seed) for seed, n in enumerate(random.sample(lengths, 4))]
    pacing = {"gaps": pick([0, 0, 0.9]), "stalls": pick([0, 0, 0.8]), "seed": number}
    bench.check_forward(design, circuit, records, **pacing)
    bands = [bench.damaged(design, circuit, x.shape, 0) for x in records[::2]]
    bands += [liftgen.forward(design, x) for x in records[1::2]]
    bench.check_inverse(design, circuit, bands, **pacing)


@pytest.mark.parametrize("number", range(4))
def test_random_configurations(number, monkeypatch):
    check_random_configuration(number, monkeypatch)


@sweep
@pytest.mark.parametrize("number", range(4, 20))
def test_more_random_configurations(number, monkeypatch):
    check_random_configuration(number, monkeypatch)


PACKETS = {"tree": "packets", "edges": "stream"}
PACKET_FRAMES = {"tree": "packets", "edges": "mirror", "band_order": "frequency"}
STATIONARY = {"tree": "stationary", "edges": "stream"}


@pytest.mark.parametrize(
    ("settings", "lengths"),
    [
        (PACKETS | {"levels": 2, "start": "first", "band_order": "frequency"}, (5, 2)),
        (PACKET_FRAMES | {"levels": 3}, (1, 11)),
        (STATIONARY | {"levels": 2, "fraction_bits": 2}, (3, 1)),
        pytest.param(PACKETS | {"levels": 3, "channels": 2}, (9, 1), marks=sweep),
        pytest.param(PACKET_FRAMES | {"levels": 2, "channels": 3}, (2, 3, 8), marks=sweep),
        pytest.param(STATIONARY | {"levels": 1, "channels": 2}, (2, 4), marks=sweep),
    ],
    ids=str,
)
def test_packets_and_phases_equal_the_model(settings, lengths):
    design = liftgen.build("jpeg2000-53", bits=8, **settings)
    options = HardwareOptions(sample_rate=100, clock=12)
    assert all(core.sample_clocks for core in describe(design, options).values())
    records = [bench.noise(design, (n,), seed) for seed, n in enumerate(lengths)]
    bench.check_forward(design, options, records, stalls=0.5)
    bands = [bench.damaged(design, options, x.shape, 0) for x in records]
    bench.check_inverse(design, options, bands, lengths, gaps=0.5)


@pytest.mark.parametrize("program", [TreeForwardProgram, TreeInverseProgram, DenoiseProgram])
@pytest.mark.parametrize("tree", [PACKETS, STATIONARY], ids=str)
def test_the_program_does_not_grow_with_the_packets_or_phases(tree, program):
    designs = (liftgen.build("jpeg2000-53", bits=8, levels=n, **tree) for n in (2, 6))
    options = HardwareOptions(sample_rate=100)
    few, many = (program(design, options, multiplies=False).program for design in designs)
    assert list(map(str, few.instructions)) == list(map(str, many.instructions))


@sweep
def test_a_denoiser_for_an_ecg_takes_at_most_700_logic_cells():
    design = liftgen.build("db4", bits=12, levels=5)
    options = HardwareOptions(sample_rate=500, clock=12, device="ice40")
    module = choice.folded_denoiser(design, options).module
    measured = measure(verilog.files(module, []), module.name, options)
    assert measured.logic_cells <= 700 and measured.fmax_mhz > 12


@pytest.mark.parametrize(
    ("settings", "multiplies", "share"),
    [
        ({"edges": "stream", "levels": 3}, False, 0.75),
        ({"edges": "stream", "levels": 2, "channels": 3}, True, 0.7),
        ({"edges": "mirror", "levels": 2, "origin": 1}, False, 0.5),
        ({"edges": "stream", "levels": 2}, False, 0.04),
        pytest.param(PACKETS | {"levels": 2}, False, 0.6, marks=sweep),
        pytest.param(PACKET_FRAMES | {"levels": 2}, True, 0.4, marks=sweep),
    ],
    ids=str,
)
def test_a_paced_source_never_waits_until_its_next_sample(settings, multiplies, share):
    """In records of the shortest stated length, with no gap between them."""
    design = liftgen.build("jpeg2000-53", bits=8, **settings)
    channels, kind = design.layout.channels, {"multiplier": "dsp"} if multiplies else {}
    slow = HardwareOptions(sample_rate=1, clock=1, **kind)
    program = TreeForwardProgram if "tree" in settings else ForwardProgram
    pace = ceil(program(design, slow, multiplies=multiplies).workload.mean / share)
    options = HardwareOptions(sample_rate=1e6 / pace / channels, clock=1, **kind)
    core = build_core(design, options, inverse=False).summary
    assert core.sample_clocks and core.sample_clocks < pace
    records = [bench.noise(design, (core.shortest_record + n % 2,), n) for n in range(4)]
    beats = [beat for x in records for beat in framing.pack_samples(design, options, x)]
    start = 100  # the state is cleared after a reset
    due = [start + pace * index for index in range(len(beats))]
    trace = bench.simulate(design, options, ["forward"], beats, len(records), due=due)
    assert max(np.subtract(trace.accepted_at, due)) < pace
    for x, got in zip(records, trace.records(), strict=True):
        bands = framing.unpack_bands(design, got, x.shape, options)
        np.testing.assert_equal(bands, liftgen.forward(design, x))


@pytest.mark.parametrize("route", ["forward", "inverse"])
@pytest.mark.parametrize("tree", ["dyadic", pytest.param("packets", marks=sweep)])
def test_the_stated_clocks_for_a_sample_are_a_close_bound(tree, route):
    design = liftgen.build("db2", bits=8, levels=2, gain="drop", coeff_bits=5, tree=tree)
    options, samples = HardwareOptions(sample_rate=1000, clock=12), np.arange(100)
    if route == "forward":
        times = bench.check_forward(design, options, [samples]).accepted_at
    else:
        times = bench.check_inverse(design, options, [liftgen.forward(design, samples)]).sent_at
    measured = Fraction(times[72] - times[8], 64)
    assert measured <= describe(design, options)[route].sample_clocks < 1.25 * measured


def architecture(design, **options):
    return build_core(design, HardwareOptions(**options), inverse=False).summary.architecture


def test_the_core_grows_with_the_rate():
    design = liftgen.build("db4", bits=12, levels=5)
    rates = (500, 100_000, 400_000, 12e6)
    chosen = [architecture(design, sample_rate=r, clock=12, multiplier="dsp") for r in rates]
    assert [text.split(" and ")[0] for text in chosen] == [
        "one adder",
        "one adder",
        "one multiply-accumulate unit",
        "the parallel datapath",
    ]
    assert architecture(design, sample_rate=500, bands="lanes") == "the parallel datapath"


@pytest.mark.parametrize(
    ("settings", "options", "message"),
    [
        ({"channels": 4}, {"sample_rate": 3.1e6}, "highest rate is 3,000,000 Hz"),
        (
            {},
            {"sample_rate": 7e6, "bus_bits": 8},
            "6,000,000 Hz, unless you raise --clock or --bus",
        ),
        ({"image": (8, 8)}, {"sample_rate": 100}, "is for signals"),
        ({}, {"sample_rate": 0}, "above zero"),
        ({}, {"sample_rate": float("nan")}, "finite"),
    ],
)
def test_rates_that_cannot_be_built(settings, options, message):
    with pytest.raises(liftgen.LiftgenError, match=message):
        emit(liftgen.build("haar", bits=12, **settings), HardwareOptions(clock=12, **options))


@pytest.mark.parametrize("hdl", ["verilog", "vhdl"])
def test_the_program_shows_each_step(hdl):
    design = liftgen.build("jpeg2000-53", bits=8, edges="stream", name="w")
    files = emit(design, HardwareOptions(sample_rate=500, hdl=hdl))
    [program] = (text for name, text in files.items() if "forward_program" in name)
    assert "Step 2: low2[n] = low[n-1] + ((high1[n-1] + high1[n] + 2) >> 2)" in program
    assert "acc = (acc + high1[n]) >> 1" in program


@pytest.mark.parametrize("clock", [12, 30])
def test_a_product_that_is_wider_than_a_dsp_block(clock, monkeypatch):
    monkeypatch.setattr(choice, "_is_worth_it", lambda code: code.multiplies)
    design = liftgen.build("db2", bits=32 if clock == 30 else 18, levels=2)
    options = HardwareOptions(sample_rate=100, clock=clock, multiplier="dsp")
    unit = build_core(design, options, inverse=False).code.unit
    assert min(unit.word_bits, unit.weight_bits) > 16 and unit.latency == 1 + (clock == 30)
    records = [bench.noise(design, (9,), seed) for seed in range(2)]
    bench.check_round_trip(design, options, records, gaps=0.8, stalls=0.5)
