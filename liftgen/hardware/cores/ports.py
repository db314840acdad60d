"""A core's AXI4-Stream ports."""

from __future__ import annotations

from collections.abc import Mapping

from liftgen.hardware.axi import AxiPort
from liftgen.hardware.blocks.buffers import skid_buffer
from liftgen.hardware.blocks.endpoint import Endpoint, saturate
from liftgen.hardware.netlist.expr import FALSE, Expr, concat, repeat, resize
from liftgen.hardware.netlist.module import RESET, Module
from liftgen.ir.tree import Tree


def receive(module: Module, port: AxiPort, value_bits: int) -> Endpoint:
    """The beats of a new port s_axis, with the low `value_bits` of each lane as a signed field."""
    data = module.input("s_axis_tdata", port.data_bits, _lane_comment(port))
    keep = module.input("s_axis_tkeep", port.keep_bits, "low for the bytes of an empty lane")
    valid = module.input("s_axis_tvalid")
    ready = module.placeholder()
    module.assign(module.output("s_axis_tready"), ready & ~RESET, "a source may leave reset first")
    last = module.input("s_axis_tlast")
    fields: dict[str, Expr] = {"user": module.input("s_axis_tuser")} if port.has_user else {}
    for index, lane in enumerate(port.fields):
        value = data[index * port.lane_bits : index * port.lane_bits + value_bits]
        fields[lane] = value if port.signed else concat(value, FALSE)
        fields[f"has_{lane}"] = keep[index * port.lane_bytes]
    return Endpoint(valid, ready, last, fields)


def receive_bands(module: Module, port: AxiPort, tree: Tree, comment: str) -> Endpoint:
    """As `receive`, with each value saturated to its band's width, in a section of this name."""
    offered, fields = receive(module, port, port.lane_bits), {}
    module.section(comment)
    for band, lane in zip(port.lanes, port.fields, strict=True):
        fields[lane] = saturate(module, f"input_{lane}", offered[lane], tree.bands[band].limits)
    return offered.adding(**fields)


def send(module: Module, port: AxiPort, sink: Endpoint, lane_bits: Mapping[str, int]) -> None:
    """Offers the beats on a new port m_axis, one clock later, through a skid buffer."""
    fields = {"user": sink["user"]} if port.has_user else {}
    for kind, lane in zip(port.lanes, port.fields, strict=True):
        fields[lane] = resize(sink[lane], lane_bits[kind])
        fields[f"has_{lane}"] = sink.has(lane)
    held = skid_buffer(module, "output", sink.carrying(**fields), zero_empty_fields=True)
    send_registered(module, port, held)


def send_registered(module: Module, port: AxiPort, held: Endpoint) -> None:
    """Offers beats that come from registers on a new port m_axis, as they are."""
    data = module.output("m_axis_tdata", port.data_bits, _lane_comment(port))
    keep = module.output("m_axis_tkeep", port.keep_bits, "low for the bytes of an empty lane")
    valid = module.output("m_axis_tvalid")
    module.bind(held.ready, module.input("m_axis_tready"))
    lanes = (resize(held[lane], port.lane_bits, signed=port.signed) for lane in port.fields)
    module.section("Output port")
    module.assign(data, concat(*lanes))
    module.assign(keep, concat(*(repeat(held.has(lane), port.lane_bytes) for lane in port.fields)))
    module.assign(valid, held.valid)
    module.assign(module.output("m_axis_tlast"), held.last)
    if port.has_user:
        module.assign(module.output("m_axis_tuser"), held["user"])


def _lane_comment(port: AxiPort) -> str:
    if len(port.lanes) == 1:
        return f"one {port.fields[0]}"
    lanes = port.fields if len(port.lanes) < 5 else [*port.fields[:2], "...", port.fields[-1]]
    return f"{{{', '.join(reversed(lanes))}}}, {port.lane_bits} bits each"
