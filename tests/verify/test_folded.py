"""`verify` on folded cores, and the example that runs one."""

import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from liftgen import HardwareOptions
from liftgen.programs import run_tool
from liftgen.project import Project
from liftgen.run.simulators import choose_simulator
from liftgen.testbench.stimuli import short_cases
from liftgen.verify.cores import check_long_records
from liftgen.verify.formal.proofs import Proofs
from liftgen.verify.netlist import Netlists
from liftgen.verify.verification import Verification
from tests.verify.edits import edit, wrap_core

STREAM = {"bits": 8, "edges": "stream", "levels": 2}
SENSOR = HardwareOptions(sample_rate=500, clock=12)


def failed_tests(folder, pattern):
    environment = choose_simulator("verilog", "icarus", long_run=False).environment()
    run_tool([sys.executable, "sim/run.py", "--test", pattern], folder, 300, environment)
    tests = list(ElementTree.parse(folder / "sim_build/results.xml").iter("testcase"))
    assert tests
    return [test.get("name") for test in tests if test.find("failure") is not None]


@pytest.mark.sweep
def test_a_folded_core_whose_source_cannot_wait_is_verified(build_folder):
    hardware = HardwareOptions(sample_rate=250_000, clock=12, no_stall=True, packet_bytes=8)
    project = Project.read(build_folder("vc2-haar0", bits=8, edges="stream", hardware=hardware))
    checks = list(Verification(project, parts={"hdl"}, simulator="icarus").checks())
    assert [check for check in checks if check.status != "passed"] == []
    assert "instruction" in (project.directory / "rtl/core_forward.v").read_text()


@pytest.mark.sweep
def test_only_the_program_keeps_the_undefined_ram_from_the_output(build_folder, tmp_path):
    folder = build_folder("jpeg2000-53", **STREAM, hardware=SENSOR)
    project, icarus = Project.read(folder), choose_simulator("verilog", "icarus", long_run=False)
    assert not re.search(r"\binitial\b", (folder / "rtl/core_sync_ram.v").read_text())
    cases = [case for case in short_cases(project.design) if case.is_tiny][:3]

    def checks(name):
        return dict(check_long_records(project, icarus, cases, 1, tmp_path / name))

    assert {check.status for check in checks("sound").values()} == {"passed"}
    program = folder / "rtl/core_forward_program.v"
    start = re.search(r"// sample:\n +(\d+):", program.read_text())[1]
    edit(folder / "rtl/core_forward.v", r"(next_address =\s+rst \? \d+'d)0", rf"\g<1>{start}")
    assert "undefined" in checks("uncleared")["forward"].detail


@pytest.mark.sweep
def test_the_program_survives_in_ice40_ram_blocks(build_folder, tmp_path):
    """Without its spare bits, Yosys 0.71 spoils this inverse's program."""
    hardware = HardwareOptions(sample_rate=40_000, clock=12)
    settings = {"bits": 10, "levels": 2, "channels": 2, "start": "first"}
    project = Project.read(build_folder("db2", **settings, hardware=hardware))
    checks = Netlists(project, 1, tmp_path, explain=False).check_device(short_cases(project.design))
    assert [check.status for check in checks] == ["passed", "passed"]


@pytest.mark.sweep
def test_a_core_that_is_slower_than_stated_does_not_keep_up(build_folder):
    folder = build_folder("jpeg2000-53", **STREAM, hardware=SENSOR)
    assert failed_tests(folder, "forward.keeps_up") == []
    pause = """
        reg [5:0] pause;
        wire ready;
        assign s_axis_tready = ready;
        always @(posedge clk) pause <= rst ? 0 : ready ? 40 : pause - (pause != 0);
    """
    valid = "s_axis_tvalid && pause == 0"
    wrap_core(folder, "forward", pause, s_axis_tvalid=valid, s_axis_tready="ready")
    assert failed_tests(folder, "forward.(keeps_up|gaps)$") == ["forward.keeps_up"]


@pytest.mark.sweep
def test_the_handshake_is_proved_where_packets_come_in_either_order(build_folder, tmp_path):
    settings = {"bits": 2, "tree": "packets", "band_order": "frequency", "hardware": SENSOR}
    project = Project.read(build_folder("vc2-haar0", **STREAM | settings, only="hdl"))
    (tmp_path / "work").mkdir()
    check = Proofs(project, tmp_path / "work").check("inverse loses no beat")
    assert check.status == "passed", check.detail


@pytest.mark.sweep
def test_the_example_decodes_a_long_ecg_from_a_core_that_fits_an_hx1k(tmp_path):
    script = Path(__file__).parents[2] / "examples/folded_ecg/run.py"
    printed = subprocess.check_output([sys.executable, script], cwd=tmp_path, text=True)
    assert "of the HX1K's 1280 logic cells" in printed
    assert "108000 samples were decoded exactly" in printed
