"""How the generated HDL reads."""

import re

import pytest

from liftgen.frontend.make import make_design
from liftgen.hardware import HardwareOptions, emit
from liftgen.hardware.netlist.printing import fitted
from liftgen.ir.names import MAX_LENGTH

PACKED = {"bands": "packed"}
BUILDS = [
    ("db4", {"bits": 12, "levels": 5}, {"device": "ice40"}),
    ("db2", {"bits": 32, "levels": 3}, {"samples_per_clock": 16, "multiplier": "dsp"}),
    ("bior4.4", {"bits": 12, "channels": 5, "edges": "mirror", "levels": 2}, PACKED),
    ("lgt53", {"levels": 4}, {**PACKED, "bus_bits": 1024, "packet_bytes": 4096, "no_stall": True}),
    ("jpeg2000-53", {"bits": 8, "image": (1920, 1080), "levels": 3}, {}),
    ("vc2-legall", {"bits": 10, "image": (64, 64), "levels": 2}, {**PACKED, "bus_bits": 8}),
    ("db4", {"bits": 12, "levels": 5, "channels": 8}, {"sample_rate": 500, "no_stall": True}),
    ("bior4.4", {"levels": 3, "edges": "mirror"}, {"sample_rate": 4e5, "multiplier": "dsp"}),
]
HDLS = pytest.mark.parametrize("hdl", ["verilog", "vhdl"])


@HDLS
@pytest.mark.parametrize(("bank", "settings", "circuit"), BUILDS)
def test_no_line_runs_past_100_columns(bank, settings, circuit, hdl):
    design = make_design(bank, name="n" * MAX_LENGTH, **settings)
    for name, text in emit(design, HardwareOptions(hdl=hdl, **circuit)).items():
        assert [line for line in text.splitlines() if len(line) > 100] == [], name


def test_a_broken_line_keeps_its_code_and_its_comment():
    code = "    assign x = " + " + ".join(f"{{a{n}, b{n}[3:0]}}" for n in range(40)) + ";"
    first, *rest = fitted(f"{code}  // the sum", "//").splitlines()
    assert first == "    // the sum"
    assert " ".join(rest).split() == code.split()
    assert all(line.endswith(("} +", ";")) for line in rest)


@HDLS
def test_both_cores_share_one_fifo_and_one_ram_under_the_name_of_the_build(hdl):
    design = make_design("jpeg2000-53", name="cam", bits=8, image=(256, 64), levels=2)
    files = emit(design, HardwareOptions(hdl=hdl))
    assert all(name.startswith("cam_") for name in files)
    with_arrays = [name for name, text in files.items() if re.search(r"\[0:| is array", text)]
    assert [name.split(".")[0] for name in with_arrays] == ["cam_sync_ram"]
    [inverse] = (text for name, text in files.items() if name.startswith("cam_inverse."))
    assert inverse.count("cam_sync_fifo") == 7  # one for each band


@pytest.mark.parametrize(
    ("hdl", "file", "inner", "port"),
    [
        ("verilog", "v", r"wire signed \[\d+:0\] +out_high", r"wire \[31:0\] +m_axis_tdata"),
        ("vhdl", "vhd", r"out_high +: out signed\(", r"m_axis_tdata +: out std_logic_vector\("),
    ],
)
def test_a_band_is_signed_and_the_port_that_carries_it_is_not(hdl, file, inner, port):
    files = emit(make_design("lgt53", name="w", bits=12), HardwareOptions(hdl=hdl))
    assert re.search(inner, files[f"w_forward_level1.{file}"])
    assert re.search(port, files[f"w_forward.{file}"])
