"""Place a datapath in a top module."""

from __future__ import annotations

from dataclasses import dataclass, field

from liftgen.hardware.blocks.flow import Flow
from liftgen.hardware.datapath.pipeline import Pipeline
from liftgen.hardware.netlist.expr import Expr, resize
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
                if value.width != width:
                    value = resize(self.module.wire(f"{name}_in_{key}", value), width)
                inputs[f"in_{key}"] = value
        outputs = self.module.instance(name, datapath, **inputs | controls)
        fields: dict[str, Expr] = {key.removeprefix("out_"): v for key, v in outputs.items()}
        return Flow(fields.pop("valid"), fields.pop("last"), fields)
