"""The checks of the emitted Verilog or VHDL, and of the Amaranth components."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property, partial
from importlib import metadata
from pathlib import Path
from random import Random

from liftgen.errors import CheckFailedError
from liftgen.programs import first_complaint, run_tool
from liftgen.project import Project
from liftgen.run import amaranth_sim
from liftgen.run.engines import Engine, played
from liftgen.run.player import Player
from liftgen.run.simulators import INSTALL_SIM, Simulator, find_verilator, require_ghdl
from liftgen.sim.scenarios import PACES, Scenario, some
from liftgen.sim.scoreboard import Failure, Scoreboard
from liftgen.sim.traffic import Pace, Run
from liftgen.sim.vectors import ROUTES, Route, Vectors
from liftgen.testbench import bench, vectors
from liftgen.testbench.stimuli import Case
from liftgen.verify.explain import Reproducer, explained
from liftgen.verify.report import Check, agreement, check_title
from liftgen.verify.trials import Direction, probe_of
from liftgen.wording import counted

_GHDL_WARNINGS = ("binding", "body", "hide", "others", "port", "port-bounds", "specs", "static")
_AMARANTH_BEATS = 200
LONG_PACE = Pace(gaps=0.15, stalls=0.25, burst=32)


def check_lint(project: Project) -> Check:
    rtl, name = project.require("rtl").resolve(), project.design.name
    sources = [str(path) for path in sorted(rtl.glob(f"*{bench.suffix(project.options)}"))]
    tops = (f"{name}_forward", f"{name}_inverse")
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
        return f"{title} has no warning for either core"

    return Check.of("lint", lint, str(tool))


def check_long_records(
    project: Project, simulator: Simulator, cases: Sequence[Case], seed: int, folder: Path
) -> Iterator[tuple[Route, Check]]:
    table = Vectors(vectors.document(project.design, project.options, cases))
    player = Player(project, simulator, folder)

    def play(route: Route) -> str:
        records = table.records(route)
        scoreboard = Scoreboard(table.ports(route)[1], records)
        clocks = player.play(route, records, scoreboard, LONG_PACE, seed)
        return agreement(counted(len(records), "record"), clocks)

    only_damaged = all(case.samples is None for case in cases)
    for route in ROUTES[1:2] if only_damaged else ROUTES:
        name = f"{check_title(project.options.hdl, route)}, long"
        yield route, Check.of(name, partial(play, route), str(simulator))


class CoreExplainer:
    """Explains each core's first failure. A round trip's is explained only if both cores passed.

    It works in `folder`, and leaves its files under `home`, which is the project's by default.
    """

    def __init__(
        self,
        project: Project,
        simulator: Simulator,
        seed: int,
        folder: Path,
        home: Path | None = None,
    ) -> None:
        self._home = home or project.directory
        self._project, self._simulator, self._seed, self._folder = project, simulator, seed, folder
        self._done: set[Route] = set()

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
        subjects = () if route == "round_trip" else self._subjects(route)
        waveform = waveform or partial(self._whole_waveform, route, cases)
        return explained(check, cases, subjects, self._home, waveform)

    @cached_property
    def _player(self) -> Player:
        return Player(self._project, self._simulator, self._folder, traceable=True)

    def _subjects(self, direction: Direction) -> Iterator[Reproducer]:
        def waveform(engine: Engine, case: Case) -> Path:
            next(probe_of(engine, direction)([case]))
            return self._player.waveform

        for pace in (Pace(), PACES["gaps_and_stalls"], LONG_PACE):
            quick, traced = (
                played(self._player, pace, self._seed, waves) for waves in (False, True)
            )
            yield Reproducer(probe_of(quick, direction), partial(waveform, traced))

    def _whole_waveform(self, route: Route, cases: Sequence[Case]) -> Path | None:
        table = Vectors(vectors.document(self._project.design, self._project.options, cases))
        records = table.records(route)
        scoreboard = Scoreboard(table.ports(route)[1], records)
        with suppress(CheckFailedError, Failure):
            self._player.play(route, records, scoreboard, LONG_PACE, self._seed, waves=True)
        return self._player.waveform


def check_amaranth(project: Project, cases: Sequence[Case], seed: int) -> Iterator[Check]:
    if not cases:
        yield Check("amaranth", "not run", "the smallest legal input is too long for its simulator")
        return
    table = Vectors(vectors.document(project.design, project.options, cases))

    def simulate(route: Route) -> str:
        records = some(table.records(route), _AMARANTH_BEATS, Random(f"{seed} {route}"))
        scenario = Scenario(route, "amaranth", [Run(records, PACES["gaps_and_stalls"])])
        [traffic] = scenario.traffic(table, seed)
        amaranth_sim.simulate(project, route, [traffic])
        return agreement(counted(len(records), "record"), traffic.clocks)

    tool = f"Amaranth {metadata.version('amaranth')}"
    for route in ROUTES[:2]:
        yield Check.of(check_title("amaranth", route), partial(simulate, route), tool)
