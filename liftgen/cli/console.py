"""What goes to standard error: notes, and progress on long work."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

_QUIET_SECONDS = 2.0


def note(text: str) -> None:
    click.echo(f"note: {text}", file=sys.stderr)


@contextmanager
def progress(text: str) -> Iterator[Callable[[str], None]]:
    """Show what is going on, and yield a function that changes the text.

    A terminal gets a spinner. A log gets one line for each stage that takes a while.
    """
    with (_spinner if sys.stderr.isatty() else _log_lines)() as show:
        show(text)
        yield show


@contextmanager
def _spinner() -> Iterator[Callable[[str], None]]:
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status("") as status:
        yield lambda text: status.update(Text(text))


@contextmanager
def _log_lines() -> Iterator[Callable[[str], None]]:
    timer: threading.Timer | None = None

    def cancel() -> None:
        if timer:
            timer.cancel()

    def show(text: str) -> None:
        nonlocal timer
        cancel()
        timer = threading.Timer(_QUIET_SECONDS, click.echo, [f"{text} ..."], {"err": True})
        timer.start()

    try:
        yield show
    finally:
        cancel()
