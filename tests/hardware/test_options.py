"""The options that change the circuit."""

from dataclasses import replace

import pytest

from liftgen.errors import LiftgenError
from liftgen.frontend.make import make_design
from liftgen.hardware import HardwareOptions, clock_warning, describe, emit
from liftgen.hardware.datapath.tuning import sketch
from liftgen.hardware.generate import build_core
from liftgen.hardware.netlist import verilog
from liftgen.synth import measure


@pytest.fixture(scope="module")
def db2():
    return make_design("db2", bits=10, gain="drop")


def test_a_faster_clock_takes_more_registers(db2):
    slow, fast = (describe(db2, HardwareOptions(clock=mhz))["forward"] for mhz in (50, 150))
    assert slow.estimated_mhz >= 50 and fast.estimated_mhz >= 150
    assert slow.latency < fast.latency and slow.register_bits < fast.register_bits


def test_a_clock_out_of_reach_gets_the_best_estimate(db2):
    assert clock_warning(db2, HardwareOptions(clock=150)) is None
    best = min(core.estimated_mhz for core in describe(db2, HardwareOptions(clock=900)).values())
    assert f"best estimate is {best:.0f} MHz" in clock_warning(db2, HardwareOptions(clock=900))


@pytest.mark.sweep
def test_tuning_finds_a_datapath_that_nextpnr_packs_into_fewer_cells(monkeypatch):
    def logic_cells(pipeline):
        sources = verilog.files(pipeline.module("datapath", ""), [])
        return measure(sources, "datapath", options).logic_cells

    design = make_design("db4", bits=12, gain="drop")
    options = HardwareOptions(device="ice40", clock=120)
    [pipeline] = build_core(design, options, inverse=False).pipelines
    tuned = logic_cells(pipeline)
    monkeypatch.setattr("liftgen.hardware.datapath.pipeline.tuned", sketch)
    assert tuned < logic_cells(replace(pipeline))


@pytest.mark.parametrize("device", [None, "ice40", "ecp5"])
def test_inverted_operands_appear_only_for_a_named_ice40(device):
    design = make_design("db4", bits=12)
    text = "".join(emit(design, HardwareOptions(device=device)).values())
    assert ("= ~(~" in text) == ("_n <= ~" in text) == (device == "ice40")
    assert HardwareOptions().part.title == "iCE40 HX8K"


def test_wide_beats_repeat_the_arithmetic(db2):
    narrow, wide = (
        describe(db2, HardwareOptions(samples_per_clock=count))["forward"] for count in (2, 16)
    )
    assert wide.adders == 8 * narrow.adders


def test_the_options_leave_the_integers_alone(liftgen_command, tmp_path):
    circuit = "--hdl vhdl --clock 900 --device ecp5 --samples-per-clock 4 --multiplier dsp"
    assert liftgen_command("build", "db2", "-o", "plain").status == 0
    status, _, err = liftgen_command("build", "db2", "-o", "tuned", *circuit.split())
    assert status == 0 and "900 MHz is out of reach on ecp5" in err
    for name in ("design.json", "c/db2.c", "c/db2.h"):
        assert (tmp_path / "plain" / name).read_text() == (tmp_path / "tuned" / name).read_text()
    assert {path.suffix for path in (tmp_path / "tuned" / "rtl").iterdir()} == {".vhd"}


@pytest.mark.parametrize(
    ("settings", "remedy"),
    [
        ({"samples_per_clock": 3}, "one of 1, 2, 4, 8, 16"),
        ({"device": "virtex"}, "one of ice40, ecp5, xc7"),
        ({"clock": 100e6}, "give MHz"),
        ({"clock": float("nan")}, "give MHz"),
        ({"clock": "fast"}, "give MHz"),
        ({"samples_per_clock": 2.0}, "one of 1, 2, 4, 8, 16"),
    ],
)
def test_a_bad_option_names_its_remedy(settings, remedy):
    with pytest.raises(LiftgenError, match=remedy):
        HardwareOptions(**settings)


@pytest.mark.parametrize("hdl", ["verilog", "vhdl"])
def test_every_file_says_that_a_reset_is_required(db2, hdl):
    for text in emit(db2, HardwareOptions(hdl=hdl)).values():
        banner = text.split("\n\n")[0]
        assert "A reset after power-up is required" in banner


def test_only_streams_have_wide_beats():
    with pytest.raises(LiftgenError, match="--edges stream"):
        emit(make_design("jpeg2000-53"), HardwareOptions(samples_per_clock=4))
