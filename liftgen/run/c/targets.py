"""The microcontrollers that kernels are cross-compiled for and emulated on.

`TARGETS` is the only list of them: `verify --target`, the tests and the benchmarks read it.
"""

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
class Microcontroller:
    name: str
    """As `--target` spells it."""
    triple: str
    """Zig's `-target`. The emulator runs Thumb and 32-bit RISC-V."""
    cpu: str
    """Zig's `-mcpu`."""
    model: str
    """The emulator's processor: what follows `UC_CPU_ARM_` or `UC_CPU_RISCV32_` in Unicorn."""

    @property
    def is_arm(self) -> bool:
        return self.triple.startswith("thumb")

    def compile(self, source: Path, output: Path, *flags: str | Path) -> Path:
        """Compiles `source` to the object file `output`, and returns that."""
        self._run("-c", source, "-o", output, *flags)
        return output

    def link(self, objects: Sequence[Path], entry: str, output: Path) -> Path:
        """Links all that the function `entry` reaches into `output`, and returns that path."""
        self._run(*objects, "-o", output, f"-Wl,-e,{entry}", "-Wl,--gc-sections", "-g")
        return output

    def _run(self, *arguments: str | Path) -> None:
        command = [*ZIG_CC, "-target", self.triple, f"-mcpu={self.cpu}", *_FLAGS, *arguments]
        output_of(command, f"the C does not compile for {self.name}", _SECONDS)


TARGETS = {
    target.name: target
    for target in (
        Microcontroller("cortex-m0", "thumb-freestanding-eabi", "cortex_m0", "CORTEX_M0"),
        Microcontroller("cortex-m4", "thumb-freestanding-eabi", "cortex_m4", "CORTEX_M4"),
        Microcontroller("rv32", "riscv32-freestanding-none", "generic_rv32+m+c", "ANY"),
    )
}


def find_target(name: str) -> Microcontroller:
    """The target of this name, if the tools to build and run for it are installed."""
    if name not in TARGETS:
        raise LiftgenError(f"there is no target {name!r}; choose from {', '.join(TARGETS)}")
    for package in ("ziglang", "unicorn", "elftools"):
        if not find_spec(package):
            raise MissingToolError(f"{name} needs {package}; run: pip install 'liftgen[mcu]'")
    return TARGETS[name]
