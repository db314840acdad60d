"""Compiles a design's C on this machine and runs it on arrays."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from liftgen.ir.contents import EVERYTHING, Contents
from liftgen.ir.design import Design
from liftgen.ir.operations import Operation
from liftgen.run.c.driver import BaseRunner, DriverArguments, Int64Array, Loops
from liftgen.run.c.tools import KernelError, host_compiler, output_of

_SANITIZE = ("-g", "-fsanitize=address,undefined", "-fno-sanitize-recover=all")
_COMPILE_SECONDS = 300


class Runner(BaseRunner):
    """Runs the C in a process of this machine. Each loop shape is compiled when it is first run."""

    def __init__(
        self,
        design: Design,
        folder: Path,
        *,
        contents: Contents = EVERYTHING,
        operation: Operation | None = None,
        sanitize: bool = False,
        timeout: float = 120,
        flags: Sequence[str] = ("-O1",),
        vector_flags: Sequence[str] = ("-march=native",),
        compiler: Sequence[str] | None = None,
    ) -> None:
        self._compiler = list(compiler or host_compiler())
        super().__init__(design, folder, contents=contents, operation=operation)
        self._common = ["-std=c99", *(_SANITIZE if sanitize else ()), "-iquote", str(self.folder)]
        self._flags, self._vector_flags, self._timeout = flags, vector_flags, timeout
        self._programs: dict[Loops, Path] = {}

    @cached_property
    def compiler(self) -> str:
        """The compiler's name and version."""
        command = [*self._compiler, "--version"]
        banner = output_of(command, "the C compiler failed", _COMPILE_SECONDS)
        return banner.decode(errors="replace").partition("\n")[0].strip()

    def _execute(self, job: DriverArguments, loops: Loops) -> Int64Array:
        sizes = np.array([part.size for part in job], np.int64)
        given = b"".join(part.tobytes() for part in (sizes, *job))
        output = output_of([self._program(loops)], "the C failed", self._timeout, given)
        if len(output) != (job.samples if job.inverse else job.bands).nbytes:
            raise KernelError("the C failed: it stopped early, or wrote to standard output")
        return np.frombuffer(output, np.int64).copy()

    def _program(self, loops: Loops) -> Path:
        if loops not in self._programs:
            # The shapes also take the two ways to multiply, so that both are run.
            hosted = loops != "fused"
            chosen = {"SIMD": loops == "vector", "BLOCKED": hosted, "MULTIPLY64": hosted}
            sources = [self._source(ending) for ending in self._transforms]
            stems = (source.stem.upper() for source in sources)
            macros = [f"-D{stem}_{key}={on:d}" for stem in stems for key, on in chosen.items()]
            macros += self._vector_flags if loops == "vector" else ()
            program = self.scratch / f"{loops}.exe"
            self._compile(*self._flags, *macros, *sources, *self._driver, "-o", program)
            self._programs[loops] = program
        return self._programs[loops]

    @cached_property
    def _driver(self) -> list[Path]:
        sources = [self._written(name) for name in (self._driver_template, "platform_host.c.j2")]
        for source in sources:
            self._compile("-c", source, "-o", source.with_suffix(".o"))
        objects = [source.with_suffix(".o") for source in sources]
        for ending in self._callers:
            objects.append(self.scratch / f"kernel{ending}.o")
            self._compile(*self._flags, "-c", self._source(ending), "-o", objects[-1])
        return objects

    def _compile(self, *arguments: str | Path) -> None:
        command = [*self._compiler, *self._common, *arguments]
        output_of(command, "the C does not compile", _COMPILE_SECONDS)
