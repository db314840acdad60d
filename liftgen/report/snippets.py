"""The cores' ports, and an instance of the forward core for a user to paste."""

from __future__ import annotations

from liftgen.hardware import HardwareOptions
from liftgen.hardware.generate import build_core
from liftgen.hardware.netlist.module import Port
from liftgen.ir.design import Design
from liftgen.report.rendering import render


def ports(design: Design, options: HardwareOptions, direction: str) -> list[Port]:
    return build_core(design, options, inverse=direction == "inverse").module.ports


def hdl(design: Design, options: HardwareOptions) -> str:
    connections = [(_net(port.signal.name), port) for port in ports(design, options, "forward")]
    return render(
        "snippet.vhd.j2" if options.hdl == "vhdl" else "snippet.v.j2",
        name=design.name,
        connections=connections,
        nets=[(net, port) for net, port in connections if net not in ("clk", "rst")],
    )


def _net(port: str) -> str:
    if port in ("clk", "rst"):
        return port
    if port == "overflow":
        return "samples_overflow"
    if "_axis_" not in port:
        return f"image_{port}"
    return port.replace("s_axis", "samples").replace("m_axis", "bands")
