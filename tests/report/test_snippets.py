"""The code that the report offers for pasting."""

import subprocess

import numpy as np
import pytest

import liftgen
from liftgen.run.simulators import find_verilator
from tests.report.support import element, report_in, text_of

PACKED = {"bands": "packed", "bus_bits": 8, "packet_bytes": 64, "no_stall": True}
CALLER = """
#include <stdio.h>
void consume(int band, const core_coeff *values, size_t count)
{
    while (count--)
        printf("%d %ld\\n", band, (long)*values++);
}
int main(void)
{
    static TYPE samples[] = {SAMPLES};
    encode(samples + CORE_CHANNELS - 1, SIZE);
    return 0;
}
"""


def snippet(folder, language):
    return text_of(element(report_in(folder), "pre", f"{language}-snippet"))


@pytest.mark.parametrize(
    ("options", "shape"),
    [
        ({"edges": "stream"}, (777,)),
        ({"edges": "stream", "channels": 2}, (512, 2)),
        ({"levels": 3, "channels": 2}, (777, 2)),
        ({"edges": "periodic", "levels": 2, "channels": 2}, (36, 2)),
        ({"image": (16, 16), "channels": 3, "levels": (3, 1), "fraction_bits": 2}, (9, 14, 3)),
        ({"image": (16, 16), "edges": "periodic"}, (8, 12)),
        ({"levels": 2, "tree": "packets", "only": "c"}, (777,)),
    ],
)
def test_the_c_gives_the_models_bands(build_folder, options, shape):
    folder = build_folder("jpeg2000-53", bits=8, **options)
    samples = np.random.default_rng(1).integers(-128, 128, shape)
    blanks = {
        "TYPE": "core_coeff" if options.get("edges") == "periodic" else "core_sample",
        "SAMPLES": ",".join(map(str, samples.ravel())),
        "SIZE": f"{shape[1]}, {shape[0]}" if "image" in options else shape[0],
    }
    (folder / "main.c").write_text(snippet(folder, "c") + CALLER)
    flags = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", "-Ic"]
    flags += [f"-D{name}={value}" for name, value in blanks.items()]
    subprocess.run(["cc", *flags, "main.c", "c/core.c", "-o", "main"], cwd=folder, check=True)
    printed = np.array(subprocess.check_output([folder / "main"]).split(), int).reshape(-1, 2)
    for index, band in enumerate(liftgen.forward(liftgen.load(folder), samples).values()):
        expected = band[..., -1] if "channels" in options else band
        assert printed[printed[:, 0] == index, 1].tolist() == expected.ravel().tolist()


@pytest.mark.parametrize(
    "options",
    [
        {"levels": 3, "channels": 2},
        {"image": (16, 16), "channels": 3},
        {"levels": 2, "hardware": liftgen.HardwareOptions(**PACKED)},
    ],
)
def test_the_verilog_connects_every_port_at_its_width(build_folder, options):
    folder = build_folder("jpeg2000-53", bits=8, **options)
    text = f"module top(input wire clk, input wire rst);\n{snippet(folder, 'hdl')}endmodule\n"
    (folder / "top.v").write_text(f"`timescale 1ns / 1ps\n`default_nettype none\n{text}")
    flags = ["--lint-only", "-Wall", "-Wno-UNDRIVEN", "-Wno-UNUSED", "--top-module", "top"]
    command = [find_verilator().program, *flags, "-F", folder / "core.f", folder / "top.v"]
    subprocess.run(command, check=True)


@pytest.mark.sweep
@pytest.mark.parametrize("options", [{}, PACKED])
def test_the_vhdl_elaborates(build_folder, options):
    hardware = liftgen.HardwareOptions(hdl="vhdl", **options)
    folder = build_folder("jpeg2000-53", bits=8, image=(16, 16), hardware=hardware)
    declarations, statements = snippet(folder, "hdl").split("\n\n")
    (folder / "top.vhd").write_text(
        "library ieee; use ieee.std_logic_1164.all;\n"
        "entity top is port (clk, rst : in std_logic); end;\n"
        f"architecture rtl of top is\n{declarations}\nbegin\n{statements}\nend;\n"
    )
    listed = [line for line in (folder / "core.f").read_text().splitlines() if "//" not in line]
    subprocess.run(["ghdl", "-a", "--std=08", *listed, "top.vhd"], cwd=folder, check=True)
    subprocess.run(["ghdl", "-e", "--std=08", "top"], cwd=folder, check=True)
