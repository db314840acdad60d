"""The macros and assignments in C and C++ text. No other file is ever included.

A header seldom parses as a whole without the files that it includes, so each initializer is cut
out and given to pycparser alone.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from pycparser import c_ast, c_parser

from liftgen.errors import LiftgenError
from liftgen.parsing.words import NotANumberError
from liftgen.text import expression_end, line_at, without

_MAX_DEPTH = 16
_MAX_CHARACTERS = 1 << 20
_NAME = re.compile(r"(?<![\w.])[A-Za-z_]\w*")

_TARGET = re.compile(
    r"(?<![\w.])(?P<name>[A-Za-z_][\w.]*)\s*(?P<sizes>(?:\[[^\]]*\]\s*)*)"
    r"(?:(?<=[\]\s])(?<!\w )[A-Z_]\w*(?:\([^()]*\))?\s*)?(?:(?P<sign>[-+*/]?=)(?!=)|(?=\{))"
)
_NEXT_NUMBER = re.compile(r"[\s,;}]*[-+.]?[0-9]")
_TYPE_NAME = r"\w+_[tT]|float|double|int|short|long"
_INTEGER_BITS = {
    r"\bunsigned\b|\bu(?:int)?[0-9]+|\bsize_t": 0,
    r"\b(?:int8|q7|s8|i8)|\bchar\b": 8,
    r"\b(?:int16|q15|s16|i16|fract16)|\bshort\b": 16,
    r"\b(?:int64|q63|s64|i64)|\blong long\b": 64,
    r"\b(?:int32|q31|s32|i32|fract32)|\b(?:int|long)\b(?! double)": 32,
}


@dataclass(frozen=True)
class Macro:
    name: str
    line: int
    parameters: tuple[str, ...] | None
    body: str


class Macros:
    """A file's macros and simple typedefs, and its `code` without them.

    Conditions other than `#if 0` are not decided. Both branches stay, so that what they define
    in two ways is refused as ambiguous.
    """

    def __init__(self, text: str) -> None:
        text = without(r'(?s:/\*.*?\*/)|//.*|"(?:[^"\\\n]|\\.)*"', text)
        text = without(r"(?ms)^[ \t]*#[ \t]*if +0\b(?:(?!#[ \t]*if).)*?#[ \t]*(?:else|endif)", text)
        self.all: list[Macro] = []
        self.used: set[str] = set()
        self._budget = _MAX_CHARACTERS
        definition = r"(?m)^[ \t]*#[ \t]*define[ \t]+(\w+)(?:\(([^)]*)\))?((?:.*\\\n)*.*)"
        for found in re.finditer(definition, text):
            parameters = None if found[2] is None else tuple(re.findall(r"\w+", found[2]))
            body = " ".join(found[3].replace("\\\n", " ").split())
            self.all.append(Macro(found[1], line_at(text, found.start()), parameters, body))
        # A directive leaves its # behind, so that one within a list is never passed over.
        self.code = re.sub(r"(?m)^([ \t]*#).*", r"\1", without(definition, text))
        self._named: dict[str, list[Macro]] = {}
        typedefs = re.findall(r"\btypedef\s+([\w\s<>,:]+?)\s+(\w+)\s*;", self.code)
        typedefs += [(b, a) for a, b in re.findall(r"\busing\s+(\w+)\s*=([^;]+);", self.code)]
        standard = r"u?int[0-9]+_t|q[0-9]+_t"  # these names tell their width better
        aliases = [Macro(n, 0, None, body) for body, n in typedefs if not re.fullmatch(standard, n)]
        for macro in self.all + aliases:
            self._named.setdefault(macro.name, []).append(macro)

    def expanded(self, source: str, within: tuple[str, ...] = ()) -> str:
        """The source with its macros replaced. Their names are added to `used`."""
        result, position = "", 0
        while found := _NAME.search(source, position):
            result, position = result + source[position : found.start()], found.end()
            macros = self._named.get(found[0], [])
            if not macros or found[0] in within:
                result += found[0]
                continue
            if len({macro.body for macro in macros}) > 1:
                lines = " and ".join(str(macro.line) for macro in macros[:2])
                raise NotANumberError(f"needs {found[0]}, which lines {lines} define in two ways")
            body = macros[0].body
            if macros[0].parameters is not None:
                body, position = self._applied(macros[0], source, position, within)
            self.used.add(found[0])
            self._budget -= len(body) + 8
            if len(within) > _MAX_DEPTH or self._budget < 0:
                raise NotANumberError("has macros that expand too far")
            result += f" {self.expanded(body, (*within, found[0]))} "
        return result + source[position:]

    def _applied(
        self, macro: Macro, source: str, position: int, within: tuple[str, ...]
    ) -> tuple[str, int]:
        """The body with the arguments that follow `position` in it, and where those end."""
        position += len(source[position:]) - len(source[position:].lstrip())
        arguments: list[str] = []
        while source[position : position + 1] == ("," if arguments else "("):
            end = expression_end(source, position + 1)
            arguments.append(self.expanded(source[position + 1 : end], within))
            position = end
        if len(arguments) != len(macro.parameters or ()) or not arguments:
            raise NotANumberError(f"gives {macro.name} the wrong number of arguments")
        values = dict(zip(macro.parameters or (), arguments, strict=True))
        return _NAME.sub(lambda name: values.get(name[0], name[0]), macro.body), position + 1


@dataclass(frozen=True)
class CAssignment:
    """`type name[sizes] = source`, with the macros in its type and its sizes not yet replaced."""

    line: int
    type: str
    name: str
    sizes: str
    operator: str
    """The + of +=, and so on. Empty for a plain assignment."""
    source: str

    @property
    def is_element(self) -> bool:
        """Whether `sizes` is an index into an array that is declared elsewhere."""
        return bool(self.sizes) and not self.source.startswith("{") and not self.type


def assignments(macros: Macros) -> Iterator[CAssignment]:
    """Those in the code of `macros`, in their order."""
    attributes = r"__attribute__\s*\(\((?:[^()]|\([^()]*\))*\)\)|\b(?:alignas|__ALIGNED)\s*\(\w*\)"
    code = without(attributes, macros.code)
    # `auto h = std::array<short, 4>{` is `std::array<short, 4> h = {`.
    code = re.sub(r"\bauto( +\w+ *=) *(std::\w+ *(?:<[^{;\n]*>)?)", r"\2\1", code)
    position, kind = 0, ""
    while found := _TARGET.search(code, position):
        before = code[position : found.start()]
        if before.strip() != ",":  # after a comma, the same declaration goes on
            kind = re.split(r"[;{}()#]", before)[-1].strip()
        if not (found["sign"] or found["sizes"] or kind.endswith((">", "::array", "::vector"))):
            position = found.end() + 1  # a namespace, a struct or a function opens
            continue
        position = expression_end(code, found.end())
        source, sign = code[found.end() : position].strip(), (found["sign"] or "=")[:-1]
        if source.endswith("}") and (stray := _NEXT_NUMBER.match(code, position)):
            raise LiftgenError(
                f"line {line_at(code, stray.end())} has a number after the end of "
                f"{found['name']}; move it inside the braces"
            )
        line = line_at(code, found.start())
        yield CAssignment(line, kind, found["name"], found["sizes"], sign, source)


def initializer(source: str, macros: Macros) -> c_ast.Node:
    """The syntax tree of what follows the =, once its macros are replaced."""
    source = macros.expanded(source)
    source = re.sub(r"\b\w+::|(?<=[0-9a-fA-F])'(?=\w)|^\s*new \w+\[\]|_v<\w+>", "", source)
    source = re.sub(r"\bstatic_cast\s*<([\w ]+)>", r"(\1)", source)
    source = re.sub(rf"\b({_TYPE_NAME})\s*(?=\()", r"(\1)", source)
    if "#" in source:
        raise NotANumberError("has a preprocessor line in it")
    types = "".join(f"typedef int {name};" for name in set(re.findall(r"\b\w+_[tT]\b", source)))
    try:
        return _parser().parse(f"{types} int value = {source};").ext[-1].init
    except (c_parser.ParseError, AssertionError, RecursionError):
        raise NotANumberError("is not well formed") from None


def type_of(cast: c_ast.Cast) -> str:
    """The words of a cast's type. Empty for a pointer or an array."""
    return " ".join(getattr(getattr(cast.to_type.type, "type", None), "names", ()))


def integer_bits(kind: str) -> int | None:
    """A signed type's width, 0 for an unsigned type, and None for any other."""
    if sized := re.search(r"\b(?:ap|ac|sc)_int\s*<\s*([1-9][0-9]?)\b", kind):
        return int(sized[1])
    widths = (bits for name, bits in _INTEGER_BITS.items() if re.search(name, kind, re.I))
    return next(widths, None)


@cache
def _parser() -> c_parser.CParser:
    return c_parser.CParser()
