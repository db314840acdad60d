"""Print a netlist as VHDL-2008, one entity to a file.

A single bit is a `std_logic`. Wider signals are `unsigned`, and `std_logic_vector` at the ports
of a top entity.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from liftgen.hardware.netlist import expr as ex
from liftgen.hardware.netlist.module import (
    Instance,
    Memory,
    Module,
    Register,
    Section,
    Wire,
    driven_signals,
)
from liftgen.hardware.netlist.printing import (
    COLLISION_NOTES,
    less_one,
    printed_name,
    processes,
    render,
    statement_lines,
)

_WORDS = {"&": "and", "|": "or", "==": "?=", "!=": "?/=", "<": "?<", "+": "+", "-": "-"}
_BUSES = ("tkeep", "width", "height")


def files(top: Module, banner: Sequence[str], prefix: str = "") -> dict[str, str]:
    """Text by file name, each after those that it instantiates. See `printed_name`."""
    modules = {printed_name(module, prefix): module for module in top.hierarchy()}
    return {
        f"{name}.vhd": _Printer(module, module is top, prefix).file(banner)
        for name, module in modules.items()
    }


class _Printer:
    def __init__(self, module: Module, is_top: bool, prefix: str) -> None:
        self._module, self._is_top, self._prefix = module, is_top, prefix
        self._ports = {port.signal.name for port in module.ports}
        self._needs_pick = False
        # Users expect these to be vectors, even of one bit.
        self._buses = {name for name in self._ports if is_top and name.endswith(_BUSES)}

    def file(self, banner: Sequence[str]) -> str:
        module = self._module
        column = max(len(name) for name in self._ports)
        vector = "std_logic_vector" if self._is_top else "unsigned"
        ports = [
            (
                f"{port.signal.name:{column}} : {port.direction.removesuffix('put'):3} "
                + _type(port.signal, vector, port.signal.name in self._buses),
                port.comment,
            )
            for port in module.ports
        ]
        sections = [self._section(section) for section in module.sections]
        return render(
            "entity.vhd.j2",
            self._value,
            comment=[*module.comment, "", *banner],
            module=module,
            name=printed_name(module, self._prefix),
            ports=ports,
            port_column=max(len(declaration) for declaration, _ in ports) + 1,
            sections=sections,
            needs_pick=self._needs_pick,
            condition=lambda expr: f"{self._operand(expr)} = '1'",
        )

    def _section(self, section: Section) -> dict[str, object]:
        lines, instances = [], []
        for statement in section.statements:
            if isinstance(statement, Wire):
                lines += statement_lines(self._assignment(statement), statement.comment, "--")
            elif isinstance(statement, Instance):
                name = printed_name(statement.module, self._prefix)
                instances.append((name, statement, list(self._pins(statement))))
            else:
                self._value(statement.value)  # finds out whether `pick` is needed
        return {
            "comment": section.comment,
            "declarations": list(self._declarations(section)),
            "lines": lines,
            "instances": instances,
            "processes": processes(section.statements),
        }

    def _pins(self, instance: Instance) -> Iterator[tuple[str, str]]:
        for formal in (port.signal for port in instance.module.ports):
            actual = instance.connections[formal.name]
            yield formal.name + "(0)" * (actual.is_bit and not formal.is_bit), self._text(actual)

    def _declarations(self, section: Section) -> Iterator[str]:
        for statement in section.statements:
            if isinstance(statement, Memory):
                name, word = statement.name, _type(statement.value)
                yield f"type {name}_t is array (0 to {less_one(statement.depth)}) of {word};"
                note = COLLISION_NOTES[statement.collision]
                yield from statement_lines(f"signal {name} : {name}_t;", note, "--")
            comment = statement.comment if isinstance(statement, Register) else ""
            for signal in driven_signals(statement):
                if signal.name not in self._ports:
                    declaration = f"signal {signal.name} : {_type(signal)};"
                    yield from statement_lines(declaration, comment, "--")

    def _assignment(self, wire: Wire) -> str:
        value = self._value(wire.value)
        if self._is_top and wire.signal.name in self._ports and wire.signal.width > 1:
            value = self._converted("std_logic_vector", wire.value)
        one_bit_bus = wire.signal.name in self._buses and wire.signal.width == 1
        return f"{wire.signal.name}{'(0)' * one_bit_bus} <= {value};"

    def _value(self, expr: ex.Expr) -> str:
        """The whole right-hand side of an assignment, where a condition may stand."""
        if isinstance(expr, ex.Smaller):
            return f"'1' when {expr.left} < {expr.right} else '0'"
        if isinstance(expr, ex.Mux):
            chosen, condition = self._text(expr.chosen), self._operand(expr.condition)
            return f"{chosen} when {condition} = '1' else {self._value(expr.otherwise)}"
        return self._text(expr)

    def _text(self, expr: ex.Expr) -> str:
        match expr:
            case ex.Signal():
                return self._from_port(expr.name, expr.name, expr.width)
            case ex.Const(width=ex.Parameter()):
                return f"to_unsigned({expr.value}, {expr.width})"
            case ex.Const():
                return f"'{expr.value}'" if expr.width == 1 else f'{expr.width}d"{expr.value}"'
            case ex.Slice():
                top = f"{expr.start + expr.width - 1} downto " if expr.width > 1 else ""
                name = expr.signal.name
                return self._from_port(name, f"{name}({top}{expr.start})", expr.width)
            case ex.Concat():
                return " & ".join(self._operand(part) for part in reversed(expr.parts))
            case ex.Repeat():
                return f"unsigned'({less_one(expr.width)} downto 0 => {self._text(expr.bit)})"
            case ex.Not():
                return f"not {self._operand(expr.operand)}"
            case ex.Binary():
                return self._binary(expr)
            case ex.Product():
                factors = (self._converted("signed", side) for side in expr.operands)
                product = f"resize(unsigned({' * '.join(factors)}), {expr.width})"
                return product if expr.width > 1 else f"{product}(0)"
            case ex.Mux():
                self._needs_pick = True
                return f"pick({', '.join(map(self._text, expr.operands))})"
            case ex.MemoryRead():
                return f"{expr.memory}(to_integer({self._vector(expr.address)}))"
        raise TypeError(expr)

    def _binary(self, expr: ex.Binary) -> str:
        word = _WORDS[expr.operator]
        if expr.operator in "&|":
            sides = (
                self._text(side)
                if isinstance(side, ex.Not) or getattr(side, "operator", None) == expr.operator
                else self._operand(side)
                for side in expr.operands
            )
            return f" {word} ".join(sides)
        if expr.left.is_bit:
            word = "xor" if expr.operator in "+-" else word
            return f"{self._operand(expr.left)} {word} {self._operand(expr.right)}"
        left, right = expr.operands
        small = isinstance(right, ex.Const) and right.value < 1 << 31
        second = str(right.value) if small and isinstance(right, ex.Const) else self._vector(right)
        return f"{self._vector(left)} {word} {second}"

    def _operand(self, expr: ex.Expr) -> str:
        nested = isinstance(expr, ex.Binary | ex.Not | ex.Concat)
        return f"({self._text(expr)})" if nested else self._text(expr)

    def _vector(self, expr: ex.Expr) -> str:
        """An operand that is unmistakably `unsigned`."""
        if expr.is_bit:
            return f"unsigned'(0 => {self._text(expr)})"
        if isinstance(expr.width, ex.Parameter):
            return self._operand(expr)
        parts = expr.parts if isinstance(expr, ex.Concat) else (expr,)
        if all(isinstance(part, ex.Const) or part.width == 1 for part in parts):
            return f"unsigned'({self._text(expr)})"
        return self._operand(expr)

    def _converted(self, kind: str, expr: ex.Expr) -> str:
        """A conversion gives its operand no context, and a memory's type has an "&" of its own."""
        if isinstance(expr, ex.Concat):
            return f"{kind}(unsigned'({self._text(expr)}))"
        return f"{kind}({self._vector(expr)})"

    def _from_port(self, name: str, text: str, width: int) -> str:
        if name == text and name in self._buses and width == 1:
            return f"{name}(0)"
        return f"unsigned({text})" if self._is_top and name in self._ports and width > 1 else text


def _type(value: ex.Expr, vector: str = "unsigned", is_bus: bool = False) -> str:
    if value.is_bit and not is_bus:
        return "std_logic"
    return f"{vector}({less_one(value.width)} downto 0)"
