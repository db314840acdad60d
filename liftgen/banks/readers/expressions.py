"""The value of a constant expression over numbers and lists. It is parsed, and never run."""

from __future__ import annotations

import ast
import math
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, reduce
from typing import Any

from liftgen.algebra.fields import Number
from liftgen.banks.readers.arithmetic import MAX_CELLS, SIGN_OF, calculate, literal, plain_roots
from liftgen.parsing.python import PythonSource
from liftgen.parsing.words import NotANumberError

Value = Any
"""A number, a string, `Members`, or a list of values."""
Lookup = Callable[[str], Value]

_MAX_CHARACTERS = 400
_MAX_ROOTS = 12
_AS_ARRAY = {"array", "asarray", "tensor", "constant", "matrix", "vector", "double", "single"}
_AS_IT_IS = {"float", "float32", "float64", "real", "list", "tuple", "tolist", "copy", "transpose"}
_AS_IT_IS |= {"sym", "s", "signed", "std_logic_vector", "to_signed", "conv_signed", "to_sfixed"}
_AS_IT_IS |= {"conv_std_logic_vector", "resize"}
_REVERSING = {"flip", "fliplr", "flipud", "wrev", "reversed"}


@dataclass(frozen=True)
class Members:
    """An object's named members. Unlike a dict, it keeps both of two that share a name."""

    items: list[tuple[str, Any]]


class PythonList(list[Value]):
    """A list that `+` extends and `*` repeats. Every other list calculates element by element."""


class Evaluator:
    """Evaluates the nodes of one source text. What it cannot know raises `NotANumberError`."""

    def __init__(self, source: PythonSource, lookup: Lookup, lists: type[list[Value]] = list):
        self._source, self._lookup, self._lists = source, lookup, lists
        self._bound: dict[str, Value] = {}
        self._steps = 0

    def value(self, node: ast.expr) -> Value:
        self._steps += 1
        if self._steps > 10 * MAX_CELLS:
            raise NotANumberError("takes too many steps")
        match node:
            case ast.Constant(str() | bool() | None as constant):
                return constant
            case ast.Constant(int() | float()):
                return parse_number(self._source.spelling(node).replace("_", ""))
            case ast.Name(name):
                return self._bound[name] if name in self._bound else self._lookup(name)
            case ast.Attribute(owner, "T"):
                return self.value(owner)
            case ast.Attribute():
                return self._lookup(ast.unparse(node))
            case ast.List(items) | ast.Tuple(items) | ast.Set(items):
                return self._lists(map(self.value, items))
            case ast.Dict(keys, items) if all(keys):
                names = [k.id if isinstance(k, ast.Name) else self.value(k) for k in keys if k]
                return Members(list(zip(map(str, names), map(self.value, items), strict=True)))
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
                return combined(-1 if isinstance(sign, ast.USub) else 1, "*", self.value(operand))
            case ast.BinOp(left, sign, right) if type(sign) in SIGN_OF:
                return self._operation(self.value(left), SIGN_OF[type(sign)], self.value(right))
            case ast.Subscript(owner, ast.Slice() as part) if ast.unparse(part) == "::-1":
                items = _flat(self.value(owner))
                return type(items)(reversed(items))
            case ast.Subscript(owner, index):
                return element(self.value(owner), self.value(index))
            case ast.ListComp(
                item, [ast.comprehension(ast.Name(name), source, [])]
            ) | ast.GeneratorExp(item, [ast.comprehension(ast.Name(name), source, [])]):
                results = self._lists()
                for each in _flat(self.value(source)):
                    self._bound[name] = each
                    results.append(self.value(item))
                self._bound.pop(name, None)
                return results
            case ast.Call(ast.Name("dict"), [], keywords):
                return Members([(str(each.arg), self.value(each.value)) for each in keywords])
            case ast.Call(ast.Attribute(owner, "sum" | "tolist" | "copy" as name), [], []):
                return call(name, [self.value(owner)])
            case ast.Call(ast.Name(name) | ast.Attribute(_, name), arguments, keywords):
                given = [*arguments, *(each.value for each in keywords if each.arg != "dtype")]
                if name.lower() in _AS_ARRAY:
                    given = given[:1]  # the rest is a type
                return call(name, [self.value(argument) for argument in given])
        raise NotANumberError("is more than arithmetic on numbers and lists")

    def _operation(self, left: Value, sign: str, right: Value) -> Value:
        if sign == "+" and isinstance(left, PythonList) and isinstance(right, PythonList):
            return PythonList(_limited(left + right))
        for items, count in ((left, right), (right, left)):
            repeats = isinstance(count, Fraction) and count.denominator == 1
            if sign == "*" and isinstance(items, PythonList) and repeats:
                return PythonList(_limited(items * min(int(count), MAX_CELLS // (len(items) or 1))))
        return combined(left, sign, right)


def evaluated(expression: str, lookup: Lookup) -> Value:
    """The value of one expression in Python's notation. It may run over several lines."""
    try:
        source = PythonSource(f"({expression}\n)", "eval")
    except SyntaxError:
        raise NotANumberError("is not well formed") from None
    return Evaluator(source, lookup).value(source.body)


@lru_cache(maxsize=4096)
def parse_number(text: str) -> Number:
    """One tap, as a decimal or as arithmetic: a `Fraction`, or a SymPy number if irrational."""
    text = text.strip()
    if len(text) > _MAX_CHARACTERS:
        raise NotANumberError(f"is longer than the limit of {_MAX_CHARACTERS} characters")
    if (value := literal(text)) is not None:
        return value
    source = re.sub(r"\b(?:np|numpy|math|sympy|sp)\.", "", text.lower()).replace("^", "**")
    source = re.sub(r"(?<=[0-9)])(?=\()", "*", plain_roots(source))
    if source.count("sqrt") > _MAX_ROOTS:
        raise NotANumberError(f"has more than the limit of {_MAX_ROOTS} square roots")
    if re.fullmatch(r"(?:[-+*/(). 0-9]|(?<=[0-9.])e|sqrt)+", source):
        with suppress(SyntaxError, RecursionError):
            parsed = PythonSource(source, "eval")
            return _number(Evaluator(parsed, lambda _: None).value(parsed.body))
    raise NotANumberError("is not a number")


def combined(left: Value, sign: str, right: Value) -> Value:
    """An operation on two numbers, or on every element of a list."""
    if isinstance(left, list) and isinstance(right, list):
        if len(left) != len(right):
            raise NotANumberError("combines lists of different lengths")
        return [combined(a, sign, b) for a, b in zip(_flat(left), _flat(right), strict=True)]
    if isinstance(left, list):
        return [combined(item, sign, right) for item in left]
    if isinstance(right, list):
        return [combined(left, sign, item) for item in right]
    return calculate(_number(left), sign, _number(right))


def element(items: Value, index: Value) -> Value:
    if not isinstance(items, list) or index not in range(-len(items), len(items)):
        raise NotANumberError("has an index outside its list")
    return items[int(index)]


def call(name: str, arguments: list[Value]) -> Value:
    """The few functions that tables of taps are written with, in any of the languages."""
    match name.lower(), arguments:
        case "_rows", rows:
            return _matrix(rows)
        case "sqrt" | "sqrtf", [value]:
            return combined(value, "**", Fraction(1, 2))
        case "pow" | "powf" | "power", [base, exponent]:
            return combined(base, "**", exponent)
        case "fraction" | "rational", [numerator, denominator]:
            return combined(numerator, "/", denominator)
        case "sum", [items]:
            return reduce(lambda total, item: combined(total, "+", item), _flat(items), 0)
        case "norm", [items]:
            return call("sqrt", [call("sum", [combined(_flat(items), "*", items)])])
        case "int8" | "int16" | "int32" | "int64", [value] if _is_whole(value):
            return combined(value, "*", 1)
        case "integer", [value] if not isinstance(value, list):  # VHDL's, which rounds
            size = math.floor(abs(_number(value)) + Fraction(1, 2))
            return Fraction(-size if value < 0 else size)
        case "wavelet", [_, bank]:  # PyWavelets' constructor
            return bank
        case known, [items] if known in _REVERSING:
            return _flat(items)[::-1]
        case known, [value] if known in _AS_ARRAY:
            return _as_array(value)
        case known, [value, *_] if known in _AS_IT_IS and (len(arguments) == 1 or _is_one(value)):
            return value
    raise NotANumberError(f"calls {name[:30]}(), and nothing in a file is run")


def _matrix(rows: list[Value]) -> Value:
    """MATLAB's brackets: rows are set apart by semicolons, and a list among numbers is spliced."""
    rows = [row for row in rows if row]
    for k, row in enumerate(rows):
        if not all(isinstance(item, list) for item in row):
            rows[k] = [x for item in row for x in (item if isinstance(item, list) else [item])]
    if all(len(row) == 1 for row in rows):
        return _limited([row[0] for row in rows])
    return _limited(rows[0] if len(rows) == 1 else rows)


def _as_array(value: Value) -> Value:
    return [_as_array(item) for item in value] if isinstance(value, list) else value


def _is_one(value: Value) -> bool:
    return not isinstance(value, list)


def _is_whole(value: Value) -> bool:
    return all(map(_is_whole, value)) if isinstance(value, list) else not _number(value) % 1


def _number(value: Value) -> Value:
    if value is None or isinstance(value, str | bool | Members | list):
        raise NotANumberError("calculates with something that is not a number")
    return value


def _flat(value: Value) -> list[Value]:
    if not isinstance(value, list) or not all(map(_is_one, value)):
        raise NotANumberError("needs a plain list of numbers")
    return value


def _limited(items: list[Value]) -> list[Value]:
    if len(items) >= MAX_CELLS:
        raise NotANumberError(f"has more than the limit of {MAX_CELLS} numbers")
    return items
