"""What Yosys makes of a core, as Verilog that a simulator can run."""

from __future__ import annotations

import re
from collections.abc import Collection
from pathlib import Path, PurePosixPath

from liftgen.errors import LiftgenError
from liftgen.hardware.options import HardwareOptions
from liftgen.synth.tools import run_program

# Wide wires make a simulator wake every reader for each bit that changes.
_FOR_SIMULATION = "opt_clean -purge; splitnets"


class NoModelError(LiftgenError):
    """A netlist holds a cell of which Yosys knows only the ports."""


def marked_memories(folder: Path, top: str) -> list[str]:
    """The memories below `top` that carry `no_rw_check`. The Verilog lies in `folder`/rtl."""
    _yosys(folder, f"{_flattened(top)}; select -write marked.txt a:no_rw_check")
    lines = (folder / "marked.txt").read_text(encoding="utf-8").splitlines()
    return sorted(line.removeprefix(f"{top}/") for line in lines)


def generic_netlist(folder: Path, top: str, unmarked: Collection[str] = ()) -> str:
    """The core before it is mapped to any device. All that Yosys feels free to choose is X.

    The memories in `unmarked` lose their `no_rw_check` first.
    """
    names = "".join(f"{top}/{name}\n" for name in unmarked)
    (folder / "unmarked.txt").write_text(names, encoding="utf-8")
    unmark = "select -read unmarked.txt; setattr -unset no_rw_check; select -clear"
    # Verilog has no operator for the cells that alumacc makes.
    return _netlist(folder, f"{_flattened(top)}; {unmark}; synth -noalumacc -top {top} -run :fine")


def device_netlist(folder: Path, top: str, options: HardwareOptions) -> str:
    """The cells that `synth` counts, with their models. RAM starts as zeros, as on the device."""
    script = f"{options.part.synthesis} -top {top}; setundef -zero -params; {_FOR_SIMULATION}"
    netlist = _netlist(folder, script)
    used = set(re.findall(r"^ *(\w+) ", netlist, re.MULTILINE))
    if cells := [cell for cell in options.family.unmodelled if cell in used]:
        raise NoModelError(f"Yosys has no simulation model of {' or '.join(cells)}")
    return netlist + _cell_models(folder, options.family.library)


def ports_only(folder: Path, top: str) -> str:
    """A module with the ports of `top`, whose outputs are all low."""
    empty = f"delete {top}/c:* {top}/m:*; setundef -undriven -zero; opt_clean -purge"
    return _netlist(folder, f"{_flattened(top)}; {empty}")


def _cell_models(folder: Path, library: str) -> str:
    """Yosys's simulation models of the device's cells, as one Verilog-2005 text."""

    def text_of(name: str) -> str:
        source = PurePosixPath("+", library, name)
        run_program("yosys", ["-q", "-p", f"write_file models.txt {source}"], folder)
        text = (folder / "models.txt").read_text(encoding="utf-8")
        return re.sub(r'^`include "(.+)"', lambda m: text_of(m[1]), text, flags=re.MULTILINE)

    # Default values of ports, and $error outside a process, are SystemVerilog.
    text = re.sub(r"^\s*\$error\(.*\);$", "", text_of("cells_sim.v"), flags=re.MULTILINE)
    return f"`define NO_ICE40_DEFAULT_ASSIGNMENTS\n{text}"


def _flattened(top: str) -> str:
    return f"hierarchy -check -top {top}; proc; flatten"


def _netlist(folder: Path, script: str) -> str:
    _yosys(folder, f"{script}; write_verilog -noattr netlist.v")
    return (folder / "netlist.v").read_text(encoding="utf-8")


def _yosys(folder: Path, script: str) -> None:
    sources = [f"rtl/{path.name}" for path in sorted(folder.glob("rtl/*.v"))]
    run_program("yosys", ["-q", "-p", script, *sources], folder)
