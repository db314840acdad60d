"""Python's syntax tree, which also serves for MATLAB and for the printouts of arrays."""

from __future__ import annotations

import ast
import re
import warnings
from collections.abc import Callable
from typing import Any

STRING = r"""(?<![\w.)\]}'])'[^'\n]*'|"[^"\n]*\""""
_TOKEN = re.compile(
    rf"(?P<space>\s*)(?:(?P<string>{STRING})|(?P<word>0[xX][0-9a-fA-F]+|0[bB][01]+)"
    r"|(?P<number>(?:[0-9]+(?:\.(?![*/^'])[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?(?:[fFlL]\b)?)"
    r"|(?P<name>[A-Za-z_]\w*(?:\.[A-Za-z_]\w*)*)|(?P<mark>\.[*/^']|\*\*|<<|>>|\S))"
)
_OPENING = re.compile(
    r"""(\A|=) \s* (?:[\w.]+\((?:'\w',\ )?)*  [\[({] (?!\d+:\d\d) \s*
        (?: [-+.\d\[({"'] | np\. | (?i:nan|null|none|inf)\w*\s*, | \Z )
    | \A\s*\[\s*\]""",
    re.VERBOSE,
)
"""A bracket at the start or after `=`, perhaps in a call, and then what may be a first item."""
_COMMENT = re.compile(rf"({STRING})|(?s:/\*.*?\*/)|(?://|#|```|(?<!\S)%).*")


class PythonSource:
    """A text and its `body`: the statements, or with the mode "eval" the one expression.

    Raises `SyntaxError`. Nothing is run.
    """

    def __init__(self, text: str, mode: str = "exec") -> None:
        try:
            with warnings.catch_warnings(action="ignore"):
                tree: Any = ast.parse(text, mode=mode)
        except (RecursionError, MemoryError, ValueError):
            raise SyntaxError("too long or too deep", ("", 1, 1, "")) from None
        self.body, self._lines = tree.body, text.encode().split(b"\n")

    def spelling(self, node: ast.expr) -> str:
        """A number as it is written. Its value in the tree has lost its radix, and some digits."""
        return self._lines[node.lineno - 1][node.col_offset : node.end_col_offset].decode()


def is_list(text: str) -> bool:
    """Whether the text is a list in brackets, whole or cut, and not a table."""
    start, end = uncommented(text[:4096]), uncommented(text[-4096:]).rstrip()
    opening = _OPENING.search(start)
    if not opening:
        return False
    first_line = start[opening.start() :].lstrip("= \t\n").partition("\n")[0]
    is_open = sum(map(first_line.count, "[({")) > sum(map(first_line.count, "])}"))
    return is_open or end.rstrip(";,'").endswith(tuple("])}")) or "};" in end


def uncommented(text: str) -> str:
    """Without the comments of Python, C and MATLAB, or Markdown's fences. Lines stay in place."""
    return _COMMENT.sub(lambda match: match[1] or "\n" * match[0].count("\n"), text)


def matlab_as_python(source: str, respell: Callable[[str], str] = str) -> str:
    """MATLAB's or a printout's notation in Python's. `[1 2; 3 4]` becomes `_rows([1, 2], [3, 4])`.

    Within brackets, MATLAB takes `1 -2` as two numbers, and `1 - 2` and `(1 -2)` as one.
    Each decimal number goes through `respell`.
    """
    parts: list[str] = []
    opened: list[str] = []
    after_operand = False
    for token in _TOKEN.finditer(source):
        kind = str(token.lastgroup)
        text = token[kind]
        if text in ("'", ".'") and after_operand:
            continue  # a transpose: rows and columns are both tried
        is_sign = text in ("+", "-") and not source[token.end() : token.end() + 1].isspace()
        starts_operand = kind != "mark" or text in ("(", "[", "{") or is_sign
        if after_operand and starts_operand and token["space"] and opened[-1:] == ["["]:
            parts.append(",")
        parts += ["\n" * token["space"].count("\n")]
        if text in ("[", "{") and after_operand and not token["space"]:
            opened.append("index")
            parts.append("[")
        elif text in ("[", "{"):
            opened.append("[")
            parts.append("_rows([")
        elif text in ("]", "}"):
            parts.append("]" if opened[-1:] == ["index"] else "])")
        elif kind == "number":
            parts.append(respell(text))
        else:
            opened += ["("] * (text == "(")
            plain = {";": "],[" if opened else ";", "^": "**", ".^": "**", ".*": "*", "./": "/"}
            parts.append(plain.get(text, text))
        if text in (")", "]", "}"):
            opened = opened[:-1]
        after_operand = kind != "mark" or text in (")", "]", "}")
    return " ".join(filter(None, parts)).replace("\n ", "\n")
