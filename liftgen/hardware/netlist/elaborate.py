"""Elaborate a netlist as Amaranth logic in the `sync` domain."""

from __future__ import annotations

import operator
from collections.abc import Mapping
from typing import Any

from amaranth import hdl
from amaranth.lib import memory

from liftgen.hardware.netlist import expr as ex
from liftgen.hardware.netlist.module import (
    CLOCK,
    RESET,
    Instance,
    Memory,
    Module,
    Register,
    Wire,
    driven_signals,
)
from liftgen.hardware.netlist.rom import Rom

_OPERATORS = {
    "+": operator.add,
    "-": operator.sub,
    "&": operator.and_,
    "|": operator.or_,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
}


def elaborate(module: Module, ports: Mapping[str, hdl.Value]) -> hdl.Module:
    """`ports` gives a value for each port but the clock and the reset."""
    return _rom(module, ports) if isinstance(module, Rom) else _Elaborator(module, ports).result


def _rom(rom: Rom, ports: Mapping[str, hdl.Value]) -> hdl.Module:
    m, values = hdl.Module(), [word.value for word in rom.words]
    m.submodules.words = words = memory.Memory(shape=rom.width, depth=len(values), init=values)
    port = words.read_port()
    m.d.comb += [port.addr.eq(ports["address"]), port.en.eq(ports["enable"])]
    m.d.comb += ports["word"].eq(port.data)
    return m


class _Elaborator:
    def __init__(self, module: Module, ports: Mapping[str, hdl.Value]) -> None:
        self.result = hdl.Module()
        self._values: dict[str, Any] = {
            CLOCK.name: hdl.ClockSignal(),
            RESET.name: hdl.ResetSignal(allow_reset_less=True),
        }
        self._memories: dict[str, memory.Memory] = {}
        self._wires = {s.signal: s.value for s in module.statements() if isinstance(s, Wire)}
        for statement in module.statements():
            if isinstance(statement, Memory):
                storage = memory.Memory(
                    shape=int(statement.value.width), depth=int(statement.depth), init=[]
                )
                self.result.submodules[statement.name] = self._memories[statement.name] = storage
            # The domain resets just the registers that `rst` does, so that ResetInserter works.
            initial, reset = 0, None
            if isinstance(statement, Register):
                initial, reset = statement.initial, statement.reset
            for signal in driven_signals(statement):
                self._values[signal.name] = hdl.Signal(
                    int(signal.width),
                    name=signal.name,
                    init=initial,
                    reset_less=not self._has_rst(reset),
                )
        for port in module.ports:
            name = port.signal.name
            if port.direction == "output":
                self.result.d.comb += ports[name].eq(self._values[name])
            elif port.signal not in (CLOCK, RESET):
                self._values[name] = ports[name]
        for statement in module.statements():
            match statement:
                case Wire():
                    target = self._value(statement.signal)
                    self.result.d.comb += target.eq(self._value(statement.value))
                case Register():
                    self._register(statement)
                case Memory():
                    self._write_port(statement)
                case Instance():
                    pins = {pin: self._value(value) for pin, value in statement.connections.items()}
                    self.result.submodules[statement.name] = elaborate(statement.module, pins)

    def _has_rst(self, condition: ex.Expr | None) -> bool:
        """Whether `rst` alone makes the condition true."""
        if isinstance(condition, ex.Binary) and condition.operator == "|":
            return any(map(self._has_rst, condition.operands))
        if isinstance(condition, ex.Signal) and condition in self._wires:
            return self._has_rst(self._wires[condition])
        return condition == RESET

    def _register(self, register: Register) -> None:
        m, target = self.result, self._value(register.signal)
        if isinstance(register.value, ex.MemoryRead) and register.reset is None:
            port = self._memories[register.value.memory].read_port()
            m.d.comb += port.addr.eq(self._value(register.value.address))
            m.d.comb += [port.en.eq(self._value(register.enable)), target.eq(port.data)]
            return
        value = self._value(register.value)
        with m.If(self._value(register.enable)):
            m.d.sync += target.eq(value)
        if register.reset is not None:
            with m.If(self._value(register.reset)):
                m.d.sync += target.eq(register.initial)

    def _write_port(self, statement: Memory) -> None:
        port = self._memories[statement.name].write_port()
        self.result.d.comb += [
            port.en.eq(self._value(statement.enable)),
            port.addr.eq(self._value(statement.address)),
            port.data.eq(self._value(statement.value)),
        ]

    def _value(self, expr: ex.Expr) -> Any:
        operands = [self._value(operand) for operand in expr.operands]
        match expr:
            case ex.Signal():
                return self._values[expr.name]
            case ex.Const():
                return hdl.Const(int(expr.value), int(expr.width))
            case ex.Smaller():
                return hdl.Const(expr.left < expr.right, 1)
            case ex.Slice():
                return self._values[expr.signal.name][expr.start : expr.start + expr.width]
            case ex.Concat():
                return hdl.Cat(*operands)
            case ex.Repeat():
                return operands[0].replicate(expr.width)
            case ex.Not():
                return ~operands[0]
            case ex.Binary():
                return _OPERATORS[expr.operator](*operands)[: expr.width]
            case ex.Product():
                return operands[0].as_signed() * operands[1].as_signed()
            case ex.Mux():
                return hdl.Mux(*operands)
            case ex.MemoryRead():
                port = self._memories[expr.memory].read_port(domain="comb")
                self.result.d.comb += port.addr.eq(operands[0])
                return port.data
        raise TypeError(expr)
