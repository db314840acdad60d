"""The checks of the emitted Verilog and of the Amaranth components."""

from __future__ import annotations

import json
import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from importlib import metadata, util
from pathlib import Path
from random import Random
from xml.etree import ElementTree

from liftgen.errors import CheckFailedError, LiftgenError, MissingToolError
from liftgen.project import Project, vectors
from liftgen.project.stimuli import Case
from liftgen.sim.scenarios import PACES, Scenario, some
from liftgen.sim.scoreboard import Scoreboard
from liftgen.sim.traffic import Pace, Run
from liftgen.sim.vectors import ROUTES, Route, Vectors
from liftgen.verify import amaranth_sim
from liftgen.verify.player import Player
from liftgen.verify.report import Check, counted
from liftgen.verify.simulators import INSTALL_SIM, Simulator, find_verilator
from liftgen.verify.tools import Finished, first_complaint, run_tool, started

_BENCH_SECONDS = 300
_CLOCK_NS = 10
_AMARANTH_BEATS = 200
_LONG_PACE = Pace(gaps=0.15, stalls=0.25, burst=32)


def require_cocotb() -> None:
    if util.find_spec("cocotb_tools") is None:
        raise MissingToolError(f"verify needs cocotb 2; {INSTALL_SIM}")


def check_lint(project: Project) -> Check:
    if project.options.hdl == "vhdl":
        return Check("lint", "not run", "Verilator reads no VHDL")
    verilator, rtl = find_verilator(), project.require("rtl")
    if verilator is None or not shutil.which("perl"):
        return Check("lint", "not run", f"it needs perl and Verilator; {INSTALL_SIM}")

    def lint() -> str:
        sources = [f"rtl/{path.name}" for path in sorted(rtl.glob("*.v"))]
        for direction in ("forward", "inverse"):
            top = f"{project.design.name}_{direction}"
            command = [str(verilator.program), "--lint-only", "-Wall", "--top-module", top]
            seconds, environment = verilator.build_seconds, verilator.environment()
            result = run_tool([*command, *sources], project.directory, seconds, environment)
            if result.returncode:
                raise CheckFailedError(first_complaint(result.stdout, project.directory))
        return "verilator --lint-only -Wall has no warning for either core"

    return Check.of("lint", lint, str(verilator))


@contextmanager
def running_bench(
    project: Project, simulator: Simulator, seed: int, folder: Path
) -> Iterator[Callable[[], list[Check]]]:
    """Start the bench that lies in the project, and yield a function that waits for its checks."""
    for name in ("rtl", "sim"):  # a copy, so that the project gains no litter
        ignored = shutil.ignore_patterns("sim_build", "__pycache__")
        shutil.copytree(project.require(name), folder / name, ignore=ignored)
    _require_own_vectors(project)
    command = [sys.executable, "sim/run.py", "--simulator", simulator.name, "--seed", str(seed)]
    tools = (f"cocotb {metadata.version('cocotb')}", str(simulator))
    hdl = project.options.hdl

    def checks() -> list[Check]:
        try:
            tests = _results(wait(simulator.build_seconds + _BENCH_SECONDS), folder)
        except CheckFailedError as failure:
            return [Check(hdl, "failed", str(failure), tools)]
        return [Check.of(_named(hdl, r), partial(_verdict, tests, r), *tools) for r in ROUTES]

    with (
        simulator.building(folder / "sim_build", "cocotb") as environment,
        started(command, folder, environment) as wait,
    ):
        yield checks


def check_long_records(
    project: Project, simulator: Simulator, cases: Sequence[Case], seed: int, folder: Path
) -> Iterator[Check]:
    table = Vectors(vectors.document(project.design, project.options, cases))
    player = Player(project, simulator, folder)

    def play(route: Route) -> str:
        records = table.records(route)
        scoreboard = Scoreboard(table.ports(route)[1], records)
        clocks = player.play(route, records, scoreboard, _LONG_PACE, seed)
        return _agreement(counted(len(records), "record"), clocks)

    only_damaged = all(case.samples is None for case in cases)
    for route in ["inverse"] if only_damaged else ROUTES:
        yield Check.of(
            f"{_named(project.options.hdl, route)}, long", partial(play, route), str(simulator)
        )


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
        return _agreement(counted(len(records), "record"), traffic.clocks)

    tool = f"Amaranth {metadata.version('amaranth')}"
    for route in ROUTES[:2]:
        yield Check.of(_named("amaranth", route), partial(simulate, route), tool)


def _require_own_vectors(project: Project) -> None:
    path = project.directory / "sim" / "vectors.json"
    try:
        matches = json.loads(path.read_bytes())["fingerprint"] == project.design.fingerprint
    except (ValueError, KeyError, TypeError):
        matches = False
    if not matches:
        raise LiftgenError(f"{path} does not belong to design.json; build the folder again")


def _results(result: Finished, folder: Path) -> list[ElementTree.Element]:
    """cocotb's exit status says little, so its own record of each test decides."""
    try:
        return list(ElementTree.parse(folder / "sim_build" / "results.xml").iter("testcase"))
    except (OSError, ElementTree.ParseError):
        complaint = first_complaint(result.stdout, folder)
        raise CheckFailedError(f"the bench did not run: {complaint}") from None


def _verdict(tests: Sequence[ElementTree.Element], route: Route) -> str:
    own = [test for test in tests if test.attrib["name"].startswith(f"{route}.")]
    if not own:
        raise CheckFailedError("the bench has no test of this; build the folder again")
    problems = [(test, p) for test in own for p in test if p.tag in ("failure", "error", "skipped")]
    if problems:
        test, problem = problems[0]
        message = problem.get("error_msg") or problem.get("message") or problem.tag
        others = f", and {len(problems) - 1} more of {len(own)}" if len(problems) > 1 else ""
        raise CheckFailedError(f"{message.splitlines()[0]} (test {test.attrib['name']}{others})")
    return _agreement(counted(len(own), "test"), round(sum(map(_nanoseconds, own)) / _CLOCK_NS))


def _nanoseconds(test: ElementTree.Element) -> float:
    later_form = test.find(".//property[@name='sim_time_duration']")
    return float(test.get("sim_time_ns", 0) if later_form is None else later_form.attrib["value"])


def _named(engine: str, route: Route) -> str:
    return f"{engine}, {route.replace('_', ' ')}"


def _agreement(extent: str, clocks: int) -> str:
    return f"equals the model: {extent}, {counted(clocks, 'clock')}"
