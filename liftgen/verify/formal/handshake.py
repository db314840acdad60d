"""The proofs that finish at any size, since each rule concerns one port, buffer or register.

The netlist says where to look. What is proved is the Verilog that lies in the folder.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from liftgen.hardware import HardwareOptions, band_port, sample_port
from liftgen.hardware.generate import build_core
from liftgen.hardware.netlist.expr import FALSE, TRUE, Expr, Signal, concat
from liftgen.hardware.netlist.module import (
    Buffer,
    Instance,
    Register,
    Statement,
    Wire,
    driven_names,
    driven_signals,
)
from liftgen.ir.design import Design
from liftgen.verify.formal.monitor import Monitor, signals_in
from liftgen.verify.formal.prover import Obligation
from liftgen.wording import counted

_DISCARDING = Signal("frame_discarding", 1)  # an image core drops what belongs to no frame
_OVERFLOW = Signal("overflow", 1)
_INPUT_FIFO, _INPUT_REGISTER, _GEARBOX_BUFFER = "input_fifo", "received", "runs"


class _State(NamedTuple):
    """A register, or any one word of a RAM."""

    name: str
    value: Signal
    loads: Expr


class Handshake:
    is_inductive = True
    """Whether the rules of `axi_rules` and `stalls` need no further invariant."""

    def __init__(self, design: Design, options: HardwareOptions, *, inverse: bool) -> None:
        self._layout, self._inverse = design.layout, inverse
        self.is_packed, self.never_stalls = options.is_packed, options.no_stall and not inverse
        self.sends_packed = options.is_packed and not inverse
        self._core = core = build_core(design, options, inverse=inverse)
        self.module = module = core.module
        self._ports = {port.signal.name: port.signal for port in module.ports}
        sides = (sample_port(design, options), band_port(design, options))
        self._source, self._sink = reversed(sides) if inverse else sides
        self._drivers = {name: s for s in module.statements() for name in driven_names(s)}
        instances = (s for s in module.statements() if isinstance(s, Instance))
        self.datapaths = [instance for instance in instances if "advance" in instance.connections]
        self._latencies = {
            instance.name: pipeline.latency
            for instance, pipeline in zip(self.datapaths, core.pipelines, strict=True)
        }
        self._buffers = {buffer.name: buffer for buffer in module.buffers}
        self.fifos = [buffer for buffer in module.buffers if buffer.is_fifo]
        self.skid_buffers = [buffer for buffer in module.buffers if not buffer.is_fifo]

    @property
    def claim(self) -> str:
        """What `stalls` and the rules of the buffers prove together."""
        buffers = counted(len(self.module.buffers), "buffer")
        text = f"a stall changes nothing, and each beat passes once through {buffers}"
        return text + f" and {counted(len(self.datapaths), 'datapath')}" * self._layout.is_stream

    @property
    def left_out(self) -> list[str]:
        """What a reader might take `claim` to cover."""
        return ["how the gearbox regroups the words"] * self.is_packed

    def axi_rules(self) -> Obligation:
        """It reads the ports alone, and assumes nothing of the inputs."""
        monitor = Monitor(self.module)
        outputs = (port.signal for port in self.module.ports_of("output"))
        names = [f"m_axis_t{field}" for field in ("data", "keep", "last", "user")]
        payload = concat(*(signal for signal in outputs if signal.name in names))
        monitor.add("axi", payload=payload, bits=payload.width, port=self._sink)
        if self.never_stalls:
            monitor.add(
                "always", fault="s_axis_tready falls", condition=self._ports["s_axis_tready"]
            )
            monitor.add(
                "then", fault="overflow falls without a reset", cause=_OVERFLOW, effect=_OVERFLOW
            )
        # The rules must hold whatever the datapaths or the program give.
        loose = [f"cutpoint {self.module.name}/t:{self.module.name}_*"]
        return monitor.obligation(loose, inductive=self.is_inductive)

    def dense_beats(self) -> Obligation:
        """Whatever the gearbox is given. Only the buffers behind it take part."""
        monitor = Monitor(self.module)
        monitor.add("dense", port=self._sink)
        buffers = [b for b in self.module.buffers[-2:-1] if b.name == _GEARBOX_BUFFER]
        words = max((self._sizes(b)["DEPTH"] for b in buffers if b.is_fifo), default=1)
        loose = self._all_loose_but([*buffers, self.module.buffers[-1]])
        return replace(monitor.obligation(loose, inductive=False), memory_words=words)

    def stalls(self) -> Obligation:
        monitor = Monitor(self.module)
        self._add_ports(monitor)
        as_one = list(_states(self._stalled_as_one()))
        advance = self.datapaths[0].connections["advance"]
        for state in _states(self.module.statements()):
            if not self._in_buffer(state):
                _add_hold(monitor, "", state, advance if state in as_one else state.loads)
        for instance in self.datapaths:
            for state in _states(instance.module.statements()):
                _add_hold(monitor, f"{instance.name}.", state, instance.connections["advance"])
        # No rule depends on what a datapath computes, so the prover may choose each sum.
        sums = (f"{self.module.name}_*/t:${kind}" for kind in ("add", "sub", "mul"))
        return monitor.obligation([f"cutpoint {' '.join(sums)}"])

    def fifo_rules(self) -> Obligation:
        monitor = Monitor(self.module)
        for fifo in self.fifos:
            self._add_fifo(monitor, fifo)
        return monitor.obligation(self._all_loose_but(self.fifos))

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

    def room(self, fifo: Buffer) -> Obligation:
        """For a throttled FIFO. The prover finds out how the count bounds the writes."""
        monitor, depth = Monitor(self.module), self._sizes(fifo)["DEPTH"]
        count = Signal(f"{fifo.name}_count", depth.bit_length())
        spills = fifo.enters & count.equals(depth)
        monitor.add("always", fault=f"FIFO {fifo.name} overflows", condition=~spills)
        kept = [register.signal for register in self._registers_before(fifo.enters)]
        return monitor.obligation(self._all_loose_but([fifo], kept), inductive=False)

    def is_guarded(self, fifo: Buffer) -> bool:
        """Whether it holds its sender back when full."""
        return f"{fifo.name}_full" in self._cone(fifo.enters)

    def is_throttled(self, fifo: Buffer) -> bool:
        """Whether its count holds its sender back ahead of time. Others are sized by the rates."""
        values = (register.value for register in self._registers_before(fifo.enters))
        names = (name for expr in (fifo.enters, *values) for name in self._cone(expr))
        return not self.is_guarded(fifo) and f"{fifo.name}_count" in names

    def _add_ports(self, monitor: Monitor) -> None:
        for fault, condition in self._port_rules():
            monitor.add("always", fault=fault, condition=condition)
        if self.never_stalls:
            dropped = self._arrives() & ~self._buffers[_INPUT_FIFO].enters
            fault = "a beat is dropped, and overflow stays low"
            monitor.add("then", fault=fault, cause=dropped, effect=_OVERFLOW)

    def _cone(self, expr: Expr) -> set[str]:
        """The signals that `expr` depends on within a clock."""
        pending, seen = signals_in(expr), set()
        while pending:
            name = pending.pop().name
            if name not in seen and isinstance(driver := self._drivers.get(name), Wire):
                pending += signals_in(driver.value)
            seen.add(name)
        return seen

    def _registers_before(self, expr: Expr) -> list[Register]:
        drivers = map(self._drivers.get, sorted(self._cone(expr)))
        return [driver for driver in drivers if isinstance(driver, Register)]

    def _arrives(self) -> Expr:
        """A beat wants to enter the input's FIFO. Single samples of a signal are paired first."""
        if len(self._source.lanes) == 1 and not self._layout.image:
            return Signal("pair1_valid", 1)
        return self._ports["s_axis_tvalid"]

    def _port_rules(self) -> Iterator[tuple[str, Expr]]:
        """The rules for the input start again behind its FIFO and its register."""
        ports, lanes = self._ports, self._source.lanes
        accepted = ports["s_axis_tvalid"] & ports["s_axis_tready"]
        keep = {
            lane: ports["s_axis_tkeep"][lanes.index(lane) * self._source.lane_bytes]
            for lane in lanes
        }
        if self.never_stalls:
            fifo = self._buffers[_INPUT_FIFO]
            yield "s_axis repeats a beat", ~fifo.enters | self._arrives()
            accepted = fifo.leaves
        wanted = accepted
        if self._layout.image:
            register = self._buffers[_INPUT_REGISTER]
            yield "s_axis loses or repeats a beat", accepted.equals(register.enters)
            accepted, wanted = register.leaves, register.leaves & ~_DISCARDING
            first = {lane: self._source.fields[lanes.index(lane)] for lane in lanes}
            keep = {lane: Signal(f"{register.name}_has_{first[lane]}", 1) for lane in lanes}
        taken = ports["m_axis_tvalid"] & ports["m_axis_tready"]
        yield "m_axis loses or repeats a beat", taken.equals(self.module.buffers[-1].leaves)
        if self._inverse and self.is_packed:  # the gearbox comes next, and it regroups the words
            return
        if self._inverse and self.fifos:
            for band in self._layout.band_names:
                enters = self._buffers[f"fifo_{band}"].enters
                yield f"s_axis loses a value of {band}", ~(wanted & keep[band]) | enters
                yield f"s_axis repeats a value of {band}", ~enters | accepted
            return
        pins = self.datapaths[0].connections
        yield "s_axis takes a beat during a stall", ~wanted | pins["advance"]
        if not self._layout.image and (len(lanes) > 1 or self.never_stalls):
            yield "s_axis loses a beat", ~accepted | pins["in_valid"]

    def _stalled_as_one(self) -> list[Statement]:
        """In a forward core for signals, all between the input's FIFO and the packer."""
        if self._inverse or self._layout.image:
            return []
        statements = list(self.module.statements())
        start = statements.index(self._drivers["overflow"]) + 1 if self.never_stalls else 0
        stop = statements.index(self.datapaths[-1]) if self.is_packed else len(statements)
        return statements[start:stop]

    def _sizes(self, fifo: Buffer) -> dict[str, int]:
        return self._instance(fifo).module.parameters

    def _instance(self, fifo: Buffer) -> Instance:
        instance = self._drivers[f"{fifo.name}_valid"]
        assert isinstance(instance, Instance)
        return instance

    def _in_buffer(self, state: _State) -> bool:
        return any(state.name.startswith(f"{buffer.name}_") for buffer in self.skid_buffers)

    def _ends(self, buffer: Buffer) -> dict[str, object]:
        live = [
            pair
            for pair in buffer.fields
            if all(s.name in self._drivers for s in signals_in(pair[1]))
        ]
        incoming, outgoing = (concat(*side) for side in zip(*live, strict=True))
        ends = {"enters": buffer.enters, "leaves": buffer.leaves, "bits": incoming.width}
        return {"name": buffer.name, "incoming": incoming, "outgoing": outgoing, **ends}

    def _add_fifo(self, monitor: Monitor, fifo: Buffer) -> None:
        width, depth, address_bits, _ = self._sizes(fifo).values()
        for signal in self._instance(fifo).outputs:
            monitor.text(signal)
        for part in ("read_address", "write_address", "ram.memory.watched"):
            monitor.text(Signal(f"{fifo.name}.{part}", address_bits))
        monitor.text(Signal(f"{fifo.name}.ram.memory.word", width))
        guarded = self.is_guarded(fifo)
        monitor.add("fifo", clear=fifo.clear, depth=depth, guarded=guarded, **self._ends(fifo))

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


def _states(statements: Iterable[Statement]) -> Iterator[_State]:
    """The registers and RAMs among them, outside the FIFOs."""
    for statement in statements:
        if isinstance(statement, Register) and not _follows_the_size(statement):
            loads = statement.enable | (statement.reset or FALSE)
            yield _State(statement.signal.name, statement.signal, loads)
        elif isinstance(statement, Instance) and "write_address" in statement.connections:
            name, pins, [word] = statement.name, statement.connections, statement.outputs
            yield _State(name, Signal(f"{name}.memory.word", word.width), pins["write"])
            if "read" in pins:
                yield _State(word.name, word, pins["read"])


def _follows_the_size(register: Register) -> bool:
    """Such a register holds no beat, and may take a new frame's size during a stall."""
    return [signal.name for signal in signals_in(register.value)] == ["last_column"]


def _add_hold(monitor: Monitor, path: str, state: _State, moves: Expr) -> None:
    value = Signal(path + state.value.name, state.value.width)
    if moves != TRUE:
        monitor.add("hold", name=path + state.name, value=value, bits=value.width, moves=moves)
