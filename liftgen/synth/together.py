"""A top module that holds both cores, so that they are placed on one part."""

from __future__ import annotations

from liftgen.hardware.generate import build_core
from liftgen.hardware.netlist import verilog
from liftgen.hardware.netlist.module import CLOCK, RESET, Module
from liftgen.hardware.options import HardwareOptions
from liftgen.ir.contents import DIRECTIONS
from liftgen.ir.design import Design


def with_both_cores(design: Design, options: HardwareOptions) -> dict[str, str]:
    """The file of NAME_together. Its cores share clk and rst, and each keeps its other ports."""
    top = Module(f"{design.name}_together")
    for prefix in DIRECTIONS:
        core = build_core(design, options, inverse=prefix == "inverse").module
        signals = (port.signal for port in core.ports_of("input"))
        inputs = {
            signal.name: top.input(f"{prefix}_{signal.name}", signal.width)
            for signal in signals
            if signal not in (CLOCK, RESET)
        }
        for port, value in top.instance(f"{prefix}_core", core, **inputs).items():
            top.assign(top.output(f"{prefix}_{port}", value.width), value)
    name = f"{top.name}.v"
    return {name: verilog.files(top.finish(keep_ports=True), [])[name]}
