"""Top modules in the form that Vivado's block designer infers interfaces from, and their clock.

The attributes are those of AMD's UG994, under "List of Supported X_ Attributes".
"""

from __future__ import annotations

import textwrap
from collections.abc import Iterable
from dataclasses import dataclass, field

from liftgen.hardware.netlist.module import CLOCK, RESET, Module, Port
from liftgen.hardware.netlist.vhdl import VECTOR_PORTS
from liftgen.hardware.options import HardwareOptions
from liftgen.templating import environment

_STREAMS = ("s_axis", "m_axis")


@dataclass(frozen=True)
class _Pin:
    name: str
    direction: str = "input"
    width: int = 1
    comment: str = ""
    attributes: dict[str, str] = field(default_factory=dict)

    @property
    def is_vector(self) -> bool:
        return self.width > 1 or self.name.endswith(VECTOR_PORTS)


# With FREQ_HZ, the block designer would refuse every clock but the planned one.
_CLOCK_PIN = _Pin(
    "aclk",
    attributes={
        "X_INTERFACE_INFO": "xilinx.com:signal:clock:1.0 aclk CLK",
        "X_INTERFACE_PARAMETER": f"ASSOCIATED_BUSIF {':'.join(_STREAMS)}, ASSOCIATED_RESET aresetn",
    },
)
_RESET_PIN = _Pin(
    "aresetn",
    comment="synchronous, active low",
    attributes={
        "X_INTERFACE_INFO": "xilinx.com:signal:reset:1.0 aresetn RST",
        "X_INTERFACE_PARAMETER": "POLARITY ACTIVE_LOW",
    },
)


def files(
    cores: Iterable[Module], name: str, options: HardwareOptions, banner: str
) -> dict[str, str]:
    """A wrapper `CORE_vivado` for each core, and the constraint `NAME_ooc.xdc`, by file name."""
    templates = environment("liftgen.hdl_templates", wrapped=textwrap.wrap)
    suffix = "vhd" if options.hdl == "vhdl" else "v"
    texts = {}
    for core in cores:
        passed = [_pin(port) for port in core.ports if port.signal not in (CLOCK, RESET)]
        texts[f"{core.name}_vivado.{suffix}"] = templates.get_template(
            f"vivado.{suffix}.j2"
        ).render(
            core=core.name, pins=[_CLOCK_PIN, _RESET_PIN, *passed], passed=passed, banner=banner
        )
    texts[f"{name}_ooc.xdc"] = templates.get_template("vivado.xdc.j2").render(
        name=name, period=options.timing.period, device=options.planned_device, banner=banner
    )
    return texts


def _pin(port: Port) -> _Pin:
    name, attributes = port.signal.name, {}
    stream, _, role = name.rpartition("_")
    if stream in _STREAMS:
        attributes["X_INTERFACE_INFO"] = f"xilinx.com:interface:axis:1.0 {stream} {role.upper()}"
    comment = port.comment.replace("until rst", "until reset")
    return _Pin(name, port.direction, port.signal.width, comment, attributes)
