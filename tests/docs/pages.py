"""The pages of the manual, and the examples on them."""

import doctest
import os
import re
import sys
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(DOCS.rglob("*.md"))]


class Block(NamedTuple):
    language: str
    file: str  # the name under which the reader saves it, if any
    text: str


def text_of(page):
    return (DOCS / page).read_text(encoding="utf-8")


def blocks(page):
    fenced = re.findall(r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', text_of(page), re.M | re.S)
    return [Block(*parts) for parts in fenced]


def examples(page, language):
    """A page's blocks of one language, as one script."""
    texts = [block.text for block in blocks(page) if block.language == language]
    assert texts
    return "".join(texts)


def commands(console):
    """Each command after a `$`, with the output that is shown for it."""
    return re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", console, re.M)


def matches(shown, printed):
    """In what is shown, `...` stands for any text."""
    return doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS)


def readers_environment():
    """As after activating the virtual environment that runs the tests."""
    return {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
