"""The ways to compute a design's transform."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from random import Random

from liftgen import model
from liftgen.errors import CheckFailedError, LiftgenError
from liftgen.hardware.axi import Beat
from liftgen.model import Bands
from liftgen.project import Project
from liftgen.project.project import require_core
from liftgen.run import amaranth_sim
from liftgen.run.player import Player
from liftgen.run.simulators import choose_simulator
from liftgen.sim.scoreboard import Failure
from liftgen.sim.traffic import Pace, Run, Sink, Traffic
from liftgen.sim.vectors import Record, Route
from liftgen.testbench import framing, vectors
from liftgen.testbench.stimuli import Samples, Shape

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

        with Runner(design, project.require("c")) as runner:
            yield Engine(runner.forward, runner.inverse)
    elif name in ("verilog", "vhdl"):
        require_core(design)
        if name != (hdl := project.options.hdl):
            raise LiftgenError(
                f"{project.directory} was built with --hdl {hdl}; "
                f"give --engine {hdl}, or build with --hdl {name}"
            )
        tool = choose_simulator(hdl, simulator, long_run=samples > LONG_RUN_SAMPLES)
        with tempfile.TemporaryDirectory(prefix="liftgen-") as folder:
            yield played(Player(project, tool, Path(folder)), Pace())
    else:
        require_core(design)
        core = _Core(project, partial(_play_in_amaranth, project))
        yield Engine(core.forward, core.inverse)


def played(player: Player, pace: Pace, seed: int = 1, waves: bool = False) -> Engine:
    def play(route: Route, record: Record, sink: Sink) -> None:
        player.play(route, [record], sink, pace, seed, waves)

    core = _Core(player.project, play)
    return Engine(core.forward, core.inverse)


@dataclass(frozen=True)
class _Core:
    """Arrays to beats, through a simulated core, and back."""

    project: Project
    play: Callable[[Route, Record, Sink], object]

    def forward(self, samples: Samples) -> Bands:
        design, options = self.project.design, self.project.options
        sent = framing.pack_samples(design, options, samples)
        with _blaming_the_core("forward"):
            beats = self._exchange("forward", sent, samples.shape)
            return framing.unpack_bands(design, beats, samples.shape, options)

    def inverse(self, bands: Bands, shape: Shape) -> Samples:
        design, options = self.project.design, self.project.options
        with _blaming_the_core("inverse"):
            beats = self._exchange("inverse", framing.pack_bands(design, bands, options), shape)
            samples = framing.unpack_samples(design, options, beats)
            padding = shape[0] % 2 if design.layout.is_stream else 0
            if samples.shape != (shape[0] + padding, *shape[1 : samples.ndim]):
                raise framing.FramingError(f"it gave the shape {samples.shape}, not {shape}")
        return samples[: shape[0]].reshape(shape)

    def _exchange(self, route: Route, sent: list[Beat], shape: Shape) -> list[Beat]:
        design = self.project.design
        shapes = {"samples": shape, **design.band_shapes(shape)}
        record = Record("input", sent, [], shapes, design.layout.image is not None)
        collector = _Collector(record.lasts(route))
        self.play(route, record, collector)
        return collector.beats


@dataclass
class _Collector:
    lasts: int
    beats: list[Beat] = field(default_factory=list)

    @property
    def done(self) -> bool:
        return self.lasts <= 0

    @property
    def waiting_for(self) -> str:
        return f"beat {len(self.beats)}"

    def accept(self, beat: Beat) -> None:
        self.beats.append(beat)
        self.lasts -= beat.last


@contextmanager
def _blaming_the_core(route: Route) -> Iterator[None]:
    try:
        yield
    except (framing.FramingError, Failure) as error:
        raise CheckFailedError(f"the {route} core broke the protocol: {error}") from None


def _play_in_amaranth(project: Project, route: Route, record: Record, sink: Sink) -> None:
    samples, bands = vectors.ports(project.design, project.options)
    patience = vectors.timing(project.design, project.options)[route]["idle_clocks"]
    source = samples if route == "forward" else bands
    traffic = Traffic(source, Run([record], Pace()), sink, patience, Random(1))
    amaranth_sim.simulate(project, route, [traffic])
