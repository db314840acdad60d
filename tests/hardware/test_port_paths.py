"""No output of a core depends on an input within a clock, but for s_axis_tready on rst."""

import re

import pytest

from liftgen.frontend.make import make_design
from liftgen.hardware import HardwareOptions, emit
from tests.hardware import yosys

ALLOWED = {("rst", "s_axis_tready")}
IMAGE = {"image": (40, 12)}
DESIGNS = [
    ("jpeg2000-53", {**IMAGE, "levels": 2}, {}),
    ("lgt53", {}, {}),
]
MORE_DESIGNS = [
    ("jpeg2000-53", IMAGE, {"samples_per_clock": 1}),
    ("jpeg2000-97", {"image": (15, 7), "levels": 3, "origin": (1, 3)}, {"multiplier": "dsp"}),
    ("vc2-haar0", {**IMAGE, "levels": 2, "channels": 3}, {"samples_per_clock": 1}),
    ("jpeg2000-53", {"image": (1, 1)}, {}),
    ("jpeg2000-53", {}, {}),
    ("jpeg2000-53", {"channels": 20}, {"samples_per_clock": 1, "clock": 150}),
    ("jpeg2000-53", {"levels": 4, "channels": 2}, {"share_levels": True}),
    ("db2", {"levels": 3}, {"share_levels": False, "device": "ecp5"}),
    ("db2", {"levels": 4}, {"share_levels": True, "samples_per_clock": 1}),
    ("db2", {"channels": 3}, {"samples_per_clock": 4}),
    ("lgt53", {"levels": 5}, {"samples_per_clock": 16, "device": "xc7"}),
]


def combinational_paths(sources, top, folder):
    """Each (input, output) joined by cells other than flip-flops, memory reads included."""
    module = yosys.netlist(sources, top, "proc; flatten", folder)
    feeds = {}
    for cell in module["cells"].values():
        pins = {"input": [], "output": []}
        for pin, bits in cell["connections"].items():
            pins[cell["port_directions"][pin]] += bits
        if cell["type"] != "$dff":
            feeds |= dict.fromkeys(pins["output"], pins["input"])
    ports, paths = module["ports"], set()
    inputs = {b: n for n, p in ports.items() if p["direction"] == "input" for b in p["bits"]}
    for output in (name for name, port in ports.items() if port["direction"] == "output"):
        cone, pending = set(), set(ports[output]["bits"])
        while pending:
            cone |= pending
            pending = {source for bit in pending for source in feeds.get(bit, ())} - cone
        paths |= {(inputs[bit], output) for bit in cone if bit in inputs}
    return paths


@pytest.mark.parametrize(
    ("bank", "layout", "options"),
    [*DESIGNS, *(pytest.param(*case, marks=pytest.mark.sweep) for case in MORE_DESIGNS)],
)
def test_only_the_reset_reaches_an_output(bank, layout, options, tmp_path):
    sources = emit(make_design(bank, name="core", bits=8, **layout), HardwareOptions(**options))
    for top in ("core_forward", "core_inverse"):
        assert combinational_paths(sources, top, tmp_path) == ALLOWED


def test_a_planted_path_is_found(tmp_path):
    sources = emit(make_design("vc2-haar0", name="core", image=(4, 4)), HardwareOptions())
    sources["core_forward.v"] = re.sub(
        r"assign frame_discarding =", r"\g<0> s_axis_tuser &&", sources["core_forward.v"]
    )
    paths = combinational_paths(sources, "core_forward", tmp_path)
    assert ("s_axis_tuser", "s_axis_tready") in paths
