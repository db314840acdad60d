"""The ways to compute a design's transform."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from liftgen import model
from liftgen.errors import CheckFailedError, LiftgenError
from liftgen.hardware.axi import Beat
from liftgen.hardware.interface import restored_length
from liftgen.ir.design import Shape
from liftgen.model import Bands
from liftgen.model.operations import Shrinkage, denoise
from liftgen.project import Project
from liftgen.run import amaranth_sim
from liftgen.run.operations import denoise_in_core
from liftgen.run.player import Play, Player
from liftgen.run.simulators import choose_simulator
from liftgen.sim.scoreboard import DutError, Sink
from liftgen.sim.vectors import SAMPLES, Record, Route
from liftgen.testbench import framing, vectors
from liftgen.testbench.stimuli import Samples

LONG_RUN_SAMPLES = 40_000
"""From here on, Verilator's speed pays for its build."""


@dataclass(frozen=True)
class Engine:
    """A transform on arrays, whatever computes it. The inverse is told the samples' shape."""

    forward: Callable[[Samples], Bands]
    inverse: Callable[[Bands, Shape], Samples]


@contextmanager
def open_engine(
    project: Project, name: str, samples: int, simulator: str | None = None
) -> Iterator[Engine]:
    """The engine that `run --engine` names, for a job of about this many samples."""
    design = project.design
    if name == "model":
        yield Engine(partial(model.forward, design), partial(model.inverse, design))
    elif name == "c":
        from liftgen.run.c.runner import Runner

        with Runner(design, project.require("c"), contents=project.contents) as runner:
            yield Engine(runner.forward, runner.inverse)
    elif name in ("verilog", "vhdl"):
        _require_hdl(project, name)
        clocks = samples * vectors.beat_clocks(design, project.options, project.directions)
        tool = choose_simulator(name, simulator, long_run=clocks > LONG_RUN_SAMPLES)
        with tempfile.TemporaryDirectory(prefix="liftgen-") as folder:
            yield core_engine(project, Player(project, tool, Path(folder)).play)
    else:
        project.require_part("hdl")
        yield core_engine(project, partial(amaranth_sim.play, project))


def denoise_with(
    project: Project,
    name: str,
    samples: Samples,
    settings: Mapping[str, Shrinkage],
    simulator: str | None = None,
) -> Samples:
    """`samples` through the denoiser of the engine that `run --engine` names."""
    if name in ("verilog", "vhdl"):
        _require_hdl(project, name)
        return denoise_in_core(project, samples, settings, simulator)
    if name == "model":
        return denoise(project.design, samples, settings)
    if name != "c":
        raise LiftgenError(f"the {name} engine has no denoiser; give --engine model, c or verilog")
    from liftgen.run.c.runner import Runner

    design, contents = project.design, project.contents
    if "denoise" not in contents.operations:
        raise LiftgenError(f"{project.directory} has no denoiser; build it with --with denoise")
    with Runner(design, project.require("c"), contents=contents, operation="denoise") as runner:
        return runner.denoise(samples, settings)


def _require_hdl(project: Project, name: str) -> None:
    project.require_part("hdl")
    if name != (hdl := project.options.hdl):
        raise LiftgenError(
            f"{project.directory} was built with --hdl {hdl}; "
            f"give --engine {hdl}, or build with --hdl {name}"
        )


def core_engine(project: Project, play: Play) -> Engine:
    """Arrays to beats, through the cores that `play` simulates, and back to arrays."""
    design, options = project.design, project.options

    def exchange(route: Route, sent: list[Beat], shape: Shape) -> list[Beat]:
        shapes = {SAMPLES: shape, **design.band_shapes(shape)}
        header = vectors.header(design, options, shape)
        record = Record("input", sent, [], shapes, design.layout.image is not None, header)
        play(route, [record], sink := _BeatList(record.lasts(route)))
        return sink.taken

    @_blaming_the_core("forward")
    def forward(samples: Samples) -> Bands:
        beats = exchange("forward", framing.pack_samples(design, options, samples), samples.shape)
        return framing.unpack_bands(design, beats, samples.shape, options)

    @_blaming_the_core("inverse")
    def inverse(bands: Bands, shape: Shape) -> Samples:
        beats = exchange("inverse", framing.pack_bands(design, bands, options), shape)
        samples = framing.unpack_samples(design, options, beats)
        if samples.shape != (restored_length(design, options, shape[0]), *shape[1 : samples.ndim]):
            raise DutError(f"it gave the shape {samples.shape}, not {shape}")
        return samples[: shape[0]].reshape(shape)

    return Engine(forward, inverse)


@dataclass
class _BeatList(Sink):
    """Keeps every beat, until so many have had tlast."""

    lasts: int
    taken: list[Beat] = field(default_factory=list)

    @property
    def done(self) -> bool:
        return self.lasts <= 0

    def accept(self, beat: Beat) -> None:
        self.taken.append(beat)
        self.beats += 1
        self.lasts -= beat.last


@contextmanager
def _blaming_the_core(route: Route) -> Iterator[None]:
    try:
        yield
    except DutError as error:
        raise CheckFailedError(f"the {route} core broke the protocol: {error}") from None
