"""The options that say how the numbers in a coefficient file or a recording are written."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import click


def number_options(option: Callable[..., Any] = click.option) -> list[Any]:
    """The decorators, each made by `option`."""
    words = "Its numbers are N-bit words: two's complement, unless they are unsigned samples."
    marks = click.Choice(["point", "comma"])
    return [
        option("--radix", type=int, metavar="2|8|10|16", help="Of the file's numbers."),
        option("--word-bits", type=int, metavar="N", help=words),
        option("--decimal-mark", type=marks, help="Settles whether 1,024 has decimals."),
    ]
