"""The checks of the emitted Verilog or VHDL, and of the Amaranth components."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from importlib import metadata
from pathlib import Path
from random import Random

from liftgen.errors import CheckFailedError
from liftgen.ir.contents import Direction
from liftgen.programs import first_complaint, run_tool
from liftgen.project import Project
from liftgen.run import amaranth_sim
from liftgen.run.engines import core_engine
from liftgen.run.player import Play, Player
from liftgen.run.simulators import INSTALL_SIM, Simulator, find_verilator, require_ghdl
from liftgen.sim.scenarios import THROTTLES, some
from liftgen.sim.scoreboard import BeatScoreboard, DutError
from liftgen.sim.traffic import FULL_RATE, Throttle
from liftgen.sim.vectors import Record, Route, Vectors
from liftgen.testbench import bench, vectors
from liftgen.testbench.stimuli import Case
from liftgen.verify.explain import Reproducer, explained
from liftgen.verify.report import Check, agreement, check_title
from liftgen.verify.trials import Probe, probe_of
from liftgen.wording import counted

_GHDL_WARNINGS = ("binding", "body", "hide", "others", "port", "port-bounds", "specs", "static")
_AMARANTH_BEATS, _FOLDED_AMARANTH_BEATS = 200, 40
LONG_THROTTLE = Throttle(gaps=0.15, stalls=0.25, burst=32)
PLAYER_THROTTLES = (FULL_RATE, THROTTLES["gaps_and_stalls"], LONG_THROTTLE)
"""Some faults show at only one, such as those of two accesses that meet in a memory."""


def check_lint(project: Project) -> Check:
    rtl, name = project.require("rtl").resolve(), project.design.name
    sources = [str(path) for path in sorted(rtl.glob(f"*{bench.suffix(project.options)}"))]
    tops = [f"{name}_{core}" for core in project.contents.cores]
    is_vhdl = project.options.hdl == "vhdl"
    tool = require_ghdl() if is_vhdl else find_verilator()
    if tool is None or not (is_vhdl or shutil.which("perl")):
        return Check("lint", "not run", f"it needs perl and Verilator; {INSTALL_SIM}")
    commands: Sequence[Sequence[str]]
    if is_vhdl:
        title, warnings = "GHDL", [f"-W{kind}" for kind in (*_GHDL_WARNINGS, "error")]
        commands = [["-a", "--std=08", *warnings, *reversed(sources)]]  # the bench's order
    else:
        title = "verilator --lint-only -Wall"
        commands = [["--lint-only", "-Wall", "--top-module", top, *sources] for top in tops]

    def lint() -> str:
        with tempfile.TemporaryDirectory(prefix="liftgen-") as scratch:
            for arguments in commands:
                command = [str(tool.program), *arguments]
                result = run_tool(command, Path(scratch), tool.build_seconds, tool.environment())
                if result.returncode:
                    raise CheckFailedError(first_complaint(result.stdout, rtl.parent))
        cores = {1: f"the {project.directions[0]} core", 2: "either core"}.get(
            len(tops), "any core"
        )
        return f"{title} has no warning for {cores}"

    return Check.of("lint", lint, str(tool))


def check_long_records(
    project: Project, simulator: Simulator, cases: Sequence[Case], seed: int, folder: Path
) -> Iterator[tuple[Route, Check]]:
    """Each route's check of `cases`, played from a file. It works in the empty `folder`."""
    table = vectors.of_cases(project.design, project.options, cases, project.directions)
    play = partial(Player(project, simulator, folder).play, throttle=LONG_THROTTLE, seed=seed)
    for route in table.routes:
        if records := table.records(route):
            name, runs = f"{check_title(project.options.hdl, route)}, long", [(play, records)]
            yield route, Check.of(name, partial(compare, table, route, runs), str(simulator))


def compare(table: Vectors, route: Route, runs: Sequence[tuple[Play, Sequence[Record]]]) -> str:
    """Play each run's records into a scoreboard. Says how much agreed, or raises DutError."""
    port = table.ports(route)[1]
    clocks = sum(play(route, records, BeatScoreboard(port, records)) for play, records in runs)
    return agreement(counted(sum(len(records) for _, records in runs), "record"), clocks)


@dataclass
class CoreExplainer:
    """Explains each core's first failure. A round trip's is explained only if both cores passed."""

    project: Project
    simulator: Simulator
    seed: int
    folder: Path
    """Where it builds and runs."""
    home: Path
    """Where it leaves inputs and waveforms."""
    _done: set[Route] = field(default_factory=set)

    def __call__(
        self,
        route: Route,
        check: Check,
        cases: Sequence[Case],
        waveform: Callable[[], Path | None] | None = None,
    ) -> Check:
        """`waveform` records the whole test. Without it, that is all the cases in the player."""
        if check.status != "failed" or route in self._done:
            return check
        self._done |= {route, "round_trip"}
        reproducers = () if route == "round_trip" else self._reproducers(route)
        waveform = waveform or partial(self._whole_waveform, route, cases)
        return explained(check, cases, reproducers, self.home, waveform)

    @cached_property
    def _player(self) -> Player:
        return Player(self.project, self.simulator, self.folder, traceable=True)

    def _play(self, throttle: Throttle, *, waves: bool) -> Play:
        return partial(self._player.play, throttle=throttle, seed=self.seed, waves=waves)

    def _reproducers(self, direction: Direction) -> Iterator[Reproducer]:
        def probe(throttle: Throttle, waves: bool) -> Probe:
            engine = core_engine(self.project, self._play(throttle, waves=waves))
            return probe_of(engine, direction)

        def waveform(throttle: Throttle, case: Case) -> Path:
            next(probe(throttle, True)([case]))
            return self._player.waveform

        for throttle in PLAYER_THROTTLES:
            yield Reproducer(probe(throttle, False), partial(waveform, throttle))

    def _whole_waveform(self, route: Route, cases: Sequence[Case]) -> Path | None:
        project = self.project
        table = vectors.of_cases(project.design, project.options, cases, project.directions)
        with suppress(CheckFailedError, DutError):
            compare(table, route, [(self._play(LONG_THROTTLE, waves=True), table.records(route))])
        return self._player.waveform


def check_amaranth(project: Project, cases: Sequence[Case], seed: int) -> Iterator[Check]:
    if not cases:
        yield Check("amaranth", "not run", "the smallest legal input is too long for its simulator")
        return
    table = vectors.of_cases(project.design, project.options, cases, project.directions)
    play = partial(amaranth_sim.play, project, throttle=THROTTLES["gaps_and_stalls"], seed=seed)
    tool = f"Amaranth {metadata.version('amaranth')}"
    for route in project.directions:
        beats = _FOLDED_AMARANTH_BEATS if table.timing(route)["hold_clocks"] else _AMARANTH_BEATS
        runs = [(play, some(table.records(route), beats, Random(f"{seed} {route}")))]
        yield Check.of(check_title("amaranth", route), partial(compare, table, route, runs), tool)
