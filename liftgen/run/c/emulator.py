"""Cross-compiles a design's C for a microcontroller, and runs it on arrays under an emulator."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from liftgen.ir.contents import EVERYTHING, Contents
from liftgen.ir.design import Design
from liftgen.run.c.driver import BaseRunner, DriverArguments, Int64Array, Loops, Variant
from liftgen.run.c.machine import Machine, flash_bytes, symbols
from liftgen.run.c.targets import Microcontroller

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


class Emulator(BaseRunner):
    """Runs the C on an emulated `target`. `usage` describes the latest call in either direction."""

    def __init__(
        self,
        design: Design,
        folder: Path,
        target: Microcontroller,
        *,
        contents: Contents = EVERYTHING,
        timeout: float = 120,
        flags: Sequence[str] = (),
    ) -> None:
        super().__init__(design, folder, contents=contents, rehearse=False)
        self.target, self._timeout, self._flags = target, timeout, flags
        self.usage = Usage()

    @property
    def variants(self) -> tuple[Variant, ...]:
        """Only the loops that the source chooses for a microcontroller."""
        return tuple(variant for variant in super().variants if variant.loops == "fused")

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
        # A table of the functions keeps them in the program, and all else is left out.
        source = self.scratch / "roots.c"
        declarations = "".join(f"void {name}(void);\n" for name in names)
        source.write_text(f"{declarations}void (*const roots[])(void) = {{{', '.join(names)}}};\n")
        roots = self.target.compile(source, source.with_suffix(".o"))
        program = self.target.link([*self._kernels, roots], "roots", self.scratch / "size.elf")
        return flash_bytes(program) - 4 * len(names)

    def _execute(self, job: DriverArguments, loops: Loops) -> Int64Array:
        parts = [part.astype("<i8").tobytes() for part in job]
        heap = 8 * sum(map(len, parts)) + (16 << 20)
        machine = Machine(self.target, self._program, heap, self._timeout)
        addresses = [machine.place(part) for part in parts]
        heap_pointer = symbols(self._program, "STT_OBJECT")["driver_heap"].start
        machine.write(heap_pointer, machine.free.to_bytes(4, "little"))
        machine.fail_at("driver_fail")
        self._meter(machine, job)
        machine.call("driver_main", *addresses)
        result = 1 if job.inverse else 2
        output = machine.read(addresses[result], len(parts[result]))
        return np.frombuffer(output, "<i8").astype(np.int64)

    def _meter(self, machine: Machine, job: DriverArguments) -> None:
        """Fills `usage` while a public function of the job's direction runs.

        The driver's own work does not count, even when the kernel calls back into it.
        """
        usage = self.usage = Usage(job.samples.size)
        own = {name for kernel in self._kernels for name in symbols(kernel, "STT_FUNC")}
        driver = {name for name in machine.functions if name.startswith(_DRIVER)} - own
        verbs = ("inverse", "unpack") if job.inverse else ("forward", "pack")
        wanted = tuple(f"{self.design.name}_{verb}" for verb in verbs)
        starts = {at.start: name for name, at in machine.functions.items()}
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

        machine.trace(tracer, skipped=driver)

    @cached_property
    def _kernels(self) -> list[Path]:
        return [
            self.target.compile(self._source(end), self.scratch / f"kernel{end}.o", *self._flags)
            for end in (("", "_packed") if self.has_packing else ("",))
        ]

    @cached_property
    def _program(self) -> Path:
        objects = [*self._kernels]
        for source in map(self._written, ("driver.c.j2", "platform_bare.c.j2")):
            flags = ("-iquote", self.folder)
            objects.append(self.target.compile(source, source.with_suffix(".o"), *flags))
        return self.target.link(objects, "driver_main", self.scratch / "program.elf")
