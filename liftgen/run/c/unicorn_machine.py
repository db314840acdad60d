"""A bare-metal program under the Unicorn emulator: Thumb without vectors, or 32-bit RISC-V."""

from __future__ import annotations

from collections.abc import Container, Sequence
from itertools import accumulate
from pathlib import Path
from threading import Timer

import unicorn
from elftools.elf.elffile import ELFFile
from unicorn import Uc, UcError, arm_const, riscv_const  # type: ignore[attr-defined]

from liftgen.programs import TimedOutError, time_limit
from liftgen.run.c.machine import Machine, Tracer, symbols
from liftgen.run.c.targets import Target
from liftgen.run.c.tools import KernelError

_PAGE = 1 << 12
_RAM, _STACK_BYTES, _EXIT = 0x2000_0000, 1 << 20, 0x1000_0000
# The stack pointer, the return address, the program counter and the first three arguments.
_ARM = ("SP", "LR", "PC", "R0", "R1", "R2")
_RISCV = ("SP", "RA", "PC", "A0", "A1", "A2")


class UnicornMachine(Machine):
    platform, entry = "platform_bare.c.j2", "driver_main"

    def __init__(self, target: Target, program: Path, timeout: float = 120) -> None:
        super().__init__(target, program, time_limit(timeout))
        if target.is_thumb:
            self._cpu = Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)
            self._cpu.ctl_set_cpu_model(getattr(arm_const, f"UC_CPU_ARM_{target.model}"))
            registers = [getattr(arm_const, f"UC_ARM_REG_{name}") for name in _ARM]
        else:
            self._cpu = Uc(unicorn.UC_ARCH_RISCV, unicorn.UC_MODE_RISCV32)
            self._cpu.ctl_set_cpu_model(getattr(riscv_const, f"UC_CPU_RISCV32_{target.model}"))
            registers = [getattr(riscv_const, f"UC_RISCV_REG_{name}") for name in _RISCV]
        self._sp, self._link, self._pc, *self._arguments = registers

    @property
    def stack_pointer(self) -> int:
        return int(self._cpu.reg_read(self._sp))

    @property
    def return_address(self) -> int:
        return int(self._cpu.reg_read(self._link)) & ~1

    def run(
        self, arguments: Sequence[bytes], tracer: Tracer | None = None, skipped: Container[str] = ()
    ) -> list[bytes]:
        self._load(self.program)
        self._cpu.mem_map(_EXIT, _PAGE)
        heap = 8 * sum(map(len, arguments)) + (16 << 20)
        self._cpu.mem_map(_RAM, _pages(_STACK_BYTES + heap))
        *addresses, free = accumulate(map(len, arguments), initial=_RAM + _STACK_BYTES)
        for register, address, data in zip(self._arguments, addresses, arguments, strict=True):
            self._cpu.reg_write(register, address)
            self._cpu.mem_write(address, data)
        heap_pointer = symbols(self.program, "STT_OBJECT")["driver_heap"].start
        self._cpu.mem_write(heap_pointer, free.to_bytes(4, "little"))
        self._fail_at("driver_fail")
        if tracer:
            self._trace(tracer, skipped)
        self._call(self.entry)
        return list(map(self._read, addresses, map(len, arguments)))

    def _read(self, address: int, size: int) -> bytes:
        return bytes(self._cpu.mem_read(address, size))

    def _trace(self, tracer: Tracer, skipped: Container[str]) -> None:
        counts: dict[tuple[int, int], int] = {}

        def on_block(cpu: object, address: int, size: int, user: object) -> None:
            if (address, size) not in counts:
                counts[address, size] = self._instructions(self._read(address, size))
            tracer(address, counts[address, size])

        for span in self._watched(skipped):
            self._cpu.hook_add(unicorn.UC_HOOK_BLOCK, on_block, begin=span[0], end=span[-1])

    def _fail_at(self, function: str) -> None:
        """Entering `function` raises KernelError, with the text that its argument points to."""

        def on_entry(*context: object) -> None:
            address, text = self._cpu.reg_read(self._arguments[0]), b""
            while not text.endswith(b"\0"):
                text += self._read(address + len(text), 1)
            raise KernelError(f"{self._failed}: {text[:-1].decode()}")

        start = self.functions[function].start
        self._cpu.hook_add(unicorn.UC_HOOK_CODE, on_entry, begin=start, end=start)

    def _call(self, function: str) -> None:
        thumb = int(self.target.is_thumb)
        self._cpu.reg_write(self._sp, _RAM + _STACK_BYTES)
        self._cpu.reg_write(self._link, _EXIT | thumb)
        alarm = Timer(self.timeout, self._cpu.emu_stop)  # unicorn's own timeout keeps a core busy
        alarm.start()
        try:
            self._cpu.emu_start(self.functions[function].start | thumb, _EXIT)
        except UcError as error:
            raise KernelError(f"{self._failed}: {error}") from None
        finally:
            alarm.cancel()
        if self._cpu.reg_read(self._pc) != _EXIT:
            raise KernelError(f"{self._failed}: {TimedOutError(self.timeout)}")

    def _load(self, program: Path) -> None:
        with program.open("rb") as file:
            segments = list(ELFFile(file).iter_segments("PT_LOAD"))
            start = min(segment["p_vaddr"] for segment in segments) // _PAGE * _PAGE
            stop = max(segment["p_vaddr"] + segment["p_memsz"] for segment in segments)
            self._cpu.mem_map(start, _pages(stop - start))
            for segment in segments:
                self._cpu.mem_write(segment["p_vaddr"], segment.data())

    def _instructions(self, code: bytes) -> int:
        """Counts the instructions in `code`. Each has 2 or 4 bytes, as its first two tell."""
        count = at = 0
        while at < len(code):
            is_long = code[at + 1] >= 0b1110_1000 if self.target.is_thumb else code[at] & 3 == 3
            count, at = count + 1, at + (4 if is_long else 2)
        return count


def _pages(size: int) -> int:
    return size + -size % _PAGE
