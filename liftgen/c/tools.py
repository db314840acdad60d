"""Finding and running C compilers."""

from __future__ import annotations

import os
import shlex
import shutil
import signal
import subprocess
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from sys import executable

from liftgen.c.jobs import KernelError
from liftgen.errors import MissingToolError

ZIG_CC = (executable, "-m", "ziglang", "cc")


def host_compiler() -> list[str]:
    """$CC, or else the first compiler that is installed."""
    if chosen := shlex.split(os.environ.get("CC", "")):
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
    raise MissingToolError("no C compiler was found; install gcc or clang, or name one in CC")


def run_tool(command: Sequence[str | Path], what: str, timeout: float, given: bytes = b"") -> bytes:
    """The output of `command`. A failure raises KernelError, whose message starts with `what`."""
    try:
        result = subprocess.run(command, input=given, capture_output=True, timeout=timeout)
    except subprocess.TimeoutExpired:
        raise KernelError(f"{what}: no result after {timeout:g} s") from None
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
