"""What can be read off a core's wiring: its clocking, and its combinational paths."""

from __future__ import annotations

from liftgen.errors import CheckFailedError
from liftgen.verify.formal.prover import Prover

# The provers step all registers at once, which is right only if they share one clock edge.
_CLOCKED_BY_CLK = "i:clk %a %co1:+[CLK,WR_CLK]"
_FAULTS = {
    "a register or memory is not clocked by the rising edge of clk": (
        f"t:$dff t:$mem_v2 %u {_CLOCKED_BY_CLK} %d r:CLK_POLARITY<1 %u r:WR_CLK_POLARITY<1 %u "
        "t:$*latch* %u t:$adff %u"
    ),
    "a combinational path leads from an input to m_axis": "o:m_axis_* %a %cie* i:* %i",
    "a combinational path leads to s_axis_tready from an input other than rst": (
        "o:s_axis_tready %a %cie* i:* %i i:rst %d"
    ),
}


def check_structure(prover: Prover, top: str) -> None:
    selections = _FAULTS.values()
    prover.inspect(top, [f"select -write found{i} {text}" for i, text in enumerate(selections)])
    for index, fault in enumerate(_FAULTS):
        if prover.read(f"found{index}").strip():
            raise CheckFailedError(fault)
