"""The denoiser and the energy monitor in simulators, and what `verify` makes of their faults."""

import json
import struct
import subprocess
from types import SimpleNamespace

import numpy as np
import pytest
import pywt

import liftgen
from liftgen import HardwareOptions, hardware, synth
from liftgen.ir.contents import Contents
from liftgen.model.operations import shrinkages
from liftgen.project import Project
from liftgen.run.operations import ScriptPlayer, core_of, denoise_in_core, energies_in_core
from liftgen.run.simulators import choose_simulator
from liftgen.testbench.operations import script_of
from liftgen.testbench.script import Script
from liftgen.testbench.stimuli import Case, white_noise
from liftgen.verify import formal
from liftgen.verify.operations import OperationChecks, judged
from liftgen.verify.verification import Verification
from tests.verify.edits import edit, wrap_core

SENSOR = {"sample_rate": 500, "clock": 12}
BUSY = {"sample_rate": 200_000, "clock": 12}


def rtl_only(folder, bank, options, operations="denoise,energy", window=16, **settings):
    """A project without the vectors and the report, which take longer than these tests."""
    design = liftgen.build(bank, name="core", **{"bits": 8, "levels": 2} | settings)
    contents = Contents(
        "hdl", "forward", "tuned", operations, window if "y" in operations else None
    )
    (folder / "rtl").mkdir()
    for name, text in hardware.emit(design, HardwareOptions(**options), contents).items():
        (folder / "rtl" / name).write_text(text)
    return Project(folder, design, HardwareOptions(**options), contents, (), {})


def few_cases(design):
    channels = [design.layout.channels] * (design.layout.channels > 1)
    return [Case.of(design, f"{n}", white_noise(design, (n, *channels))) for n in (1, 2, 7, 40, 65)]


def checks_of(project):
    return OperationChecks(project, few_cases(project.design), [], 1, project.directory)


def player_of(core, project):
    tool = choose_simulator(project.options.hdl, None, long_run=False)
    return ScriptPlayer(core, project.directory / "rtl", tool, project.directory / core.operation)


@pytest.mark.sweep
def test_a_recording_passes_through_the_denoiser_in_verilator(tmp_path):
    project = rtl_only(tmp_path, "db2", SENSOR, "denoise", bits=12, levels=3, fraction_bits=4)
    ecg, thresholds = pywt.data.ecg()[:1001], {"d1": 10, "d2": 20}
    settings = shrinkages(project.design, {k: t << 4 for k, t in thresholds.items()}, "soft", ["a"])
    denoised = denoise_in_core(project, ecg, settings, "verilator")

    low, details = ecg.astype(float), []
    for name in ("d1", "d2", "d3"):
        low, detail = pywt.dwt(low, "db2", mode="zero")
        details.insert(0, pywt.threshold(detail, thresholds.get(name, 0), "soft"))
    expected = pywt.waverec([0 * low, *details], "db2", mode="zero")[: len(ecg)]
    assert np.abs(denoised - expected).max() < 1.5


@pytest.mark.sweep
def test_a_packet_is_an_array_of_c_structs(tmp_path):
    options = {"samples_per_clock": 1, "bands": "packed", "bus_bits": 16}
    project = rtl_only(tmp_path, "vc2-haar0", options, "energy", 4, edges="stream", channels=2)
    core, samples = core_of(project, "energy"), np.array([[1, 0], [4, 0], [10, -128], [3, 127]])
    script = Script(core)
    script.await_beats(48)
    script.send(core.beats(core.input, samples))
    script.drain()
    beats = player_of(core, project).play(script).beats
    data = b"".join(beat.data.to_bytes(2, "little") for beat in beats)
    # This Haar's detail is the later sample less the earlier, and its low value is their mean.
    by_channel = [[(25, 5), (9 + 49, 7), (16, 4)], [(0, 0), (255**2, 255), (0, 0)]]
    assert list(struct.iter_unpack("<QQ", data)) == [*by_channel[0], *by_channel[1]]
    assert [beat.last for beat in beats] == [False] * 47 + [True]
    found = energies_in_core(project, np.tile(samples, (3, 1))[:-1])
    assert found["d1"].sum_of_squares.tolist() == [[58, 255**2]] * 2


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("bank", "options", "settings"),
    [
        ("db2", {}, {"channels": 3, "start": "first", "signed": False}),
        ("haar", {"hdl": "vhdl"}, {"tree": "packets", "band_order": "frequency", "levels": 3}),
        ("haar", {"multiplier": "dsp"}, {"tree": "stationary", "channels": 2, "fraction_bits": 2}),
        ("haar", BUSY | {"hdl": "vhdl"}, {"levels": 1}),
        ("haar", BUSY, {"tree": "packets"}),
    ],
)
def test_both_equal_the_model_and_keep_their_times(tmp_path, bank, options, settings):
    project = rtl_only(tmp_path, bank, options, **settings)
    for operation in project.contents.operations:
        core = core_of(project, operation)
        script = script_of(core, few_cases(core.design), int(400 * core.summary.beat_clocks), 1)
        assert " took " in judged(script, player_of(core, project).play(script))


@pytest.mark.sweep
@pytest.mark.parametrize("tree", ["dyadic", "packets", "stationary"])
@pytest.mark.parametrize("options", [{"samples_per_clock": 1}, SENSOR], ids=["parallel", "folded"])
def test_the_stated_delay_is_the_measured_one(tmp_path, tree, options):
    project = rtl_only(tmp_path, "jpeg2000-53", options, "denoise", edges="stream", tree=tree)
    core = core_of(project, "denoise")
    script, stated = Script(core), core.summary
    script.wait(stated.start_clocks)
    script.await_beats(12, then_any=True)
    for beat in core.beats(core.input, white_noise(core.design, (stated.delay + 12,)), ends=False):
        script.send([beat])
        script.wait(2 * stated.latency)
    run = player_of(core, project).play(script)
    newest = np.searchsorted(run.inputs, run.outputs) - 1
    assert (run.fault, max(newest - np.arange(12))) == (None, stated.delay)
    longest = max(np.array(run.outputs) - np.array(run.inputs)[newest])
    assert stated.latency / 4 < longest <= stated.latency


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("operation", "fault", "complaint"),
    [
        ("denoise", (r" \|\| \(compared_d1_moved == \d+'d0\)", ""), "expected"),
        ("denoise", (r"(threshold_d2 <= \d+'d)0", r"\g<1>99"), '"noise after a reset"'),
        ("denoise", (r"(sets_a = )config_valid && ", r"\1"), "expected"),
        ("denoise", (r"(has_later = ).*;", r"\g<1>1'b1;"), "tkeep is wrong"),
        ("denoise", {"m_axis_tready": "1'b1"}, "changed while it was stalled"),
        ("energy", (r"(older_is_same <= ).*;", r"\g<1>1'b0;"), "sum of squares of band d1"),
        ("energy", (r"\] < squared_magnitude", "] > squared_magnitude"), "the peak of band"),
        ("energy", (r"reporting <= 1'b1", "reporting <= 1'b0"), "undefined"),
    ],
)
def test_a_planted_fault_fails(tmp_path, operation, fault, complaint):
    project = rtl_only(tmp_path, "haar", {}, operation, levels=3 if operation == "energy" else 2)
    if isinstance(fault, dict):
        wrap_core(tmp_path, operation, **fault)
    else:
        edit(tmp_path / f"rtl/core_{operation}.v", *fault)
    [check] = checks_of(project).of_rtl("icarus")
    assert check.status == "failed"
    assert complaint in check.detail
    assert (tmp_path / check.explanation.waveform).stat().st_size


@pytest.mark.sweep
def test_a_core_that_is_slower_than_it_states_fails(tmp_path):
    project = rtl_only(tmp_path, "haar", {}, "denoise")
    rests = "reg [3:0] tick = 0; always @(posedge clk) tick <= tick + 1; wire takes;"
    rests += "assign s_axis_tready = takes && tick != 0;"
    wrap_core(
        tmp_path,
        "denoise",
        rests,
        s_axis_tready="takes",
        s_axis_tvalid="s_axis_tvalid && tick != 0",
    )
    [check] = checks_of(project).of_rtl("icarus")
    assert "not taken before the next was due" in check.detail


def test_what_is_too_long_or_has_no_proof_is_no_pass(tmp_path, monkeypatch):
    project = rtl_only(tmp_path, "haar", SENSOR, "energy", 1 << 24, levels=1)
    [check] = checks_of(project).of_rtl("verilator")
    assert (check.status, check.detail[-18:]) == ("not run", "a shorter --window")
    no_others = SimpleNamespace(handshakes=(), for_small_designs=())
    monkeypatch.setattr(formal.proofs, "Proofs", lambda *_: no_others)
    assert [(c.name, c.status) for c in formal.checks(project)] == [("formal, energy", "unproven")]


@pytest.mark.sweep
def test_a_netlist_shows_a_word_that_is_read_while_it_is_written(tmp_path):
    project = rtl_only(tmp_path, "haar", {}, "energy", 8, bits=3, levels=1)
    assert next(checks_of(project).of_netlists()).status == "passed"
    edit(tmp_path / "rtl/core_energy.v", r"(older_is_same <= ).*;", r"\g<1>1'b0;")
    assert "undefined" in next(checks_of(project).of_netlists()).detail


@pytest.mark.sweep
def test_verify_synth_and_the_shipped_benches_serve_them(liftgen_command, tmp_path, monkeypatch):
    command = "build haar --bits 3 --with denoise,energy --window 4 --direction forward --only hdl"
    assert liftgen_command(*command.split(), "--name=core", "-ox").status == 0
    checks = Verification(Project.read(tmp_path / "x"), parts={"hdl"}, simulator="icarus").checks()
    passed = {check.name for check in checks if check.status == "passed"}
    assert passed >= {"lint", "verilog, denoise", "verilog, energy"}

    def measure(sources, top, _):
        return synth.Measurement(len(sources[f"{top}.v"]), 0, None, 0, 0, None)

    monkeypatch.setattr(synth, "measure", measure)
    figures = json.loads(liftgen_command("synth", "x", "--json").out)
    assert list(figures) == ["forward", "denoise", "energy"]
    assert figures["energy"]["luts"] == len((tmp_path / "x/rtl/core_energy.v").read_text())

    make = ["make", "-s", "-C", "x/sim", "denoise", "energy"]
    assert subprocess.run(make, capture_output=True, text=True).stdout.count("PASSED") == 2
    edit(tmp_path / "x/rtl/core_energy.v", r"\] < squared_magnitude", "] > squared_magnitude")
    assert subprocess.run(make, capture_output=True).returncode
