"""Several levels take turns at one datapath."""

from __future__ import annotations

from collections.abc import Sequence

from liftgen.hardware.blocks.flow import Flow
from liftgen.hardware.netlist.expr import Const, Expr, bits_for, resize, select
from liftgen.hardware.netlist.module import Module


def take_turns(module: Module, flows: Sequence[Flow], requests: Sequence[Expr]) -> Flow:
    """The last flow that requests a turn, else the first. Its index is the field `level`."""

    def pick(name: str, values: Sequence[Expr]) -> Expr:
        width = max(value.width for value in values)
        cases = [(asks, resize(v, width)) for asks, v in zip(requests, values, strict=True)]
        return module.wire(f"turn_{name}", select(cases[:0:-1], cases[0][1]))

    fields = {key: pick(key, [flow[key] for flow in flows]) for key in flows[0].fields}
    indices = [Const(index, bits_for(len(flows) - 1)) for index in range(len(flows))]
    fields["level"] = pick("level", indices)
    valid = pick("valid", [flow.valid for flow in flows])
    return Flow(valid, pick("last", [flow.last for flow in flows]), fields)
