"""Cores with packed bands: their bytes, their rate, and what a faulty packet does."""

from random import Random

import numpy as np
import pytest

import liftgen
from liftgen import model
from liftgen.hardware import HardwareOptions, band_port, core_notes
from liftgen.hardware.cores.image_passes import passes
from liftgen.hardware.cores.level_groups import level_groups
from liftgen.ir import packing
from liftgen.ir.tree import Y
from liftgen.testbench import framing
from tests.hardware import bench


def packed(**options):
    return HardwareOptions(bands="packed", **options)


def check_both_cores(design, options, shapes, **pacing):
    records = [bench.noise(design, shape, seed) for seed, shape in enumerate(shapes)]
    bench.check_forward(design, options, records, **pacing)
    bench.check_round_trip(design, options, records, **pacing)
    bands = [bench.damaged(design, options, x.shape, seed) for seed, x in enumerate(records)]
    bench.check_inverse(design, options, bands, **pacing)


def check_random_configuration(number):
    random = Random(f"packed {number}")
    pick, kind = random.choice, random.choice(["stream"] * 2 + ["frames"] * 2 + ["image"])
    rate = pick([1, 2, 2] + [4, 8, 16] * (kind == "stream"))
    settings = {"bits": pick([4, 8, 12, 16]), "edges": "stream", "levels": pick([1, 2, 3, 4, 5])}
    settings["channels"] = pick([1, 1, 2, 3, 5]) if rate <= 2 else 1
    shapes = [(random.randint(1, most),) for most in (2, 3, 9, 40, 140)]
    if kind != "stream":
        settings["edges"] = pick(["mirror", "clamp"])
        settings["origin"] = (pick([0, 0, 1, 2, 3, 7]), pick([0, 0, 1, 3, 6]) * (kind == "image"))
    if kind == "image":
        width, height = settings["image"] = (pick([1, 2, 5, 12, 17]), pick([1, 3, 9, 20]))
        settings |= {"levels": pick([1, 2, 3]), "channels": pick([1, 1, 2])}
        shapes = [(height, width), (random.randint(1, height), random.randint(1, width))]
    bank = pick(["haar", "db2", "jpeg2000-53", "jpeg2000-53", "bior2.4"])
    design = liftgen.build(bank, gain=None if "jpeg" in bank else "drop", **settings)
    bus, share = pick([None, None, 8, 16, 32, 64, 128, 512]), pick([None, True, False])
    options = packed(samples_per_clock=rate, bus_bits=bus, share_levels=share)
    random.shuffle(shapes)
    pacing = {"gaps": pick([0, 0, 0.3, 0.7]), "stalls": pick([0, 0, 0.3, 0.8]), "seed": number}
    check_both_cores(design, options, shapes, **pacing)


@pytest.mark.parametrize("number", [0, 1, 2, 3, 5])
def test_random_configurations(number):
    check_random_configuration(number)


@pytest.mark.sweep
@pytest.mark.parametrize("number", range(6, 20))
def test_more_random_configurations(number):
    check_random_configuration(number)


@pytest.mark.parametrize("bank", ["db2", "db4", "bior4.4", "bior3.3", "vc2-fidelity", "haar"])
@pytest.mark.parametrize("edges", ["mirror", "clamp"])
def test_the_order_waits_exactly_as_long_as_the_datapaths_do(bank, edges):
    """Any less would deadlock a core, and any more would need a line of memory."""
    options = HardwareOptions(share_levels=False)
    signal = liftgen.build(bank, bits=8, edges=edges, levels=2, origin=1)
    lags = [group.pipeline.lag for group in level_groups(signal, options, inverse=False)]
    assert lags == [packing.lookahead(signal, level) for level in (1, 2)]
    image = liftgen.build(bank, bits=8, edges=edges, image=(8, 8), origin=(0, 1))
    [vertical] = (p for p in passes(image, options, 1, inverse=False) if p.axis == Y)
    assert vertical.pipeline.lag == packing.lookahead(image, 1)


def stalls(trace):
    return trace.accepted_at[-1] - trace.accepted_at[0] + 1 - len(trace.accepted_at)


@pytest.mark.parametrize(
    ("settings", "options", "shape"),
    [
        ({"levels": 1}, {}, (200,)),
        ({"levels": 1}, {"samples_per_clock": 1}, (200,)),
        ({"levels": 5}, {}, (1500,)),
        ({"levels": 4}, {"samples_per_clock": 1}, (700,)),
        ({"levels": 4}, {"bus_bits": 128}, (900,)),
        ({"levels": 4}, {"samples_per_clock": 8}, (2500,)),
        ({"levels": 3, "channels": 9}, {}, (200,)),
        ({"levels": 3, "channels": 9}, {"samples_per_clock": 1}, (100,)),
        ({"levels": 3, "edges": "mirror"}, {}, (701,)),
        ({"levels": 3, "image": (48, 40)}, {}, (40, 48)),
        ({"levels": 2, "image": (47, 24)}, {"bus_bits": 64}, (24, 47)),
        ({"levels": 2, "image": (40, 20)}, {"samples_per_clock": 1}, (20, 40)),
    ],
    ids=str,
)
def test_a_bus_as_wide_as_the_samples_never_stalls_them(settings, options, shape):
    edges = "mirror" if "image" in settings else "stream"
    design = liftgen.build("jpeg2000-53", **{"bits": 10, "edges": edges} | settings)
    options, records = packed(**options), [bench.noise(design, shape, 0)]
    assert stalls(bench.check_forward(design, options, records)) == 0
    if "image" not in settings:
        trace = bench.check_inverse(design, options, [model.forward(design, records[0])])
        steady = trace.sent_at[len(trace.sent_at) // 2 : -len(trace.sent_at) // 4]
        assert steady[-1] - steady[0] < len(steady) + 4  # a row of words may once come late


def test_a_narrow_bus_gets_a_note_with_the_rate_that_it_then_gives():
    design, options = liftgen.build("db2", bits=12, levels=3, gain="drop"), packed(bus_bits=8)
    [note] = core_notes(design, options)
    assert "one sample in 2 clocks" in note and "--bus-bits 32" in note
    trace = bench.check_forward(design, options, [bench.noise(design, (400,), 0)])
    assert trace.sent_at[700] - trace.sent_at[100] == 600


@pytest.mark.parametrize(
    ("settings", "options", "message"),
    [
        ({}, {"bus_bits": 48}, "give one of 8, 16"),
        ({}, {"bus_bits": 64, "packet_bytes": 100}, "a multiple of 8"),
        ({}, {"packet_bytes": 0}, "from 1 to"),
        ({"channels": 2}, {"samples_per_clock": 4}, "--samples-per-clock 1 or 2"),
        ({}, {"bands": "lanes", "bus_bits": 32}, "add --bands packed"),
    ],
)
def test_options_that_cannot_be_built(settings, options, message, tmp_path):
    with pytest.raises(liftgen.LiftgenError, match=message):
        hardware = HardwareOptions(**{"bands": "packed"} | options)
        liftgen.build("haar", tmp_path / "out", hardware=hardware, **settings)
    assert not (tmp_path / "out").exists()


def test_packets_cut_an_endless_stream_without_an_idle_clock():
    design = liftgen.build("db2", bits=12, levels=3, gain="drop")
    options, samples = packed(packet_bytes=40), bench.noise(design, (1000,), 0)
    endless = [b._replace(last=False) for b in framing.pack_samples(design, options, samples)]
    trace = bench.simulate(design, options, ["forward"], endless, 40)
    assert {len(packet) for packet in trace.records()} == {10} and stalls(trace) == 0
    data = b"".join(beat.data.to_bytes(4, "little") for beat in trace.beats)
    assert data == liftgen.pack(design, liftgen.forward(design, samples))[:1600]

    # With a length of zero, the inverse takes those packets as one stream.
    ending = bench.simulate(
        design, options, ["inverse"], trace.beats, 0, sizes=[(0,)], beats_out=380
    )
    restored = framing.unpack_samples(
        design, options, [*ending.beats[:-1], ending.beats[-1]._replace(last=True)]
    )
    assert np.array_equal(restored, samples[:760]) and not any(ending.errors)


def faulty_packets(port, data):
    """Each with the bytes that the inverse is to work from."""
    word = max(2, port.keep_bits)
    for cut in sorted({1, word, len(data) // 2 // word * word, len(data) - 2, len(data) - 1}):
        whole_words = cut % 2 == 0
        yield framing.byte_beats(port, data[:cut]), data[:cut].ljust(len(data), b"\0") * whole_words
    for extra in (1, 2, port.keep_bits, 300):
        yield framing.byte_beats(port, data + b"\x55" * extra), data
    beats = framing.byte_beats(port, data)
    yield [*beats[:-1], beats[-1]._replace(last=False), *beats], data  # a lost tlast
    yield [beats[0]._replace(keep=beats[0].keep - 1), *beats[1:]], b""
    yield [beats[0]._replace(keep=0, last=False), *beats], b""


@pytest.mark.parametrize(
    ("settings", "bus_bits", "shape"),
    [
        ({"levels": 3, "edges": "stream"}, 32, (21,)),
        ({"levels": 1, "edges": "stream"}, 128, (22,)),
        ({"levels": 2, "channels": 3}, 8, (7,)),
        ({"levels": 2, "image": (8, 8)}, 64, (5, 7)),
    ],
    ids=str,
)
def test_a_faulty_packet_raises_the_flag_and_harms_only_its_record(settings, bus_bits, shape):
    design = liftgen.build("jpeg2000-53", bits=10, **settings)
    options, samples = packed(bus_bits=bus_bits), bench.noise(design, shape, 0)
    port, data = band_port(design, options), liftgen.pack(design, liftgen.forward(design, samples))
    lines, good = len(samples) if design.layout.image else 1, framing.byte_beats(port, data)
    beats, cases = [], list(faulty_packets(port, data))
    for faulty, _ in cases:
        beats += [*faulty, *[None] * 250, *good, *[None] * 250]  # the flag lasts until a new start
    lasts = 2 * len(cases) * lines
    trace = bench.simulate(design, options, ["inverse"], beats, lasts, sizes=[shape], stalls=0.2)
    records = trace.records([lines] * 2 * len(cases))
    flags = np.array(trace.errors)[np.cumsum([len(record) for record in records]) - 1]
    assert flags.tolist() == [True, False] * len(cases)
    for (_, taken), first, second in zip(cases, records[::2], records[1::2], strict=True):
        first, second = (framing.unpack_samples(design, options, r) for r in (first, second))
        assert np.array_equal(second[: len(samples)], samples) and first.shape == second.shape
        if taken:
            assert np.array_equal(
                first, liftgen.inverse(design, liftgen.unpack(design, taken, shape))
            )

    back_to_back = [beat for beat in beats if beat]
    trace = bench.simulate(design, options, ["inverse"], back_to_back, lasts, sizes=[shape])
    assert trace.records([lines] * 2 * len(cases)) == records


@pytest.mark.parametrize("settings", [{"edges": "mirror"}, {"image": (6, 6)}], ids=str)
def test_a_size_of_zero_raises_the_flag_and_the_next_frame_is_right(settings):
    design, options = liftgen.build("jpeg2000-53", bits=10, levels=2, **settings), packed()
    shape = (4, 6) if design.layout.image else (9,)
    samples = bench.noise(design, shape, 0)
    beats = framing.pack_bands(design, liftgen.forward(design, samples), options)
    lasts, sizes = 4 if design.layout.image else 2, [(0, 0), shape]
    trace = bench.simulate(
        design, options, ["inverse"], [*beats, *[None] * 80, *beats], lasts, sizes=sizes
    )
    assert trace.ever_flagged and not trace.errors[-1]
    expected = framing.pack_samples(design, options, samples)
    assert trace.beats[-len(expected) :] == expected
