"""A module under construction: named signals, each with one driver, in commented sections."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any, Literal, NamedTuple

from liftgen.hardware.netlist.expr import (
    FALSE,
    TRUE,
    Binary,
    Const,
    Expr,
    MemoryRead,
    Not,
    Parameter,
    Signal,
    Slice,
)

CLOCK, RESET = Signal("clk", 1), Signal("rst", 1)
Collision = Literal["old word", "unused"]


@dataclass(frozen=True)
class Port:
    direction: Literal["input", "output"]
    signal: Signal
    comment: str


@dataclass(frozen=True)
class Wire:
    signal: Signal
    value: Expr
    comment: str = ""


@dataclass(frozen=True)
class Register:
    """On each clock: `initial` if `reset` holds, else `value` if `enable` holds."""

    signal: Signal
    value: Expr
    enable: Expr
    reset: Expr | None
    initial: int
    comment: str = ""


class WritePort(NamedTuple):
    enable: Expr
    address: Expr
    value: Expr


@dataclass(frozen=True)
class Memory:
    """The array inside a RAM module, with its write port."""

    name: str
    depth: int
    enable: Expr
    address: Expr
    value: Expr
    collision: Collision
    """What a read gives in the clock that writes its address. Every printer describes the old
    word. Only where it is "unused" may synthesis give anything, as a bare block RAM does."""


@dataclass(frozen=True)
class Instance:
    name: str
    module: Module
    connections: Mapping[str, Expr]

    @property
    def outputs(self) -> list[Signal]:
        wires = (self.connections[port.signal.name] for port in self.module.ports_of("output"))
        return [wire for wire in wires if isinstance(wire, Signal)]


Statement = Wire | Register | Memory | Instance


@dataclass(frozen=True)
class Buffer:
    """A promise for the prover: the beats that enter leave again, once each and in order."""

    name: str
    """Starts the names of its signals."""
    enters: Expr
    leaves: Expr
    fields: tuple[tuple[Expr, Expr], ...]
    """Each as it enters and as it leaves."""
    clear: Expr = FALSE
    is_fifo: bool = False
    """Whether it is the instance `name` of the FIFO module."""


@dataclass
class Section:
    comment: tuple[str, ...]
    statements: list[Statement] = field(default_factory=list)


class Module:
    """Signals may be read before they are driven: make the `Signal`, and drive it later."""

    def __init__(self, name: str, *comment: str) -> None:
        self.name = name
        self.comment = comment
        self.ports = [Port("input", CLOCK, ""), Port("input", RESET, "synchronous, active high")]
        self.sections = [Section(())]
        self.current = self.sections[0]
        self.buffers: list[Buffer] = []
        self.signed: set[str] = set()
        """Signals that hold signed numbers. The printers infer the others from them."""
        self.parameters: dict[str, int] = {}
        """A module that has any is shared: it is printed once, for all sizes and both cores."""
        self.constants: dict[str, str] = {}
        """What follows from the parameters, as formulas that Verilog and VHDL spell alike."""
        self._names = {CLOCK.name, RESET.name}
        self._placeholders: dict[Expr, Expr | None] = {}

    def section(self, *comment: str) -> Section:
        self.current = Section(comment)
        self.sections.append(self.current)
        return self.current

    def parameter(self, name: str, value: int) -> int:
        """`value` may be a parameter of the module that places this one."""
        self.parameters[name] = value
        return Parameter(value, name)

    def input(self, name: str, width: int = 1, comment: str = "") -> Signal:
        signal = Signal(self._claim(name), width)
        self.ports.append(Port("input", signal, comment))
        return signal

    def output(self, name: str, width: int = 1, comment: str = "") -> Signal:
        signal = Signal(name, width)
        self.ports.append(Port("output", signal, comment))
        return signal

    def wire(self, name: str, value: Expr, comment: str = "") -> Expr:
        """A name for `value`. Constants and plain signals need none."""
        if isinstance(value, Const | Signal):
            return value
        return self.assign(Signal(name, value.width), value, comment)

    def assign(self, signal: Signal, value: Expr, comment: str = "") -> Signal:
        assert signal.width == value.width, f"{signal} is driven by {value.width} bits"
        self._claim(signal.name)
        self.current.statements.append(Wire(signal, value, comment))
        return signal

    def placeholder(self, width: int = 1) -> Signal:
        """Stands for a value that `bind` gives later. It leaves no wire in the finished module."""
        signal = Signal(f"placeholder{len(self._placeholders)}", width)
        self._placeholders[signal] = None
        return signal

    def bind(self, placeholder: Expr, value: Expr) -> None:
        assert self._placeholders[placeholder] is None, f"{placeholder} is bound twice"
        assert placeholder.width == value.width, f"{placeholder} is bound to {value.width} bits"
        self._placeholders[placeholder] = value

    def register(
        self,
        target: Signal | str,
        value: Expr,
        enable: Expr = TRUE,
        *,
        reset: Expr | None = None,
        initial: int = 0,
        comment: str = "",
    ) -> Signal:
        signal = Signal(target, value.width) if isinstance(target, str) else target
        assert signal.width == value.width, f"{signal} is driven by {value.width} bits"
        self._claim(signal.name)
        initial %= 1 << signal.width
        self.current.statements.append(Register(signal, value, enable, reset, initial, comment))
        return signal

    def memory(
        self,
        name: str,
        depth: int,
        write: WritePort,
        read: Expr,
        fetch: Expr | None = None,
        word: str = "",
    ) -> Expr:
        """Places a RAM. Gives the word at the address `read`, as `word` or else `name`_word.

        Without `fetch` the read is asynchronous, and a word that is being written reads as the old
        one. With it the read takes a clock, and such a word must not be used.
        """
        ram = _ram(write.value.width, depth, read.width, is_clocked=fetch is not None)
        pins = {"write": write.enable, "write_address": write.address, "in_word": write.value}
        pins |= {"read_address": read} | ({} if fetch is None else {"read": fetch})
        pins = {pin: self.wire(f"{name}_{pin}", value) for pin, value in pins.items()}
        result = Signal(self._claim(word or f"{name}_word"), write.value.width)
        self._place(name, ram, {**pins, "out_word": result})
        return result

    def instance(self, name: str, module: Module, **inputs: Expr) -> dict[str, Signal]:
        """Place `module`, and return its outputs. Inputs that it never reads are dropped."""
        outputs = {
            signal.name: Signal(
                self._claim(f"{name}_{signal.name.removeprefix('out_')}"), int(signal.width)
            )
            for signal in (port.signal for port in module.ports_of("output"))
        }
        self._place(name, module, {**inputs, **outputs})
        return outputs

    def finish(self, *, keep_ports: bool = False) -> Module:
        """Replace the placeholders by their values, and remove whatever no output depends on."""
        if self._placeholders:
            self.buffers = [self._bound(buffer) for buffer in self.buffers]
            for section in self.sections:
                self.current, statements, section.statements = section, section.statements, []
                for statement in map(self._bound, statements):
                    section.statements.append(self._with_plain_pins(statement))
        drivers = {name: s for s in self.statements() for name in driven_names(s)}
        live = {port.signal.name for port in self.ports_of("output")}
        pending = list(live)
        while pending:
            name = pending.pop()
            assert name in self._names, f"{self.name}.{name} has no driver"
            found = set(read_names(drivers[name])) - live if name in drivers else set()
            live |= found
            pending += found
        for section in self.sections:
            section.statements = [
                each for each in section.statements if not live.isdisjoint(driven_names(each))
            ]
        self.sections = [section for section in self.sections if section.statements]
        self.ports = [port for port in self.ports if keep_ports or port.signal.name in live]
        return self

    def ports_of(self, direction: str) -> list[Port]:
        return [port for port in self.ports if port.direction == direction]

    def statements(self) -> Iterator[Statement]:
        for section in self.sections:
            yield from section.statements

    def hierarchy(self) -> Iterator[Module]:
        """Each instance below this module, and then the module itself."""
        for statement in self.statements():
            if isinstance(statement, Instance):
                yield from statement.module.hierarchy()
        yield self

    def all_statements(self) -> Iterator[Statement]:
        """Those of the whole hierarchy."""
        return (statement for module in self.hierarchy() for statement in module.statements())

    def _place(self, name: str, module: Module, pins: Mapping[str, Expr]) -> None:
        available, connections = {CLOCK.name: CLOCK, RESET.name: RESET, **pins}, {}
        for port in module.ports:
            key, width = port.signal.name, port.signal.width
            connections[key] = available[key]
            assert connections[key].width == width, f"{name}.{key} takes {width:d} bits"
        self.current.statements.append(Instance(self._claim(name), module, connections))

    def _with_plain_pins(self, statement: Statement) -> Statement:
        """Older VHDL tools take only a plain signal on a port."""
        if not isinstance(statement, Instance):
            return statement
        name, pins = statement.name, statement.connections.items()
        return replace(statement, connections={k: self.wire(f"{name}_{k}", v) for k, v in pins})

    def _bound(self, item: Any) -> Any:
        if isinstance(item, Signal):
            value = self._placeholders.get(item)
            return item if value is None else self._bound(value)
        if isinstance(item, Not):  # Verilog has no `!!x`
            operand = self._bound(item.operand)
            return operand.operand if isinstance(operand, Not) else Not(operand)
        if isinstance(item, Binary) and item.operator in ("&", "|"):  # a constant folds away
            left, right = self._bound(item.left), self._bound(item.right)
            return left & right if item.operator == "&" else left | right
        if is_dataclass(item) and not isinstance(item, type):  # a statement or an expression
            return replace(
                item, **{f.name: self._bound(getattr(item, f.name)) for f in fields(item)}
            )
        if isinstance(item, dict):
            return {key: self._bound(value) for key, value in item.items()}
        return tuple(map(self._bound, item)) if isinstance(item, tuple) else item

    def _claim(self, name: str) -> str:
        assert name not in self._names, f"{self.name}.{name} is driven twice"
        self._names.add(name)
        return name


_SYNC_RAM = (
    "A simple dual-port RAM of DEPTH words of WIDTH bits, with one clock and no reset.",
    "",
    "Timing: at a rising edge of clk, `write` stores in_word, and `read` loads out_word.",
    "  out_word holds its value while `read` is low, so a macro needs a read enable.",
    "Read during write: a word that is read at the edge that writes it is never used.",
    "  A macro may give anything for it, but must still store the new word.",
)
_REGISTER_FILE = (
    "A small RAM of DEPTH words of WIDTH bits, with an asynchronous read and no reset.",
    "",
    "Timing: at a rising edge of clk, `write` stores in_word. out_word follows read_address",
    "  within the clock.",
    "Read during write: out_word is the old word until the edge. The cores rely on that.",
)


def _ram(width: int, depth: int, address_bits: int, *, is_clocked: bool) -> Module:
    """VHDL files are analyzed in reverse order of their names, so these sort after "inverse"."""
    ram = Module("sync_ram", *_SYNC_RAM) if is_clocked else Module("register_file", *_REGISTER_FILE)
    width, depth = ram.parameter("WIDTH", width), ram.parameter("DEPTH", depth)
    address_bits = ram.parameter("ADDRESS_BITS", address_bits)
    write = ram.input("write"), ram.input("write_address", address_bits)
    value, fetch = ram.input("in_word", width), ram.input("read")
    stored = MemoryRead("memory", ram.input("read_address", address_bits), width)
    collision: Collision = "unused" if is_clocked else "old word"
    ram.current.statements.append(Memory(ram._claim("memory"), depth, *write, value, collision))
    if is_clocked:
        ram.register(ram.output("out_word", width), stored, fetch)
    else:
        ram.assign(ram.output("out_word", width), stored)
    return ram.finish()


def driven_signals(statement: Statement) -> list[Signal]:
    if isinstance(statement, Instance):
        return statement.outputs
    return [] if isinstance(statement, Memory) else [statement.signal]


def driven_names(statement: Statement) -> list[str]:
    if isinstance(statement, Instance):
        return [signal.name for signal in statement.outputs]
    return [statement.name if isinstance(statement, Memory) else statement.signal.name]


def read_parts(statement: Statement) -> list[Signal | Slice | MemoryRead]:
    """The signals, slices and memory words that a statement reads, from left to right."""
    pending: list[Expr]  # the next is last
    if isinstance(statement, Register):
        pending = [statement.value, statement.enable, statement.reset or CLOCK, CLOCK]
    elif isinstance(statement, Wire):
        pending = [statement.value]
    elif isinstance(statement, Memory):
        pending = [statement.value, statement.address, statement.enable, CLOCK]
    else:
        inputs = reversed(statement.module.ports_of("input"))
        pending = [statement.connections[port.signal.name] for port in inputs]
    parts: list[Signal | Slice | MemoryRead] = []
    while pending:
        part = pending.pop()
        if isinstance(part, (Signal, Slice)):  # a tuple is checked faster than a union
            parts.append(part)
        else:
            if isinstance(part, MemoryRead):
                parts.append(part)
            pending += part.operands[::-1]
    return parts


def read_names(statement: Statement) -> list[str]:
    return [part.name for part in read_parts(statement)]
