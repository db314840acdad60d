"""`verify` and `run` on cores with packed bands, or with an input that never stalls."""

import re
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from liftgen.sim.scoreboard import BeatScoreboard, DutError

import liftgen
from liftgen import HardwareOptions
from liftgen.programs import run_tool
from liftgen.project import Project
from liftgen.run.simulators import choose_simulator
from liftgen.testbench import framing, vectors
from liftgen.testbench.stimuli import Case, white_noise
from liftgen.verify.verification import Verification
from tests.verify.edits import wrap_core

sweep = pytest.mark.sweep
STREAM = {"bits": 12, "edges": "stream", "levels": 2}
ADC = HardwareOptions(samples_per_clock=1, bands="packed", packet_bytes=24, no_stall=True)


def forward_beats(bus_bits, change=lambda bands: None):
    """A scoreboard for one record, and the beats of that record's bands after `change`."""
    design = liftgen.build("jpeg2000-53", bits=12, levels=2, channels=2)
    options = HardwareOptions(bands="packed", bus_bits=bus_bits, packet_bytes=16)
    case = Case.of(design, "noise", white_noise(design, (23, 2)))
    table = vectors.of_cases(design, options, [case])
    port, bands = table.ports("forward")[1], {k: v.copy() for k, v in case.bands.items()}
    change(bands)
    beats = framing.byte_beats(port, liftgen.pack(design, bands), 16)
    return BeatScoreboard(port, table.records("forward")), beats


@pytest.mark.parametrize("bus_bits", [8, 64])
@pytest.mark.parametrize("band", ["a", "d1", "d2"])
def test_a_wrong_word_is_named_by_band_and_index(bus_bits, band):
    scoreboard, beats = forward_beats(bus_bits, lambda bands: bands[band][4, 1:].fill(-777))
    with pytest.raises(DutError, match=rf"band {band}\[4, 1\] is -777"):
        list(map(scoreboard.accept, beats))


@pytest.mark.parametrize(
    ("index", "change", "message"),
    [
        (1, {"last": False}, "tlast is 0, expected 1, at output beat 1"),
        (2, {"last": True}, "tlast is 1, expected 0, at output beat 2"),
        (3, {"data": 0, "keep": 0x0F}, "tkeep is 1111, expected 11111111"),
        (-1, {"data": 0, "keep": 0xF0}, "tkeep is 11110000, expected 1111"),
        (-1, {"data": 1 << 63}, "an empty lane is not zero"),
    ],
)
def test_beats_must_be_dense_and_cut_into_packets(index, change, message):
    scoreboard, beats = forward_beats(64)
    beats[index] = beats[index]._replace(**change)
    with pytest.raises(DutError, match=message):
        list(map(scoreboard.accept, beats))


@pytest.mark.parametrize("engine", ["verilog", pytest.param("vhdl", marks=sweep), "amaranth"])
def test_run_gives_the_models_bytes_and_takes_them_back(liftgen_command, tmp_path, engine):
    options = ["--bands", "packed", "--bus-bits", 8, "--packet-bytes", 10, "--no-stall"]
    options += ["--hdl", "vhdl"] * (engine == "vhdl")
    liftgen_command("build", "jpeg2000-53", "--bits", 10, "--levels", 2, *options, "-o", "core")
    design, samples = liftgen.load("core"), np.random.default_rng(1).integers(-512, 512, 61)
    np.save("in.npy", samples)
    liftgen_command("run", "core", "in.npy", "-o", "bands.bin", "--engine", engine)
    packed = liftgen.pack(design, liftgen.forward(design, samples))
    assert (tmp_path / "bands.bin").read_bytes() == packed
    liftgen_command("run", "core", "bands.bin", "--inverse", "-o", "out.npy", "--engine", engine)
    assert np.array_equal(np.load("out.npy"), samples)


@sweep
@pytest.mark.parametrize(
    ("settings", "options"),
    [
        (STREAM, ADC),
        ({"bits": 8, "channels": 3}, HardwareOptions(hdl="vhdl", bands="packed", bus_bits=128)),
        (
            {"bits": 8, "levels": 2, "image": (10, 6)},
            HardwareOptions(hdl="vhdl", bands="packed", bus_bits=8, packet_bytes=7, no_stall=True),
        ),
    ],
    ids=["stream", "frames", "image"],
)
def test_a_correct_build_passes(build_folder, settings, options):
    project = Project.read(build_folder("jpeg2000-53", **settings, hardware=options))
    checks = list(Verification(project, parts={"hdl", "amaranth"}).checks())
    assert [check for check in checks if check.status != "passed"] == []
    assert {f"{options.hdl}, round trip", "amaranth, inverse"} <= {check.name for check in checks}


HALF_RATE = (
    "wire valid; reg odd = 1'b0; always @(posedge clk) odd <= !odd;"
    "assign m_axis_tvalid = valid && odd;"
)
LATE = "wire flag; reg late; always @(posedge clk) late <= flag && !rst;"


@sweep
@pytest.mark.parametrize(
    ("test", "declarations", "connections", "message"),
    [
        ("inverse.short_packet", "assign error = 0;", {"error": ""}, "error never rose"),
        ("inverse.gaps", "assign error = s_axis_tlast;", {"error": ""}, "error rose"),
        (
            "inverse.long_packet",
            "wire flag; reg seen; always @(posedge clk) seen <= (flag || seen) && !rst;"
            "assign error = seen;",
            {"error": "flag"},
            "error stayed high",
        ),
        (
            "inverse.holed_packet",
            "",
            {"s_axis_tkeep": "s_axis_tkeep | 4'b0011"},
            "expected",
        ),
        ("inverse.endless_stream", "", {"length": "length | {31'd0, ~|length}"}, "rose|expected"),
        (
            "inverse.keeps_up",
            HALF_RATE,
            {"m_axis_tvalid": "valid", "m_axis_tready": "m_axis_tready && odd"},
            "too slow",
        ),
        (
            "forward.no_gap_between_records",
            HALF_RATE,
            {"m_axis_tvalid": "valid", "m_axis_tready": "m_axis_tready && odd"},
            "overflow rose",
        ),
        (
            "forward.stated_budget",
            "reg ended; always @(posedge clk) ended <= !rst && s_axis_tvalid && s_axis_tlast;"
            "assign s_axis_tready = !rst && !ended;",
            {"s_axis_tready": ""},
            "must stay high",
        ),
        ("forward.overflow", "assign overflow = 0;", {"overflow": ""}, "overflow never rose"),
        (
            "forward.overflow",
            f"{LATE} assign overflow = flag && !late;",
            {"overflow": "flag"},
            "overflow fell",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and ";" not in value else "",
)
def test_each_test_can_fail(build_folder, test, declarations, connections, message):
    folder = build_folder("jpeg2000-53", **STREAM, hardware=ADC)
    wrap_core(folder, test.split(".")[0], declarations, **connections)
    environment = choose_simulator("verilog", "icarus", long_run=False).environment()
    run_tool([sys.executable, "sim/run.py", "--test", f"{test}$"], folder, 300, environment)
    [failure] = ElementTree.parse(folder / "sim_build/results.xml").iter("failure")
    assert re.search(message, failure.get("error_msg") or failure.get("message"))


@sweep
def test_a_wrong_word_is_diagnosed_and_shortened(build_folder):
    options = HardwareOptions(bands="packed", packet_bytes=8)
    folder = build_folder("jpeg2000-53", bits=8, hardware=options)
    swapped = "wire [31:0] data; assign m_axis_tdata = "
    swapped += "&m_axis_tkeep ? {data[15:0], data[31:16]} : data;"
    wrap_core(folder, "forward", swapped, m_axis_tdata="data")
    checks = Verification(Project.read(folder), parts={"hdl"}).checks()
    check = next(check for check in checks if check.name == "verilog, forward")
    assert (check.status, check.mismatch.band) == ("failed", "a")
    assert len(np.load(folder / check.explanation.input)) <= 4
