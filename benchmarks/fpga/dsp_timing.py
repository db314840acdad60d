"""The clock rate of a core on an iCE40 UP5K, with the paths through its DSP blocks.

nextpnr gives such a block no delay. This takes the routed delays from its SDF file, and adds the
multiplier's whole delay both before and after the register within it, which errs on the slow side.
"""

import json
import re
import tempfile
from collections import defaultdict
from collections.abc import Mapping
from graphlib import TopologicalSorter
from pathlib import Path

from liftgen import HardwareOptions
from liftgen.synth.tools import run_program

# IceStorm's timings_up5k.txt: the slowest path of a 16x16 product with no register.
_BLOCK_PS = 9_050
_DELAY = r"\(\d+:\d+:(\d+)\)"


def mhz_through_dsps(sources: Mapping[str, str], top: str, options: HardwareOptions) -> float:
    """For one placement seed. Paths from and to the ports are left out."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name, text in sources.items():
            (folder / name).write_text(text)
        script = f"{options.part.synthesis} -top {top}; write_json core.json"
        run_program("yosys", ["-q", "-p", script, *sources], folder)
        netlist = json.loads((folder / "core.json").read_text())
        module = netlist["modules"][top]
        module["ports"] = {"clk": module["ports"]["clk"]}  # the package has too few pins
        (folder / "core.json").write_text(json.dumps(netlist))
        placer, *arguments = options.part.placer.split()
        arguments += ["--json", "core.json", "--sdf", "core.sdf", "--timing-allow-fail", "-q"]
        run_program(placer, [*arguments, "--freq", f"{options.clock:g}", "--seed", "1"], folder)
        blocks = [each for each in module["cells"].values() if each["type"] == "SB_MAC16"]
        if not all(map(_holds_product, blocks)):
            raise SystemExit("a DSP block has no register for its product")
        return round(1e6 / _longest_path((folder / "core.sdf").read_text()), 1)


def _holds_product(block: dict) -> bool:
    """Whether it gives the 16x16 product, past its adder, with a register on the way."""
    settings = {name: int(value, 2) for name, value in block["parameters"].items()}
    inner = ("TOP_8x8_MULT_REG", "BOT_8x8_MULT_REG", "PIPELINE_16x16_MULT_REG1")
    is_held = settings["PIPELINE_16x16_MULT_REG2"] or all(settings[name] for name in inner)
    return is_held and settings["TOPOUTPUT_SELECT"] == settings["BOTOUTPUT_SELECT"] == 3


def _longest_path(sdf: str) -> int:
    """In ps."""
    before: dict[str, dict[str, int]] = defaultdict(dict)
    setups = {}
    for source, sink, delay in re.findall(rf"\(INTERCONNECT (\S+) (\S+) {_DELAY}", sdf):
        if not sink.endswith("CLK"):
            before[sink][source] = int(delay)
    for cell in sdf.split("(CELLTYPE ")[2:]:
        name, is_dsp = re.findall(r"\(INSTANCE (\S+)\)", cell)[0], "DSP" in cell.split()[0]
        for source, sink, delay in re.findall(rf"\(IOPATH (\S+) (\S+) {_DELAY}", cell):
            before[f"{name}/{sink}"][f"{name}/{source}"] = _BLOCK_PS if is_dsp else int(delay)
        for port, delay in re.findall(rf"\(SETUPHOLD \(posedge (\S+)\) \(.*?\) {_DELAY}", cell):
            setups[f"{name}/{port}"] = _BLOCK_PS if is_dsp else int(delay)
    arrival: dict[str, int] = {}
    for port in TopologicalSorter(before).static_order():
        arrival[port] = max((arrival[each] + ps for each, ps in before[port].items()), default=0)
    return max(arrival.get(port, 0) + setup for port, setup in setups.items())
