"""`liftgen synth`, and what the real tools infer from the cores."""

import json
import shutil

import pytest

from liftgen.frontend.make import make_design
from liftgen.hardware import HardwareOptions, describe, emit
from liftgen.synth import measure
from liftgen.synth.tools import run_program

KEYS = ["luts", "flip_flops", "logic_cells", "dsps", "ram_bits", "fmax_mhz"]
BLOCK_BITS = {"ice40": 4096, "ecp5": 18432, "xc7": 18432}
COUNTER = """
module counter (input wire clk, output reg [19:0] count);
    always @(posedge clk) count <= count + 20'd1;
endmodule
"""


def cells_of(design, options):
    """With no seed, nothing is placed."""
    return measure(emit(design, options), f"{design.name}_forward", options, seeds=())


def netlist(design, options, synthesis, folder):
    (folder / "core.v").write_text("".join(emit(design, options).values()))
    script = f"{synthesis} -top core_forward; write_json core.json"
    run_program("yosys", ["-q", "-p", script, "core.v"], folder)
    modules = json.loads((folder / "core.json").read_text())["modules"]
    return modules["core_forward"]["cells"].values()


@pytest.mark.sweep
def test_a_counter_has_its_known_size():
    got = measure({"counter.v": COUNTER}, "counter", HardwareOptions(clock=100))
    assert (got.luts, got.flip_flops, got.dsps, got.ram_bits) == (20, 20, 0, 0)
    assert 20 <= got.logic_cells <= 24  # the placer adds cells for constants and the carry
    assert 100 < got.fmax_mhz < 400


@pytest.mark.sweep
def test_both_cores_are_placed_and_routed(liftgen_command, build_folder):
    status, out, _ = liftgen_command("synth", build_folder("haar", bits=4, gain="drop"), "--json")
    results = json.loads(out)
    assert status == 0 and list(results) == ["forward", "inverse"]
    for result in results.values():
        assert list(result) == KEYS
        assert result["logic_cells"] >= max(result["luts"], result["flip_flops"]) > 8
        assert result["fmax_mhz"] > 100


@pytest.mark.sweep
def test_an_edited_file_is_what_is_measured(liftgen_command, build_folder):
    folder = build_folder("haar", bits=4, gain="drop")
    (folder / "rtl" / "core_forward.v").write_text("module core_forward(; endmodule\n")
    status, out, err = liftgen_command("synth", folder)
    assert (status, out) == (1, "")
    assert "yosys failed: rtl/core_forward.v:1" in err


@pytest.mark.sweep
@pytest.mark.parametrize("device", BLOCK_BITS)
def test_line_memories_become_block_ram(device):
    design = make_design("vc2-haar0", bits=8, image=(2048, 16))
    options = HardwareOptions(device=device)
    got, planned = cells_of(design, options), describe(design, options)["forward"]
    assert got.ram_bits >= planned.ram_bits > 16_000
    assert got.ram_bits % BLOCK_BITS[device] == 0
    assert got.flip_flops <= planned.register_bits


@pytest.mark.sweep
@pytest.mark.parametrize("device", ["ice40", "ecp5"])
def test_products_become_dsp_blocks(device):
    design = make_design("bior4.4", bits=12, gain="drop")
    options = HardwareOptions(device=device, multiplier="dsp")
    got, planned = cells_of(design, options), describe(design, options)["forward"]
    assert got.dsps == planned.multipliers == 4  # the 9/7 has four constants


@pytest.mark.sweep
def test_a_7_series_block_takes_in_the_pre_adder_and_both_registers(tmp_path):
    design = make_design("bior4.4", name="core", bits=12, gain="drop")
    options = HardwareOptions(device="xc7", multiplier="dsp")
    cells = netlist(design, options, "synth_xilinx -flatten", tmp_path)
    blocks = [cell["parameters"] for cell in cells if cell["type"] == "DSP48E1"]
    assert len(blocks) == 4
    for block in blocks:
        assert block["USE_DPORT"] == "TRUE"
        assert int(block["ADREG"], 2) == int(block["MREG"], 2) == 1


@pytest.mark.sweep
def test_no_adder_cell_has_one_net_on_both_inputs(tmp_path):
    """nextpnr's router can loop for ever on such a cell, as in x + 4 * x."""
    design = make_design("db4", name="core", bits=12, gain="drop")
    cells = netlist(design, HardwareOptions(), "synth_ice40", tmp_path)
    pins = [cell["connections"] for cell in cells if cell["type"] == "SB_LUT4"]
    nets = [pin for pin in pins if isinstance(pin["I1"][0], int)]
    assert len(nets) > 300 and not [pin for pin in nets if pin["I1"] == pin["I2"]]


def test_a_missing_tool_is_named(liftgen_command, build_folder, monkeypatch):
    folder = build_folder("haar", bits=4, gain="drop")
    monkeypatch.setattr(shutil, "which", lambda *arguments, **keywords: None)
    status, out, err = liftgen_command("synth", folder)
    assert (status, out) == (2, "")
    assert "yosys was not found" in err and "liftgen[synth]" in err


def test_a_design_with_no_core_is_refused(liftgen_command, build_folder):
    status, out, err = liftgen_command("synth", build_folder("haar", edges="periodic"))
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert "cannot stream" in err


@pytest.mark.sweep
def test_together_both_cores_are_one_design(liftgen_command, build_folder):
    folder = build_folder("haar", bits=2, gain="drop", only="hdl")
    status, out, _ = liftgen_command("synth", folder, "--together", "--device", "xc7", "--json")
    [(name, both)] = json.loads(out).items()
    design = make_design("haar", bits=2, gain="drop")
    planned = [core.register_bits for core in describe(design, HardwareOptions()).values()]
    assert (status, name) == (0, "together")
    assert max(planned) < both["flip_flops"] <= sum(planned)
