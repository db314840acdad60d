"""The proofs that finish at any size, since each rule concerns one port, buffer or register.

The netlist says where to look. What is proved is the Verilog that lies in the folder.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from liftgen.hardware import HardwareOptions, band_port, sample_port
from liftgen.hardware.generate import build_core
from liftgen.hardware.netlist.expr import FALSE, TRUE, Expr, Signal, concat
from liftgen.hardware.netlist.module import (
    Buffer,
    Instance,
    Memory,
    Register,
    Wire,
    driven_names,
    driven_signals,
)
from liftgen.ir.design import Design
from liftgen.verify.formal.monitor import Monitor, signals_in
from liftgen.verify.formal.prover import Obligation

_DISCARDING = Signal("frame_discarding", 1)  # an image core drops what belongs to no frame


class Handshake:
    def __init__(self, design: Design, options: HardwareOptions, *, inverse: bool) -> None:
        self._layout, self._inverse = design.layout, inverse
        core = build_core(design, options, inverse=inverse)
        self.module = module = core.module
        self._ports = {port.signal.name: port.signal for port in module.ports}
        sides = (sample_port(design, options), band_port(design, options))
        self._source, self._sink = reversed(sides) if inverse else sides
        self._drivers = {name: s for s in module.statements() for name in driven_names(s)}
        self.datapaths = [s for s in module.statements() if isinstance(s, Instance)]
        self._latencies = {
            instance.name: pipeline.latency
            for instance, pipeline in zip(self.datapaths, core.pipelines, strict=True)
        }
        self.queues = [buffer for buffer in module.buffers if buffer.memory]
        self.skid_buffers = [buffer for buffer in module.buffers if not buffer.memory]

    def axi_rules(self) -> Obligation:
        """It reads the ports alone, and assumes nothing of the inputs."""
        monitor = Monitor(self.module)
        outputs = (port.signal for port in self.module.ports_of("output"))
        names = [f"m_axis_t{field}" for field in ("data", "keep", "last", "user")]
        payload = concat(*(signal for signal in outputs if signal.name in names))
        monitor.add("axi", payload=payload, bits=payload.width, port=self._sink)
        # The rules must hold whatever the datapaths give.
        return monitor.obligation([f"cutpoint {self.module.name}/t:{self.module.name}_*"])

    def stalls(self) -> Obligation:
        monitor = Monitor(self.module)
        for fault, condition in self._port_rules():
            monitor.add("always", fault=fault, condition=condition)
        for statement in self.module.statements():
            if isinstance(statement, Register | Memory) and not self._in_buffer(statement):
                _add_hold(monitor, "", statement, self._moves(statement))
        for instance in self.datapaths:
            for statement in instance.module.statements():
                if isinstance(statement, Register | Memory) and not _follows_the_size(statement):
                    _add_hold(
                        monitor, f"{instance.name}.", statement, instance.connections["advance"]
                    )
        # No rule depends on what a datapath computes, so the prover may choose each sum.
        sums = (f"{self.module.name}_*/t:${kind}" for kind in ("add", "sub", "mul"))
        return monitor.obligation([f"cutpoint {' '.join(sums)}"])

    def queue_rules(self) -> Obligation:
        monitor = Monitor(self.module)
        for queue in self.queues:
            self._add_queue(monitor, queue)
        return monitor.obligation(self._all_loose_but(self.queues))

    def skid_buffer_rules(self) -> Obligation:
        """With them go the datapaths of a stream, which are plain pipelines."""
        monitor, kept = Monitor(self.module), []
        for buffer in self.skid_buffers:
            monitor.text(Signal(f"{buffer.name}_valid", 1))
            monitor.add("skid_buffer", **self._ends(buffer))
        for instance in self.datapaths if self._layout.is_stream else ():
            pins, latency = instance.connections, self._latencies[instance.name]
            ends = {"enters": pins["in_valid"], "leaves": pins["out_valid"]}
            monitor.add(
                "pipeline", name=instance.name, latency=latency, advance=pins["advance"], **ends
            )
            kept += signals_in(pins["out_valid"])
        return monitor.obligation(self._all_loose_but(self.skid_buffers, kept), inductive=False)

    def is_guarded(self, queue: Buffer) -> bool:
        """Whether it holds its sender back when full. Others are sized by the rates."""
        pending, seen = signals_in(queue.enters), set()
        while pending:
            name = pending.pop().name
            if name not in seen and isinstance(driver := self._drivers.get(name), Wire):
                pending += signals_in(driver.value)
            seen.add(name)
        return f"{queue.name}_full" in seen

    def _port_rules(self) -> Iterator[tuple[str, Expr]]:
        ports = self._ports
        accepted = ports["s_axis_tvalid"] & ports["s_axis_tready"]
        wanted, lanes = accepted, self._source.lanes
        keep = {
            lane: ports["s_axis_tkeep"][lanes.index(lane) * self._source.lane_bytes]
            for lane in lanes
        }
        if self._layout.image:  # the rules below then start behind the input register
            register = self.module.buffers[0]
            yield "s_axis loses or repeats a beat", accepted.equals(register.enters)
            accepted, wanted = register.leaves, register.leaves & ~_DISCARDING
            keep = {lane: Signal(f"{register.name}_has_{lane}", 1) for lane in lanes}
        taken = ports["m_axis_tvalid"] & ports["m_axis_tready"]
        yield "m_axis loses or repeats a beat", taken.equals(self.module.buffers[-1].leaves)
        by_name = {queue.name: queue for queue in self.queues}
        if self._inverse and self.queues:
            for band in self._layout.band_names:
                enters = by_name[f"queue_{band}"].enters
                yield f"s_axis loses a value of {band}", ~(wanted & keep[band]) | enters
                yield f"s_axis repeats a value of {band}", ~enters | accepted
            return
        pins = self.datapaths[0].connections
        yield "s_axis takes a beat during a stall", ~wanted | pins["advance"]
        if not self._layout.image and len(self._source.lanes) > 1:
            yield "s_axis loses a beat", ~accepted | pins["in_valid"]

    def _moves(self, statement: Register | Memory) -> Expr:
        if not (self._inverse or self._layout.image):  # one signal stalls all of such a core
            return self.datapaths[0].connections["advance"]
        reset = statement.reset if isinstance(statement, Register) else None
        return statement.enable | (reset or FALSE)

    def _in_buffer(self, statement: Register | Memory) -> bool:
        [name] = driven_names(statement)
        return any(name.startswith(f"{buffer.name}_") for buffer in self.module.buffers)

    def _ends(self, buffer: Buffer) -> dict[str, object]:
        live = [
            pair
            for pair in buffer.fields
            if all(s.name in self._drivers for s in signals_in(pair[1]))
        ]
        incoming, outgoing = (concat(*side) for side in zip(*live, strict=True))
        ends = {"enters": buffer.enters, "leaves": buffer.leaves, "bits": incoming.width}
        return {"name": buffer.name, "incoming": incoming, "outgoing": outgoing, **ends}

    def _add_queue(self, monitor: Monitor, queue: Buffer) -> None:
        memory = self._drivers[str(queue.memory)]
        assert isinstance(memory, Memory)
        guarded = self.is_guarded(queue)
        for part in ("head", "tail", "count", "empty", "valid", *["full"] * guarded):
            register = self._drivers[f"{queue.name}_{part}"]
            assert isinstance(register, Register)
            monitor.text(register.signal)
        monitor.text(Signal(f"{memory.name}.word", memory.value.width))
        monitor.text(Signal(f"{memory.name}.watched", memory.address.width))
        sizes = {"depth": memory.depth, "memory": memory.name, "guarded": guarded}
        monitor.add("queue", clear=queue.clear, **sizes, **self._ends(queue))

    def _all_loose_but(self, buffers: list[Buffer], kept: Sequence[Signal] = ()) -> list[str]:
        """The prover may choose every other register's value, which leaves it little to learn."""
        prefixes = tuple(f"{buffer.name}_" for buffer in buffers)
        loose = [
            f"{self.module.name}/w:{signal.name}"
            for statement in self.module.statements()
            for signal in driven_signals(statement)
            if isinstance(statement, Register | Instance)
            and not (signal in kept or signal.name.startswith(prefixes))
        ]
        return [f"cutpoint {' '.join(loose)}"]


def _follows_the_size(statement: Register | Memory) -> bool:
    """Such a register holds no beat, and may take a new frame's size during a stall."""
    return [signal.name for signal in signals_in(statement.value)] == ["last_column"]


def _add_hold(monitor: Monitor, path: str, statement: Register | Memory, moves: Expr) -> None:
    if isinstance(statement, Register):
        name, value = path + statement.signal.name, statement.signal
        value = Signal(name, value.width)
    else:
        name = path + statement.name
        value = Signal(f"{name}.word", statement.value.width)
    if moves != TRUE:
        monitor.add("hold", name=name, value=value, bits=value.width, moves=moves)
