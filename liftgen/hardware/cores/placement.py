"""Place a datapath in a top module."""

from __future__ import annotations

from dataclasses import dataclass, field

from liftgen.hardware.blocks.flow import Flow
from liftgen.hardware.datapath.pipeline import Pipeline
from liftgen.hardware.netlist.expr import Expr, Mux, resize
from liftgen.hardware.netlist.module import Module


@dataclass
class Core:
    """A top module, with the datapaths in it."""

    module: Module
    pipelines: list[Pipeline] = field(default_factory=list)

    def place(
        self, name: str, title: str, pipeline: Pipeline, flow: Flow, advance: Expr, **controls: Expr
    ) -> Flow:
        self.pipelines.append(pipeline)
        datapath = pipeline.module(f"{self.module.name}_{name}", f"{title}.")
        widths = {port.signal.name: port.signal.width for port in datapath.ports}
        inputs = {"in_valid": flow.valid, "in_last": flow.last, "advance": advance}
        self.module.section(title)
        for key, value in flow.fields.items():
            if width := widths.get(f"in_{key}"):
                if value.width != width and isinstance(value, Mux):
                    value = self.module.wire(f"{name}_given_{key}", value)
                inputs[f"in_{key}"] = resize(value, width)
        # Older VHDL tools take only a plain signal on a port.
        inputs |= controls
        pins = {k: self.module.wire(f"{name}_{k}", v) for k, v in inputs.items() if k in widths}
        outputs = self.module.instance(name, datapath, **pins)
        fields: dict[str, Expr] = {key.removeprefix("out_"): v for key, v in outputs.items()}
        return Flow(fields.pop("valid"), fields.pop("last"), fields)
