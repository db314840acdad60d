"""`--wrapper vivado`, with every tool but Vivado."""

import re
import subprocess

import pytest

from liftgen.run.simulators import find_verilator
from tests.systems.rig import Rig

PACKED = "jpeg2000-53 --bands packed --wrapper vivado"
# Between them they have every side port, and a tkeep of one bit.
SIGNAL = f"{PACKED} --bits 12 --levels 2 --bus-bits 8 --no-stall"
IMAGE = f"{PACKED} --bits 8 --unsigned --image 8x8"
HDLS = ["verilog", "vhdl"]


def attributes(text):
    """(port, attribute) -> value, in either language."""
    found = re.findall(r'attribute (\w+) of (\w+) : signal is\s+"(.*)";', text)
    for group, port in re.findall(r"((?: +\(\*.*\n)+).* (\w+),?\n", text):
        found += [(name, port, value) for name, value in re.findall(r'(\w+) = "(.*)"', group)]
    return {(port, name): value for name, port, value in found}


@pytest.mark.parametrize("hdl", HDLS)
def test_the_attributes_are_those_of_amds_guide(built, hdl):
    folder = built(f"{IMAGE} --hdl {hdl}")
    expected = {
        ("aclk", "X_INTERFACE_INFO"): "xilinx.com:signal:clock:1.0 aclk CLK",
        ("aclk", "X_INTERFACE_PARAMETER"): (
            "ASSOCIATED_BUSIF s_axis:m_axis, ASSOCIATED_RESET aresetn"
        ),
        ("aresetn", "X_INTERFACE_INFO"): "xilinx.com:signal:reset:1.0 aresetn RST",
        ("aresetn", "X_INTERFACE_PARAMETER"): "POLARITY ACTIVE_LOW",
    }
    for direction, pixels in (("forward", "s_axis"), ("inverse", "m_axis")):
        roles = ("TDATA", "TKEEP", "TVALID", "TREADY", "TLAST")
        signals = [(bus, role) for bus in ("s_axis", "m_axis") for role in roles]
        (wrapper,) = folder.glob(f"vivado/core_{direction}_vivado.*")
        assert attributes(wrapper.read_text()) == expected | {
            (f"{bus}_{role.lower()}", "X_INTERFACE_INFO"): (
                f"xilinx.com:interface:axis:1.0 {bus} {role}"
            )
            for bus, role in [*signals, (pixels, "TUSER")]
        }
    for path in folder.glob("vivado/*"):
        assert "untested in Vivado" in path.read_text()
        assert max(map(len, path.read_text().splitlines())) <= 100


@pytest.mark.parametrize(
    ("options", "period"), [("--device xc7", "5.000"), ("--clock 62.5", "16.000")]
)
def test_the_constraint_has_the_planned_clock(built, options, period):
    text = (built(f"haar --wrapper vivado {options}") / "vivado/core_ooc.xdc").read_text()
    commands = [line for line in text.splitlines() if line and not line.startswith("#")]
    assert commands == [f"create_clock -name aclk -period {period} [get_ports aclk]"]


def test_a_build_without_the_option_takes_the_wrappers_away(built):
    assert (built("haar --wrapper vivado") / "vivado").exists()
    folder = built("haar")
    assert not (folder / "vivado").exists()
    assert "vivado" not in (folder / "core.f").read_text() + (folder / "core.core").read_text()


@pytest.mark.parametrize("options", [SIGNAL, IMAGE], ids=["signal", "image"])
def test_verilator_finds_nothing(built, options):
    """It would name a port that is not passed through, or that has another width."""
    folder = built(options)
    for top in ("core_forward_vivado", "core_inverse_vivado"):
        flags = ["--lint-only", "-Wall", "-F", "core.f", "--top-module", top]
        subprocess.run([find_verilator().program, *flags], cwd=folder, check=True)


@pytest.mark.sweep
def test_the_vhdl_wrapper_needs_no_vhdl_2008(built):
    folder = built(f"{IMAGE} --hdl vhdl")
    entity = (folder / "rtl/core_forward.vhd").read_text().split("\narchitecture ")[0]
    (folder / "entity.vhd").write_text(entity)
    sources = ["entity.vhd", "vivado/core_forward_vivado.vhd"]
    subprocess.run(["ghdl", "-a", "--std=93", "-Werror", *sources], cwd=folder, check=True)


@pytest.mark.sweep
@pytest.mark.parametrize("hdl", HDLS)
@pytest.mark.parametrize(
    ("options", "shape"), [(SIGNAL, (9,)), (IMAGE, (5, 7))], ids=["signal", "image"]
)
def test_records_and_flags_pass_through_the_wrappers(built, hdl, options, shape):
    rig = Rig(built(f"{options} --hdl {hdl}"))
    (record,) = rig.records(shape)
    (packet,) = rig.forward([record])
    assert packet.kept == rig.packed(record) and not any(rig.flags)
    _, whole = rig.inverse([packet.kept[:-4], packet.kept], [shape, shape], one_at_a_time=True)
    assert rig.flags == [["error"], []]
    rig.assert_samples(whole, record)
