"""Each proof holds on what liftgen emits, and fails once a fault is planted there."""

import re
from dataclasses import replace

import pytest

from liftgen.errors import MissingToolError
from liftgen.hardware import HardwareOptions
from liftgen.project import Project
from liftgen.verify import formal
from liftgen.verify.formal import proofs
from liftgen.verify.formal.prover import Prover, Verdict

sweep = pytest.mark.sweep
STREAM = ("lgt53", {"bits": 4})
FRAMES = ("jpeg2000-53", {"bits": 4})
HAAR = ("vc2-haar0", {"bits": 2, "edges": "stream"})
LEVELS = ("vc2-haar0", {"bits": 2, "levels": 2})
IMAGE = ("vc2-haar0", {"bits": 2, "image": (4, 4)})
PACKED = (HAAR[0], {**HAAR[1], "hardware": HardwareOptions(bands="packed")})
PACKED_IMAGE = (IMAGE[0], {**IMAGE[1], "hardware": HardwareOptions(bands="packed", bus_bits=16)})
CAPTURE_OPTIONS = HardwareOptions(bands="packed", packet_bytes=8, no_stall=True)
CAPTURE = (LEVELS[0], {**LEVELS[1], "channels": 2, "hardware": CAPTURE_OPTIONS})
PACKETS = (LEVELS[0], {**LEVELS[1], "tree": "packets", "only": "hdl"})
STATIONARY = (HAAR[0], {**HAAR[1], "tree": "stationary", "only": "hdl"})
FOLDED = (LEVELS[0], {**LEVELS[1], "hardware": HardwareOptions(sample_rate=500)})


@pytest.fixture
def prove(build_folder, tmp_path, monkeypatch):
    """One proof of a design, after `fault` = (file, pattern, replacement) has been planted."""
    monkeypatch.setenv("LIFTGEN_TIMEOUT", "240")  # a busy machine must not decide a test

    def run(design, name, fault=None):
        folder = build_folder(design[0], **design[1])
        if fault:
            path = folder / "rtl" / f"core_{fault[0]}.v"
            text, count = re.subn(*fault[1:], path.read_text(), count=1)
            assert count, "the fault was not planted"
            path.write_text(text)
        (tmp_path / "work").mkdir()
        return proofs.Proofs(Project.read(folder), tmp_path / "work").check(name)

    return run


@pytest.mark.parametrize(
    ("design", "name"),
    [
        (STREAM, "forward AXI4-Stream rules"),
        (STREAM, "forward loses no beat"),
        (LEVELS, "inverse loses no beat"),
        (HAAR, "forward count"),
        (HAAR, "round-trip identity"),
        (STREAM, "inverse equals Amaranth"),
        (CAPTURE, "forward AXI4-Stream rules"),
        (FOLDED, "forward loses no beat"),
        pytest.param(FOLDED, "inverse AXI4-Stream rules", marks=sweep),
        pytest.param(CAPTURE, "forward loses no beat", marks=sweep),
        pytest.param(CAPTURE, "inverse loses no beat", marks=sweep),
        pytest.param(PACKETS, "inverse loses no beat", marks=sweep),
        pytest.param(STATIONARY, "forward count", marks=sweep),
        pytest.param(PACKED, "forward count", marks=sweep),
        pytest.param(PACKED, "inverse equals Amaranth", marks=sweep),
        pytest.param(HAAR, "round-trip count", marks=sweep),
        pytest.param(FRAMES, "round-trip identity", marks=sweep),
        pytest.param(IMAGE, "forward equals Amaranth", marks=sweep),
    ],
)
def test_the_emitted_verilog_is_proved_for_all_time(prove, design, name):
    check = prove(design, name)
    assert check.status == "passed", check.detail
    assert "unbounded" in check.detail
    assert check.tools[0].startswith("Yosys ")


@sweep
@pytest.mark.parametrize(
    ("design", "name"),
    [
        *((design, "round-trip identity") for design in (LEVELS, IMAGE, PACKED, PACKED_IMAGE)),
        *((design, "inverse ends every record") for design in (PACKED, PACKED_IMAGE)),
    ],
)
def test_a_bounded_proof_says_so(prove, design, name):
    check = prove(design, name)
    assert check.status == "passed", check.detail
    assert check.detail.startswith("bounded")
    assert "unbounded" not in check.detail


AXI, KEEPS = "forward AXI4-Stream rules", "forward loses no beat"
NO_STALL = (r"if \(advance\) begin\n(\s+\w*later)", r"if (1'b1) begin\n\1")
WRONG_SUM = (r"(step1_\w+ =[^;]*? )([-+])(?=\s)", lambda m: m[1] + "+-"[m[2] == "+"])
FAULTS = [
    (STREAM, AXI, ("forward", r"m_axis_tready \|\| !output_valid", "1'b1"), "before it"),
    (STREAM, KEEPS, ("forward_level1", *NO_STALL), "changes during a stall"),
    (STREAM, KEEPS, ("forward", r"output_ready \? (\w+) : output_a_spare", r"\1"), "wrong beat"),
    (
        LEVELS,
        "inverse loses no beat",
        ("sync_fifo", r"\.read_address\(read_address", ".read_address(write_address"),
        "FIFO fifo_. hands on a wrong beat",
    ),
    (HAAR, "forward count", ("forward", r"s_axis_tvalid && !busy", "s_axis_tvalid"), "in clock"),
    (HAAR, "round-trip identity", ("forward_level1", *WRONG_SUM), "another value"),
    (STREAM, "forward equals Amaranth", ("forward_level1", *WRONG_SUM), "m_axis_tdata differs"),
]
ENDS = "inverse ends every record"
MORE_FAULTS = [
    (CAPTURE, AXI, ("forward", r"(s_axis_tready =) !rst", r"\g<0> && advance"), "tready falls"),
    (CAPTURE, AXI, ("forward", r" \|\| overflow_seen;", ";"), "overflow falls"),
    (CAPTURE, AXI, ("forward", r"(m_axis_tlast =).*;", r"\1 1'b0;"), "has a null byte"),
    (CAPTURE, KEEPS, ("forward", r"(assign overflow =).*;", r"\1 1'b0;"), "overflow stays low"),
    (CAPTURE, KEEPS, ("forward", r"\(rows1_count < \S+\)", "1'b1"), "rows1 overflows"),
    (CAPTURE, KEEPS, ("forward", r"input_fifo_count < \d+'d\d+", "1'b1"), "input_fifo overflows"),
    (PACKED, ENDS, ("inverse", r"\|\| packet_ended\);", ");"), "never ends"),
    (
        PACKED,
        ENDS,
        ("inverse", r"(m_axis_tlast =).*;", r"\1 1'b1;"),
        "too many samples, or too few",
    ),
    (STREAM, AXI, ("forward", r"input_ready && !rst", "input_ready"), "during a reset"),
    (
        STREAM,
        AXI,
        (
            "forward",
            r"(?s)(reg +output_valid)(;.*?)m_axis_tready \|\| !output_valid",
            r"\1 = 0\g<2>1",
        ),
        "before it",
    ),
    (STREAM, "forward equals Amaranth", ("forward", r" 4'd0", " 4'bx"), "m_axis_tdata differs"),
    (STREAM, AXI, ("forward", r"output_valid <= 1'b0", "output_valid <= 1'b1"), "reset"),
    (STREAM, AXI, ("forward", r"if \(output_free\)", "if (1'b1)"), "changes before"),
    (STREAM, AXI, ("forward", r"tvalid = output_valid", r"\g<0> && m_axis_tready"), "path"),
    (STREAM, AXI, ("forward", r"(s_axis_tready =).*;", r"\1 m_axis_tready;"), "path"),
    (IMAGE, AXI, ("forward", r"assign frame_discarding =", r"\g<0> s_axis_tuser &&"), "path"),
    (IMAGE, KEEPS, ("forward", r"(?<!else )if \(received_ready\)", "if (1'b1)"), "wrong beat"),
    (IMAGE, KEEPS, ("forward", r"(s_axis_tready =).*;", r"\1 1'b1;"), "s_axis loses"),
    (STREAM, AXI, ("forward_level1", "posedge", "negedge"), "rising edge"),
    (STREAM, AXI, ("forward", "endmodule", "end"), r"rtl/core_forward.v:\d+"),
    (STREAM, KEEPS, ("forward", r"\.advance\(\w+\)", ".advance(1'b1)"), "during a stall"),
    (STREAM, KEEPS, ("forward", r"(s_axis_tready =).*;", r"\1 1'b1;"), "s_axis takes"),
    (STREAM, KEEPS, ("forward", r" \|\| !output_ready \|\|", " ||"), "loses or repeats"),
    (STREAM, KEEPS, ("forward_level1", r"valid_s1 <= valid_s0", r"\g<0> || valid_s1"), "once"),
    (
        STREAM,
        KEEPS,
        ("forward", r"(?s)flush_done.*", lambda m: m[0].replace("flush_d", "d")),
        "lacks",
    ),
    (
        LEVELS,
        "inverse loses no beat",
        ("inverse", r"(assign input_ready =).*;", r"\1 1'b1;"),
        "overflows",
    ),
    (
        IMAGE,
        "inverse loses no beat",
        ("inverse", r"(fifo_hh1_write = )\w+", r"\1received_valid"),
        "repeats",
    ),
    (
        HAAR,
        "round-trip count",
        ("inverse", r"s_axis_tvalid && !pausing", "s_axis_tvalid"),
        "in clock",
    ),
    (
        HAAR,
        "round-trip count",
        ("inverse", r"(s_axis_tready =).*;", r"\1 1'b0;"),
        "hangs|more values",
    ),
    (
        HAAR,
        "round-trip identity",
        ("inverse", r"(m_axis_tvalid =).*;", r"\1 1'b0;"),
        "never return",
    ),
]


@pytest.mark.parametrize(
    ("design", "name", "fault", "message"),
    [*FAULTS, *(pytest.param(*case, marks=sweep) for case in MORE_FAULTS)],
)
def test_a_planted_fault_fails_its_proof(prove, design, name, fault, message):
    check = prove(design, name, fault)
    assert check.status == "failed", check.detail
    assert re.search(message, check.detail), check.detail


@sweep
@pytest.mark.parametrize(
    ("bank", "options"),
    [
        ("db4", {"bits": 12}),
        ("jpeg2000-53", {"bits": 8, "levels": 2, "image": (512, 512)}),
        (
            "ccsds-97m",
            {"bits": 9, "channels": 3, "hardware": HardwareOptions(samples_per_clock=1, clock=150)},
        ),
        (
            "lgt53",
            {
                "bits": 5,
                "levels": 4,
                "hardware": HardwareOptions(samples_per_clock=4, share_levels=True),
            },
        ),
    ],
)
def test_the_handshake_proofs_finish_on_ordinary_designs(build_folder, tmp_path, bank, options):
    (tmp_path / "work").mkdir()
    prover = proofs.Proofs(Project.read(build_folder(bank, **options)), tmp_path / "work")
    for name in prover.handshakes:
        check = prover.check(name)
        assert check.status == "passed", check


def test_a_timeout_fails_a_handshake_proof_and_leaves_the_others_unproven(
    build_folder, monkeypatch
):
    project = Project.read(build_folder(HAAR[0], **HAAR[1]))
    monkeypatch.setenv("LIFTGEN_TIMEOUT", "0.001")
    checks = formal.checks(project)
    assert [check.status for check in checks] == ["failed"] * 4 + ["unproven"] * 5
    assert all("LIFTGEN_TIMEOUT" in check.detail for check in checks)


def test_an_unfinished_search_says_how_far_it_came(prove, monkeypatch):
    monkeypatch.setattr(Prover, "reachability", lambda self, seconds: Verdict(clocks=17))
    check = prove(HAAR, "forward count")
    assert check.status == "unproven"
    assert "no fault in the first 17 clocks" in check.detail


@pytest.mark.parametrize("name", ["forward count", "round-trip count", "round-trip identity"])
def test_what_is_not_proved_for_an_option_says_so(prove, name):
    check = prove(CAPTURE, name)
    assert check.status == "unproven"
    assert "--packet-bytes" in check.detail


def test_a_large_design_is_not_tried(prove):
    check = prove(("vc2-haar0", {"image": (2048, 2)}), "round-trip identity")
    assert (check.status, check.detail[:9]) == ("unproven", "not tried")


def test_a_vhdl_folder_is_told_what_was_proved(prove):
    design = (HAAR[0], {**HAAR[1], "hardware": replace(HardwareOptions(), hdl="vhdl")})
    assert "Yosys reads no VHDL" in prove(design, AXI).detail


def test_a_design_without_a_core_has_nothing_to_prove(build_folder):
    [check] = formal.checks(Project.read(build_folder("haar", edges="periodic")))
    assert check.status == "not run"


def test_a_missing_yosys_is_named(monkeypatch):
    monkeypatch.setattr("shutil.which", lambda *_, **__: None)
    with pytest.raises(MissingToolError, match=r"liftgen\[synth\]"):
        formal.require_tools()


@pytest.mark.parametrize(
    ("name", "fault", "message"),
    [
        ("forward AXI4-Stream rules", (r"&& outbox_busy\)", "&& 1'b0)"), "m_axis"),
        ("forward loses no beat", (r"\(emits_s\d && ending\)", "1'b0"), "loses or repeats a word"),
    ],
)
def test_a_fault_in_a_folded_cores_output_register_is_found(prove, name, fault, message):
    check = prove(FOLDED, name, ("forward", *fault))
    assert check.status == "failed"
    assert message in check.detail


def test_a_folded_cores_records_are_not_claimed(prove):
    check = prove(FOLDED, "round-trip identity")
    assert (check.status, check.detail[:24]) == ("unproven", "not tried: a folded core")
