"""The Verilog that stands for a build folder's cores in Yosys."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from liftgen import hardware
from liftgen.project import Project


def verilog_of(project: Project, on_note: Callable[[str], None]) -> dict[str, str]:
    """Text by file name: the files as they lie there, edited or not."""
    folder = project.require("rtl")
    if project.options.hdl == "vhdl":
        on_note("Yosys reads no VHDL, so this takes the same netlist, printed afresh as Verilog")
        options = replace(project.options, hdl="verilog")
        return hardware.emit(project.design, options, project.contents)
    return {
        path.name: path.read_text(encoding="utf-8", errors="replace")
        for path in sorted(folder.glob("*.v"))
    }
