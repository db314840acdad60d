"""Print a netlist as Verilog-2001, one module to a file."""

from __future__ import annotations

import textwrap
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby

from liftgen.hardware.netlist import expr as ex
from liftgen.hardware.netlist.module import (
    Instance,
    Memory,
    Module,
    Register,
    Section,
    Statement,
    Wire,
    driven_signals,
    read_names,
    read_parts,
)
from liftgen.hardware.netlist.printing import (
    COLLISION_NOTES,
    LINE_LENGTH,
    Process,
    commented,
    less_one,
    printed_name,
    processes,
    render,
    rom_text,
)
from liftgen.hardware.netlist.rom import Rom
from liftgen.hardware.netlist.signs import signed_names


@dataclass
class _SectionText:
    comment: Sequence[str]
    lines: list[str] = field(default_factory=list)
    instances: list[Instance] = field(default_factory=list)
    processes: list[Process] = field(default_factory=list)


def files(top: Module, banner: Sequence[str], prefix: str = "") -> dict[str, str]:
    """Text by file name, each after those that it instantiates. See `printed_name`."""
    modules = {printed_name(module, prefix): module for module in top.hierarchy()}
    return {
        f"{name}.v": _module_text(
            module, signed_names(module, is_top=module is top), banner, prefix
        )
        for name, module in modules.items()
    }


def text(expr: ex.Expr) -> str:
    match expr:
        case ex.Signal():
            return expr.name
        case ex.Const(value=ex.Parameter()):
            return f"{expr.value}[{less_one(expr.width)}:0]"
        case ex.Const(width=ex.Parameter()):
            return str(expr.value)
        case ex.Const():
            return f"1'b{expr.value}" if expr.width == 1 else f"{expr.width}'d{expr.value}"
        case ex.Smaller():
            return f"{expr.left} < {expr.right}"
        case ex.Slice():
            top = f"{expr.start + expr.width - 1}:" if expr.width > 1 else ""
            return f"{expr.signal.name}[{top}{expr.start}]"
        case ex.Concat():
            return "{" + ", ".join(text(part) for part in reversed(expr.parts)) + "}"
        case ex.Repeat():
            return f"{{{expr.width}{{{text(expr.bit)}}}}}"
        case ex.Not():
            return ("!" if expr.is_bit else "~") + _operand(expr.operand)
        case ex.Binary(operator="&" | "|"):
            sides = (
                text(side) if getattr(side, "operator", None) == expr.operator else _operand(side)
                for side in expr.operands
            )
            return f" {expr.operator * 2} ".join(sides)
        case ex.Binary(operator="<") if not _is_unsigned(expr):
            return f"$unsigned({text(expr.left)}) < $unsigned({text(expr.right)})"
        case ex.Binary():
            return f"{_operand(expr.left)} {expr.operator} {_operand(expr.right)}"
        case ex.Product(right=ex.Const(value=factor, width=bits)):
            return f"$signed({text(expr.left)}) * {bits}'sd{factor}"
        case ex.Product():
            return f"$signed({text(expr.left)}) * $signed({text(expr.right)})"
        case ex.Mux():
            rest = expr.otherwise
            otherwise = text(rest) if isinstance(rest, ex.Mux) else _operand(rest)
            return f"{_operand(expr.condition)} ? {_operand(expr.chosen)} : {otherwise}"
        case ex.MemoryRead():
            return f"{expr.memory}[{text(expr.address)}]"
    raise TypeError(expr)


def _is_unsigned(comparison: ex.Binary) -> bool:
    """Whether one side makes it so, whichever signals have signed types."""
    return any(isinstance(side, ex.Const | ex.Slice | ex.Concat) for side in comparison.operands)


def _operand(expr: ex.Expr) -> str:
    return f"({text(expr)})" if isinstance(expr, ex.Binary | ex.Mux) else text(expr)


def _module_text(module: Module, signed: Set[str], banner: Sequence[str], prefix: str) -> str:
    if isinstance(module, Rom):
        return rom_text("rom.v.j2", "//", module, banner)
    drivers = {signal.name: s for s in module.statements() for signal in driven_signals(s)}
    column = max(len(_range(port.signal, signed)) for port in module.ports)
    ports = []
    for port in module.ports:
        kind, signal = _kind(drivers.get(port.signal.name)), _typed(port.signal, signed, column)
        ports.append((f"{port.direction:6} {kind} {signal}", port.comment))
    layout = _Declarations(module, signed)
    return render(
        "module.v.j2",
        "//",
        text=text,
        comment=[*module.comment, "", *banner],
        module=module,
        name_of=partial(printed_name, prefix=prefix),
        ports=ports,
        port_column=max(len(declaration) for declaration, _ in ports) + 1,
        sections=[layout.section(section) for section in module.sections],
        unused=textwrap.wrap(", ".join(_unused_bits(module)), LINE_LENGTH - 10),
    )


class _Declarations:
    """Declares each signal in the first section that touches it."""

    def __init__(self, module: Module, signed: Set[str]) -> None:
        self._typed = partial(_typed, signed=signed)
        self._declared = {port.signal.name for port in module.ports}
        self._chained = _chained_sums(module)
        self._drivers: dict[str, tuple[ex.Signal | None, Statement]] = {}
        for statement in module.statements():
            if isinstance(statement, Memory):
                self._drivers[statement.name] = (None, statement)
            for signal in driven_signals(statement):
                self._drivers[signal.name] = (signal, statement)

    def section(self, section: Section) -> _SectionText:
        result = _SectionText(section.comment)
        for statement in section.statements:
            if isinstance(statement, Wire):
                self._wire(statement, result.lines)
            elif isinstance(statement, Instance):
                self._declare([signal.name for signal in statement.outputs], result.lines)
                result.instances.append(statement)
            else:
                own = statement.name if isinstance(statement, Memory) else statement.signal.name
                self._declare([own], result.lines)
        for statement in section.statements:
            if not isinstance(statement, Wire):
                self._declare(read_names(statement), result.lines)
        result.processes = processes(section.statements)
        return result

    def _wire(self, wire: Wire, lines: list[str]) -> None:
        self._declare(read_names(wire), lines)
        name = wire.signal.name
        if name in self._chained and name not in self._declared:
            declaration = f"(* keep *) wire {self._typed(wire.signal)};"
            lines.append(commented(declaration, "a carry chain of its own", "//"))
            self._declared.add(name)
        head = f"assign {name}" if name in self._declared else f"wire {self._typed(wire.signal)}"
        self._declared.add(name)
        lines.append(commented(f"{head} = {text(wire.value)};", wire.comment, "//"))

    def _declare(self, names: list[str], lines: list[str]) -> None:
        for name in names:
            if name in self._declared:
                continue
            self._declared.add(name)
            signal, driver = self._drivers[name]
            if isinstance(driver, Memory):
                word = self._typed(ex.Signal(name, driver.value.width))
                attribute = "(* no_rw_check *) " * (driver.collision == "unused")
                declaration = f"{attribute}reg {word} [0:{less_one(driver.depth)}];"
                lines.append(commented(declaration, COLLISION_NOTES[driver.collision], "//"))
            elif signal:
                comment = driver.comment if isinstance(driver, Register) else ""
                lines.append(commented(f"{_kind(driver)} {self._typed(signal)};", comment, "//"))


def _chained_sums(module: Module) -> set[str]:
    """Sums that only feed another. Yosys would merge the two as carry-save, which is larger."""
    readers = Counter(name for statement in module.statements() for name in read_names(statement))
    sums = {
        statement.signal.name: statement.value
        for statement in module.statements()
        if isinstance(statement, Wire) and getattr(statement.value, "operator", None) in ("+", "-")
    }
    operands = (
        operand.signal if isinstance(operand, ex.Slice) and not operand.start else operand
        for value in sums.values()
        for operand in value.operands
    )
    names = (operand.name for operand in operands if isinstance(operand, ex.Signal))
    return {name for name in names if name in sums and readers[name] == 1}


def _kind(driver: Statement | None) -> str:
    return "reg " if isinstance(driver, Register) else "wire"


def _range(signal: ex.Signal, signed: Set[str]) -> str:
    sign = "signed " * (signal.name in signed)
    return "" if signal.is_bit else f"{sign}[{less_one(signal.width)}:0]"


def _typed(signal: ex.Signal, signed: Set[str], column: int = 0) -> str:
    """A single digit is padded, so that the names line up."""
    least = len("signed [15:0]" if signal.name in signed and not signal.is_bit else "[15:0]")
    return f"{_range(signal, signed):{max(least, column)}} {signal.name}"


def _unused_bits(module: Module) -> Iterator[str]:
    """Bits that nothing reads, such as a sum's fraction. Naming them keeps lint strict."""
    used: dict[str, int] = defaultdict(int)  # masks
    for part in (part for statement in module.statements() for part in read_parts(statement)):
        if isinstance(part, ex.Signal):
            used[part.name] = -1
        elif isinstance(part, ex.Slice):
            used[part.name] |= (1 << part.width) - 1 << part.start
    signals = [port.signal for port in module.ports_of("input")]
    signals += (signal for statement in module.statements() for signal in driven_signals(statement))
    used |= {port.signal.name: -1 for port in module.ports_of("output")}
    for signal in (signal for signal in signals if used[signal.name] != -1):
        mask, start = used[signal.name], 0
        for is_used, run in groupby(mask >> bit & 1 for bit in range(signal.width)):
            stop = start + len(list(run))
            if not is_used:
                yield text(signal[start:stop])
            start = stop
