"""Find and run Yosys and nextpnr: the user's own, or else the builds from PyPI."""

from __future__ import annotations

import os
import re
import shutil
import sysconfig
from collections.abc import Sequence
from pathlib import Path

from liftgen.errors import CheckFailedError, MissingToolError
from liftgen.programs import TimedOutError, run_tool

_SECONDS = 3600


def find_program(name: str) -> str:
    # A virtual environment's scripts are not on PATH unless it is activated.
    search_path = os.pathsep.join([*os.get_exec_path(), sysconfig.get_path("scripts")])
    program = shutil.which(name) or shutil.which(f"yowasp-{name}", path=search_path)
    if program is None:
        raise MissingToolError(
            f"{name} was not found; install it, or run `pip install 'liftgen[synth]'`"
        )
    return program


def compiles_on_first_use(name: str) -> bool:
    """The builds from PyPI are WebAssembly, which takes minutes to translate once."""
    return Path(find_program(name)).name.startswith("yowasp-")


def yosys_version() -> str:
    """Such as "Yosys 0.71"."""
    output = run_tool([find_program("yosys"), "-V"], Path.cwd(), _SECONDS).stdout
    version = re.search(r"^Yosys \S+", output, re.MULTILINE)
    return version[0] if version else "Yosys"


def run_program(
    name: str, arguments: Sequence[str], folder: Path, seconds: float = _SECONDS
) -> None:
    """The arguments name files relative to `folder`: the PyPI builds see few absolute paths."""
    try:
        result = run_tool([find_program(name), *arguments], folder, seconds)
    except TimedOutError as error:
        raise CheckFailedError(f"{name} failed: {error}") from None
    if result.returncode:
        lines = result.stdout.strip().splitlines() or ["it gave no reason"]
        reason = next((line for line in lines if "ERROR" in line), lines[-1])
        raise CheckFailedError(f"{name} failed: {reason.strip()}")
