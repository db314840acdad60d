"""A monitor for one core, put together from parts that read its ports and its named signals."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from liftgen.hardware.netlist import verilog
from liftgen.hardware.netlist.expr import Expr, Signal, Slice, walk
from liftgen.hardware.netlist.module import Module
from liftgen.verify.formal.prover import Obligation, render, templates


class Monitor:
    def __init__(self, module: Module) -> None:
        self.module = module
        self._rules: list[str] = []
        self._parts: list[dict[str, object]] = []
        self._probes: dict[str, Signal] = {}

    def text(self, expr: Expr) -> str:
        """Verilog for an expression in the core's signals. A dot in a name enters an instance."""
        for signal in signals_in(expr):
            if all(port.signal != signal for port in self.module.ports):
                self._probes[signal.name] = signal
        return f"({verilog.text(expr).replace('.', '__')})"

    def add(self, part: str, **arguments: Any) -> None:
        """One of the macros in parts.v.j2."""
        texts = {k: self.text(v) if isinstance(v, Expr) else v for k, v in arguments.items()}
        macro = getattr(templates().get_template("parts.v.j2").module, part)
        first = len(self._rules)
        text = macro(self._rule, **texts)
        self._parts.append({"text": text, "rules": range(first, len(self._rules))})

    def obligation(self, preparation: Sequence[str], *, inductive: bool = True) -> Obligation:
        context = {"rules": self._rules, "parts": self._parts, "probes": self._probes.values()}
        text = render("core.v.j2", module=self.module, inductive=inductive, **context)
        return Obligation(text, self._rules, preparation=preparation)

    def _rule(self, fault: str) -> str:
        self._rules.append(fault)
        return f"f_holds[{len(self._rules) - 1}]"


def signals_in(expr: Expr) -> list[Signal]:
    parts = (part.signal if isinstance(part, Slice) else part for part in walk(expr))
    return [part for part in parts if isinstance(part, Signal)]
