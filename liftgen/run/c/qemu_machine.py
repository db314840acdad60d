"""A program with no C library under QEMU: on a Cortex-M board, or as a 64-bit Arm process."""

from __future__ import annotations

import re
import struct
from collections.abc import Container, Iterable, Sequence
from itertools import accumulate, pairwise

from liftgen.run.c.machine import Machine, Tracer
from liftgen.run.c.tools import KernelError, output_of

_STACK_TOP = 0x6010_0000
_REGISTER = re.compile(r"(R13|R14|SP|X30)=([0-9a-f]+)")


class QemuMachine(Machine):
    platform, entry = "platform_qemu.c.j2", "driver_start"
    _registers: dict[str, str]

    @property
    def stack_pointer(self) -> int:
        return int(self._registers["R13" if self.target.is_thumb else "SP"], 16)

    @property
    def return_address(self) -> int:
        return int(self._registers["R14" if self.target.is_thumb else "X30"], 16) & ~1

    def run(
        self, arguments: Sequence[bytes], tracer: Tracer | None = None, skipped: Container[str] = ()
    ) -> list[bytes]:
        log, logging = self.program.with_name("qemu.log"), []
        if tracer:
            spans = ",".join(f"{span.start:#x}+{len(span):#x}" for span in self._watched(skipped))
            logging = ["-d", "op,exec,cpu,nochain", "-dfilter", spans, "-D", str(log)]
        sizes = [len(argument) for argument in arguments]
        given = b"".join([struct.pack("<3q", *sizes), *arguments])
        output = output_of(self._command(logging), self._failed, self.timeout, given)
        if len(output) != sum(sizes):
            raise KernelError(f"{self._failed}: it stopped early")
        if tracer:
            with log.open(errors="replace") as lines:
                self._replay(lines, tracer)
        return [output[start:stop] for start, stop in pairwise(accumulate(sizes, initial=0))]

    def _command(self, options: Sequence[str]) -> list[str]:
        assert self.target.qemu
        if not self.target.is_thumb:
            return [self.target.qemu, "-cpu", self.target.model, *options, str(self.program)]
        # A Cortex-M reads its stack pointer and its first address from address 0.
        vectors = self.program.with_name("vectors.bin")
        vectors.write_bytes(struct.pack("<2I", _STACK_TOP, self.functions[self.entry].start | 1))
        loader = f"loader,file={str(vectors).replace(',', ',,')},addr=0,force-raw=on"
        board = ["-M", self.target.model, "-display", "none", "-monitor", "none", "-serial", "none"]
        program = ["-semihosting", "-kernel", str(self.program), "-device", loader]
        return [self.target.qemu, *board, "-nic", "none", *program, *options]

    def _replay(self, log: Iterable[str], tracer: Tracer) -> None:
        """QEMU lists a block's instructions just before its first run, and numbers each run by
        its translation. The registers follow that line, and the last of them is the status."""
        counts: dict[str, int] = {}
        listed, translation, address, blocks = 0, "", 0, 0
        self._registers = {}
        for line in log:
            if line.startswith(" ---- "):
                listed += 1
            elif line.startswith("Trace "):
                translation, address = line.split()[2], int(line.split("/")[1], 16)
                counts[translation], listed = listed or counts.get(translation, 0), 0
            elif line.startswith(("XPSR=", "PSTATE=")) and counts.get(translation):
                tracer(address, counts[translation])
                blocks += 1
            elif line.startswith(("R12=", "X29=")):
                self._registers = dict(_REGISTER.findall(line))
        if not blocks:
            raise KernelError(f"the log of {self.target.qemu} cannot be read; try QEMU 7.2")
