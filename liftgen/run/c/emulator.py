"""Cross-compiles a design's C for another processor, and runs it on arrays under an emulator."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from liftgen.ir.contents import EVERYTHING, Contents
from liftgen.ir.design import Design
from liftgen.ir.operations import OPERATIONS, Operation
from liftgen.run.c.driver import BaseRunner, DriverArguments, Int64Array, Loops, Variant
from liftgen.run.c.machine import Machine, flash_bytes, symbols
from liftgen.run.c.qemu_machine import QemuMachine
from liftgen.run.c.targets import Target
from liftgen.run.c.unicorn_machine import UnicornMachine

_DRIVER = "driver_"  # how the names of the driver's functions start


@dataclass
class Usage:
    """What the kernel took in one run, with the library routines that it called."""

    samples: int = 0
    instructions: int = 0
    stack_bytes: int = 0

    @property
    def instructions_per_sample(self) -> float:
        return self.instructions / self.samples


def machine_of(target: Target) -> type[Machine]:
    return QemuMachine if target.qemu else UnicornMachine


class Emulator(BaseRunner):
    """Runs the C on an emulated `target`."""

    def __init__(
        self,
        design: Design,
        folder: Path,
        target: Target,
        *,
        contents: Contents = EVERYTHING,
        operation: Operation | None = None,
        timeout: float = 120,
        flags: Sequence[str] = (),
    ) -> None:
        super().__init__(design, folder, contents=contents, operation=operation, rehearse=False)
        self.target, self._timeout, self._flags = target, timeout, flags
        self._latest: DriverArguments | None = None
        self._usage: Usage | None = None

    @cached_property
    def loops(self) -> Loops:
        """The fastest loops among those that the source chooses, when compiled for the target."""
        macros = self.scratch / "macros.h"
        self.target.compile(self._source(), macros, *self._flags, "-E", "-dM")
        pattern = rf"#define {self.design.name.upper()}_(SIMD|BLOCKED) 1\b"
        chosen = re.findall(pattern, macros.read_text(errors="replace"))
        return "vector" if "SIMD" in chosen else "blocked" if chosen else "fused"

    @property
    def variants(self) -> tuple[Variant, ...]:
        """Only the loops that the source chooses for the target."""
        loops = self.loops if self.target.qemu else "fused"
        plain = tuple(Variant(form, loops) for form in self.plan.kind.forms)
        return (*plain, *self._packed_variants)

    @property
    def usage(self) -> Usage:
        """Of the latest call in either direction. It is run again for this, since that is slow."""
        assert self._latest, "nothing has run yet"
        self._usage = self._usage or self._measured(self._latest)
        return self._usage

    def code_bytes(self, *, inverse: bool = False, packed: bool = False) -> int:
        """The flash that one direction takes in its first form, library routines included.

        With `packed`, it is that of the way between samples and packed bytes.
        """
        stem = f"{self.design.name}_{'inverse' if inverse else 'forward'}"
        endings = {"chunked": ("", "_init", "_flush"), "lines": ("", "_init")}
        names = [stem + end for end in endings.get(self.plan.kind.forms[0], ("_in_place",))]
        if packed:
            packer = f"{self.design.name}_{'unpack' if inverse else 'pack'}"
            names = [packer, f"{packer}_init"]
            names += [f"{packer}_flush"] * (inverse or self.plan.kind.stream)
            names += [f"{stem}_in_place"] * (not self.plan.kind.stream)
        if self.operation:
            endings_of = {"denoise": ("", "_init", "_set", "_flush"), "energy": ("", "_init")}
            names = [f"{self.design.name}_{self.operation}{e}" for e in endings_of[self.operation]]
        # A table of the functions keeps them in the program, and all else is left out.
        source = self.scratch / "roots.c"
        declarations = "".join(f"void {name}(void);\n" for name in names)
        source.write_text(f"{declarations}void (*const roots[])(void) = {{{', '.join(names)}}};\n")
        roots = self.target.compile(source, source.with_suffix(".o"))
        program = self.target.link([*self._kernels, roots], "roots", self.scratch / "size.elf")
        return flash_bytes(program) - 4 * len(names)

    def _execute(self, job: DriverArguments, loops: Loops) -> Int64Array:
        self._latest, self._usage = job, None
        output = self._machine().run(_encoded(job))[1 if job.inverse else 2]
        return np.frombuffer(output, "<i8").astype(np.int64)

    def _machine(self) -> Machine:
        return machine_of(self.target)(self.target, self._program, self._timeout)

    def _measured(self, job: DriverArguments) -> Usage:
        """Counts while a public function of the job's direction runs.

        The driver's own work does not count, even when the kernel calls back into it.
        """
        usage, machine = Usage(job.samples.size), self._machine()
        own = {name for kernel in self._kernels for name in symbols(kernel, "STT_FUNC")}
        driver = {name for name in machine.functions if name.startswith(_DRIVER)} - own
        verbs = ("inverse", "unpack") if job.inverse else ("forward", "pack")
        wanted = tuple(f"{self.design.name}_{verb}" for verb in (*verbs, *OPERATIONS))
        starts = {at.start: name for name, at in machine.functions.items() if at}
        metering, in_kernel, entry_sp, exit_address = False, False, 0, 0

        @cache
        def function_at(address: int) -> str:
            return next((name for name, at in machine.functions.items() if address in at), "")

        def tracer(address: int, instructions: int) -> None:
            nonlocal metering, in_kernel, entry_sp, exit_address
            if address in starts and function_at(machine.return_address) in driver:
                if starts[address] in own and starts[address].startswith(f"{self.design.name}_"):
                    metering = starts[address].startswith(wanted)
                    entry_sp, exit_address = machine.stack_pointer, machine.return_address
                # A library routine works for the driver, unless the kernel ended by jumping to it.
                in_kernel = machine.return_address == exit_address
            in_kernel = in_kernel or function_at(address) in own
            if metering and in_kernel:
                usage.instructions += instructions
                usage.stack_bytes = max(usage.stack_bytes, entry_sp - machine.stack_pointer)

        machine.run(_encoded(job), tracer, skipped=driver)
        return usage

    @cached_property
    def _kernels(self) -> list[Path]:
        return [
            self.target.compile(self._source(end), self.scratch / f"kernel{end}.o", *self._flags)
            for end in (*self._transforms, *self._callers)
        ]

    @cached_property
    def _program(self) -> Path:
        objects, machine = [*self._kernels], machine_of(self.target)
        for source in map(self._written, (self._driver_template, machine.platform)):
            flags = ("-iquote", self.folder)
            objects.append(self.target.compile(source, source.with_suffix(".o"), *flags))
        return self.target.link(objects, machine.entry, self.scratch / "program.elf")


def _encoded(job: DriverArguments) -> list[bytes]:
    return [part.astype("<i8").tobytes() for part in job]
