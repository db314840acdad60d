"""Share one datapath among several levels, by fixed priority."""

from __future__ import annotations

from collections.abc import Sequence

from liftgen.hardware.blocks.endpoint import Endpoint
from liftgen.hardware.netlist.expr import Const, Expr, bits_for, resize, select
from liftgen.hardware.netlist.module import Module


def priority_arbiter(
    module: Module, sinks: Sequence[Endpoint], requests: Sequence[Expr], ready: Expr
) -> Endpoint:
    """The beat of the last sink whose request is high, else of the first, with no latency.

    The field `level` holds that sink's index. The caller holds the other sinks back.
    """

    def pick(name: str, values: Sequence[Expr]) -> Expr:
        width = max(value.width for value in values)
        cases = [(asks, resize(v, width)) for asks, v in zip(requests, values, strict=True)]
        return module.wire(f"granted_{name}", select(cases[:0:-1], cases[0][1]))

    fields = {key: pick(key, [sink[key] for sink in sinks]) for key in sinks[0].fields}
    indices = [Const(index, bits_for(len(sinks) - 1)) for index in range(len(sinks))]
    fields["level"] = pick("level", indices)
    valid = pick("valid", [sink.valid for sink in sinks])
    return Endpoint(valid, ready, pick("last", [sink.last for sink in sinks]), fields)
