"""Run the cocotb bench that lies in a build folder, and read its verdicts."""

from __future__ import annotations

import json
import re
import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from importlib import metadata, util
from pathlib import Path
from xml.etree import ElementTree

from liftgen.errors import CheckFailedError, LiftgenError, MissingToolError
from liftgen.programs import Finished, first_complaint, started
from liftgen.project import Project
from liftgen.run.simulators import INSTALL_SIM, Simulator
from liftgen.sim.scoreboard import Mismatch
from liftgen.sim.vectors import Route
from liftgen.testbench import vectors
from liftgen.testbench.vectors import beat_clocks
from liftgen.verify.report import Check, agreement, check_title
from liftgen.wording import counted

_BENCH_SECONDS = 300
_SLOWEST_PACE = 16  # a slower core gets fewer beats
_CLOCK_NS = 10


def cocotb_version() -> str:
    if util.find_spec("cocotb_tools") is None:
        raise MissingToolError(f"verify needs cocotb 2; {INSTALL_SIM}")
    return f"cocotb {metadata.version('cocotb')}"


def waveform_in(build_folder: Path) -> Path | None:
    """Each simulator has its own format."""
    return next((p for p in build_folder.glob("*") if p.suffix in (".fst", ".vcd", ".ghw")), None)


class CocotbBench:
    """Runs a copy of the project's sim/ and rtl/ in `folder`."""

    def __init__(self, project: Project, simulator: Simulator, seed: int, folder: Path) -> None:
        self._project, self.simulator, self._seed, self._folder = project, simulator, seed, folder
        self._tools = (cocotb_version(), str(simulator))
        self._failed_tests: dict[Route, str] = {}
        for name in ("rtl", "sim"):  # a copy, so that the project gains no litter
            ignored = shutil.ignore_patterns("sim_build", "__pycache__")
            shutil.copytree(project.require(name), folder / name, ignore=ignored)
        _require_own_vectors(project)

    @contextmanager
    def running(self) -> Iterator[Callable[[], dict[Route | None, Check]]]:
        """Start all tests, and yield a function that waits for the check of each route."""
        hdl = self._project.options.hdl

        def checks() -> dict[Route | None, Check]:
            try:
                tests = self._results(wait())
            except CheckFailedError as failure:
                return {None: Check(hdl, "failed", str(failure), self._tools)}
            routes = vectors.routes(self._project.options, self._project.directions)
            return {route: self._check(tests, route) for route in routes}

        with self._started("sim_build", "cocotb") as wait:
            yield checks

    def waveform(self, route: Route) -> Path | None:
        """Of the route's first failed test, which is run again."""
        if route not in self._failed_tests:
            return None
        test, build = f"{re.escape(self._failed_tests[route])}$", f"waves_{route}"
        with self._started(build, "cocotb-waves", "--waves", "--test", test) as wait:
            wait()
        return waveform_in(self._folder / build)

    @contextmanager
    def _started(self, build: str, kind: str, *more: str) -> Iterator[Callable[[], Finished]]:
        simulator, project = self.simulator, self._project
        pace = beat_clocks(project.design, project.options, project.directions)
        command = [sys.executable, "sim/run.py", "--simulator", simulator.name]
        command += [f"--seed={self._seed}", "--build-dir", build, *more]
        with (
            simulator.building(self._folder / build, kind) as environment,
            started(command, self._folder, environment) as program,
        ):
            yield partial(
                program.wait,
                simulator.build_seconds + _BENCH_SECONDS * min(pace, _SLOWEST_PACE),
            )

    def _results(self, result: Finished) -> list[ElementTree.Element]:
        """cocotb's exit status says little, so its own record of each test decides."""
        try:
            return list(ElementTree.parse(self._folder / "sim_build/results.xml").iter("testcase"))
        except (OSError, ElementTree.ParseError):
            complaint = first_complaint(result.stdout, self._folder)
            raise CheckFailedError(f"the bench did not run: {complaint}") from None

    def _check(self, tests: Sequence[ElementTree.Element], route: Route) -> Check:
        own = [test for test in tests if test.attrib["name"].startswith(f"{route}.")]
        name = check_title(self._project.options.hdl, route)
        check = Check(name, "failed", "the bench has no test of this; build again", self._tools)
        problems = [(t, p) for t in own for p in t if p.tag in ("failure", "error", "skipped")]
        if not problems:
            clocks = round(sum(map(_nanoseconds, own)) / _CLOCK_NS)
            detail = agreement(counted(len(own), "test"), clocks)
            return replace(check, status="passed", detail=detail) if own else check
        test, problem = problems[0][0].attrib["name"], problems[0][1]
        self._failed_tests[route] = test
        message = problem.get("error_msg") or problem.get("message") or problem.tag
        others = f", and {len(problems) - 1} more of {len(own)}" if len(problems) > 1 else ""
        noted = self._folder / f"sim_build/{test}.json"
        facts = json.loads(noted.read_bytes()) if noted.is_file() else {}
        mismatch = Mismatch(**facts) if "band" in facts else None
        detail = f"{message.splitlines()[0]} (test {test}{others})"
        return replace(check, detail=detail, record=facts.get("record"), mismatch=mismatch)


def _require_own_vectors(project: Project) -> None:
    path = project.directory / "sim" / "vectors.json"
    try:
        matches = json.loads(path.read_bytes())["fingerprint"] == project.design.fingerprint
    except (ValueError, KeyError, TypeError):
        matches = False
    if not matches:
        raise LiftgenError(f"{path} does not belong to design.json; build the folder again")


def _nanoseconds(test: ElementTree.Element) -> float:
    later_form = test.find(".//property[@name='sim_time_duration']")
    return float(test.get("sim_time_ns", 0) if later_form is None else later_form.attrib["value"])
