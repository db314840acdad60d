"""A core's AXI4-Stream ports."""

from __future__ import annotations

from collections.abc import Mapping

from liftgen.hardware.axi import AxiPort
from liftgen.hardware.blocks.buffers import skid_buffer
from liftgen.hardware.blocks.flow import Flow, ready_of
from liftgen.hardware.netlist.expr import FALSE, Expr, concat, repeat, resize
from liftgen.hardware.netlist.module import RESET, Module

INPUT_READY = ready_of("input")
OUTPUT_READY = ready_of("output")


def receive(module: Module, port: AxiPort, value_bits: int) -> Flow:
    """The beats on offer, with each lane as a signed value. The caller drives `INPUT_READY`."""
    data = module.input("s_axis_tdata", port.data_bits, _lane_comment(port))
    keep = module.input("s_axis_tkeep", port.keep_bits, "low for the bytes of an empty lane")
    valid = module.input("s_axis_tvalid")
    ready = module.output("s_axis_tready")
    module.assign(ready, INPUT_READY & ~RESET, "a source may leave reset first")
    last = module.input("s_axis_tlast")
    fields: dict[str, Expr] = {"user": module.input("s_axis_tuser")} if port.has_user else {}
    for index, lane in enumerate(port.fields):
        value = data[index * port.lane_bits : index * port.lane_bits + value_bits]
        fields[lane] = value if port.signed else concat(value, FALSE)
        fields[f"has_{lane}"] = keep[index * port.lane_bytes]
    return Flow(valid, last, fields)


def send(module: Module, port: AxiPort, flow: Flow, lane_bits: Mapping[str, int]) -> None:
    """Offers `flow` on the output port. Drives `OUTPUT_READY`."""
    data = module.output("m_axis_tdata", port.data_bits, _lane_comment(port))
    keep = module.output("m_axis_tkeep", port.keep_bits, "low for the bytes of an empty lane")
    valid = module.output("m_axis_tvalid")
    taken = module.input("m_axis_tready")
    fields = {"user": flow["user"]} if port.has_user else {}
    for kind, lane in zip(port.lanes, port.fields, strict=True):
        fields[lane] = resize(flow[lane], lane_bits[kind])
        fields[f"has_{lane}"] = flow.has(lane)
    held = skid_buffer(module, "output", flow.carrying(**fields), taken, zero_empty_fields=True)
    lanes = (resize(held[lane], port.lane_bits, signed=port.signed) for lane in port.fields)
    module.section("Output port")
    module.assign(data, concat(*lanes))
    module.assign(keep, concat(*(repeat(held.has(lane), port.lane_bytes) for lane in port.fields)))
    module.assign(valid, held.valid)
    module.assign(module.output("m_axis_tlast"), held.last)
    if port.has_user:
        module.assign(module.output("m_axis_tuser"), held["user"])


def _lane_comment(port: AxiPort) -> str:
    lanes = port.fields if len(port.lanes) < 5 else [*port.fields[:2], "...", port.fields[-1]]
    return f"{{{', '.join(reversed(lanes))}}}, {port.lane_bits} bits each"
