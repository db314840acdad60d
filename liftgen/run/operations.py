"""A build's denoiser or energy monitor in a simulator, run by a script."""

from __future__ import annotations

import re
import shutil
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from math import prod
from pathlib import Path
from random import Random

import numpy as np

from liftgen.errors import CheckFailedError, LiftgenError
from liftgen.hardware.axi import Beat
from liftgen.hardware.operations.ports import ENERGY_WORD_BITS
from liftgen.ir.operations import Operation
from liftgen.model import check_samples
from liftgen.model.operations import Energy, Shrinkage
from liftgen.programs import first_complaint, run_tool
from liftgen.project import Project
from liftgen.run.simulators import Simulator, choose_simulator, seconds_for
from liftgen.testbench import bench
from liftgen.testbench.script import OperationCore, Script
from liftgen.testbench.stimuli import Samples

LONG_RUN_CLOCKS = 60_000
"""From here on, Verilator's speed pays for its build."""
_USUAL_SOURCE_BYTES = 200_000


@dataclass(frozen=True)
class Transcript:
    """What a script made the core do."""

    beats: list[Beat]
    inputs: list[int]
    outputs: list[int]
    """Like `inputs`, the clock of each beat's transfer."""
    clocks: int
    fault: str | None
    """What ended the script early."""


class ScriptPlayer:
    """Builds the core from the sources in `rtl`, once, in the empty `folder`."""

    def __init__(
        self,
        core: OperationCore,
        rtl: Path,
        simulator: Simulator,
        folder: Path,
        *,
        waves: bool = False,
    ) -> None:
        self._core, self._simulator, self._folder, self._waves = core, simulator, folder, waves
        self.waveform = folder / "waves.vcd"
        shutil.copytree(rtl, folder / "rtl")

    @cached_property
    def _command(self) -> list[str]:
        suffix = ".vhd" if self._simulator.language == "VHDL" else ".v"
        name, text = f"bench{suffix}", bench.scripted_bench(self._core, suffix)
        (self._folder / name).write_text(text, encoding="utf-8")
        sources = [f"rtl/{path.name}" for path in sorted(self._folder.glob(f"rtl/*{suffix}"))]
        top = f"{self._core.name}_bench"
        return self._simulator.compile(self._folder, top, [name, *sources], self._waves)

    def play(self, script: Script, seed: int = 1) -> Transcript:
        """`seed` decides the gaps and stalls."""
        folder, operation = self._folder, self._core.operation
        (folder / f"{operation}_script.hex").write_text(script.text, encoding="utf-8")
        settings = {"seed": Random(seed).randrange(1, 1 << 31)}
        command = [*self._command, *self._simulator.arguments(settings, self._waves)]
        size = sum(path.stat().st_size for path in folder.glob("rtl/*"))
        seconds = seconds_for(script.clocks) * max(1, size // _USUAL_SOURCE_BYTES)
        result = run_tool(command, folder, seconds)
        ending = re.search(r"^bench: (\d+) +(.*\S)", result.stdout, re.MULTILINE)
        if ending is None:
            complaint = first_complaint(result.stdout, folder)
            raise CheckFailedError(f"the simulation broke off: {complaint}")
        lines = (folder / f"{operation}_out.hex").read_text(encoding="utf-8").split()
        log = (folder / f"{operation}_clocks.txt").read_text(encoding="utf-8")
        inputs, outputs = (
            [int(clock) for clock in re.findall(rf"{side} (\d+)", log)] for side in ("in", "out")
        )
        fault = None if ending[2] == "done" else ending[2]
        beats = [self._core.output.decode(line) for line in lines]
        return Transcript(beats, inputs, outputs, int(ending[1]), fault)


def core_of(project: Project, operation: Operation) -> OperationCore:
    """Refuses a build that does not have it."""
    project.require_part("hdl")
    if operation not in project.contents.operations:
        raise LiftgenError(
            f"{project.directory} has no {operation} core; build it again with --with {operation}"
        )
    return OperationCore(project.design, project.options, project.contents, operation)


def denoise_in_core(
    project: Project,
    samples: Samples,
    settings: Mapping[str, Shrinkage],
    simulator: str | None = None,
) -> Samples:
    """As `model.operations.denoise`, through the simulated core."""
    core, samples = core_of(project, "denoise"), check_samples(project.design, samples)
    script, channels = Script(core), project.design.layout.channels
    for number, name in enumerate(project.design.layout.band_names):
        script.set(number, settings[name])
    script.wait()
    script.await_beats(core.beat_count(len(samples)))
    script.send(core.beats(core.input, samples))
    beats = _played(project, script, simulator)
    columns = [
        [value for beat in beats[channel::channels] for _, value in core.output.values(beat)]
        for channel in range(channels)
    ]
    if any(len(column) != len(samples) for column in columns):
        raise CheckFailedError("the denoise core broke the protocol: its tkeep is wrong")
    return np.array(columns, np.int64).T.reshape(samples.shape)


def energies_in_core(
    project: Project, samples: Samples, simulator: str | None = None
) -> dict[str, Energy]:
    """As `model.operations.energies` for the build's window, through the simulated core."""
    core, samples = core_of(project, "energy"), check_samples(project.design, samples)
    assert core.window is not None
    names, windows = project.design.layout.band_names, len(samples) // core.window
    shape = (windows, *samples.shape[1:], len(names), 2)
    script, size = Script(core), core.output.keep_bits
    script.await_beats(prod(shape) * ENERGY_WORD_BITS // core.output.data_bits)
    script.send(core.beats(core.input, samples[: windows * core.window]) if windows else ())
    data = b"".join(b.data.to_bytes(size, "little") for b in _played(project, script, simulator))
    table = np.frombuffer(data, "<u8").reshape(shape)
    return {name: Energy(table[..., i, 0], table[..., i, 1]) for i, name in enumerate(names)}


def _played(project: Project, script: Script, simulator: str | None) -> list[Beat]:
    script.drain()
    tool = choose_simulator(
        project.options.hdl, simulator, long_run=script.clocks > LONG_RUN_CLOCKS
    )
    with tempfile.TemporaryDirectory(prefix="liftgen-") as folder:
        run = ScriptPlayer(script.core, project.require("rtl"), tool, Path(folder)).play(script)
    if run.fault:
        raise CheckFailedError(f"the {script.core.operation} core failed: {run.fault}")
    return run.beats
