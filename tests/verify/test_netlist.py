"""`verify --netlist`: faults that only synthesis brings out, and cores that have none."""

import json
import re
import shutil
from dataclasses import fields
from xml.etree import ElementTree

import numpy as np
import pytest

from liftgen import HardwareOptions, synth
from liftgen.project import Project
from liftgen.testbench.stimuli import Case, white_noise
from liftgen.verify.netlist import Netlists
from tests.verify.edits import edit

sweep = pytest.mark.sweep


@pytest.fixture
def build(build_folder):
    """Takes the design's options and the hardware's together."""

    def folder(bank, **options):
        own = {f.name: options.pop(f.name) for f in fields(HardwareOptions) if f.name in options}
        return build_folder(bank, hardware=HardwareOptions(**own), **options)

    return folder


def checks(folder, kind="generic"):
    """The status and detail of each check, on one record of noise."""
    project = Project.read(folder)
    design, channels = project.design, project.design.layout.channels
    cases = [Case.of(design, "noise", white_noise(design, (21,) + (channels,) * (channels > 1)))]
    run = getattr(Netlists(project, 1, folder.parent, explain=False), f"check_{kind}")
    return {check.name: (check.status, check.detail) for check in run(cases)}


def statuses(folder, kind="generic"):
    return [status for status, _ in checks(folder, kind).values()]


@sweep
def test_a_wrong_no_rw_check_fails_and_is_named(liftgen_command, build):
    folder = build("jpeg2000-53", bits=8, channels=3, clock=180)
    edit(folder / "rtl/core_register_file.v", r"reg (?=.* memory \[)", "(* no_rw_check *) reg ")
    status, out, _ = liftgen_command("verify", folder, "--netlist", "--json", "--junit", "j.xml")
    found = {check["name"]: check for check in json.loads(out)["checks"]}
    assert status == 1
    assert found["verilog, forward"]["status"] == found["verilog, inverse"]["status"] == "passed"
    check = found["netlist, forward"]
    assert check["status"] == "failed" and "an output is undefined" in check["detail"]
    assert re.search(r"the memory level1\.delay_\w+\.memory carries no_rw_check", check["cause"])
    assert np.load(folder / check["input"]).shape[1] == 3
    assert "m_axis_tdata" in (folder / check["waveform"]).read_text()
    case = ElementTree.parse("j.xml").find(".//testcase[@name='netlist, forward']")
    assert case.find("failure") is not None


@sweep
@pytest.mark.parametrize(
    ("bank", "options"),
    [
        ("jpeg2000-53", {"channels": 8, "clock": 150}),
        ("bior4.4", {"bits": 12, "channels": 16, "edges": "mirror", "clock": 140}),
        ("jpeg2000-53", {"channels": 8, "clock": 400, "device": "ecp5"}),
        ("lgt53", {"bits": 8, "channels": 3, "levels": 3, "clock": 180, "share_levels": True}),
        ("lgt53", {"bits": 8, "channels": 6, "levels": 2, "hdl": "vhdl", "multiplier": "dsp"}),
    ],
)
def test_small_memories_before_a_register_survive_synthesis(build, bank, options):
    assert statuses(build(bank, **options)) == ["passed", "passed"]


@sweep
def test_small_memories_stay_in_block_ram_without_a_bypass(build):
    """Yosys needs no more cells than if it could do as it liked with every collision."""
    folder = build("jpeg2000-53", channels=8, clock=150)
    stated = {path.name: path.read_text() for path in folder.glob("rtl/*.v")}
    free = {
        name: re.sub(r"^ +(?=reg .*\[0:DEPTH-1\];)", "(* no_rw_check *) ", text, flags=re.MULTILINE)
        for name, text in stated.items()
    }
    target = HardwareOptions(clock=150)
    ours, least = (synth.measure(text, "core_forward", target, seeds=()) for text in (stated, free))
    assert ours.ram_bits == least.ram_bits > 0
    assert ours.flip_flops == least.flip_flops


@sweep
@pytest.mark.parametrize("device", ["ice40", "ecp5", "xc7"])
def test_code_that_synthesis_leaves_out_fails_on_the_device(build, device):
    folder = build("haar", bits=4, gain="drop", device=device)
    edit(
        folder / "rtl/core_forward.v",
        r"^( +assign m_axis_tlast = )(.*);",
        r"`ifdef SYNTHESIS\n\g<1>1'b0;\n`else\n\1\2;\n`endif",
    )
    assert statuses(folder, "device") == ["failed", "passed"]


@sweep
def test_only_a_core_with_a_cell_that_has_no_model_is_not_run(build):
    """The inverse has deep FIFOs."""
    forward, inverse = checks(build("lgt53", bits=16, levels=5, device="ecp5"), "device").values()
    assert forward[0] == "passed"
    assert inverse == ("not run", "Yosys has no simulation model of DP16KD")


@sweep
def test_the_vhdl_is_taken_as_it_lies(build):
    folder = build("lgt53", bits=8, hdl="vhdl")
    edit(folder / "rtl/core_forward_level1.vhd", r"^( +step\w+ <= [^;\n]*) \+ ", r"\1 - ")
    assert statuses(folder) == ["failed", "passed"]


@sweep
@pytest.mark.parametrize(("hdl", "suffix"), [("verilog", "v"), ("vhdl", "vhd")])
def test_hdl_that_does_not_synthesize_fails(build, hdl, suffix):
    folder = build("lgt53", bits=8, hdl=hdl)
    edit(folder / f"rtl/core_forward.{suffix}", r"^end", "stray end")
    status, detail = checks(folder)["netlist, forward"]
    assert status == "failed" and f"rtl/core_forward.{suffix}:" in detail


@pytest.mark.parametrize(("tool", "remedy"), [("yosys", "[synth]"), ("iverilog", "install Icarus")])
def test_a_missing_tool_is_no_pass(liftgen_command, build, monkeypatch, tool, remedy):
    folder, which = build("haar"), shutil.which
    monkeypatch.setattr(
        shutil, "which", lambda name, **more: None if tool in name else which(name, **more)
    )
    status, out, err = liftgen_command("verify", folder, "--netlist")
    assert (status, out) == (2, "") and remedy in err
