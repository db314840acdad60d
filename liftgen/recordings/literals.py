"""The values in JSON, Python, NumPy, MATLAB or C text, with each number as it is spelled."""

from __future__ import annotations

import ast
import json
import re
import warnings
from typing import Any

import numpy as np

from liftgen.errors import LiftgenError
from liftgen.recordings.words import Spelling

_COMMENT = re.compile(r"""("[^"\n]*"|'[^'\n]*')|/\*.*?\*/|(?://|#|```|(?<!\S)%)[^\n]*""", re.DOTALL)
_OPENING = re.compile(
    r"""(\A|=) \s* (?:[\w.]+\((?:'\w',\ )?)*  [\[({] (?!\d+:\d\d) \s*
        (?: [-+.\d\[({"'] | np\. | (?i:nan|null|none|inf)\w*\s*, | \Z )
    | \A\s*\[\s*\]""",
    re.VERBOSE,
)
"""A bracket at the start or after `=`, perhaps in a call, and then what may be a first item."""
_C_DECLARATION = re.compile(
    r"""^[ \t]* ((?:[\w:]+(?:<[^>\n]*>)?[ \t]+)+)  # the type
    (\w+) \s* ((?:\[[^\]\n]*\]\s*)*)  # the name and the sizes
    (?:[A-Za-z_][^=;\n]*)? =  # attributes, such as PROGMEM""",
    re.MULTILINE | re.VERBOSE,
)
_C_CAST = re.compile(r"\(\s*(?:\w+_t|(?:(?:un)?signed\s*|short\s*|int\s*|long\s*)+)\s*\)")
_C_SIGNED = re.compile(r"(?<!unsigned )\b(?:int(\d+)_t|q(\d+)_t|short)\b")
_ARRAY_CALLS = re.compile(r"(as)?array|u?int\d+|float\d+|tensor|double|single")
_GAP = re.compile(r"(?<=[\w.\]])(?=\s+[-+]?[\w.\[])")


def is_list(text: str) -> bool:
    """Whether the text is a list in brackets, whole or cut, and not a table."""
    start, end = _uncommented(text[:4096]), _uncommented(text[-4096:]).rstrip()
    opening = _OPENING.search(start)
    if not opening:
        return False
    first_line = start[opening.start() :].lstrip("= \t\n").partition("\n")[0]
    is_open = sum(map(first_line.count, "[({")) > sum(map(first_line.count, "])}"))
    return is_open or end.rstrip(";,'").endswith(tuple("])}")) or "};" in end


def parse(text: str) -> tuple[Any, dict[str, Spelling]]:
    """Nested lists and dicts of text, and what the declarations say of each name's words."""
    documents, spellings = _json(text), dict[str, Spelling]()
    if documents is None:
        documents, spellings = _source(text)
    return documents[0] if len(documents) == 1 else documents, spellings


def leaves(value: Any) -> list[str]:
    if not isinstance(value, list):
        return [value if isinstance(value, str) else json.dumps(value)]
    return [leaf for item in value for leaf in leaves(item)]


def _json(text: str) -> list[Any] | None:
    """The documents in the text, with numbers left as they are spelled. None if it is not JSON."""
    decoder = json.JSONDecoder(
        parse_int=str, parse_float=str, parse_constant=str, object_pairs_hook=unique
    )
    documents, position, text = [], 0, text.strip()
    space = re.compile(r"\s*")
    while position < len(text):
        try:
            document, position = decoder.raw_decode(text, position)
        except (json.JSONDecodeError, RecursionError):
            return None
        documents.append(document)
        position += len(gap[0]) if (gap := space.match(text, position)) else 0
    return documents


def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    names = [name for name, _ in pairs]
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise LiftgenError(f"it gives {twice[:40]!r} twice; remove or rename one")
    return dict(pairs)


def _uncommented(text: str) -> str:
    return _COMMENT.sub(lambda match: match[1] or "\n" * match[0].count("\n"), text)


def _source(text: str) -> tuple[list[Any], dict[str, Spelling]]:
    """The values in Python's syntax, into which C and MATLAB are put line for line."""
    if line := re.search(r"=\s*\{[^;]*?\n[ \t]*#[ \t]*(if|ifn?def|include)\b", text):
        number = text.count("\n", 0, line.end()) + 1
        raise LiftgenError(f"line {number} leaves a choice to the preprocessor; keep one branch")
    code = _uncommented(text)
    found = _C_DECLARATION.finditer(code)
    declared = {match[2]: match for match in found if match[3] or "<" in match[1]}
    if declared or re.match(r"[\s{]*\{\s*[-+\d][^:]*\Z", code):
        code = _C_DECLARATION.sub(lambda m: m[2] + "=(" + "\n" * m[0].count("\n"), code)
        code = re.sub(r"(=\([^;]*);", r"\1);", _C_CAST.sub("", code))
        code = re.sub(r"\b(0[xX][\da-fA-F]+|\d+)[uUlL]+\b|(\.\d*)[fF]\b", r"\1\2", code)
        code = code.translate(str.maketrans("{}", "[]"))
    else:
        code = re.sub(r"\[[^\[\]]*;[^\[\]]*\]", _matlab_rows, code)
        code = re.sub(r"(= *\[[^\[\]\n]*\])'", r"\1", code)  # a row, turned into a column
        code = re.sub(r"\[[^,=()]*\]", lambda match: _with_commas(match[0]), code)
    lines = [line.strip() for line in code.split("\n")]
    try:
        with warnings.catch_warnings(action="ignore"):
            statements = ast.parse("\n".join(lines)).body
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        raise LiftgenError(
            f"line {getattr(error, 'lineno', 1)} is not part of a whole list "
            f"({getattr(error, 'msg', 'too deep').split(';')[0]}); mend it, or give --format table"
        ) from None
    source = [line.encode() for line in lines]
    documents, assigned = [], []
    for statement in statements:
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
    values = unique(assigned)
    spellings = {name: _declared(match, values.get(name)) for name, match in declared.items()}
    return documents + [values] * bool(values), spellings


def _matlab_rows(match: re.Match[str]) -> str:
    rows = match[0][1:-1].split(";")
    return "[" + ",".join(f"[{_with_commas(row)}]" if row.strip() else row for row in rows) + "]"


def _with_commas(items: str) -> str:
    """NumPy and MATLAB separate items by spaces alone."""
    return items if "," in items else _GAP.sub(",", items)


def _declared(declaration: re.Match[str], value: Any) -> Spelling:
    """What a C array's type says of its words, once it is known to hold them all."""
    sizes = re.findall(r"\[\s*(\w*)\s*\]", declaration[3])
    if sizes and all(size.isdecimal() for size in sizes):
        stated, held = int(np.prod(list(map(int, sizes)))), len(leaves(value))
        if stated != held:
            raise LiftgenError(
                f"{declaration[2]} is declared with {stated} items but lists {held}; mend it"
            )
    if not (signed := _C_SIGNED.search(declaration[1])):
        return Spelling(is_source=True)
    bits = int(signed[1]) if signed[1] else int(signed[2] or 15) + 1
    return Spelling(bits=bits, signed=True, is_source=True)


def _value(node: ast.expr, source: list[bytes]) -> Any:
    """Lists and dicts, whose leaves are the source's own text."""
    match node:
        case ast.List(items) | ast.Tuple(items):
            return [_value(item, source) for item in items]
        case ast.Dict(keys, values) if all(isinstance(key, ast.Constant) for key in keys):
            pairs = zip(keys, values, strict=True)
            return unique([(str(ast.literal_eval(k)), _value(v, source)) for k, v in pairs if k])
        case ast.Call(ast.Name(name) | ast.Attribute(_, name), [*_, last] as given) if (
            _ARRAY_CALLS.fullmatch(name)
        ):
            return _value(last if isinstance(last, ast.List) else given[0], source)
        case ast.Constant(str(text)):
            return text
        case ast.Constant(value) if value is Ellipsis:
            raise LiftgenError(
                f"line {node.lineno} has '...' in place of samples; save the whole array"
            )
        case ast.Constant() | ast.Name() | ast.UnaryOp(_, ast.Constant() | ast.Name()):
            return source[node.lineno - 1][node.col_offset : node.end_col_offset].decode()
    raise LiftgenError(f"line {node.lineno} has an expression; write out its values")
