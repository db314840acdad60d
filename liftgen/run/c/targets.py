"""The microcontrollers that kernels are cross-compiled for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from liftgen.errors import LiftgenError, MissingToolError
from liftgen.run.c.tools import ZIG_CC, output_of

_SECONDS = 900  # the first link for a target also builds the compiler's runtime library
_FLAGS = ("-std=c99", "-O2", "-g0", "-ffreestanding", "-fomit-frame-pointer", "-ffunction-sections")


@dataclass(frozen=True)
class Target:
    name: str
    triple: str
    cpu: str

    @property
    def is_arm(self) -> bool:
        return self.triple.startswith("thumb")

    def compile(self, source: Path, output: Path, *flags: str | Path) -> Path:
        self._run("-c", source, "-o", output, *flags)
        return output

    def link(self, objects: Sequence[Path], entry: str, output: Path) -> Path:
        """A program of all that `entry` reaches."""
        self._run(*objects, "-o", output, f"-Wl,-e,{entry}", "-Wl,--gc-sections", "-g")
        return output

    def _run(self, *arguments: str | Path) -> None:
        command = [*ZIG_CC, "-target", self.triple, f"-mcpu={self.cpu}", *_FLAGS, *arguments]
        output_of(command, f"the C does not compile for {self.name}", _SECONDS)


TARGETS = {
    target.name: target
    for target in (
        Target("cortex-m0", "thumb-freestanding-eabi", "cortex_m0"),
        Target("cortex-m4", "thumb-freestanding-eabi", "cortex_m4"),
        Target("rv32", "riscv32-freestanding-none", "generic_rv32+m+c"),
    )
}


def find_target(name: str) -> Target:
    """The target of this name, if the tools to build and run for it are installed."""
    if name not in TARGETS:
        raise LiftgenError(f"there is no target {name!r}; choose from {', '.join(TARGETS)}")
    for package in ("ziglang", "unicorn", "elftools"):
        if not find_spec(package):
            raise MissingToolError(f"{name} needs {package}; run: pip install 'liftgen[mcu]'")
    return TARGETS[name]
