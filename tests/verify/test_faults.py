"""`verify` on folders whose emitted files were edited."""

import json
import re

import numpy as np
import pytest
import pywt.data

import liftgen
from liftgen import HardwareOptions
from liftgen.project import Project
from liftgen.testbench.stimuli import Case
from liftgen.verify.cores import check_lint
from liftgen.verify.explain import Reproducer, explained
from liftgen.verify.report import Check
from liftgen.verify.verification import Verification
from tests.verify.edits import edit, wrap_core

sweep = pytest.mark.sweep


def failed_checks(folder, part, **settings):
    checks = Verification(Project.read(folder), parts={part}, **settings).checks()
    return {check.name: check for check in checks if check.status == "failed"}


def failures(folder, part="hdl", **settings):
    checks = failed_checks(folder, part, explain=False, **settings)
    return {name: check.detail for name, check in checks.items()}


def test_one_changed_coefficient_in_the_verilog_fails(liftgen_command, build_folder):
    folder = build_folder("db4", bits=12)
    # A coefficient is a sum of shifted copies, so another sign makes it another coefficient.
    path = folder / "rtl/core_forward_level1.v"
    edit(path, r"^( +(?:wire .*|assign )step\d+_part\d+ = [^;\n]*) \+ ", r"\1 - ")
    status, out, _ = liftgen_command("verify", folder, "--json", "--seed", 7)
    report = json.loads(out)
    failed = {check["name"]: check for check in report["checks"] if check["status"] == "failed"}
    assert (status, report["passed"], report["seed"]) == (1, False, 7)
    assert set(failed) == {"verilog, forward", "verilog, round trip"}
    check = failed["verilog, forward"]
    assert re.match(r"a wrong (coefficient|sign) in step", check["cause"])
    assert "m_axis_tdata" in (folder / check["waveform"]).read_text()

    def bands(source, engine):
        liftgen_command("run", folder, source, "-o", "bands.npz", "--engine", engine)
        return {name: np.load("bands.npz")[name].tolist() for name in ("a", "d1")}

    wrong, short = check["mismatch"], folder / check["input"]
    np.save("ecg.npy", pywt.data.ecg())
    assert (wrong["record"], wrong["level"]) == ("ECG", 1)
    for engine, key in (("verilog", "got"), ("model", "expected")):
        assert bands("ecg.npy", engine)[wrong["band"]][wrong["position"][0]] == wrong[key]
    assert len(np.load(short)) <= 8
    assert bands(short, "verilog") != bands(short, "model")


def test_one_coefficient_changed_by_one_in_the_c_fails(build_folder):
    folder = build_folder("db4", bits=12)
    pattern = r"^( +return .*add_product\(x, -?)(\d+)(, a)"
    edit(folder / "c/core.c", pattern, lambda m: f"{m[1]}{int(m[2]) + 1}{m[3]}")
    failed = failed_checks(folder, "c")
    assert re.search(
        r"band \w+\[\d+\] is -?\d+, expected", failed["c, chunked, fused loops"].detail
    )
    assert any("a wrong coefficient in step" in str(c.explanation.cause) for c in failed.values())


def test_files_that_do_not_compile_fail_with_the_place(build_folder):
    folder = build_folder("jpeg2000-53", bits=8)
    edit(folder / "rtl/core_inverse.v", "^endmodule", "wire;\nendmodule")
    edit(folder / "c/core.c", r"\Z", "oops\n")
    failed = failures(folder) | failures(folder, "c")
    assert re.search(r"rtl/core_inverse\.v:\d+", failed["verilog"])
    assert re.search(r"rtl/core_inverse\.v:\d+", failed["lint"])
    assert any(re.search(r"core\.c:\d+", text) for text in failed.values())


@pytest.mark.parametrize(
    ("declarations", "connections", "message"),
    [
        ("", {"s_axis_tlast": "1'b0"}, "the design hangs|is .*, expected"),
        pytest.param("", {"s_axis_tkeep": "2'b11"}, "expected|more than", marks=sweep),
        pytest.param(
            "wire ready; wire room = m_axis_tready || !m_axis_tvalid;"
            "assign s_axis_tready = ready && room;",
            {"s_axis_tready": "ready", "s_axis_tvalid": "s_axis_tvalid && room"},
            "m_axis_tready reaches an output without passing a register",
            marks=sweep,
        ),
        pytest.param(
            "wire ready; reg odd = 1'b0; always @(posedge clk) odd <= !odd;"
            "assign s_axis_tready = ready && odd;",
            {"s_axis_tready": "ready", "s_axis_tvalid": "s_axis_tvalid && odd"},
            "s_axis_tready fell",
            marks=sweep,
        ),
        pytest.param(
            "wire ready; assign s_axis_tready = ready || rst;",
            {"s_axis_tready": "ready"},
            "s_axis_tready is high during a reset",
            marks=sweep,
        ),
    ],
    ids=["tlast", "tkeep", "combinational", "half rate", "ready in reset"],
)
def test_handshake_faults_fail(build_folder, declarations, connections, message):
    folder = build_folder("jpeg2000-53", bits=8)
    wrap_core(folder, "forward", declarations, **connections)
    failed = failures(folder)
    assert re.search(message, failed.get("verilog, forward", "")), failed
    assert "verilog, inverse" not in failed


@sweep
def test_an_image_core_that_never_raises_error_fails(build_folder):
    folder = build_folder("jpeg2000-53", bits=8, signed=False, image=(5, 4))
    wrap_core(folder, "forward", "assign error = 1'b0;", error="")
    assert "error never rose" in failures(folder, simulator="icarus")["verilog, forward"]


@sweep
def test_a_fault_that_only_a_long_input_shows(build_folder):
    folder = build_folder("jpeg2000-53", bits=8)
    counter = (
        "reg [13:0] beats; always @(posedge clk) if (rst) beats <= 14'd0;"
        "else if (s_axis_tvalid && s_axis_tready) beats <= beats + 14'd1;"
    )
    wrap_core(folder, "forward", counter, s_axis_tdata="s_axis_tdata ^ {beats == 14'd2000, 15'd0}")
    failed = failures(folder, inputs={"long.npy": np.zeros(4100, int)})
    assert "verilog, forward" not in failed
    assert failed["verilog, forward, long"].startswith('"long.npy": band a[2000] is -32')
    assert failed["verilog, round trip, long"] == '"long.npy": sample[4001] is -128, expected 0'


@sweep
def test_a_combinational_loop_times_out(build_folder, monkeypatch):
    folder = build_folder("jpeg2000-53", bits=8)
    wrap_core(folder, "forward", "wire ring = s_axis_tvalid === 1'b1 ? !ring : 1'b0;")
    monkeypatch.setenv("LIFTGEN_TIMEOUT", "3")
    failed = failures(folder, simulator="icarus")
    assert "did not end within 3 s" in failed["verilog"]


@sweep
def test_a_warning_in_the_vhdl_fails_the_lint(build_folder):
    folder = build_folder("jpeg2000-53", bits=8, hardware=HardwareOptions(hdl="vhdl"))
    assert check_lint(Project.read(folder)).status == "passed"
    hiding = "process variable rst : bit; begin wait; end process;"
    edit(folder / "rtl/core_forward.vhd", "^begin$", f"begin {hiding}")
    assert 'hides port "rst"' in check_lint(Project.read(folder)).detail


def test_a_case_is_not_blamed_because_a_message_quotes_it(tmp_path):
    design = liftgen.build("haar", bits=8)
    cases = [Case.of(design, name, np.array([1, 2])) for name in ("quoted", "guilty")]
    tried = []

    def probe(suspects):
        tried.extend(case.name for case in suspects)
        return iter(())

    check = Check("core", "failed", 'as in "quoted"', record="guilty")
    explained(check, cases, [Reproducer(probe)], tmp_path)
    assert tried == ["guilty"]


def test_a_bench_without_tests_is_no_pass(build_folder):
    folder = build_folder("jpeg2000-53", bits=8)
    (folder / "sim/run.py").write_text("")
    assert "the bench did not run" in failures(folder)["verilog"]


@sweep
def test_a_dropped_stall_is_shortened_with_its_stalls(build_folder):
    folder = build_folder("jpeg2000-53", bits=8)
    wrap_core(folder, "forward", m_axis_tready="1'b1")
    check = failed_checks(folder, "hdl")["verilog, forward"]
    assert "while m_axis was stalled" in check.detail
    assert len(np.load(folder / check.explanation.input)) <= 32
    assert (folder / check.explanation.waveform).is_file()


@sweep
def test_a_fault_that_needs_its_test_gets_the_waveform_of_that(build_folder):
    folder = build_folder("jpeg2000-53", bits=8)
    seen = "reg seen = 1'b0; always @(posedge clk) if (!rst) seen <= s_axis_tvalid | seen;"
    gate = "wire ready; assign s_axis_tready = ready && !rst;"
    wrap_core(folder, "forward", seen + gate, rst="rst && !seen", s_axis_tready="ready")
    check = failed_checks(folder, "hdl")["verilog, forward"]
    assert "reset_in_mid_stream" in check.detail
    assert check.explanation.input is None
    assert (folder / check.explanation.waveform).stat().st_size > 0


def test_a_missing_saturation_leaves_the_damaged_bands_for_run(liftgen_command, build_folder):
    folder = build_folder("haar", bits=8)
    path = folder / "c/core.c"
    path.write_text(re.sub(r"\b127\b", "126", path.read_text()))
    first, *_ = failed_checks(folder, "c").values()
    assert first.mismatch.band is None
    short = folder / first.explanation.input
    for name in ("c", "model"):
        liftgen_command("run", folder, short, "--inverse", "-o", f"{name}.npy", "--engine", name)
    assert (np.load("c.npy").max(), np.load("model.npy").max()) == (126, 127)
