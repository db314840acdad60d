"""Print a netlist as VHDL-2008, one entity to a file.

A single bit is a `std_logic`. Wider signals are `signed` or `unsigned`, and `std_logic_vector` at
the ports of a top entity. An expression is printed in the `kind` of vector that its place needs.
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
    commented,
    less_one,
    printed_name,
    processes,
    render,
    rom_text,
)
from liftgen.hardware.netlist.rom import Rom
from liftgen.hardware.netlist.signs import sign_extended, signed_names

_WORDS = {"&": "and", "|": "or", "==": "?=", "!=": "?/=", "<": "?<", "+": "+", "-": "-"}
VECTOR_PORTS = ("tkeep", "width", "height", "config_band")
"""A top module has these as vectors, even of one bit."""


def files(top: Module, banner: Sequence[str], prefix: str = "") -> dict[str, str]:
    """Text by file name, each after those that it instantiates. See `printed_name`."""
    modules = {printed_name(module, prefix): module for module in top.hierarchy()}
    return {
        f"{name}.vhd": rom_text("rom.vhd.j2", "--", module, banner)
        if isinstance(module, Rom)
        else _Printer(module, module is top, prefix).file(banner)
        for name, module in modules.items()
    }


class _Printer:
    def __init__(self, module: Module, is_top: bool, prefix: str) -> None:
        self._module, self._is_top, self._prefix = module, is_top, prefix
        self._ports = {port.signal.name for port in module.ports}
        self._signed = signed_names(module, is_top=is_top)
        self._picks: set[str] = set()
        # Users expect these to be vectors, even of one bit.
        self._buses = {name for name in self._ports if is_top and name.endswith(VECTOR_PORTS)}

    def file(self, banner: Sequence[str]) -> str:
        module = self._module
        column = max(len(name) for name in self._ports)
        ports = [
            (
                f"{port.signal.name:{column}} : {port.direction.removesuffix('put'):3} "
                + _type(port.signal, self._kind(port.signal), port.signal.name in self._buses),
                port.comment,
            )
            for port in module.ports
        ]
        sections = [self._section(section) for section in module.sections]
        return render(
            "entity.vhd.j2",
            "--",
            comment=[*module.comment, "", *banner],
            module=module,
            name=printed_name(module, self._prefix),
            ports=ports,
            port_column=max(len(declaration) for declaration, _ in ports) + 1,
            sections=sections,
            picks=sorted(self._picks),
            assignment=self._assignment,
            condition=lambda expr: f"{self._operand(expr)} = '1'",
        )

    def _section(self, section: Section) -> dict[str, object]:
        lines, instances = [], []
        for statement in section.statements:
            if isinstance(statement, Wire):
                code = self._assignment(statement.signal, statement.value)
                lines.append(commented(code, statement.comment, "--"))
            elif isinstance(statement, Instance):
                name = printed_name(statement.module, self._prefix)
                instances.append((name, statement, list(self._pins(statement))))
            elif isinstance(statement, Register):
                self._assignment(
                    statement.signal, statement.value
                )  # finds out whether `pick` is needed
        return {
            "comment": section.comment,
            "declarations": list(self._declarations(section)),
            "lines": lines,
            "instances": instances,
            "processes": processes(section.statements),
        }

    def _pins(self, instance: Instance) -> Iterator[tuple[str, str]]:
        signed = signed_names(instance.module)
        for formal in (port.signal for port in instance.module.ports):
            actual = instance.connections[formal.name]
            text = self._text(actual, "signed" if formal.name in signed else "unsigned")
            yield formal.name + "(0)" * (actual.is_bit and not formal.is_bit), text

    def _declarations(self, section: Section) -> Iterator[str]:
        for statement in section.statements:
            if isinstance(statement, Memory):
                name, word = statement.name, _type(statement.value)
                yield f"type {name}_t is array (0 to {less_one(statement.depth)}) of {word};"
                note = COLLISION_NOTES[statement.collision]
                yield commented(f"signal {name} : {name}_t;", note, "--")
            comment = statement.comment if isinstance(statement, Register) else ""
            for signal in driven_signals(statement):
                if signal.name not in self._ports:
                    declaration = f"signal {signal.name} : {_type(signal, self._kind(signal))};"
                    yield commented(declaration, comment, "--")

    def _assignment(self, target: ex.Expr, value: ex.Expr) -> str:
        kind = self._kind(target)
        if kind == "std_logic_vector" and not target.is_bit:
            text = f"{kind}({self._vector(value, self._natural_kind(value), bare=True)})"
        else:
            text = self._value(value, "unsigned" if target.is_bit else kind)
        return f"{self._text(target, kind)} <= {text};"

    def _value(self, expr: ex.Expr, kind: str) -> str:
        """The whole right-hand side of an assignment, where a condition may stand."""
        if isinstance(expr, ex.Smaller):
            return f"'1' when {expr.left} < {expr.right} else '0'"
        if isinstance(expr, ex.Mux):
            chosen, condition = self._text(expr.chosen, kind), self._operand(expr.condition)
            return f"{chosen} when {condition} = '1' else {self._value(expr.otherwise, kind)}"
        return self._text(expr, kind)

    def _text(self, expr: ex.Expr, kind: str = "unsigned") -> str:
        match expr:
            case ex.Signal():
                is_one_bit_bus = expr.name in self._buses and expr.is_bit
                return self._cast(expr, expr.name + "(0)" * is_one_bit_bus, kind)
            case ex.Const(width=ex.Parameter()):
                return f"to_{kind}({expr.value}, {expr.width})"
            case ex.Const():
                return f"'{expr.value}'" if expr.is_bit else f'{expr.width}d"{expr.value}"'
            case ex.Slice():
                top = f"{expr.start + expr.width - 1} downto " if expr.width > 1 else ""
                return self._cast(expr, f"{expr.signal.name}({top}{expr.start})", kind)
            case ex.Concat():
                if narrow := sign_extended(expr):
                    extended = f"resize({self._vector(narrow, 'signed', bare=True)}, {expr.width})"
                    return extended if kind == "signed" else f"{kind}({extended})"
                return " & ".join(self._operand(part, kind) for part in reversed(expr.parts))
            case ex.Repeat():
                return f"{kind}'({less_one(expr.width)} downto 0 => {self._text(expr.bit)})"
            case ex.Not():
                return f"not {self._operand(expr.operand, kind)}"
            case ex.Binary():
                return self._binary(expr, kind)
            case ex.Product():
                # A signed resize would keep the top bit, which is not one of the low bits.
                factors = (self._vector(side, "signed") for side in expr.operands)
                product = f"resize(unsigned({' * '.join(factors)}), {expr.width})"
                return f"{product}(0)" if expr.is_bit else self._cast(expr, product, kind)
            case ex.Mux():
                self._picks.add("std_logic" if expr.is_bit else kind)
                return f"pick({', '.join(self._text(each, kind) for each in expr.operands)})"
            case ex.MemoryRead():
                return f"{expr.memory}(to_integer({self._vector(expr.address)}))"
        raise TypeError(expr)

    def _binary(self, expr: ex.Binary, kind: str) -> str:
        word, (left, right) = _WORDS[expr.operator], expr.operands
        if expr.operator in "&|":
            sides = (
                self._text(side)
                if isinstance(side, ex.Not) or getattr(side, "operator", None) == expr.operator
                else self._operand(side)
                for side in expr.operands
            )
            return f" {word} ".join(sides)
        if left.is_bit:
            word = "xor" if expr.operator in "+-" else word
            return f"{self._operand(left)} {word} {self._operand(right)}"
        if expr.is_bit:
            kind = "unsigned" if expr.operator == "<" else self._natural_kind(left)
        second = self._vector(right, kind)
        if isinstance(right, ex.Const):
            is_negative = kind == "signed" and right.value >> (right.width - 1)
            second = second if is_negative or right.value >> 31 else str(right.value)
        return f"{self._vector(left, kind)} {word} {second}"

    def _operand(self, expr: ex.Expr, kind: str = "unsigned") -> str:
        nested = isinstance(expr, ex.Binary | ex.Not | ex.Concat) and not sign_extended(expr)
        return f"({self._text(expr, kind)})" if nested else self._text(expr, kind)

    def _vector(self, expr: ex.Expr, kind: str = "unsigned", *, bare: bool = False) -> str:
        """An operand that is unmistakably of this kind. A `bare` one needs no parentheses."""
        if expr.is_bit:
            return f"{kind}'(0 => {self._text(expr)})"
        parts = expr.parts if isinstance(expr, ex.Concat) else (expr,)
        is_literal = all(isinstance(part, ex.Const) or part.is_bit for part in parts)
        if is_literal and not isinstance(expr.width, ex.Parameter):
            return f"{kind}'({self._text(expr, kind)})"
        return (self._text if bare else self._operand)(expr, kind)

    def _cast(self, expr: ex.Expr, text: str, kind: str) -> str:
        return text if expr.is_bit or self._kind(expr) == kind else f"{kind}({text})"

    def _kind(self, expr: ex.Expr) -> str:
        """The type of a signal, or of the one that is sliced. All else is unsigned."""
        signal = expr.signal if isinstance(expr, ex.Slice) else expr
        name = signal.name if isinstance(signal, ex.Signal) else None
        if self._is_top and name in self._ports:
            return "std_logic_vector"
        return "signed" if name in self._signed else "unsigned"

    def _natural_kind(self, expr: ex.Expr) -> str:
        """The kind in which `expr` is likely to need no conversion."""
        vectors = (part for part in ex.walk(expr) if not part.is_bit)
        return "signed" if any(self._kind(part) == "signed" for part in vectors) else "unsigned"


def _type(value: ex.Expr, vector: str = "unsigned", is_bus: bool = False) -> str:
    if value.is_bit and not is_bus:
        return "std_logic"
    return f"{vector}({less_one(value.width)} downto 0)"
