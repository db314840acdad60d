"""Finding and running C compilers."""

from __future__ import annotations

import os
import shlex
import shutil
import signal
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from sys import executable

from liftgen.errors import CheckFailedError, MissingToolError
from liftgen.programs import TimedOutError, run_filter

ZIG_CC = (executable, "-m", "ziglang", "cc")


class KernelError(CheckFailedError):
    """The C did not compile, crashed, hung or broke its interface's promises."""


def host_compiler() -> list[str]:
    """$CC, or else the first compiler that is installed."""
    try:
        chosen = shlex.split(os.environ.get("CC", ""))
    except ValueError:
        raise MissingToolError("CC has an open quote or a stray \\; unset or mend it") from None
    if chosen:
        if not shutil.which(chosen[0]):
            raise MissingToolError(
                f"CC names {chosen[0]}, which is not installed; unset or mend it"
            )
        return chosen
    for name in ("cc", "gcc", "clang"):
        if shutil.which(name):
            return [name]
    if find_spec("ziglang"):
        return list(ZIG_CC)
    raise MissingToolError(
        "no C compiler was found; run `pip install ziglang`, or name gcc or clang in CC"
    )


def output_of(
    command: Sequence[str | Path], what: str, timeout: float, given: bytes = b""
) -> bytes:
    """What `command` prints for the input `given`. A failure's message starts with `what`."""
    try:
        result = run_filter(command, given, timeout)
    except TimedOutError as error:
        raise KernelError(f"{what}: {error}") from None
    except OSError as error:
        raise MissingToolError(f"cannot run {command[0]}: {error.strerror}") from None
    if result.returncode:
        raise KernelError(f"{what}: {_cause(result.stderr, result.returncode)}")
    return result.stdout


def _cause(errors: bytes, status: int) -> str:
    lines = [line.strip() for line in errors.decode(errors="replace").splitlines() if line.strip()]
    telling = [line for line in lines if "error" in line.lower() or "undefined" in line] or lines
    if telling:
        return telling[0]
    return (status < 0 and signal.strsignal(-status)) or f"exit status {status}"
