"""One line, with the file's name, for whatever goes wrong in reading it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from liftgen.errors import LiftgenError


@contextmanager
def decoding(kind: str, remedy: str = "save it again") -> Iterator[None]:
    """Turn whatever a decoding library raises on a damaged file into one line."""
    try:
        yield
    except LiftgenError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split()) or type(error).__name__
        raise LiftgenError(f"it is not a readable {kind} ({cause}); {remedy}") from None


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name before every refusal."""
    try:
        yield
    except LiftgenError as error:
        text = str(error)
        raise type(error)(
            f"{path}{text[2:]}" if text.startswith("it ") else f"{path}: {text}"
        ) from None
