"""The cores' ports, and an instance of a core for a user to paste."""

from __future__ import annotations

from liftgen.hardware import HardwareOptions
from liftgen.hardware.generate import build_core
from liftgen.hardware.netlist.module import Port
from liftgen.ir.design import Design
from liftgen.report.rendering import render


def ports(design: Design, options: HardwareOptions, direction: str) -> list[Port]:
    return build_core(design, options, inverse=direction == "inverse").module.ports


def hdl(design: Design, options: HardwareOptions, direction: str) -> str:
    inverse = direction == "inverse"
    own = ports(design, options, direction)
    connections = [(_net(port.signal.name, inverse), port) for port in own]
    return render(
        "snippet.vhd.j2" if options.hdl == "vhdl" else "snippet.v.j2",
        core=f"{design.name}_{direction}",
        instance="synthesis" if inverse else "analysis",
        connections=connections,
        nets=[(net, port) for net, port in connections if net not in ("clk", "rst")],
    )


def _net(port: str, inverse: bool) -> str:
    if port in ("clk", "rst"):
        return port
    if port == "overflow":
        return "samples_overflow"
    if "_axis_" not in port:
        return f"bands_{port}" if inverse and port in ("length", "error") else f"image_{port}"
    taken, given = ("bands", "samples") if inverse else ("samples", "bands")
    return port.replace("s_axis", taken).replace("m_axis", given)
