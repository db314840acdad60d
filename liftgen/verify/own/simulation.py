"""Build the user's Verilog or VHDL, list its ports, and run batches through it."""

from __future__ import annotations

import json
import re
import sys
from contextlib import AbstractContextManager, ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from liftgen.errors import CheckFailedError, LiftgenError
from liftgen.programs import Finished, Running, first_complaint, run_tool, started
from liftgen.run.simulators import Simulator, seconds_for
from liftgen.verify.cocotb_bench import waveform_in
from liftgen.verify.own.messages import BATCH_FILE, RESULT_FILE, Batch, Capture, receive, send
from liftgen.verify.own.request import Request

# Hand-written VHDL often uses std_logic_arith, or shared variables for its memories.
_LENIENT_VHDL = ["-fsynopsys", "-frelaxed"]
_BUILD_FLAGS = {"ghdl": _LENIENT_VHDL, "verilator": ["--no-timing"]}  # a `#1` only tidies waves


class Simulation:
    """One simulator process, which lives from the first `play` until `close`."""

    def __init__(self, request: Request, simulator: Simulator, folder: Path) -> None:
        self._request, self._simulator, self._folder = request, simulator, folder
        self._lifetime = ExitStack()
        self._server: Running | None = None
        self._is_vhdl = request.language == "vhdl"
        self._common = {
            "hdl_toplevel": request.top.lower() if self._is_vhdl else request.top,
            "parameters": request.parameters,
        }

    def build(self, *, waves: bool = False) -> dict[str, bool]:
        """Compile the sources. The result says of each port whether it is an input."""
        request, simulator = self._request, self._simulator
        arguments = {
            "sources": list(map(str, request.compiled)),
            "includes": [] if self._is_vhdl else list(map(str, request.include_folders)),
            "flags": _BUILD_FLAGS.get(simulator.name, []),
            "waves": waves,
        }
        with simulator.building(self._folder, "cocotb" + "-waves" * waves) as environment:
            command = self._command("build", arguments)
            result = run_tool(command, self._folder, simulator.build_seconds, environment)
        if self._is_vhdl and not result.returncode:
            result = self._elaborate()
        if result.returncode:
            raise LiftgenError(f"{request.top} does not build: {self._complaint(result)}")
        if unknown := re.search(r"parameter (\w+) not found", result.stdout):
            raise LiftgenError(f"{request.top} has no parameter {unknown[1]}; leave it out")
        return self._ports(result)

    def play(self, batch: Batch) -> list[Capture]:
        """A capture for each stimulus, up to the first that hangs or breaks the handshake."""
        if self._server is None:
            self._server = self._lifetime.enter_context(self._serving(waves=False))
        try:
            return self._exchange(self._server, batch)
        except CheckFailedError:
            self.close()
            raise

    def waveform(self, batch: Batch) -> Path | None:
        """The file of the batch's waveform. It takes a second build, so only a failure asks."""
        self.close()
        # Verilator's makefile would take the first build's objects from the folder just above.
        self._folder = self._folder / "waves" / "build"
        self._folder.mkdir(parents=True)
        self.build(waves=True)
        with self._serving(waves=True) as server:
            self._exchange(server, replace(batch, is_final=True))
            server.wait(self._simulator.build_seconds)
        return waveform_in(self._folder)

    def close(self) -> None:
        self._lifetime.close()
        self._server = None

    def _serving(self, *, waves: bool) -> AbstractContextManager[Running]:
        arguments = {
            "test_module": "liftgen.verify.own.bench",
            "hdl_toplevel_lang": self._request.language,
            "flags": _LENIENT_VHDL if self._is_vhdl else [],
            "timescale": ["1ns", "1ps"],
            "waves": waves,
        }
        return started(
            self._command("simulate", arguments), self._folder, self._simulator.environment()
        )

    def _exchange(self, server: Running, batch: Batch) -> list[Capture]:
        send(batch, self._folder / BATCH_FILE)
        beats = sum(
            len(r.sent)
            for stimulus in batch.stimuli
            for r in (*stimulus.records, *stimulus.padding)
        )
        path = self._folder / RESULT_FILE
        result = server.wait(seconds_for(beats), path)
        if not path.exists():
            raise CheckFailedError(f"the simulation broke off: {self._complaint(result)}")
        captures: list[Capture] | LiftgenError = receive(path)
        if isinstance(captures, LiftgenError):
            raise captures
        return captures

    def _command(self, action: str, arguments: dict[str, Any]) -> list[str]:
        launch = [sys.executable, "-m", "liftgen.verify.own.launch"]
        arguments = {**self._common, **arguments, "build_dir": str(self._folder)}
        return [*launch, self._simulator.name, action, json.dumps(arguments)]

    def _elaborate(self) -> Finished:
        command = [str(self._simulator.program), "-r", "--work=top", "--std=08", *_LENIENT_VHDL]
        command += [self._request.top.lower(), "--disp-tree=port", "--stop-time=0ns"]
        command += [f"-g{name}={value}" for name, value in self._request.parameters.items()]
        return run_tool(command, self._folder, self._simulator.build_seconds)

    def _ports(self, result: Finished) -> dict[str, bool]:
        """cocotb cannot tell a port from an inner signal, but each simulator's build can."""
        if self._is_vhdl:
            found = re.findall(r"^[+`]-(\w+) \[port (\w+)\]", result.stdout, re.MULTILINE)
            return {name: mode == "in" for name, mode in found}
        if self._simulator.name == "verilator":
            header = (self._folder / "Vtop.h").read_text(errors="replace")
            found = re.findall(r"VL_(IN|OUT|INOUT)(?:\d+|W)?\(&(?:__SYM__)?(\w+)", header)
            return {name.replace("__05F", "_"): mode == "IN" for mode, name in found}
        top, program = re.escape(self._request.top), (self._folder / "sim.vvp").read_text("latin-1")
        scope = re.search(rf'\.scope module, "{top}" "{top}" \d+ \d+;\n((?: .*\n)*)', program)
        found = re.findall(r'\.port_info \d+ /(\w+) \d+ "(.*)";', scope[1] if scope else "")
        return {name: mode == "INPUT" for mode, name in found}

    def _complaint(self, result: Finished) -> str:
        return first_complaint(result.stdout.partition("Traceback")[0] or result.stdout, Path.cwd())
