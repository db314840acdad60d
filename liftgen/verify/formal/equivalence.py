"""The monitor that holds a Verilog core against its Amaranth component, clock for clock."""

from __future__ import annotations

from amaranth.back import rtlil

from liftgen.hardware import HardwareOptions
from liftgen.hardware.component import ForwardCore, InverseCore
from liftgen.hardware.generate import build_core
from liftgen.hardware.netlist.module import Module, Register
from liftgen.ir.design import Design
from liftgen.verify.formal.prover import Obligation, render


def obligation(design: Design, options: HardwareOptions, *, inverse: bool) -> Obligation:
    top = build_core(design, options, inverse=inverse).module
    component = (InverseCore if inverse else ForwardCore)(design, options)
    outputs = [port.signal for port in top.ports_of("output")]
    names = [port.signal.name for port in top.ports]
    # The Verilog states no power-up values, so it is given those of the component.
    power_up = [
        f"setattr -set init {s.signal.width}'d{s.initial} {_selected(module)}/w:{s.signal.name}"
        for module in top.hierarchy()
        for s in module.statements()
        if isinstance(s, Register) and s.initial
    ]
    return Obligation(
        render("equivalence.v.j2", module=top, outputs=outputs, names=names),
        [f"{signal.name} differs from the Amaranth component's" for signal in outputs],
        preparation=[
            *power_up,
            "setundef -anyseq -undriven",  # an X in the Verilog must not pass as a zero
            "read_rtlil amaranth.il",
            "proc -noopt",
            "memory_collect",
            "memory_nordff",
            "memory_map",
            "dffunmap",  # a clocked read has become a flip-flop with an enable
            "setundef -zero -init -undriven",
        ],
        files={"amaranth.il": rtlil.convert(component, name="amaranth", emit_src=False)},
    )


def _selected(module: Module) -> str:
    """Yosys copies a shared module for each size, under a longer name."""
    return f"$paramod*{module.name}*" if module.parameters else module.name
