"""`verify` on folders whose emitted files were edited."""

import json
import os
import re
import subprocess
import sys

import numpy as np
import pytest
import pywt.data

sweep = pytest.mark.sweep


def edit(path, pattern, replacement):
    text, count = re.subn(pattern, replacement, path.read_text(), count=1, flags=re.MULTILINE)
    assert count == 1, f"{path.name} has no {pattern}"
    path.write_text(text)


def failures(liftgen_command, folder, *options):
    status, out, _ = liftgen_command("verify", folder, "--json", *options)
    report = json.loads(out)
    failed = {c["name"]: c["detail"] for c in report["checks"] if c["status"] == "failed"}
    assert (status, report["passed"]) == ((1, False) if failed else (0, True))
    return failed


def wrap_forward_core(folder, declarations="", **connections):
    """Put a module around the forward core that passes every port on but for `connections`."""
    path = folder / "rtl/core_forward.v"
    text = path.read_text()
    header = re.search(r"^module core_forward \(.*?^\);", text, re.MULTILINE | re.DOTALL)[0]
    ports = re.findall(r"^ +(?:in|out)put +\w+ +(?:\[.*?\] +)?(\w+)", header, re.MULTILINE)
    wiring = ", ".join(f".{port}({connections.get(port, port)})" for port in ports)
    header = header.replace("output reg", "output wire")
    wrapper = f"{header}\n{declarations}\ninner inner ({wiring});\nendmodule\n"
    path.write_text(text.replace("module core_forward (", "module inner (") + wrapper)


def test_one_changed_coefficient_in_the_verilog_fails(liftgen_command, build_folder):
    folder = build_folder("db4", bits=12)
    # A coefficient is a sum of shifted copies, so another sign makes it another coefficient.
    edit(
        folder / "rtl/core_forward_level1.v",
        r"^( +(?:wire .*)?step\d+_sum\w+ <?= .*) \+ ",
        r"\1 - ",
    )
    failed = failures(liftgen_command, folder, "--seed", 7)
    assert set(failed) == {"verilog, forward", "verilog, round trip"}
    found = re.match(
        r'"ECG": band (a|d1)\[(\d+)\] is (-?\d+), expected (-?\d+)', failed["verilog, forward"]
    )

    np.save("ecg.npy", pywt.data.ecg())
    for engine, value in (("verilog", found[3]), ("model", found[4])):
        liftgen_command("run", folder, "ecg.npy", "-o", "bands.npz", "--engine", engine)
        assert np.load("bands.npz")[found[1]][int(found[2])] == int(value)


def test_one_coefficient_changed_by_one_in_the_c_fails(liftgen_command, build_folder):
    folder = build_folder("db4", bits=12)
    edit(
        folder / "c/core.c",
        r"^( +return .*\(\()(\d+)( \* a)",
        lambda m: f"{m[1]}{int(m[2]) + 1}{m[3]}",
    )
    failed = failures(liftgen_command, folder)
    assert {name.split(",")[0] for name in failed} == {"c"}
    assert all(
        re.search(r"band (a|d1)\[\d+\] is -?\d+, expected", text) for text in failed.values()
    )


def test_files_that_do_not_compile_fail_with_the_place(liftgen_command, build_folder):
    folder = build_folder("jpeg2000-53", bits=8)
    edit(folder / "rtl/core_inverse.v", "^endmodule", "wire;\nendmodule")
    edit(folder / "c/core.c", r"\Z", "oops\n")
    failed = failures(liftgen_command, folder)
    assert re.search(r"rtl/core_inverse\.v:\d+", failed["verilog"])
    assert re.search(r"rtl/core_inverse\.v:\d+", failed["lint"])
    assert any(re.search(r"core\.c:\d+", text) for text in failed.values())


@pytest.mark.parametrize(
    ("declarations", "connections", "message"),
    [
        ("", {"s_axis_tlast": "1'b0"}, "the design hangs|is .*, expected"),
        pytest.param("", {"s_axis_tvalid": "1'b0"}, "the design hangs", marks=sweep),
        pytest.param("", {"m_axis_tready": "1'b1"}, "while m_axis was stalled", marks=sweep),
        pytest.param("", {"s_axis_tkeep": "2'b11"}, "expected|more than", marks=sweep),
        pytest.param(
            "reg seen = 1'b0; always @(posedge clk) if (!rst) seen <= s_axis_tvalid | seen;",
            {"rst": "rst && !seen"},
            "reset_in_mid_stream",
            marks=sweep,
        ),
        pytest.param(
            "wire ready, room = m_axis_tready || !m_axis_tvalid;"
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
    ],
    ids=["tlast", "dead", "stall", "tkeep", "reset", "combinational", "half rate"],
)
def test_handshake_faults_fail(liftgen_command, build_folder, declarations, connections, message):
    folder = build_folder("jpeg2000-53", bits=8)
    wrap_forward_core(folder, declarations, **connections)
    failed = failures(liftgen_command, folder)
    assert re.search(message, failed["verilog, forward"])
    assert "verilog, inverse" not in failed


@sweep
def test_an_image_core_that_never_raises_error_fails(liftgen_command, build_folder):
    folder = build_folder("jpeg2000-53", bits=8, image=(12, 8))
    wrap_forward_core(folder, "assign error = 1'b0;", error="")
    assert "error never rose" in failures(liftgen_command, folder)["verilog, forward"]


@sweep
@pytest.mark.parametrize("simulator", ["icarus", "verilator"])
def test_a_fault_that_only_a_long_input_shows(liftgen_command, build_folder, simulator):
    folder = build_folder("jpeg2000-53", bits=8)
    counter = (
        "reg [13:0] beats; always @(posedge clk) if (rst) beats <= 14'd0;"
        "else if (s_axis_tvalid && s_axis_tready) beats <= beats + 14'd1;"
    )
    wrap_forward_core(folder, counter, s_axis_tdata="s_axis_tdata ^ {beats == 14'd9000, 15'd0}")
    np.save("long.npy", np.zeros(20_000, int))
    failed = failures(liftgen_command, folder, "--input", "long.npy", "--simulator", simulator)
    assert "verilog, forward" not in failed
    assert failed["verilog, forward, long"].startswith('"long.npy": band a[9000] is -32')
    assert failed["verilog, round trip, long"] == '"long.npy": sample[18001] is -128, expected 0'


@sweep
def test_a_combinational_loop_times_out(liftgen_command, build_folder, monkeypatch):
    folder = build_folder("jpeg2000-53", bits=8)
    wrap_forward_core(folder, "wire ring = s_axis_tvalid === 1'b1 ? !ring : 1'b0;")
    monkeypatch.setenv("LIFTGEN_TIMEOUT", "4")
    failed = failures(liftgen_command, folder, "--simulator", "icarus")
    assert "did not end within 4 s" in failed["verilog"]


def test_a_bench_without_tests_is_no_pass(liftgen_command, build_folder):
    folder = build_folder("jpeg2000-53", bits=8)
    (folder / "sim/run.py").write_text("")
    assert "the bench did not run" in failures(liftgen_command, folder)["verilog"]


@sweep
def test_the_shipped_bench_runs_without_liftgen(build_folder):
    folder = build_folder("jpeg2000-53", bits=8)
    edit(folder / "sim/__init__.py", r"\Z", "import sys\nsys.modules['liftgen'] = None\n")

    def status():
        command = [sys.executable, "run.py", "--test", "forward.stalls"]
        return subprocess.run(
            command, cwd=folder / "sim", env={"PATH": os.environ["PATH"]}
        ).returncode

    assert status() == 0
    wrap_forward_core(folder, m_axis_tready="1'b1")
    assert status() == 1
