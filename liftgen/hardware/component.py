"""The cores as Amaranth components."""

from __future__ import annotations

from typing import Any

from amaranth import hdl
from amaranth.lib import data, stream, wiring

from liftgen.hardware.axi import AxiPort
from liftgen.hardware.generate import build_core
from liftgen.hardware.interface import band_port, sample_port
from liftgen.hardware.netlist.elaborate import elaborate
from liftgen.hardware.options import HardwareOptions
from liftgen.ir.design import Design

_SIDE_PORTS = ("width", "height", "length", "error", "overflow")


class _Core(wiring.Component):
    s_axis: Any
    m_axis: Any

    def __init__(self, design: Design, options: HardwareOptions | None, *, inverse: bool) -> None:
        options = options or HardwareOptions()
        self._netlist = build_core(design, options, inverse=inverse).module
        ports = (sample_port(design, options), band_port(design, options))
        source, sink = reversed(ports) if inverse else ports
        members = {"s_axis": wiring.In(_stream(source)), "m_axis": wiring.Out(_stream(sink))}
        for port in self._netlist.ports:
            if port.signal.name in _SIDE_PORTS:
                flow = wiring.In if port.direction == "input" else wiring.Out
                members[port.signal.name] = flow(port.signal.width)
        super().__init__(members)

    def elaborate(self, platform: object) -> hdl.Module:
        ports = {name: getattr(self, name) for name in _SIDE_PORTS if hasattr(self, name)}
        for name in ("s_axis", "m_axis"):
            interface = getattr(self, name)
            ports |= {f"{name}_tvalid": interface.valid, f"{name}_tready": interface.ready}
            for field, _ in interface.payload.shape():
                ports[f"{name}_t{field}"] = interface.payload[field]
        return elaborate(self._netlist, ports)


class ForwardCore(_Core):
    """Samples in on `s_axis`, bands out on `m_axis`, in the `sync` domain.

    Both are `amaranth.lib.stream` interfaces. Their payloads have the fields `data`, `keep` and
    `last`, which mean what `tdata`, `tkeep` and `tlast` do on the Verilog core, clock for clock.
    An image core adds the field `user`, the inputs `width` and `height`, and the output `error`.
    No output depends on an input within a clock, except `s_axis.ready` on the domain's reset.
    """

    def __init__(self, design: Design, options: HardwareOptions | None = None) -> None:
        super().__init__(design, options, inverse=False)


class InverseCore(_Core):
    """Bands in on `s_axis`, samples out on `m_axis`. A `ForwardCore` connects straight to it."""

    def __init__(self, design: Design, options: HardwareOptions | None = None) -> None:
        super().__init__(design, options, inverse=True)


def _stream(port: AxiPort) -> stream.Signature:
    fields = {"data": port.data_bits, "keep": port.keep_bits, "last": 1}
    return stream.Signature(data.StructLayout(fields | ({"user": 1} if port.has_user else {})))
