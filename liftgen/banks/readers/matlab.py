"""Taps in MATLAB scripts, and in whatever else writes `name = [...]`: printouts, YAML, Julia.

Each statement is put into Python's notation, and then parsed.
"""

from __future__ import annotations

import ast
import re
import warnings
from collections.abc import Iterator
from functools import partial

from liftgen.banks.readers.arithmetic import NotANumberError, plain_roots
from liftgen.banks.readers.expressions import Evaluator, Value
from liftgen.banks.readers.labels import role_of
from liftgen.banks.readers.series import Layout
from liftgen.banks.readers.variables import Variables, line_at, without
from liftgen.banks.readers.words import prefixed_bits
from liftgen.errors import LiftgenError

_STRING = r"""(?<![\w.)\]}'])'[^'\n]*'|"[^"\n]*\""""
_COMMENT = r"(?s:/\*.*?(?:\*/|\Z)|%\{.*?(?:%\}|\Z))|(?:#|%|//|-- ).*"
_TOKEN = re.compile(
    rf"(?P<space>\s*)(?:(?P<string>{_STRING})|(?P<word>0[xX][0-9a-fA-F]+|0[bB][01]+)"
    r"|(?P<number>(?:[0-9]+(?:\.(?![*/^'])[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?)(?:[fFlL]\b)?"
    r"|(?P<name>[A-Za-z_]\w*(?:\.[A-Za-z_]\w*)*)|(?P<mark>\.[*/^']|\*\*|<<|>>|\S))"
)
_ASSIGNMENT = re.compile(
    r"(?P<head>[^=]{1,200}?)(?P<sign>:=|<-|[-+*/]?=)(?!=)(?P<value>.*)"
    r"|(?P<key>[^:]{1,200}):(?P<item>.*)",
    re.S,
)
_BARE_NUMBERS = re.compile(r"[-+.(]*[0-9](?:[-+.,/()\s0-9]|(?<=[0-9.])[eE])*")
_OPENS_A_BLOCK = re.compile(r"""\{\s*['"]?[A-Za-z_]\w*['"]?\s*:""")


def matlab_layouts(text: str) -> list[Layout]:
    """The lists that the text defines; nothing if it has none, or has a table of bare numbers."""
    keep_strings = f"({_STRING})|{_COMMENT}"
    code = re.sub(keep_strings, lambda found: found[1] or "\n" * found[0].count("\n"), text)
    if gap := re.search(r"[,\s]\.\.\.[, ]+[-0-9]", code):
        raise LiftgenError(
            f"line {line_at(code, gap.start())}: the printout leaves out taps at '...'; "
            "print them all"
        )
    code = without(r"(?m)^ *(?:>>>?|In \[[0-9]+\]:|Out\[[0-9]+\]:)|,\s*dtype\s*=[\w. '\"]*", code)
    variables, title = Variables(), ""
    for line, statement in _statements(code):
        found = _ASSIGNMENT.fullmatch(statement)
        head = (found["head"] or found["key"]).strip() if found else ""
        source = (found["value"] or found["item"] or "").strip() if found else statement
        if _BARE_NUMBERS.fullmatch(source) and (
            not found or re.search(r"[0-9]\s+[-+]?[0-9.]", source)
        ):
            if found or not source.isdecimal():
                return []
            variables.notes.append(f"took the number on line {line} as text")
        elif found:
            _assignment(variables, line, head, (found["sign"] or "=")[0], source)
        elif opening := re.search(r"[\[{]", source):
            words = source[: opening.start()]
            if re.fullmatch(r"[^\W\d][\w -]*[\w)] +|[^\W\d][^*/]*\) +", words):
                title, source = words, source[opening.start() :]
            variables.assign("", line, source, partial(_value, variables, source), title.strip())
        title = statement if not found else head if not source else ""
        title = "" if re.search(r"[0-9.] *[\]}]", title) else title
    return variables.layouts(prefixed_bits(code))


def _statements(code: str) -> Iterator[tuple[int, str]]:
    """Each statement with its first line. It ends at a comma, a semicolon or a line's end."""
    opened: list[str] = []
    text, line, first = "", 1, 1
    for token in re.finditer(
        rf"{_STRING}|\.\.\..*\n?|\\\n|[][(){{}},;\n]|[^][(){{}},;\n'\".\\]+|.", code
    ):
        mark, ends = token[0], False
        if not text.strip():
            first = line
        line += mark.count("\n")
        if (
            mark == "{"
            and not opened
            and (_OPENS_A_BLOCK.match(code, token.start()) or re.fullmatch(r"[^=]*[\w)]\s*", text))
        ):
            ends = True
        elif mark in ("(", "[", "{"):
            opened.append(mark)
        elif mark in (")", "]", "}"):
            ends = not opened and mark == "}"
            opened = opened[:-1]
        elif mark == "\n":
            awaited = re.search(r"[=*]\s*$", text[-80:]) and code[token.end() :].lstrip()[:1] == "["
            is_prose = set(opened) == {"("} and "=" not in text and not text.rstrip().endswith(",")
            ends = not awaited and (not opened or is_prose)
        elif mark in (",", ";"):
            ends = not opened
        if ends:
            if text.strip():
                yield first, text.strip()
            text, opened = "", []
        else:
            text += " " if mark.startswith(("...", "\\\n")) else mark
    if set(opened) - {"("}:
        raise LiftgenError(f"line {first}: this bracket is never closed; is the file cut short?")
    if text.strip():
        yield first, text.strip()


def _assignment(variables: Variables, line: int, head: str, sign: str, source: str) -> None:
    part = re.fullmatch(r"([A-Za-z_][\w.]*) *[(\[{](.*)[)\]}]", head, re.S)
    if part and not re.match(r"[\[{]|\([^()]*,", source):
        if sign == "=" and re.fullmatch(r" *-?[0-9]{1,6} *", part[2]):
            evaluate = partial(_value, variables, source)
            variables.assign_element(part[1], int(part[2]), line, source, evaluate)
        else:
            variables.spoil(part[1], line, f"{head} = {source}")
        return
    if part and ":" in part[2]:
        variables.spoil(part[1], line, f"{head} = {source}")
    names = re.findall(r"[A-Za-z_][\w.]*", re.sub(r"(?s)\[.*?\]|\(.*?\)|:.*", " ", head))
    name = names[-1] if names else ""
    if sign in "+-*/":
        source = f"{name} {sign} ({source})"
    label = head if role_of(head) and not role_of(name) and not part else name
    if source:
        variables.assign(name, line, source, partial(_value, variables, source), label)


def _value(variables: Variables, source: str) -> Value:
    python = _as_python(plain_roots(source))
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(python, mode="eval")
    except ValueError:
        raise NotANumberError("is not well formed") from None
    return Evaluator(python, variables.lookup).value(tree.body)


def _as_python(source: str) -> str:
    """Within brackets, MATLAB takes `1 -2` as two numbers, and `1 - 2` and `(1 -2)` as one."""
    parts: list[str] = []
    opened: list[str] = []
    after_operand = False
    source = re.sub(r"^(?:new \w+\[\]|vec!|&)|\(:\)|\\\n", "", source)
    for token in _TOKEN.finditer(source):
        kind = str(token.lastgroup)
        text = token[kind]
        if text in ("'", ".'") and after_operand:
            continue  # a transpose: rows and columns are both tried
        is_sign = text in ("+", "-") and not source[token.end() : token.end() + 1].isspace()
        starts_operand = kind != "mark" or text in ("(", "[", "{") or is_sign
        if after_operand and starts_operand and token["space"] and opened[-1:] == ["["]:
            parts.append(",")
        if text in ("[", "{") and after_operand and not token["space"]:
            opened.append("index")
            parts.append("[")
        elif text in ("[", "{"):
            opened.append("[")
            parts.append("_rows([")
        elif text in ("]", "}"):
            parts.append("]" if opened[-1:] == ["index"] else "])")
        elif kind == "number":
            parts.append(re.sub(r"^0+(?=[0-9])", "", text).lower().replace("d", "e"))
        else:
            opened += ["("] * (text == "(")
            plain = {";": "],[", "^": "**", ".^": "**", ".*": "*", "./": "/"}
            parts.append(plain.get(text, text))
        if text in (")", "]", "}"):
            opened = opened[:-1]
        after_operand = kind != "mark" or text in (")", "]", "}")
    return " ".join(parts)
