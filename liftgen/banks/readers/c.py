"""Taps in C and C++: arrays, constants and macros."""

from __future__ import annotations

import math
import re
from functools import partial

from pycparser import c_ast

from liftgen.banks.readers.arithmetic import calculate
from liftgen.banks.readers.expressions import Members, Value, call, combined, element, parse_number
from liftgen.banks.readers.series import Arrangement
from liftgen.banks.readers.variables import Variables
from liftgen.banks.readers.words import prefixed_bits
from liftgen.parsing.c import Macros, assignments, initializer, integer_bits, type_of
from liftgen.parsing.words import NotANumberError, wrapped
from liftgen.text import expression_end

C = re.compile(
    r"(?m)^[ \t]*#(?:include *[<\"]|define +\w|ifndef +\w+ *$|pragma once)|\bstd::"
    r"|(?:^|[;{])[ \t]*(?:[\w\"]+[ \t]+){0,4}"
    r"(?:float|double|int|short|long|char|auto|\w+_[tT]|[\w:]+<[^=;\n]{1,60}>)(?:\[\])?"
    r"[ \t]+(?:\w+[ \t]+){0,2}\w+\s*(?:\[[^\]\n]*\]\s*)*(?:\w+\s*)?(?:=\s*\{|=[^\n]*;|\{)"
    r"|^[ \t]*(?:static +)?(?:const|constexpr) +\w+ +\w+\s*\[[^\]\n]*\]\s*=\s*\{"
)


def read_c(text: str) -> list[Arrangement]:
    macros, variables = Macros(text), Variables()
    for each in assignments(macros):
        name, line, source = each.name, each.line, each.source
        evaluate = partial(_Initializer(macros, variables, line).value, source, each.type)
        index = re.fullmatch(r"\[\s*([0-9]{1,6})\s*\]\s*", each.sizes)
        if each.is_element and index and not each.operator:
            variables.assign_element(name, int(index[1]), line, source, evaluate)
        elif each.is_element or each.operator:
            variables.spoil(name, line, f"{name}{each.sizes}{each.operator}= {source}")
        else:
            used = set(macros.used)
            variables.assign(name, line, source, evaluate)
            if not each.sizes and "{" not in source:
                macros.used = used
    in_arrays = set(macros.used)
    for macro in macros.all:
        if macro.parameters is None and macro.body and macro.name not in in_arrays:
            is_list = expression_end(macro.body, 0) < len(macro.body)
            source = f"{{{macro.body}}}" if is_list else macro.body
            evaluate = partial(_Initializer(macros, variables, macro.line).value, source, "")
            variables.assign(macro.name, macro.line, source, evaluate)
    return variables.arrangements(prefixed_bits(macros.code + " ".join(m.body for m in macros.all)))


class _Initializer:
    """Evaluates one initializer. A value of an integer type is an `int`, as it divides like one."""

    def __init__(self, macros: Macros, variables: Variables, line: int) -> None:
        self._macros, self._variables, self._line = macros, variables, line
        self._is_integer = False

    def value(self, source: str, kind: str) -> Value:
        kind = self._macros.expanded(kind)
        self._is_integer = integer_bits(kind) is not None
        return _converted(self._value(initializer(source, self._macros)), kind)

    def _value(self, node: c_ast.Node) -> Value:
        match node:
            case c_ast.InitList(exprs=[c_ast.NamedInitializer(), *_] as items):
                return Members([self._member(item) for item in items])
            case c_ast.InitList(exprs=items):
                return [self._value(item) for item in items]
            case c_ast.Constant(type=kind, value=text) if "int" in kind:
                digits = text.rstrip("uUlL")
                return int(parse_number(re.sub("^0(?=[0-9])", "0o", digits)))
            case c_ast.Constant(value=text):
                return parse_number(text)
            case c_ast.ID(name=name):
                return self._variables.lookup(name)
            case c_ast.ArrayRef(name=items, subscript=index):
                return element(self._value(items), self._value(index))
            case c_ast.UnaryOp(op="-" | "+" as sign, expr=operand):
                return self._operation(0, sign, self._value(operand))
            case c_ast.BinaryOp(op="+" | "-" | "*" | "/" | "<<" | ">>" as sign):
                return self._operation(self._value(node.left), sign, self._value(node.right))
            case c_ast.TernaryOp(cond=c_ast.BinaryOp(op="<" | "<=" | ">" | ">=" as sign) as test):
                difference = combined(self._value(test.left), "-", self._value(test.right))
                if not isinstance(difference, list):
                    holds = (difference < 0) == ("<" in sign) if difference else "=" in sign
                    return self._value(node.iftrue if holds else node.iffalse)
            case c_ast.Cast(expr=operand):
                return _converted(self._value(operand), type_of(node))
            case c_ast.FuncCall(name=c_ast.ID(name=name), args=c_ast.ExprList(exprs=arguments)):
                return call(name, [self._value(argument) for argument in arguments])
        raise NotANumberError("is more than arithmetic on numbers")

    def _member(self, node: c_ast.Node) -> tuple[str, Value]:
        if isinstance(node, c_ast.NamedInitializer) and len(node.name) == 1:
            match getattr(node.name[0], "expr", node.name[0]):  # newer pycparsers wrap an index
                case c_ast.ID(name=name) | c_ast.Constant(value=name):
                    return name, self._value(node.expr)
        raise NotANumberError("names only some of its elements")

    def _operation(self, left: Value, sign: str, right: Value) -> Value:
        if isinstance(left, list) or isinstance(right, list):
            raise NotANumberError("calculates with an array's address")
        result = combined(left, sign, right)
        if not (isinstance(left, int) and isinstance(right, int)):
            return result
        if result % 1 and not self._is_integer:
            note = f"line {self._line} divides whole numbers, which C rounds: kept the fractions"
            self._variables.notes += [note] * (note not in self._variables.notes)
            return result
        return int(result)


def _converted(value: Value, kind: str) -> Value:
    """The value that a variable of this type holds."""
    if isinstance(value, list):
        return [_converted(item, kind) for item in value]
    if isinstance(value, Members):
        return Members([(name, _converted(item, kind)) for name, item in value.items])
    bits = integer_bits(kind)
    if bits is None:
        return calculate(value, "*", 1) if re.search("float|double|real", kind) else value
    whole = math.trunc(value)
    return wrapped(whole, bits) if bits else whole
