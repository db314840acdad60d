"""Which of the user's ports plays which role. The roles bear the generated cores' port names."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from liftgen.errors import LiftgenError
from liftgen.hardware import HardwareOptions, band_port
from liftgen.ir.design import Design
from liftgen.verify.own.messages import PortMap, StreamPins
from liftgen.verify.own.request import Request, band_aliases, not_among

_USUAL_NAMES = {
    "clk": ("clock", "aclk", "clk_i", "i_clk"),
    "rst": ("reset", "rst_i", "i_rst", "i_reset"),
    "rst_n": ("rstn", "resetn", "reset_n", "aresetn", "rst_ni", "i_rst_n", "nrst"),
}
_HANDSHAKE = ("valid", "ready", "last", "user", "keep", "data")
_SAMPLE_LANES = ("sample", "even", "odd")


def map_ports(
    design: Design, options: HardwareOptions, request: Request, ports: Mapping[str, bool]
) -> tuple[PortMap, HardwareOptions]:
    """`ports` says of each port whether it is an input. The options say how beats are packed."""
    roles = _Roles(design, request, ports)
    if "sample" in roles.names or "even" in roles.names or "odd" in roles.names:
        options = replace(options, samples_per_clock=1 if "sample" in roles.names else 2)
    elif options.samples_per_clock > 2 and design.layout.band_names[0] in roles.names:
        options = replace(options, samples_per_clock=2)
    per_clock = options.samples_per_clock
    samples = ["sample"] if per_clock == 1 else ["even", "odd"] * (per_clock // 2)
    bands = band_port(design, options).lanes
    source, sink = (bands, samples) if request.inverse else (samples, bands)
    mapped = PortMap(
        clock=roles.require("clk"),
        reset=roles.names.get("rst"),
        reset_low=roles.names.get("rst_n"),
        sizes={role: roles.names[role] for role in roles.sizes if role in roles.names},
        ties=roles.ties,
        source=roles.side("s", source),
        sink=roles.side("m", sink),
    )
    roles.require_all_inputs()
    for side in (mapped.source, mapped.sink):
        layout = design.layout
        if side.is_multiplexed and (len(side.lanes) > 2 or layout.channels > 1 or layout.image):
            raise LiftgenError(
                "bands may share a port only in one level of one channel; "
                "give each band a port or a valid of its own"
            )
    return mapped, options


class _Roles:
    def __init__(self, design: Design, request: Request, ports: Mapping[str, bool]) -> None:
        self._request, self._ports = request, ports
        layout = design.layout
        self.sizes = ("width", "height") if layout.image else ("length",)
        self._is_input = dict.fromkeys((*_USUAL_NAMES, *self.sizes), True)
        for signal in _HANDSHAKE:
            self._is_input |= {f"s_axis_t{signal}": signal != "ready"}
            self._is_input |= {f"m_axis_t{signal}": signal == "ready"}
        short = band_aliases(layout)
        for lane in (*_SAMPLE_LANES, *short, *layout.band_names):
            for role in (lane, f"{lane}_valid"):
                self._is_input[role] = (lane in _SAMPLE_LANES) != request.inverse
        self.ties = {self._port(name, True, "--tie"): n for name, n in request.ties.items()}
        short |= {f"{alias}_valid": f"{band}_valid" for alias, band in short.items()}
        self._spelling = {role: alias for alias, role in short.items()}
        self.names = {short.get(role, role): name for role, name in self._assigned(short).items()}

    def require(self, role: str) -> str:
        if role not in self.names:
            raise LiftgenError(
                f"no port of {self._request.top} is known as {self._spelling.get(role, role)}; "
                f"name one of {', '.join(self._ports)} with "
                f"--port {self._spelling.get(role, role)}=NAME"
            )
        return self.names[role]

    def side(self, prefix: str, lanes: Sequence[str]) -> StreamPins:
        handshake = {signal: self.names.get(f"{prefix}_axis_t{signal}") for signal in _HANDSHAKE}
        apart = not handshake["data"] or any(lane in self.names for lane in lanes)
        if apart and handshake["data"] not in map(self.names.get, lanes):
            self.names.pop(f"{prefix}_axis_tdata", None)  # so that an idle input is noticed
        return StreamPins(
            **{**handshake, "data": None if apart else handshake["data"]},
            lanes=[self.require(lane) if apart else None for lane in lanes],
            lane_valids=[self.names.get(f"{lane}_valid") for lane in lanes],
        )

    def require_all_inputs(self) -> None:
        driven = {*self.names.values(), *self.ties}
        if idle := [
            name for name, is_input in self._ports.items() if is_input and name not in driven
        ]:
            raise LiftgenError(
                f"nothing drives {', '.join(idle)} of {self._request.top}; give each a role, as in "
                f"--port s_axis_tvalid={idle[0]}, or a value, as in --tie {idle[0]}=0"
            )

    def _assigned(self, aliases: Mapping[str, str]) -> dict[str, str]:
        """The user's mapping, and then each free port that bears a free role's name."""
        names = {}
        for role, name in self._request.ports.items():
            if role not in self._is_input:
                raise not_among(role, "a role for --port", self._is_input)
            names[role] = self._port(name, self._is_input[role], f"--port {role}")
        for role, is_input in self._is_input.items():
            taken = {*names.values(), *self.ties}
            if aliases.get(role, role) in {aliases.get(other, other) for other in names}:
                continue
            for name, direction in self._ports.items():
                known = name.lower() in (role, *_USUAL_NAMES.get(role, ()))
                if known and direction == is_input and name not in taken:
                    names[role] = name
        return names

    def _port(self, name: str, is_input: bool, option: str) -> str:
        name = name.lower() if self._request.language == "vhdl" else name
        if name not in self._ports:
            raise not_among(name, f"a port of {self._request.top}", self._ports)
        if self._ports[name] != is_input:
            kind = "an input" if is_input else "an output"
            hint = "" if self._request.inverse else ", or add --inverse"
            raise LiftgenError(f"{option} needs {kind}, and {name} is none; name another{hint}")
        return name
