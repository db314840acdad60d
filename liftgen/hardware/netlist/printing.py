"""What the Verilog and the VHDL printer have in common."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache

from jinja2 import Environment

from liftgen.hardware.netlist.expr import TRUE, Const, Expr, MemoryRead, Parameter
from liftgen.hardware.netlist.module import Memory, Module, Register, Statement
from liftgen.hardware.netlist.rom import Rom, RomWord
from liftgen.templating import environment

LINE_LENGTH = 100
_INDENT = " " * 4
# A line breaks at the first of these that it has, among those that are nested least.
_BREAKS = (
    r" <?= $",
    r"( :| else|,) $",
    r"( \?| when) $",
    r" (\|\||or) $",
    r" (&&|and|[-+&*]) $",
    " $",
)
_LONG_LINE = re.compile(rf"^.{{{LINE_LENGTH + 1},}}", re.MULTILINE)
_LONGEST_BREAK = len(" else")
_BRACKET_OR_SPACE = re.compile(r"[(){} ]")
COLLISION_NOTES = {
    "old word": "a read during a write gives the old word",
    "unused": "a word read during its write is never used",
}


@dataclass
class Process:
    """Registers with the same reset and enable, as (target, value) assignments."""

    reset: Expr | None
    enable: Expr | None
    resets: list[tuple[Expr, Expr]] = field(default_factory=list)
    updates: list[tuple[Expr, Expr]] = field(default_factory=list)


def processes(statements: Iterable[Statement]) -> list[Process]:
    found: dict[tuple[Expr | None, Expr | None], Process] = {}
    for statement in statements:
        if not isinstance(statement, Register | Memory):
            continue
        reset = statement.reset if isinstance(statement, Register) else None
        enable = None if statement.enable == TRUE else statement.enable
        process = found.get((reset, enable))
        if process is None:
            process = found[reset, enable] = Process(reset, enable)
        target: Expr
        if isinstance(statement, Memory):
            target = MemoryRead(statement.name, statement.address, statement.value.width)
        else:
            target = statement.signal
            if reset is not None:
                process.resets.append((target, Const(statement.initial, target.width)))
        process.updates.append((target, statement.value))
    return list(found.values())


def printed_name(module: Module, prefix: str) -> str:
    """`prefix` keeps one build's shared modules apart from another's."""
    return prefix + module.name if module.parameters else module.name


def less_one(size: int) -> str:
    return f"{size}-1" if isinstance(size, Parameter) else str(size - 1)


def commented(code: str, comment: str, marker: str) -> str:
    return f"{code}  {marker} {comment}" if comment else code


def render(template: str, marker: str, **content: object) -> str:
    """`marker` starts a comment."""
    return fitted(_templates().get_template(template).render(content), marker)


def rom_text(template: str, marker: str, rom: Rom, banner: Sequence[str]) -> str:
    def lines(word: RomWord, code: str) -> Iterator[str]:
        yield from (f"{marker} {heading}" for heading in word.headings)
        for line in textwrap.wrap(word.comment, LINE_LENGTH - 13 - len(code)):
            yield commented(code, line, marker)
            code = " " * len(code)

    return render(template, marker, rom=rom, comment=[*rom.comment, "", *banner], lines=lines)


def fitted(text: str, marker: str) -> str:
    """The same HDL with no line longer than `LINE_LENGTH`."""
    return _LONG_LINE.sub(lambda line: "\n".join(_fitted_line(line[0], marker)), text)


def _fitted_line(line: str, marker: str) -> list[str]:
    """A comment that does not fit beside its code stands above it."""
    code, _, comment = (part.strip() for part in line.partition(marker))
    indent = line[: len(line) - len(line.lstrip())]
    start = f"{indent}{marker} "
    above = textwrap.wrap(comment, LINE_LENGTH, initial_indent=start, subsequent_indent=start)
    return [*above, *(_broken(indent + code, indent + _INDENT) if code else ())]


def _broken(code: str, indent: str) -> list[str]:
    """Breaks after an operator, so that operands stay whole. Later lines get `indent`."""
    if len(code) <= LINE_LENGTH:
        return [code]
    depth, places = 0, []
    for found in _BRACKET_OR_SPACE.finditer(code, 0, LINE_LENGTH + 1):
        character, index = found[0], found.start()
        if character != " ":
            depth += 1 if character in "({" else -1
        elif index > len(indent) and code[index - 1] != " ":
            rank = _break_rank(code[max(0, index - _LONGEST_BREAK) : index + 1])
            rest_fits = len(indent) + len(code) - index - 1 <= LINE_LENGTH
            is_poor = rank == len(_BREAKS) - 1 or (index < LINE_LENGTH // 3 and not rest_fits)
            places.append((is_poor, depth, rank if rank or rest_fits else len(_BREAKS), -index))
    cut = -min(places)[-1] if places else code.rindex("(", 0, LINE_LENGTH) + 1
    return [code[:cut], *_broken(indent + code[cut:].lstrip(), indent)]


@lru_cache(maxsize=4096)
def _break_rank(ending: str) -> int:
    return next(rank for rank, pattern in enumerate(_BREAKS) if re.search(pattern, ending))


@cache
def _templates() -> Environment:
    return environment("liftgen.hdl_templates")
