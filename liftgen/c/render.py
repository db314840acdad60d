"""Jinja's settings, and the filters that keep generated C tidy and its comments harmless."""

from __future__ import annotations

import re
import textwrap
from functools import cache

import jinja2

from liftgen.c.passes import spell_levels
from liftgen.c.words import literal, plus
from liftgen.templating import environment

WIDTH = 100
_BREAKS = (", ", " ? ", " : ", " && ", " || ", " + ", " - ", " = ")
_UNSAFE = re.compile(r"[^A-Za-z0-9 _.,:;()\[\]=+/'-]")


def render(template: str, **context: object) -> str:
    text = _environment().get_template(template).render(context)
    if context["plain"]:
        text = _without_hints(text)
    text = "\n".join(piece for line in text.splitlines() for piece in _wrapped(line.rstrip()))
    return re.sub(r"\n{3,}", "\n\n", text).strip() + "\n"


def with_own_types(source: str, prefix: str) -> str:
    """With `prefix` before each type that it defines. MISRA wants them unique in a program."""
    names = re.findall(r"^(?:typedef \w+|\}) (\w+)[\[;]", source, re.M)
    pattern = rf"(/\*.*?\*/)|\b(?:{'|'.join(names)})\b"
    return re.sub(pattern, lambda found: found[1] or prefix + found[0], source, flags=re.S)


@cache
def _environment() -> jinja2.Environment:
    return environment(
        "liftgen.c_templates",
        comment=_comment,
        harmless=_harmless,
        levels=spell_levels,
        literal=literal,
        plus=plus,
    )


def _without_hints(text: str) -> str:
    """The plain style leaves inlining to the compiler, and MISRA forbids `restrict`."""
    text = re.sub(r"^INLINE ", "static inline ", text, flags=re.M)
    return re.sub(r"^NO_INLINE ", "static ", text, flags=re.M).replace("*restrict ", "*")


def _harmless(text: str) -> str:
    """A user's text, with nothing that could end a comment, splice a line or form a trigraph."""
    return textwrap.shorten(_UNSAFE.sub("_", text), 80, placeholder="...")


def _comment(text: str) -> str:
    """A block comment. Paragraphs are filled, and indented lines are kept apart."""
    lines: list[str] = []
    for paragraph in text.strip("\n").split("\n\n"):
        lines += [""] if lines else []
        for part in re.split(r"\n(?= )", paragraph.strip("\n")):
            indent = " " * (len(part) - len(part.lstrip(" ")))
            lines += textwrap.wrap(
                part.replace("\n", " "),
                WIDTH - 6,
                subsequent_indent=indent * 2,
                break_on_hyphens=False,
            )
    if len(lines) == 1:
        return f"/* {lines[0]} */\n"
    return "\n".join(["/*", *(f" * {line}" for line in lines), " */\n"])


def _wrapped(line: str) -> list[str]:
    """A long statement on several lines, broken where the brackets are shallowest."""
    if len(line) <= WIDTH or line.lstrip().startswith(("#", "/*", "*")) or '"' in line:
        return [line]
    indent = " " * (len(line) - len(line.lstrip()) + 8)
    lines = []
    while len(line) > WIDTH and "/*" not in line:
        places = [i for i in range(WIDTH // 2, WIDTH - 1) if line.startswith(_BREAKS, i)]
        if not places:
            break
        cut = min(places, key=lambda i: (line.count("(", 0, i) - line.count(")", 0, i), -i))
        cut += line[cut] == ","
        lines.append(line[:cut])
        line = indent + line[cut:].lstrip()
    return [*lines, line]
