"""A bare-metal program under the unicorn emulator, with its instructions counted."""

from __future__ import annotations

from collections.abc import Callable, Container
from itertools import groupby
from pathlib import Path
from threading import Timer

import unicorn
from elftools.elf.constants import SH_FLAGS
from elftools.elf.elffile import ELFFile
from unicorn import Uc, UcError, arm_const, riscv_const  # type: ignore[attr-defined]

from liftgen.programs import TimedOutError, time_limit
from liftgen.run.c.targets import Microcontroller
from liftgen.run.c.tools import KernelError

_PAGE = 1 << 12
_RAM, _STACK_BYTES, _EXIT = 0x2000_0000, 1 << 20, 0x1000_0000
# The stack pointer, the return address, the program counter and the first four arguments.
_ARM = ("SP", "LR", "PC", "R0", "R1", "R2", "R3")
_RISCV = ("SP", "RA", "PC", "A0", "A1", "A2", "A3")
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


class Machine:
    """A processor with `program` loaded, a stack, and `ram_bytes` of free memory."""

    def __init__(
        self, target: Microcontroller, program: Path, ram_bytes: int, timeout: float = 120
    ) -> None:
        self.functions = symbols(program, "STT_FUNC")
        self._target, self._timeout = target, time_limit(timeout)
        if target.is_arm:
            self._cpu = Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)
            self._cpu.ctl_set_cpu_model(getattr(arm_const, f"UC_CPU_ARM_{target.model}"))
            registers = [getattr(arm_const, f"UC_ARM_REG_{name}") for name in _ARM]
        else:
            self._cpu = Uc(unicorn.UC_ARCH_RISCV, unicorn.UC_MODE_RISCV32)
            self._cpu.ctl_set_cpu_model(getattr(riscv_const, f"UC_CPU_RISCV32_{target.model}"))
            registers = [getattr(riscv_const, f"UC_RISCV_REG_{name}") for name in _RISCV]
        self._sp, self._link, self._pc, *self._arguments = registers
        self._load(program)
        self._cpu.mem_map(_EXIT, _PAGE)
        self._cpu.mem_map(_RAM, _pages(_STACK_BYTES + ram_bytes))
        self.free = _RAM + _STACK_BYTES
        """The first address above the stack and all that was placed."""

    @property
    def stack_pointer(self) -> int:
        return int(self._cpu.reg_read(self._sp))

    @property
    def return_address(self) -> int:
        """Where the caller goes on, if a function has just been entered."""
        return int(self._cpu.reg_read(self._link)) & ~1

    def place(self, data: bytes) -> int:
        """Copies `data` to fresh memory and returns its address."""
        address, self.free = self.free, self.free + len(data) + -len(data) % 8
        self.write(address, data)
        return address

    def write(self, address: int, data: bytes) -> None:
        self._cpu.mem_write(address, data)

    def read(self, address: int, size: int) -> bytes:
        return bytes(self._cpu.mem_read(address, size))

    def trace(self, tracer: Tracer, skipped: Container[str] = ()) -> None:
        """Calls `tracer` for each basic block, except in the `skipped` functions, to save time."""
        counts: dict[tuple[int, int], int] = {}

        def on_block(cpu: object, address: int, size: int, user: object) -> None:
            if (address, size) not in counts:
                counts[address, size] = self._instructions(self.read(address, size))
            tracer(address, counts[address, size])

        names = sorted(self.functions, key=lambda name: self.functions[name].start)
        for unwatched, run in groupby(names, lambda name: name in skipped):
            spans = [self.functions[name] for name in run]
            if not unwatched:
                first, last = spans[0].start, max(span.stop for span in spans) - 1
                self._cpu.hook_add(unicorn.UC_HOOK_BLOCK, on_block, begin=first, end=last)

    def fail_at(self, function: str) -> None:
        """Entering `function` raises KernelError, with the text that its argument points to."""

        def on_entry(*context: object) -> None:
            address, text = self._cpu.reg_read(self._arguments[0]), b""
            while not text.endswith(b"\0"):
                text += self.read(address + len(text), 1)
            raise KernelError(f"the C failed on {self._target.name}: {text[:-1].decode()}")

        start = self.functions[function].start
        self._cpu.hook_add(unicorn.UC_HOOK_CODE, on_entry, begin=start, end=start)

    def call(self, function: str, *arguments: int) -> None:
        """Runs `function` to its end, with up to four arguments. A fault raises KernelError."""
        thumb, failed = int(self._target.is_arm), f"the C failed on {self._target.name}"
        for register, value in zip(self._arguments, arguments, strict=False):
            self._cpu.reg_write(register, value)
        self._cpu.reg_write(self._sp, _RAM + _STACK_BYTES)
        self._cpu.reg_write(self._link, _EXIT | thumb)
        alarm = Timer(self._timeout, self._cpu.emu_stop)  # unicorn's own timeout keeps a core busy
        alarm.start()
        try:
            self._cpu.emu_start(self.functions[function].start | thumb, _EXIT)
        except UcError as error:
            raise KernelError(f"{failed}: {error}") from None
        finally:
            alarm.cancel()
        if self._cpu.reg_read(self._pc) != _EXIT:
            raise KernelError(f"{failed}: {TimedOutError(self._timeout)}")

    def _load(self, program: Path) -> None:
        with program.open("rb") as file:
            segments = list(ELFFile(file).iter_segments("PT_LOAD"))
            start = min(segment["p_vaddr"] for segment in segments) // _PAGE * _PAGE
            stop = max(segment["p_vaddr"] + segment["p_memsz"] for segment in segments)
            self._cpu.mem_map(start, _pages(stop - start))
            for segment in segments:
                self.write(segment["p_vaddr"], segment.data())

    def _instructions(self, code: bytes) -> int:
        """Counts the instructions in `code`. Each has 2 or 4 bytes, as its first two tell."""
        count = at = 0
        while at < len(code):
            is_long = code[at + 1] >= 0b1110_1000 if self._target.is_arm else code[at] & 3 == 3
            count, at = count + 1, at + (4 if is_long else 2)
        return count


def _pages(size: int) -> int:
    return size + -size % _PAGE
