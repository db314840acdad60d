"""The estimate of RAM and DSP blocks against Yosys and nextpnr, and the note that it leads to."""

import json
import re

import pytest

import liftgen
from liftgen.frontend.make import make_design
from liftgen.hardware import HardwareOptions, core_notes, emit, resources
from liftgen.hardware.generate import build_core
from liftgen.synth.tools import run_program
from tests.hardware import yosys

ICE40, ECP5 = HardwareOptions(), HardwareOptions(device="ecp5")
ICE40_DSP, ECP5_DSP = (HardwareOptions(device=d, multiplier="dsp") for d in ("ice40", "ecp5"))


def synthesized_blocks(design, options, direction, folder):
    """RAM and DSP blocks. Both are settled before Yosys maps the remaining logic."""
    top = f"{design.name}_{direction}"
    script = f"{options.part.synthesis} -top {top} -run :map_ffram; blackbox =A:whitebox"
    cells = yosys.netlist(emit(design, options), top, script, folder)["cells"].values()
    return tuple(
        sum(bool(re.match(kind, cell["type"])) for cell in cells)
        for kind in ("SB_RAM40_4K|DP16KD|PDPW16KD", "SB_MAC16|MULT18X18D")
    )


@pytest.mark.sweep
@pytest.mark.parametrize("direction", ["forward", "inverse"])
@pytest.mark.parametrize(
    ("bank", "layout", "options"),
    [
        ("jpeg2000-53", {"bits": 8, "levels": 2, "image": (512, 512)}, ICE40),
        ("jpeg2000-53", {"bits": 10, "levels": 2, "image": (3840, 64), "channels": 3}, ECP5),
        ("db4", {"bits": 12, "channels": 8}, ICE40_DSP),
        ("db2", {"bits": 24, "levels": 2}, ICE40_DSP),
        ("bior4.4", {"bits": 20, "channels": 40}, ECP5_DSP),
    ],
)
def test_the_estimate_equals_yosys(bank, layout, options, direction, tmp_path):
    design, part = make_design(bank, **layout), options.part.blocks
    core = build_core(design, options, inverse=direction == "inverse").module
    estimate = resources.ram_blocks(core, part), resources.dsp_blocks(core, part)
    found = synthesized_blocks(design, options, direction, tmp_path)
    assert any(found) and estimate == found


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("options", "ram", "dsp"),
    [
        (ICE40, "ICESTORM_RAM", "ICESTORM_DSP"),
        (ICE40_DSP, "ICESTORM_RAM", "ICESTORM_DSP"),
        (ECP5, "DP16KD", "MULT18X18D"),
    ],
)
def test_the_parts_hold_what_nextpnr_says(options, ram, dsp, tmp_path):
    empty = {"modules": {"top": {"attributes": {"top": 1}, "ports": {}, "cells": {}}}}
    (tmp_path / "empty.json").write_text(json.dumps(empty))
    name, *arguments = (
        f"{options.part.placer} --json empty.json --report r.json --pack-only".split()
    )
    run_program(name, arguments, tmp_path)
    cells = json.loads((tmp_path / "r.json").read_text())["utilization"]
    part = options.part.blocks
    assert part.rams == cells[ram]["available"]
    assert part.dsps == cells.get(dsp, {"available": 0})["available"]


def test_only_the_core_with_too_much_ram_is_noted():
    design = make_design("jpeg2000-53", bits=8, levels=2, image=(1024, 64))
    [note] = core_notes(design, ICE40)
    assert re.match(r"the inverse core needs about \d+ RAM blocks.* iCE40 HX8K.* has 32", note)
    assert core_notes(design, ECP5) == core_notes(design, HardwareOptions(device="xc7")) == []


def test_a_design_without_a_core_has_no_notes():
    assert core_notes(make_design("haar", edges="periodic"), ICE40_DSP) == []


def test_the_command_and_python_give_the_same_notes(liftgen_command, tmp_path, caplog):
    options = HardwareOptions(multiplier="dsp", samples_per_clock=8)
    liftgen.build("db2", tmp_path / "python", hardware=options)
    notes = [note for note in caplog.messages if "DSP blocks" in note]
    assert len(notes) == 2 and all("--multiplier shift-add" in note for note in notes)
    flags = ["--multiplier", "dsp", "--samples-per-clock", "8"]
    status, _, err = liftgen_command("build", "db2", "-o", "command", *flags)
    assert status == 0 and [" ".join(err.split()).count(note) for note in notes] == [1, 1]
