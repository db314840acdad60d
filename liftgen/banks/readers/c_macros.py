"""As much of C's preprocessor as a table of taps needs. No other file is ever included."""

from __future__ import annotations

import re
from dataclasses import dataclass

from liftgen.banks.readers.arithmetic import NotANumberError
from liftgen.banks.readers.variables import expression_end, line_at, without

_MAX_DEPTH = 16
_MAX_CHARACTERS = 1 << 20
_NAME = re.compile(r"(?<![\w.])[A-Za-z_]\w*")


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
