"""Taps in MATLAB scripts, and in whatever else writes `name = [...]`: printouts, YAML, Julia.

Each statement is put into Python's notation, and then parsed.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial

from liftgen.banks.readers.arithmetic import plain_roots
from liftgen.banks.readers.expressions import Value, evaluated
from liftgen.banks.readers.labels import role_of
from liftgen.banks.readers.series import Arrangement, Omission
from liftgen.banks.readers.variables import Variables
from liftgen.banks.readers.words import prefixed_bits
from liftgen.errors import LiftgenError
from liftgen.parsing.python import STRING, matlab_as_python
from liftgen.text import line_at, without

_COMMENT = r"(?s:/\*.*?(?:\*/|\Z)|%\{.*?(?:%\}|\Z))|(?:#|%|//|-- ).*"
_ASSIGNMENT = re.compile(
    r"(?P<head>[^=]{1,200}?)(?P<sign>:=|<-|[-+*/]?=)(?!=)(?P<value>.*)"
    r"|(?P<key>[^:]{1,200}):(?P<item>.*)",
    re.S,
)
_BARE_NUMBERS = re.compile(r"[-+.(]*[0-9](?:[-+.,/()\s0-9]|(?<=[0-9.])[eE])*")
_OPENS_A_BLOCK = re.compile(r"""\{\s*['"]?[A-Za-z_]\w*['"]?\s*:""")


def read_matlab(text: str) -> list[Arrangement]:
    """The lists that the text defines; nothing if it has none, or has a table of bare numbers."""
    keep_strings = f"({STRING})|{_COMMENT}"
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
            variables.notes.append(Omission(f"took the number on line {line} as text"))
        elif found:
            _assignment(variables, line, head, (found["sign"] or "=")[0], source)
        elif opening := re.search(r"[\[{]", source):
            words = source[: opening.start()]
            if re.fullmatch(r"[^\W\d][\w -]*[\w)] +|[^\W\d][^*/]*\) +", words):
                title, source = words, source[opening.start() :]
            variables.assign("", line, source, partial(_value, variables, source), title.strip())
        title = statement if not found else head if not source else ""
        title = "" if re.search(r"[0-9.] *[\]}]", title) else title
    return variables.arrangements(prefixed_bits(code))


def _statements(code: str) -> Iterator[tuple[int, str]]:
    """Each statement with its first line. It ends at a comma, a semicolon or a line's end."""
    opened: list[str] = []
    text, line, first = "", 1, 1
    for token in re.finditer(
        rf"{STRING}|\.\.\..*\n?|\\\n|[][(){{}},;\n]|[^][(){{}},;\n'\".\\]+|.", code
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
    source = re.sub(r"^(?:new \w+\[\]|vec!|&|np\.r_)|\(:\)|\\\n", "", source)
    return evaluated(matlab_as_python(plain_roots(source), _python_number), variables.lookup)


def _python_number(text: str) -> str:
    """Python has no zeros in front, no suffix as C has, and no exponent with Fortran's D."""
    return re.sub(r"^0+(?=[0-9])|[fl]$", "", text.lower()).replace("d", "e")
