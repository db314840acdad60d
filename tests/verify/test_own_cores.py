"""`verify --source` on cores in the styles that people write."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import liftgen
from liftgen.verify.own.shapes import Shapes

sweep = pytest.mark.sweep
OWN = Path(__file__).with_name("own")
EXAMPLE = Path(__file__).parents[2] / "examples/own_design"
LIFT53 = (
    "--top lift53 --port s_axis_tvalid=in_valid,s_axis_tlast=in_last,even=in_even,odd=in_odd "
    "--port m_axis_tvalid=out_valid,m_axis_tlast=out_last,low=out_low,high=out_high"
)
SERIAL = (
    "--top serial_haar --length 16 --port s_axis_tvalid=din_valid,s_axis_tready=din_ready "
    "--port sample=din,m_axis_tvalid=dout_valid,m_axis_tready=dout_ready,low=dout,high=dout"
)
UNHAAR = (
    "--top UnHaar --inverse "
    "--port s_axis_tvalid=Start,s_axis_tlast=Stop,low=Lo,high=Hi,m_axis_tvalid=Done,even=X0,odd=X1"
)


@pytest.fixture
def verify(liftgen_command):
    """The checks by their short names, for one source against a preset at 8 bits."""

    def run(source, arguments, preset="jpeg2000-53", **options):
        liftgen.save(liftgen.build(preset, bits=8, **options), "design.json")
        status, out, err = liftgen_command(
            "verify", "design.json", "--json", "--source", source, *arguments.split()
        )
        assert status < 2, err
        report = json.loads(out)
        assert report["passed"] == (status == 0)
        return {check["name"].split(", ")[-1]: check for check in report["checks"]}

    return run


def named(checks, status):
    return {name for name, check in checks.items() if check["status"] == status}


def test_the_example_passes(verify):
    checks = verify(EXAMPLE / "lift53.v", LIFT53)
    assert named(checks, "passed") == {"values", "records in a row", "gaps", "ranges"}
    assert named(checks, "not run") == {"gaps and stalls"}
    assert checks["values"]["latency_clocks"] == 2


@sweep
def test_a_packed_build_serves_as_the_reference_for_a_core_with_lanes(liftgen_command):
    liftgen_command("build", "jpeg2000-53", "--bits", 8, "--bands", "packed", "-o", "core")
    status, out, _ = liftgen_command(
        "verify", "core", "--source", EXAMPLE / "lift53.v", *LIFT53.split()
    )
    assert status == 0 and "equals the model" in out


@pytest.mark.parametrize("simulator", ["verilator", pytest.param("icarus", marks=sweep)])
def test_the_report_points_at_a_wrong_rounding_offset(verify, simulator):
    check = verify(EXAMPLE / "lift53_wrong_offset.v", f"{LIFT53} --simulator {simulator}")["values"]
    assert check["cause"] == (
        "a wrong rounding offset in step 2: it acts as `low[n] += (high[n-1] + high[n] + 1) >> 2`, "
        "not as `low[n] += (high[n-1] + high[n] + 2) >> 2`"
    )
    wrong = check["mismatch"]
    assert (wrong["band"], wrong["level"], wrong["got"]) == ("a", 1, wrong["expected"] - 1)
    even, odd = np.load(check["input"])
    assert (2 * (odd - even) + 1) >> 2 != (2 * (odd - even) + 2) >> 2
    assert Path(check["waveform"]).stat().st_size > 0


@sweep
@pytest.mark.parametrize(
    ("right", "wrong", "name", "words"),
    [
        ("high, is_last}", "high, in_last}", "values", "out_last is due after 1,024 values"),
        ("{1'b0, is_last}", "2'b00", "records in a row", "band a[0] is"),
    ],
)
def test_faults_at_the_end_of_a_frame(verify, right, wrong, name, words):
    Path("lift53.v").write_text((EXAMPLE / "lift53.v").read_text().replace(right, wrong))
    checks = verify("lift53.v", LIFT53)
    assert named(checks, "failed") == {name}
    assert words in checks[name]["detail"]


@sweep
def test_under_verilator(verify):
    checks = verify(EXAMPLE / "lift53.v", f"{LIFT53} --simulator verilator")
    assert named(checks, "passed") == {"values", "records in a row", "gaps", "ranges"}


@sweep
def test_a_pipeline_with_no_handshake_and_no_reset(verify):
    checks = verify(OWN / "free_running.v", "--top free_running --tie enable=1", edges="stream")
    assert named(checks, "passed") == {"values", "ranges"}
    assert checks["values"]["latency_clocks"] == 4


@sweep
def test_bands_that_take_turns_on_one_port_with_backpressure(verify):
    checks = verify(OWN / "serial_haar.v", SERIAL, "vc2-haar0")
    assert named(checks, "passed") == set(checks)
    assert "1 leading value ignored, pushed out by further input" in checks["values"]["detail"]


@sweep
@pytest.mark.parametrize(
    ("parameter", "name", "words"),
    [
        ("OUT=8", "values", "wraps around at 8 bits"),
        ("FAULT=1", "gaps", "expected"),
        ("FAULT=2", "gaps and stalls", "while m_axis was stalled"),
        ("FAULT=3", "values", "the design hangs"),
    ],
)
def test_each_fault_fails_its_own_check(verify, parameter, name, words):
    checks = verify(OWN / "serial_haar.v", f"{SERIAL} --parameter {parameter}", "vc2-haar0")
    assert named(checks, "failed") == {name}
    assert words in checks[name]["detail"] + checks[name].get("cause", "")
    assert Path(checks[name]["waveform"]).is_file()


@sweep
def test_an_inverse_in_vhdl(verify):
    assert named(verify(OWN / "unhaar.vhd", UNHAAR, "vc2-haar0"), "failed") == set()
    check = verify(OWN / "unhaar.vhd", f"{UNHAAR} --parameter ROUNDING=0", "vc2-haar0")["values"]
    assert "rounding offset in step 2" in check["cause"]
    assert Path(check["waveform"]).is_file()


@sweep
@pytest.mark.parametrize(
    ("options", "top"),
    [
        ({"levels": 2, "channels": 2, "edges": "stream"}, "forward"),
        ({"image": (7, 6), "signed": False}, "inverse"),
    ],
    ids=str,
)
def test_a_core_with_the_generated_ports_needs_no_mapping(
    liftgen_command, build_folder, options, top
):
    folder = build_folder("jpeg2000-53", bits=8, **options)
    sources = [word for path in folder.glob("rtl/*") for word in ("--source", path)]
    arguments = ["--top", f"core_{top}", *["--inverse"] * (top == "inverse")]
    status, out, err = liftgen_command("verify", folder, *sources, *arguments)
    assert status == 0, out + err
    assert "5 passed" in out


@sweep
def test_a_long_recording_goes_in_as_frames(verify):
    np.save("ramp.npy", np.arange(-20, 20))
    records = [
        int(
            verify(OWN / "serial_haar.v", SERIAL + more, "vc2-haar0")["values"]["detail"].split()[3]
        )
        for more in ("", " --input ramp.npy")
    ]
    assert records[1] - records[0] == 3


@sweep
def test_the_example_of_a_cocotb_test(tmp_path):
    command = [sys.executable, EXAMPLE / "cocotb_test.py"]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "give the name of your top module with --top"),
        ("--top x --port clk", "--port takes ROLE=NAME, not 'clk'"),
        ("--top x --port low=a,low=b", "gives low twice"),
        ("--top x --tie a=high", "takes an integer"),
        ("--top x --length 9:3", "--length takes N, MIN:MAX"),
        ("--top x --formal", "leave out --source"),
        ("--top x --simulator ghdl", "ghdl cannot simulate Verilog"),
        (f"--top x --source {OWN / 'functions.c'}", "of one language"),
        ("--top x --source design.json", "design.json is no source"),
        *(
            pytest.param(*row, marks=sweep)
            for row in [
                ("--top lift35", "lift35 does not build: "),
                ("--top lift53", "no port of lift53 is known as even; name one of clk, rst_n"),
                (LIFT53.replace("=in_odd", "=in_od"), "not a port of lift53; did you mean in_odd?"),
                (LIFT53.replace("low=", "lo="), "lo is not a role for --port; did you mean low?"),
                (LIFT53.replace("s_axis_tlast=in_last,", ""), "nothing drives in_last of lift53"),
                (f"{LIFT53} --inverse", "--port even needs an output, and in_even is none"),
                (f"{LIFT53} --length 7", "multiples of 2"),
                (f"{LIFT53} --parameter WIDTH=8", "has no parameter WIDTH"),
            ]
        ),
    ],
)
def test_bad_input_gets_one_line(liftgen_command, arguments, message):
    liftgen.save(liftgen.build("jpeg2000-53", bits=8), "design.json")
    source = EXAMPLE / "lift53.v"
    status, out, err = liftgen_command(
        "verify", "design.json", "--source", source, *arguments.split()
    )
    assert (status, out) == (2, "")
    assert message in err.splitlines()[-1]


def test_packets_are_refused(liftgen_command):
    liftgen.save(liftgen.build("jpeg2000-53", bits=8, tree="packets", levels=2), "design.json")
    status, _, err = liftgen_command(
        "verify", "design.json", "--source", EXAMPLE / "lift53.v", *LIFT53.split()
    )
    assert status == 2
    assert "cannot be checked against --tree packets" in err


def test_a_length_above_the_image_is_refused():
    design = liftgen.build("jpeg2000-53", bits=8, image=(8, 6))
    with pytest.raises(liftgen.LiftgenError, match="at most 8x6"):
        Shapes.of(design, range(7, 9), multiple=1, resizable=True)
