"""Write a file whole or not at all."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from liftgen.errors import LiftgenError


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A new file that takes the place of `path` when the block ends without an error."""
    try:
        is_special = path.exists() and not path.is_file()
        with _pouring(path) if is_special else _renaming(path.resolve()) as file:
            yield file
    except OSError as error:
        raise LiftgenError(f"cannot write {path}: {error.strerror}") from None


@contextmanager
def _renaming(target: Path) -> Iterator[BinaryIO]:
    partial = target.with_name(f".liftgen-{os.urandom(6).hex()}")
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        with partial.open("w+b") as file:
            if target.exists():
                shutil.copymode(target, partial)
            yield file
        os.replace(partial, target)
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def _pouring(path: Path) -> Iterator[BinaryIO]:
    """A pipe or a device must stay what it is. The writers need a file that can seek."""
    with tempfile.TemporaryFile() as file:
        yield file
        file.seek(0)
        with path.open("wb") as sink:
            shutil.copyfileobj(file, sink)
