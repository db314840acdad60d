"""The blocks of the denoiser and the energy monitor, and what a build makes of `--with`."""

import re
from itertools import product
from pathlib import Path

import pytest

import liftgen
from liftgen import HardwareOptions, LiftgenError
from liftgen.hardware import describe_operations
from liftgen.hardware.blocks.endpoint import Endpoint
from liftgen.hardware.netlist.expr import FALSE
from liftgen.hardware.netlist.module import Module
from liftgen.hardware.operations import shrink, squarers
from liftgen.ir.contents import Contents
from tests.hardware.test_blocks import simulate, trace

ENERGY = Contents(operations="energy", window=64)


def test_every_value_meets_every_threshold():
    module = Module("dut")
    value, threshold, soft = module.input("x", 4), module.input("t", 4), module.input("soft")
    result = shrink.shrunk(module, "x", value, shrink.moved(module, "x", value, threshold), soft)
    x, t, is_soft = zip(*(cases := list(product(range(-8, 8), range(16), (0, 1)))), strict=True)
    expected = [(v - max(-k, min(v, k)) if s else v * (abs(v) >= k)) % 16 for v, k, s in cases]
    assert trace(module, {"y": result}, x=x, t=t, soft=is_soft)["y"] == expected


@pytest.mark.parametrize("bits", [2, 5])
@pytest.mark.parametrize("options", [None, {"clock": 12}, {"clock": 200}, {"multiplier": "dsp"}])
def test_every_value_is_squared(bits, options):
    module, values, found = Module("dut"), list(range(-1 << bits - 1, 1 << bits - 1)), []
    ready = module.placeholder()
    sink = Endpoint(module.input("valid"), ready, FALSE, {"value": module.input("x", bits)})
    if options is None:
        source = squarers.serial_squarer(module, sink)
    else:
        source = squarers.parallel_squarer(module, sink, HardwareOptions(**options))
    module.bind(source.ready, module.input("ready"))

    def driver():
        pending, was_taken = values[::-1], False
        yield {"rst": 1}
        for clock in range((len(values) + 8) * (bits + 4)):
            offer = {"valid": bool(pending), "x": pending[-1] if pending else 0}
            seen = yield {"rst": 0, "ready": clock % 5 > 0, **offer}
            if pending and seen["ready"]:
                pending.pop()
            found.extend([(seen["magnitude"], seen["square"])] * was_taken)
            was_taken = seen["valid"] and clock % 5 > 0

    simulate(module, {"ready": ready, "valid": source.valid, **source.fields}, driver())
    assert found == [(abs(value), value * value) for value in values]


def test_a_monitor_grows_with_its_rate_up_to_the_one_that_the_refusal_names():
    design = liftgen.build("haar", bits=8, levels=2)

    def monitor(rate):
        options = HardwareOptions(sample_rate=rate, clock=12)
        return describe_operations(design, options, ENERGY)["energy"]

    assert re.fullmatch("one adder .* serial squarer", monitor(25_600).architecture)
    with pytest.raises(LiftgenError, match="no core of --with energy keeps up") as refusal:
        monitor(12_000_000)
    highest = int(re.search(r"highest rate is ([\d,]+) Hz", str(refusal.value))[1].replace(",", ""))
    assert monitor(highest).architecture.endswith("parallel squarer")
    assert monitor(highest).pace <= 12_000_000 / highest
    with pytest.raises(LiftgenError, match="keeps up"):
        monitor(highest + 1)


@pytest.mark.parametrize("operation", ["denoise", "energy"])
@pytest.mark.parametrize("option", ["--samples-per-clock=4", "--no-stall"])
def test_an_option_that_they_lack_is_refused(liftgen_command, operation, option):
    status, _, err = liftgen_command("build", "haar", "--with", operation, option, "-o", "out")
    assert status and not Path("out").exists()
    assert f"--with {operation}" in err.splitlines()[-1]
    assert option.split("=")[0] in err.splitlines()[-1]


def test_the_file_list_the_fusesoc_core_and_the_wrappers_hold_them(liftgen_command):
    command = "build haar --bits 4 --with denoise,energy --window 4 --direction forward"
    assert liftgen_command(*command.split(), "--only=hdl", "--wrapper=vivado", "-ox").status == 0
    listed, core = Path("x/haar.f").read_text().split(), Path("x/haar.core").read_text()
    for top in ("haar_denoise", "haar_energy"):
        order = [f"rtl/{top}_forward.v", f"rtl/{top}.v", f"vivado/{top}_vivado.v"]
        assert [name for name in listed if name in order] == order
        assert f"toplevel: {top}_vivado" in core
    assert "config_threshold" in Path("x/vivado/haar_denoise_vivado.v").read_text()
