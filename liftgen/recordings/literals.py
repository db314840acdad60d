"""The values in JSON, Python, NumPy, MATLAB or C text, with each number as it is spelled."""

from __future__ import annotations

import ast
import json
import math
import re
from contextlib import suppress
from typing import Any

from pycparser import c_ast

from liftgen.errors import LiftgenError
from liftgen.parsing.c import Macros, assignments, initializer, integer_bits, type_of
from liftgen.parsing.containers import json_documents
from liftgen.parsing.python import PythonSource, matlab_as_python, uncommented
from liftgen.parsing.words import NotANumberError, parse_word, wrapped
from liftgen.recordings.words import Spelling
from liftgen.text import line_at

_C_LIST = re.compile(r"""(?:\A|=)\s*\{[\s{]*[^"'{}:,;]+[,}]""")
_ARRAY_CALLS = re.compile(r"(as)?array|u?int\d+|float\d+|tensor|double|single")
_LOST_COMMA = re.compile(r", *[-+]?[\d.]+ +[-+]?[\d.]|\d +[-+]?[\d.]+,")


def parse(text: str) -> tuple[Any, dict[str, Spelling]]:
    """Nested lists and dicts of text, and what the declarations say of each name's words."""
    try:
        documents = json_documents(text, unique)
    except json.JSONDecodeError:
        code = uncommented(text)
        if _C_LIST.search(code):
            return _c_arrays(text)
        documents = _python_or_matlab(code)
    return documents[0] if len(documents) == 1 else documents, {}


def leaves(value: Any) -> list[str]:
    if not isinstance(value, list):
        return [value if isinstance(value, str) else json.dumps(value)]
    return [leaf for item in value for leaf in leaves(item)]


def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    names = [name for name, _ in pairs]
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise LiftgenError(f"it gives {twice[:40]!r} twice; remove or rename one")
    return dict(pairs)


def _python_or_matlab(code: str) -> list[Any]:
    if gap := re.search(r"[,\s]\.\.\.(?:,|\s+[-\d\[])", code):
        raise LiftgenError(
            f"line {line_at(code, gap.end())} has '...' in place of samples; save the whole array"
        )
    code = "\n".join(line.strip() for line in code.split("\n"))
    try:
        return _documents(code)
    except LiftgenError:
        # Among commas, a space is likelier a damaged number than MATLAB's separator.
        if not _LOST_COMMA.search(code):
            with suppress(LiftgenError):
                return _documents(matlab_as_python(code))
        raise


def _documents(code: str) -> list[Any]:
    """The values that stand alone in Python's statements, then a dict of those with names."""
    try:
        source = PythonSource(code)
    except SyntaxError as error:
        raise LiftgenError(
            f"line {error.lineno} is not part of a whole list ({error.msg.split(';')[0]}); "
            "mend it, or give --format table"
        ) from None
    documents, assigned = [], []
    for statement in source.body:
        match statement:
            case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(
                ast.Name(name), _, ast.expr() as value
            ):
                assigned.append((name, _value(value, source)))
            case ast.Expr(ast.Constant(str())) | ast.Import() | ast.ImportFrom():
                pass
            case ast.Expr(value):
                documents.append(_value(value, source))
            case _:
                raise LiftgenError(f"line {statement.lineno} is code, not a list; remove it")
    return documents + [unique(assigned)] * bool(assigned)


def _value(node: ast.expr, source: PythonSource) -> Any:
    """Lists and dicts, whose leaves are the source's own text."""
    match node:
        case ast.List(items) | ast.Tuple(items):
            return [_value(item, source) for item in items]
        case ast.Dict(keys, values) if all(isinstance(key, ast.Constant) for key in keys):
            pairs = zip(keys, values, strict=True)
            return unique([(str(ast.literal_eval(k)), _value(v, source)) for k, v in pairs if k])
        case ast.Call(ast.Name("_rows"), given):
            rows = list(filter(None, (_value(row, source) for row in given)))
            return rows[0] if len(rows) == 1 else rows
        case ast.Call(ast.Name(name) | ast.Attribute(_, name), [*_, last] as given) if (
            _ARRAY_CALLS.fullmatch(name)
        ):
            return _value(last if isinstance(last, ast.List) else given[0], source)
        case ast.Constant(str(text)):
            return text
        case ast.Constant() | ast.Name() | ast.UnaryOp(_, ast.Constant() | ast.Name()):
            return source.spelling(node).replace(" ", "")
    raise LiftgenError(f"line {node.lineno} has an expression; write out its values")


def _c_arrays(text: str) -> tuple[dict[str, Any], dict[str, Spelling]]:
    """Each variable's name and value, and what its type says of its words."""
    if choice := re.search(r"=\s*\{[^;]*?\n[ \t]*#[ \t]*(if|ifn?def|include)\b", text):
        line = line_at(text, choice.end())
        raise LiftgenError(f"line {line} leaves a choice to the preprocessor; keep one branch")
    macros = Macros(text)
    macros.code = re.sub(r"\A(\s*)\{", r"\1samples = {", macros.code)  # a list with no name
    values, spellings = [], {}
    for each in assignments(macros):
        if each.is_element or each.operator:
            raise LiftgenError(f"line {each.line} is code, not a list; remove it")
        value: Any = each.source
        try:
            if each.source.startswith("{"):
                value = _c_value(initializer(each.source, macros), each.line)
            sizes = re.findall(r"\[\s*(.*?)\s*\]", macros.expanded(each.sizes))
            bits = integer_bits(macros.expanded(each.type)) or None
        except NotANumberError as error:
            raise LiftgenError(f"line {each.line}: {each.name} {error}; mend it") from None
        if sizes and all(map(str.isdecimal, sizes)) and isinstance(value, list):
            stated, held = math.prod(map(int, sizes)), len(leaves(value))
            if stated != held:
                raise LiftgenError(
                    f"{each.name} is declared with {stated} items but lists {held}; mend it"
                )
        values.append((each.name, value))
        spellings[each.name] = Spelling(bits=bits, signed=bool(bits), is_source=True)
    return unique(values), spellings


def _c_value(node: c_ast.Node, first_line: int) -> Any:
    match node:
        case c_ast.InitList(exprs=items):
            return [_c_value(item, first_line) for item in items]
        case c_ast.Constant(value=text) if re.match(r"0+[1-9][0-9]*\b(?!\.)", text):
            raise LiftgenError(
                f"line {first_line + node.coord.line - 1} has {text}, which C takes as octal; "
                "write it with no zero in front"
            )
        case c_ast.Constant(type=kind, value=text):
            return text.rstrip("uUlL" if "int" in kind else "fFlL")
        case c_ast.UnaryOp(op="-" | "+" as sign, expr=c_ast.Constant() as number):
            return sign + _c_value(number, first_line)
        case c_ast.Cast(expr=c_ast.Constant() | c_ast.UnaryOp() as number):
            text, bits = _c_value(number, first_line), integer_bits(type_of(node))
            return str(wrapped(parse_word(text).value, bits)) if bits else text
    raise NotANumberError("has an expression in place of a number")
