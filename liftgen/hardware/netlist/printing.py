"""What the Verilog and the VHDL printer have in common."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cache

from jinja2 import Environment

from liftgen.hardware.netlist.expr import TRUE, Const, Expr, MemoryRead, Parameter
from liftgen.hardware.netlist.module import Memory, Module, Register, Statement
from liftgen.templating import environment

LINE_LENGTH = 96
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
        process = found.setdefault((reset, enable), Process(reset, enable))
        target: Expr
        if isinstance(statement, Memory):
            target = MemoryRead(statement.name, statement.address, statement.value.width)
        else:
            target = statement.signal
            process.resets.append((target, Const(statement.initial, target.width)))
        process.updates.append((target, statement.value))
    return list(found.values())


def printed_name(module: Module, prefix: str) -> str:
    """`prefix` keeps one build's shared modules apart from another's."""
    return prefix + module.name if module.parameters else module.name


def less_one(size: int) -> str:
    return f"{size}-1" if isinstance(size, Parameter) else str(size - 1)


def statement_lines(code: str, comment: str, marker: str) -> list[str]:
    """The comment stands beside the code if it fits there, and above it otherwise."""
    if len(code) + len(comment) + len(marker) + 3 <= LINE_LENGTH:
        return [f"{code}  {marker} {comment}" if comment else code]
    above = textwrap.wrap(comment, LINE_LENGTH - len(marker) - 1)
    return [*(f"{marker} {line}" for line in above), *_broken(code)]


def render(template: str, text: Callable[[Expr], str], **content: object) -> str:
    return _templates().get_template(template).render(text=text, **content)


def _broken(code: str) -> list[str]:
    """Break at the last space that is nested least, so that operands stay whole."""
    if len(code) <= LINE_LENGTH:
        return [code]
    depth, spaces = 0, []
    for index, character in enumerate(code[:LINE_LENGTH]):
        depth += (character in "({") - (character in ")}")
        if character == " " and index > LINE_LENGTH // 4 and code[index - 1] in "=+-&|:?,de":
            spaces.append((-depth, index))
    if not spaces:
        return textwrap.wrap(code, LINE_LENGTH, subsequent_indent="    ", break_long_words=False)
    cut = max(spaces)[1]
    return [code[:cut], *_broken("    " + code[cut + 1 :])]


@cache
def _templates() -> Environment:
    return environment("liftgen.hdl_templates")
