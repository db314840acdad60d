"""Taps in Python source, by way of its syntax tree."""

from __future__ import annotations

import ast
import re
from collections.abc import Iterable
from functools import partial

from liftgen.banks.readers.arithmetic import SIGN_OF
from liftgen.banks.readers.expressions import Evaluator, PythonList
from liftgen.banks.readers.series import Arrangement
from liftgen.banks.readers.variables import Variables
from liftgen.banks.readers.words import prefixed_bits
from liftgen.errors import LiftgenError
from liftgen.parsing.python import PythonSource

PYTHON = re.compile(
    r'(?m)^(?:import \w|from [\w.]+ import |def \w+\(|class \w+.*:|"""|\w+(?:, *\w+)+ *=)'
    r"|\bnp\.\w|\[::-1\]| for \w+ in "
)

_MUTATORS = {"append", "extend", "insert", "pop", "remove", "reverse", "sort", "resize", "fill"}


def read_python(text: str) -> list[Arrangement]:
    """The lists that a module defines at any depth. Raises `SyntaxError` if it is not Python."""
    source = PythonSource(text)
    reader = _Reader(source)
    reader.statements(source.body)
    return reader.variables.arrangements(prefixed_bits(text))


class _Reader:
    def __init__(self, source: PythonSource) -> None:
        self.variables = Variables()
        self._evaluator = Evaluator(source, self.variables.lookup, PythonList)

    def statements(self, nodes: Iterable[ast.AST]) -> None:
        for node in nodes:
            match node:
                case ast.Assign(targets, value):
                    for target in targets:
                        self._assign(target, value)
                case ast.AnnAssign(target, _, ast.expr() as value):
                    self._assign(target, value)
                case ast.AugAssign(ast.Name() as name, sign, value) if type(sign) in SIGN_OF:
                    self._assign(name, ast.copy_location(ast.BinOp(name, sign, value), node))
                case ast.AugAssign(target) | ast.Delete([ast.Subscript() as target]):
                    self._spoil(target, node)
                case ast.Expr(ast.Call(ast.Attribute(target, method))) if method in _MUTATORS:
                    self._spoil(target, node)
                case ast.Expr(ast.Constant(str())):
                    pass  # a docstring
                case ast.Expr(value) | ast.Return(ast.expr() as value):
                    self._define("", value)
                case ast.stmt() | ast.ExceptHandler() | ast.match_case():
                    self.statements(ast.iter_child_nodes(node))

    def _assign(self, target: ast.expr, value: ast.expr) -> None:
        match target, value:
            case ast.Tuple(names), ast.Tuple(values) | ast.List(values) if len(names) == len(
                values
            ):
                for name, item in zip(names, values, strict=True):
                    self._assign(name, item)
            case ast.Subscript(owner, ast.Constant(int() as index)), _:
                evaluate = partial(self._evaluator.value, value)
                self.variables.assign_element(
                    ast.unparse(owner), index, value.lineno, _source(value), evaluate
                )
            case ast.Subscript(owner, ast.Constant(str() as key)), _:
                self._define(f"{ast.unparse(owner)}.{key}", value)
            case ast.Subscript(), _:
                self._spoil(target, target)
            case ast.Tuple(), _:
                self._define("", value)
            case _:
                self._define(ast.unparse(target), value)

    def _define(self, name: str, value: ast.expr) -> None:
        evaluate = partial(self._evaluator.value, value)
        self.variables.assign(name, value.lineno, _source(value), evaluate)

    def _spoil(self, target: ast.expr, statement: ast.stmt | ast.expr) -> None:
        while isinstance(target, ast.Subscript):
            target = target.value
        self.variables.spoil(ast.unparse(target), statement.lineno, _source(statement))


def _source(node: ast.stmt | ast.expr) -> str:
    try:
        return ast.unparse(node)
    except (RecursionError, ValueError):
        raise LiftgenError(f"line {node.lineno}: the expression is too long; shorten it") from None
