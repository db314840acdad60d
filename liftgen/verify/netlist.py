"""Synthesize the cores that lie in a project, and hold the netlists against the model."""

from __future__ import annotations

import re
import shutil
import tempfile
from bisect import bisect_left
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from random import Random

from liftgen.errors import CheckFailedError, MissingToolError
from liftgen.programs import first_complaint, run_filter
from liftgen.project import Project
from liftgen.run.player import Player
from liftgen.run.simulators import Icarus, find_icarus, require_ghdl
from liftgen.sim.scenarios import within_budget
from liftgen.sim.traffic import Throttle
from liftgen.sim.vectors import Route
from liftgen.synth import netlists
from liftgen.synth.tools import find_program, yosys_version
from liftgen.testbench import vectors
from liftgen.testbench.stimuli import Case
from liftgen.verify.cores import LONG_THROTTLE, PLAYER_THROTTLES, CoreExplainer, compare
from liftgen.verify.report import Check, check_title

Runs = Sequence[tuple[Sequence[Case], Throttle]]

_DEVICE_COEFFICIENTS = 1500  # single cells are slow to simulate
_GENERIC_CLOCKS, _DEVICE_CLOCKS = 25_000, 6_000  # for a folded core, at each throttle


def require_tools(hdl: str) -> Icarus:
    """Raises MissingToolError unless all is there. The result is the simulator."""
    find_program("yosys")
    if hdl == "vhdl":
        require_ghdl()
    if icarus := find_icarus():
        return icarus
    raise MissingToolError(
        "--netlist needs iverilog on PATH, since Verilator cannot show an undefined value; "
        "install Icarus"
    )


def tool_names(hdl: str) -> tuple[str, ...]:
    front_end = [str(require_ghdl())] if hdl == "vhdl" else []
    return (*front_end, yosys_version(), str(require_tools(hdl)))


def verilog_folder(project: Project, top: str, folder: Path) -> Path:
    """The empty `folder`, once its rtl/ holds the Verilog, or GHDL's synthesis of the VHDL.

    GHDL prints a shared entity with each core that uses it, so each needs a folder of its own.
    """
    given, rtl = project.require("rtl"), folder / "rtl"
    if project.options.hdl == "vhdl":
        rtl.mkdir()
        (rtl / f"{top}.v").write_bytes(_synthesize_vhdl(given, top))
    else:
        shutil.copytree(given, rtl)
    return folder


@dataclass(frozen=True)
class Netlists:
    """The checks of what synthesis makes of `project`. It works in the empty `folder`."""

    project: Project
    seed: int
    folder: Path
    explain: bool = True

    def check_generic(self, short: Sequence[Case], long: Sequence[Case] = ()) -> Iterator[Check]:
        """The netlist before any device's cells. `short` runs at three throttles, `long` at one."""
        short = self._affordable(short, _GENERIC_CLOCKS)
        runs = [*((short, throttle) for throttle in PLAYER_THROTTLES), (long, LONG_THROTTLE)]
        for route in self.project.directions:
            check = self._check("netlist", route, runs, partial(self._generic, route))
            if self.explain and check.explanation.waveform and (cause := self._blame(route, runs)):
                check = replace(check, explanation=replace(check.explanation, cause=cause))
            yield check

    def check_device(self, cases: Sequence[Case]) -> Iterator[Check]:
        """The netlist of the project's device, cell by cell, on a few of the cases."""
        title = f"{self.project.options.planned_device} netlist"
        cases = self._affordable(cases, _DEVICE_CLOCKS)
        runs = [(_few(cases, Random(self.seed)), throttle) for throttle in PLAYER_THROTTLES[:2]]
        for route in self.project.directions:
            yield self._check(title, route, runs, partial(self._for_device, route))

    def _affordable(self, cases: Sequence[Case], clocks: int) -> list[Case]:
        """With the smallest case that has samples, whatever it costs."""
        in_time = vectors.affordable(cases, self.project.options, clocks, self.project.directions)
        chosen = {*in_time, *_smallest(cases)}
        return [case for case in cases if case in chosen]

    def _check(self, title: str, route: Route, runs: Runs, synthesize: Callable[[], str]) -> Check:
        name = check_title(title, route)
        cases = list(dict.fromkeys(case for some, _ in runs for case in some))
        if all(route == "forward" and case.samples is None for case in cases):
            return Check(name, "not run", "the smallest legal input is too long for it")
        try:
            project = self._project_with(route, synthesize())
        except netlists.NoModelError as reason:
            return Check(name, "not run", str(reason), self._tools)
        except CheckFailedError as failure:
            return Check(name, "failed", str(failure), self._tools)
        check = Check.of(name, partial(self._play, project, route, runs), *self._tools)
        if not self.explain:
            return check
        folder, home = project.directory / "again", self.project.directory
        return CoreExplainer(project, self._icarus, self.seed, folder, home)(route, check, cases)

    def _play(self, project: Project, route: Route, runs: Runs) -> str:
        player, plays = Player(project, self._icarus, project.directory / "player"), []
        for cases, throttle in runs:
            table = vectors.of_cases(project.design, project.options, cases, project.directions)
            if records := table.records(route):
                plays.append((partial(player.play, throttle=throttle, seed=self.seed), records))
        return compare(table, route, plays)

    def _blame(self, route: Route, runs: Runs) -> str | None:
        """A memory whose `no_rw_check` makes the core fail, if the core passes without any."""
        marked = netlists.marked_memories(self._sources[route], self._top(route))

        def fails_with_first(count: int) -> bool:
            project = self._project_with(route, self._generic(route, marked[count:]))
            return Check.of("", partial(self._play, project, route, runs)).status == "failed"

        if not marked or fails_with_first(0):
            return None
        guilty = marked[bisect_left(range(1, len(marked)), True, key=fails_with_first)]
        return (
            f"the memory {guilty} carries no_rw_check, but the core uses a word that it reads "
            "in the clock that writes it. Remove the attribute, or build the folder again"
        )

    def _project_with(self, route: Route, netlist: str) -> Project:
        """A folder in which `netlist` stands in for the route's RTL.

        If the harness holds both cores, the idle one is only its ports, so that it costs no time.
        """
        directory = Path(tempfile.mkdtemp(dir=self.folder))
        (directory / "rtl").mkdir()
        for core in self.project.directions:
            sources, top = self._sources[core], self._top(core)
            text = netlist if core == route else netlists.ports_only(sources, top)
            (directory / "rtl" / f"{core}_netlist.v").write_text(text, encoding="utf-8")
        options = replace(self.project.options, hdl="verilog")
        return replace(self.project, directory=directory, options=options, files=())

    def _generic(self, route: Route, unmarked: Collection[str] = ()) -> str:
        return netlists.generic_netlist(self._sources[route], self._top(route), unmarked)

    def _for_device(self, route: Route) -> str:
        return netlists.device_netlist(self._sources[route], self._top(route), self.project.options)

    @cached_property
    def _sources(self) -> dict[Route, Path]:
        return {
            core: verilog_folder(
                self.project, self._top(core), Path(tempfile.mkdtemp(dir=self.folder))
            )
            for core in self.project.directions
        }

    @cached_property
    def _icarus(self) -> Icarus:
        return require_tools(self.project.options.hdl)

    @cached_property
    def _tools(self) -> tuple[str, ...]:
        return tool_names(self.project.options.hdl)

    def _top(self, route: Route) -> str:
        return f"{self.project.design.name}_{route}"


def _smallest(cases: Sequence[Case]) -> list[Case]:
    return sorted(cases, key=lambda case: (case.samples is None, case.size))[:1]


def _few(cases: Sequence[Case], random: Random) -> list[Case]:
    """The smallest case that has samples, and a random choice of those that fit beside it."""
    shuffled = dict.fromkeys([*_smallest(cases), *random.sample(cases, len(cases))])
    return within_budget(shuffled, lambda case: case.size, _DEVICE_COEFFICIENTS, at_least=1)


def _synthesize_vhdl(rtl: Path, top: str) -> bytes:
    """GHDL's netlist of the entity `top`, as Verilog."""
    ghdl, rtl = require_ghdl(), rtl.resolve()
    sources = sorted(rtl.glob("*.vhd"), reverse=True)  # an entity before its users
    command: list[str | Path] = [ghdl.program, "--synth", "--std=08", "--out=verilog"]
    result = run_filter([*command, *sources, "-e", top], b"", ghdl.build_seconds)
    if result.returncode:
        lines = result.stderr.decode(errors="replace").splitlines()
        errors = "\n".join(line for line in lines if ":note:" not in line)
        raise CheckFailedError(f"GHDL's synthesis failed: {first_complaint(errors, rtl.parent)}")
    # GHDL 2.0 prints a constant of more than 32 bits as a string, which Verilog takes for text.
    return re.sub(rb'"([01]{33,})"', lambda m: b"%d'b%s" % (len(m[1]), m[1]), result.stdout)
