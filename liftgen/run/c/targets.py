"""The processors that kernels are cross-compiled for and emulated on.

`TARGETS` is the only list of them: `verify --target`, the tests and the benchmarks read it.
"""

from __future__ import annotations

import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

from liftgen.errors import LiftgenError, MissingToolError
from liftgen.run.c.tools import ZIG_CC, output_of

_SECONDS = 900  # the first link for a target also builds the compiler's runtime library
_FLAGS = ("-std=c99", "-O2", "-g0", "-ffreestanding", "-fomit-frame-pointer", "-ffunction-sections")
_BOARD, _PROCESS = "qemu-system-arm", "qemu-aarch64"
_PACKAGES = {_BOARD: "qemu-system-arm", _PROCESS: "qemu-user"}  # Debian's and Ubuntu's


@dataclass(frozen=True)
class Target:
    name: str
    """As `--target` spells it."""
    triple: str
    """Zig's `-target`."""
    cpu: str
    """Zig's `-mcpu`."""
    model: str
    """What is emulated: QEMU's board or CPU, or the end of Unicorn's `UC_CPU_` constant."""
    qemu: str | None = None
    """The QEMU program that runs it. Without one, Unicorn does."""

    @property
    def is_thumb(self) -> bool:
        return self.triple.startswith("thumb")

    @property
    def lacks_qemu(self) -> bool:
        return self.qemu is not None and not shutil.which(self.qemu)

    @property
    def tools(self) -> tuple[str, str]:
        """The compiler and the emulator, with their versions."""
        compiler = f"ziglang {metadata.version('ziglang')}"
        if not self.qemu:
            return compiler, f"unicorn {metadata.version('unicorn')}"
        banner = output_of([self.qemu, "--version"], f"{self.qemu} failed", _SECONDS)
        return compiler, " ".join(banner.decode(errors="replace").partition("(")[0].split()[:4])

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
        Target("cortex-m0", "thumb-freestanding-eabi", "cortex_m0", "CORTEX_M0"),
        Target("cortex-m4", "thumb-freestanding-eabi", "cortex_m4", "CORTEX_M4"),
        Target("rv32", "riscv32-freestanding-none", "generic_rv32+m+c", "ANY"),
        Target(
            "cortex-m55", "thumb-freestanding-eabihf", "cortex_m55+mve_fp", "mps3-an547", _BOARD
        ),
        Target("aarch64", "aarch64-freestanding-none", "cortex_a53", "cortex-a53", _PROCESS),
    )
}


def find_target(name: str) -> Target:
    """The target of this name, if the tools to build and run for it are installed."""
    if name not in TARGETS:
        raise LiftgenError(f"there is no target {name!r}; choose from {', '.join(TARGETS)}")
    for package in ("ziglang", "unicorn", "elftools"):
        if not find_spec(package):
            raise MissingToolError(f"{name} needs {package}; run: pip install 'liftgen[mcu]'")
    target = TARGETS[name]
    if target.qemu and target.lacks_qemu:
        remedy = f"on Debian or Ubuntu, run: apt install {_PACKAGES[target.qemu]}"
        raise MissingToolError(f"{name} needs QEMU, and {target.qemu} is not on the PATH; {remedy}")
    return target
