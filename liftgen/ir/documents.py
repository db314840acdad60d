"""Reading the small structured files that people edit: design.json and TOML steps."""

from __future__ import annotations

import difflib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from liftgen.errors import LiftgenError
from liftgen.ir.limits import shown
from liftgen.text import decode

MAX_BYTES = 1 << 20


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Start every refusal with the file's name."""
    try:
        yield
    except LiftgenError as error:
        raise LiftgenError(f"{path}: {error}") from None


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise LiftgenError(f"cannot be read ({error.strerror}); check the path") from None
    if len(data) > MAX_BYTES:
        raise LiftgenError("is over 1 MB, far more than any transform needs; check the path")
    return decode(data)


def table(
    what: str, value: object, required: Sequence[str], optional: Sequence[str] = ()
) -> dict[str, Any]:
    """`value`, if it maps all the required keys and no unknown one."""
    if not isinstance(value, dict):
        raise LiftgenError(f"{what} must be a table of keys and values, not {shown(value)}")
    known = (*required, *optional)
    for key in value:
        if key not in known:
            close = difflib.get_close_matches(key.lower(), known, 1)
            hint = f"did you mean {close[0]!r}?" if close else f"it takes {', '.join(known)}"
            raise LiftgenError(f"{what} has the unknown key {shown(key)}; {hint}")
    for key in required:
        if key not in value:
            raise LiftgenError(f"{what} lacks the key {key!r}; it needs {', '.join(required)}")
    return value


def items(what: str, value: object, least: int, most: int) -> list[Any]:
    """`value`, if it is a list of a fitting length."""
    count = str(least) if least == most else f"{least} to {most}"
    if not isinstance(value, list):
        raise LiftgenError(f"{what} must be a list of {count} items, not {shown(value)}")
    if not least <= len(value) <= most:
        raise LiftgenError(f"{what} must hold {count} items, not {len(value)}")
    return value


def label(what: str, value: object) -> str:
    """`value`, if it is one short line of text."""
    if not isinstance(value, str) or not value.isprintable() or not 0 < len(value) <= 255:
        raise LiftgenError(f"{what} must be one short line of text, not {shown(value)}")
    return value
