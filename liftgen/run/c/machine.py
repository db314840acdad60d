"""A cross-compiled program, and what an emulator must offer to run it and to follow it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Iterator, Sequence
from itertools import groupby
from pathlib import Path

from elftools.elf.constants import SH_FLAGS
from elftools.elf.elffile import ELFFile

from liftgen.run.c.targets import Target

Tracer = Callable[[int, int], None]
"""Is told the address of each basic block that runs, and its number of instructions."""


def symbols(path: Path, kind: str) -> dict[str, range]:
    """The addresses of a file's symbols of one kind: "STT_FUNC" or "STT_OBJECT"."""
    with path.open("rb") as file:
        table = ELFFile(file).get_section_by_name(".symtab")
        found = [s for s in table.iter_symbols() if s["st_info"]["type"] == kind]  # type: ignore[union-attr]
    thumb_bit = int(kind == "STT_FUNC")
    starts = [symbol["st_value"] & ~thumb_bit for symbol in found]
    return {s.name: range(at, at + s["st_size"]) for s, at in zip(found, starts, strict=True)}


def flash_bytes(path: Path) -> int:
    """The size of a program's code and constants."""
    with path.open("rb") as file:
        sections = ELFFile(file).iter_sections("SHT_PROGBITS")
        kept = [s for s in sections if s["sh_flags"] & SH_FLAGS.SHF_ALLOC and "eh_" not in s.name]
        return sum(section["sh_size"] for section in kept)


class Machine(ABC):
    """An emulated `target`, for one run of a `program` that holds the function `driver_main`."""

    platform: str
    """The template in `driver/` that the program must be linked with."""
    entry: str
    """The function at which the program must start."""

    def __init__(self, target: Target, program: Path, timeout: float = 120) -> None:
        self.target, self.program, self.timeout = target, program, timeout
        self.functions = symbols(program, "STT_FUNC")

    @property
    @abstractmethod
    def stack_pointer(self) -> int:
        """At the start of the block that a tracer is being told of."""

    @property
    @abstractmethod
    def return_address(self) -> int:
        """Where the caller goes on, if that block starts a function."""

    @abstractmethod
    def run(
        self, arguments: Sequence[bytes], tracer: Tracer | None = None, skipped: Container[str] = ()
    ) -> list[bytes]:
        """Calls `driver_main` on three buffers of whole 64-bit words, and returns them as it left
        them. `tracer` hears nothing of the `skipped` functions. A fault raises KernelError."""

    @property
    def _failed(self) -> str:
        return f"the C failed on {self.target.name}"

    def _watched(self, skipped: Container[str]) -> Iterator[range]:
        """The addresses of the other functions, in as few ranges as can be."""
        names = sorted(self.functions, key=lambda name: self.functions[name].start)
        for unwatched, run in groupby(names, lambda name: name in skipped):
            spans = [self.functions[name] for name in run]
            if not unwatched and (whole := range(spans[0].start, max(s.stop for s in spans))):
                yield whole
