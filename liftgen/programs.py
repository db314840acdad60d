"""Run outside programs so that none outlives its time, or us."""

from __future__ import annotations

import math
import os
import re
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from liftgen.errors import CheckFailedError, LiftgenError

POLL_SECONDS = 0.005
_LONGEST_SECONDS = 1e6  # a system call can wait no more than 2**31 ms
Finished = subprocess.CompletedProcess[str]
_ERROR_WITH_PLACE = r"\.s?v:\d+.*error|%Error.*\.s?v:\d+|\.vhdl?:\d+:\d+:(?!warning|@)"


class TimedOutError(CheckFailedError):
    """Its argument is the seconds that were allowed. To try again would only take as long."""

    def __str__(self) -> str:
        return (
            f"it did not end within {self.args[0]:g} s; look for an endless or combinational "
            "loop, or give more seconds in LIFTGEN_TIMEOUT"
        )


def time_limit(seconds: float) -> float:
    """LIFTGEN_TIMEOUT replaces every finite limit."""
    given = os.environ.get("LIFTGEN_TIMEOUT")
    if not given or seconds == math.inf:
        return seconds
    with suppress(ValueError):
        if float(given) > 0:
            return min(float(given), _LONGEST_SECONDS)
    raise LiftgenError(f"LIFTGEN_TIMEOUT is {given[:40]!r}; give seconds above zero, or unset it")


class Running:
    """Both of the program's output streams come back as `stdout`."""

    def __init__(self, process: subprocess.Popen[bytes], log: IO[bytes]) -> None:
        self._process, self._log = process, log

    def wait(self, seconds: float, result: Path | None = None) -> Finished:
        """For its end, or until it has written the file `result`. A time-out is a failed check."""
        seconds = time_limit(seconds)
        deadline = time.monotonic() + seconds
        while self._process.poll() is None and not (result and result.exists()):
            if time.monotonic() > deadline:
                raise TimedOutError(seconds)
            time.sleep(POLL_SECONDS)
        if self._process.returncode is None:
            return Finished(self._process.args, 0, "")
        self._log.seek(0)
        output = self._log.read().decode(errors="replace")
        return Finished(self._process.args, self._process.returncode, output)


@contextmanager
def started(
    command: Sequence[str], folder: Path, environment: Mapping[str, str] | None = None
) -> Iterator[Running]:
    """The program is ended with the block."""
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
            yield Running(process, log)
        finally:
            if process.poll() is None:
                _kill(process)


def run_tool(
    command: Sequence[str],
    folder: Path,
    seconds: float,
    environment: Mapping[str, str] | None = None,
) -> Finished:
    with started(command, folder, environment) as program:
        return program.wait(seconds)


def run_filter(
    command: Sequence[str | Path], given: bytes, seconds: float
) -> subprocess.CompletedProcess[bytes]:
    """For a program that reads `given` and writes data."""
    seconds, pipe = time_limit(seconds), subprocess.PIPE
    with subprocess.Popen(
        command, stdin=pipe, stdout=pipe, stderr=pipe, start_new_session=True
    ) as process:
        try:
            output, errors = process.communicate(given, seconds)
        except subprocess.TimeoutExpired:
            raise TimedOutError(seconds) from None
        finally:
            if process.poll() is None:
                _kill(process)
    return subprocess.CompletedProcess(command, process.returncode, output, errors)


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
