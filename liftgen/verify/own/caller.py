"""Compile the user's C function, and call it on arrays."""

from __future__ import annotations

import re
import signal
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path

import numpy as np

from liftgen.errors import CheckFailedError, LiftgenError
from liftgen.programs import first_complaint, run_tool
from liftgen.run.c.tools import host_compiler
from liftgen.testbench.bench import template
from liftgen.testbench.stimuli import Samples
from liftgen.verify.own.prototype import WRAPPER, parameters
from liftgen.verify.own.request import Request

_COMPILE_SECONDS, _CALL_SECONDS = 300, 30


class Caller:
    """Each call is a process of its own, so static variables start afresh."""

    def __init__(self, request: Request, folder: Path) -> None:
        self._request, self._folder, self._compiler = request, folder, host_compiler()
        self._flags = [f"-I{path}" for path in request.include_folders]
        self._flags += [f"-D{name}={value}" for name, value in request.parameters.items()]
        texts = {path: self._compile("-E", str(path)) for path in request.compiled}
        found = {path: parameters(text, request.top) for path, text in texts.items()}
        home = next((path for path in found if found[path]), None)
        if home is None:
            raise LiftgenError(f"no --source defines the function {request.top}; check --top")
        every = found[home] or []
        self.arrays = [parameter.name for parameter in every if parameter.is_array]
        self.numbers = [parameter.name for parameter in every if not parameter.is_array]
        if not self.arrays:
            raise LiftgenError(f"{request.top} takes no array; {WRAPPER}")

        objects = {path: f"source{index}.o" for index, path in enumerate(request.compiled)}
        for path, name in objects.items():
            self._compile("-c", "-O1", "-Dmain=liftgen_other_main", str(path), "-o", name)
        del objects[home]
        # The caller includes the function's file, to see its types and to reach it if it is static.
        (folder / "function.c").write_bytes(home.read_bytes())
        text = template("caller.c").render(function=request.top, parameters=every)
        (folder / "caller.c").write_text(text, encoding="utf-8")
        try:
            self._compile("-c", "-O1", "caller.c")
        except LiftgenError:
            raise LiftgenError(f"liftgen cannot call {request.top}; {WRAPPER}") from None
        self._compile("caller.o", *objects.values(), "-lm", "-o", "caller.exe")

    @cached_property
    def compiler(self) -> str:
        return self._compile("--version").partition("\n")[0].strip()

    def call(self, numbers: Mapping[str, int], arrays: Samples) -> Samples:
        """`arrays` has a row for each array parameter, and so has the result."""
        head = np.array([arrays.shape[1], *(numbers[name] for name in self.numbers)], np.int64)
        (self._folder / "call.bin").write_bytes(head.tobytes() + arrays.tobytes())
        output = self._folder / "result.bin"
        output.unlink(missing_ok=True)
        status = run_tool(
            [str(self._folder / "caller.exe")], self._folder, _CALL_SECONDS
        ).returncode
        if status or not output.exists():
            cause = (status < 0 and signal.strsignal(-status)) or f"exit status {status}"
            raise CheckFailedError(f"{self._request.top} did not return: {cause}")
        return np.fromfile(output, np.int64).reshape(arrays.shape)

    def _compile(self, *arguments: str) -> str:
        command = [*self._compiler, *self._flags, *arguments]
        result = run_tool(command, self._folder, _COMPILE_SECONDS)
        if result.returncode:
            missing = re.search(r"undefined (reference|symbol).*", result.stdout)
            complaint = missing[0] if missing else first_complaint(result.stdout, Path.cwd())
            raise LiftgenError(f"{self._request.top} does not build: {complaint}")
        return result.stdout
