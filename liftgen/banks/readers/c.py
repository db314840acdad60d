"""Taps in C and C++: arrays, constants and macros.

A header seldom parses as a whole without the files that it includes, so each initializer is cut
out and given to pycparser alone.
"""

from __future__ import annotations

import math
import re
from fractions import Fraction
from functools import cache, partial

from pycparser import c_ast, c_parser

from liftgen.banks.readers.arithmetic import NotANumberError, calculate, parse_number
from liftgen.banks.readers.c_macros import Macros
from liftgen.banks.readers.expressions import Value, call, combined, element
from liftgen.banks.readers.series import Layout, Members
from liftgen.banks.readers.variables import Variables, expression_end, line_at, without
from liftgen.banks.readers.words import prefixed_bits, wrapped

C = re.compile(
    r"(?m)^[ \t]*#(?:include *[<\"]|define +\w|ifndef +\w+ *$|pragma once)|\bstd::"
    r"|(?:^|[;{])[ \t]*(?:[\w\"]+[ \t]+){0,4}"
    r"(?:float|double|int|short|long|char|auto|\w+_[tT]|[\w:]+<[^=;\n]{1,60}>)(?:\[\])?"
    r"[ \t]+(?:\w+[ \t]+){0,2}\w+\s*(?:\[[^\]\n]*\]\s*)*(?:\w+\s*)?(?:=\s*\{|=[^\n]*;|\{)"
    r"|^[ \t]*(?:static +)?(?:const|constexpr) +\w+ +\w+\s*\[[^\]\n]*\]\s*=\s*\{"
)

_TARGET = re.compile(
    r"(?<![\w.])(?P<name>[A-Za-z_][\w.]*)\s*(?P<sizes>(?:\[[^\]]*\]\s*)*)"
    r"(?:(?<=[\]\s])(?<!\w )[A-Z_]\w*(?:\([^()]*\))?\s*)?(?:(?P<sign>[-+*/]?=)(?!=)|(?=\{))"
)
_TYPE_NAME = r"\w+_[tT]|float|double|int|short|long"
_INTEGER_BITS = {
    r"\bunsigned\b|\bu(?:int)?[0-9]+|\bsize_t": 0,
    r"\b(?:int8|q7|s8|i8)|\bchar\b": 8,
    r"\b(?:int16|q15|s16|i16|fract16)|\bshort\b": 16,
    r"\b(?:int64|q63|s64|i64)|\blong long\b": 64,
    r"\b(?:int32|q31|s32|i32|fract32)|\b(?:int|long)\b(?! double)": 32,
}


def c_layouts(text: str) -> list[Layout]:
    macros, variables = Macros(text), Variables()
    attributes = r"__attribute__\s*\(\((?:[^()]|\([^()]*\))*\)\)|\b(?:alignas|__ALIGNED)\s*\(\w*\)"
    code = without(attributes, macros.code)
    # `auto h = std::array<short, 4>{` is `std::array<short, 4> h = {`.
    code = re.sub(r"\bauto( +\w+ *=) *(std::\w+ *(?:<[^{;\n]*>)?)", r"\2\1", code)
    position, kind = 0, ""
    while found := _TARGET.search(code, position):
        before = code[position : found.start()]
        if before.strip() != ",":  # after a comma, the same declaration goes on
            kind = re.split(r"[;{}()#]", before)[-1].strip()
        if not found["sign"] and not (
            found["sizes"] or kind.endswith((">", "::array", "::vector"))
        ):
            position = found.end() + 1  # a namespace, a struct or a function opens
            continue
        position = expression_end(code, found.end())
        name, line = found["name"], line_at(code, found.start())
        source, sign = code[found.end() : position].strip(), (found["sign"] or "=")[:-1]
        evaluate = partial(_Initializer(macros, variables, line).value, source, kind)
        index = re.fullmatch(r"\[\s*([0-9]{1,6})\s*\]\s*", found["sizes"])
        is_element = found["sizes"] and not source.startswith("{") and not kind
        if is_element and index and not sign:
            variables.assign_element(name, int(index[1]), line, source, evaluate)
        elif is_element or sign:
            variables.spoil(name, line, code[found.start() : position])
        else:
            used = set(macros.used)
            variables.assign(name, line, source, evaluate)
            if not found["sizes"] and "{" not in source:
                macros.used = used
    in_arrays = set(macros.used)
    for macro in macros.all:
        if macro.parameters is None and macro.body and macro.name not in in_arrays:
            is_list = expression_end(macro.body, 0) < len(macro.body)
            source = f"{{{macro.body}}}" if is_list else macro.body
            evaluate = partial(_Initializer(macros, variables, macro.line).value, source, "")
            variables.assign(macro.name, macro.line, source, evaluate)
    return variables.layouts(prefixed_bits(macros.code + " ".join(m.body for m in macros.all)))


class _Initializer:
    """Evaluates one initializer. A value of an integer type is an `int`, as it divides like one."""

    def __init__(self, macros: Macros, variables: Variables, line: int) -> None:
        self._macros, self._variables, self._line = macros, variables, line
        self._is_integer = False

    def value(self, source: str, kind: str) -> Value:
        kind, source = self._macros.expanded(kind), self._macros.expanded(source)
        source = re.sub(r"\b\w+::|(?<=[0-9a-fA-F])'(?=\w)|^\s*new \w+\[\]|_v<\w+>", "", source)
        source = re.sub(r"\bstatic_cast\s*<([\w ]+)>", r"(\1)", source)
        source = re.sub(rf"\b({_TYPE_NAME})\s*(?=\()", r"(\1)", source)
        if "#" in source:
            raise NotANumberError("has a preprocessor line in it")
        types = "".join(f"typedef int {name};" for name in set(re.findall(r"\b\w+_[tT]\b", source)))
        try:
            tree = _parser().parse(f"{types} int taps = {source};")
        except (c_parser.ParseError, AssertionError):
            raise NotANumberError("is not well formed") from None
        self._is_integer = _integer_bits(kind) is not None
        return _converted(self._value(tree.ext[-1].init), kind)

    def _value(self, node: c_ast.Node) -> Value:
        match node:
            case c_ast.InitList(exprs=[c_ast.NamedInitializer(), *_] as items):
                return Members([self._member(item) for item in items])
            case c_ast.InitList(exprs=items):
                return [self._value(item) for item in items]
            case c_ast.Constant(type=kind, value=text) if "int" in kind:
                digits = text.rstrip("uUlL")
                return int(parse_number(re.sub("^0(?=[0-9])", "0o", digits)))
            case c_ast.Constant(value=text) if "x" in text.lower() and "p" in text.lower():
                return Fraction(float.fromhex(text.rstrip("fFlL")))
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
            case c_ast.Cast(to_type=c_ast.Typename(type=c_ast.TypeDecl(type=kind)), expr=operand):
                return _converted(self._value(operand), " ".join(getattr(kind, "names", ())))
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
    bits = _integer_bits(kind)
    if bits is None:
        return calculate(value, "*", 1) if re.search("float|double|real", kind) else value
    whole = math.trunc(value)
    return wrapped(whole, bits) if bits else whole


def _integer_bits(kind: str) -> int | None:
    """A signed type's width, 0 for an unsigned type, and None for any other."""
    if sized := re.search(r"\b(?:ap|ac|sc)_int\s*<\s*([1-9][0-9]?)\b", kind):
        return int(sized[1])
    widths = (bits for name, bits in _INTEGER_BITS.items() if re.search(name, kind, re.I))
    return next(widths, None)


@cache
def _parser() -> c_parser.CParser:
    return c_parser.CParser()
