"""The proofs that finish at any size, for the parallel cores of packets and stationary bands."""

from __future__ import annotations

from collections.abc import Iterator

from liftgen.hardware.netlist.expr import Expr, Signal
from liftgen.hardware.netlist.module import Statement
from liftgen.verify.formal.handshake import Handshake


class TreeHandshake(Handshake):
    @property
    def left_out(self) -> list[str]:
        return ["how the values are paired and regrouped on their way", *super().left_out]

    def _arrives(self) -> Expr:
        is_paired = "pair1_valid" in self._drivers
        return Signal("pair1_valid", 1) if is_paired else self._ports["s_axis_tvalid"]

    def _port_rules(self) -> Iterator[tuple[str, Expr]]:
        ports = self._ports
        if self.never_stalls:
            yield "s_axis repeats a beat", ~self._buffers["input_fifo"].enters | self._arrives()
        gathers_lanes = not self._inverse and "lanes_valid" in self._drivers
        if not gathers_lanes:
            taken = ports["m_axis_tvalid"] & ports["m_axis_tready"]
            yield "m_axis loses or repeats a beat", taken.equals(self.module.buffers[-1].leaves)

    def _stalled_as_one(self) -> list[Statement]:
        return []
