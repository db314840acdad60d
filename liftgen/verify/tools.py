"""Run outside programs so that none outlives its time, or us."""

from __future__ import annotations

import os
import re
import signal
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from liftgen.errors import CheckFailedError

Finished = subprocess.CompletedProcess[str]
_ERROR_WITH_PLACE = r"\.s?v:\d+.*error|%Error.*\.s?v:\d+|\.vhdl?:\d+:\d+:(?!warning|@)"


class TimedOutError(CheckFailedError):
    """To try again would only take as long."""


@contextmanager
def started(
    command: Sequence[str], folder: Path, environment: Mapping[str, str] | None = None
) -> Iterator[Callable[[float], Finished]]:
    """Start a program, and yield a function that waits some seconds for its end.

    Both output streams come back as `stdout`. A time-out is a failed check.
    """

    def wait(seconds: float) -> Finished:
        with suppress(KeyError, ValueError):
            seconds = float(os.environ["LIFTGEN_TIMEOUT"])
        try:
            status = process.wait(seconds)
        except subprocess.TimeoutExpired:
            raise TimedOutError(
                f"the simulator did not end within {seconds:g} s; look for a combinational loop, "
                "or give more seconds in LIFTGEN_TIMEOUT"
            ) from None
        log.seek(0)
        return Finished(command, status, log.read().decode(errors="replace"))

    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen(
            command,
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,  # make and the simulators start programs of their own
        )
        try:
            yield wait
        finally:
            if process.poll() is None:
                _kill(process)


def run_tool(
    command: Sequence[str],
    folder: Path,
    seconds: float,
    environment: Mapping[str, str] | None = None,
) -> Finished:
    with started(command, folder, environment) as wait:
        return wait(seconds)


def first_complaint(output: str, folder: Path) -> str:
    """The line of a tool's output that best says what went wrong, with paths from `folder` on."""
    lines = [line.strip() for line in output.replace(f"{folder}{os.sep}", "").splitlines()]
    for pattern in (_ERROR_WITH_PLACE, r"%Warning", r"error\b", r"\S"):
        for line in lines:
            if re.search(pattern, line, re.IGNORECASE):
                return line
    return "it gave no reason"


def _kill(process: subprocess.Popen[bytes]) -> None:
    if hasattr(os, "killpg"):
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    else:
        process.kill()
    process.wait()
