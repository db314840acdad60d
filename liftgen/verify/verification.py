"""Every check of a build folder, in order."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Literal, get_args

from numpy.typing import ArrayLike

from liftgen import hardware, model
from liftgen.project import Project
from liftgen.run.c.targets import find_target
from liftgen.run.engines import LONG_RUN_SAMPLES
from liftgen.run.simulators import Simulator, choose_simulator
from liftgen.synth.tools import compiles_on_first_use
from liftgen.testbench.stimuli import Case, long_cases, short_cases
from liftgen.testbench.vectors import affordable, beat_clocks, bench_share
from liftgen.verify import c_operations, cores, kernels, model_checks, netlist
from liftgen.verify.cocotb_bench import CocotbBench
from liftgen.verify.operations import OperationChecks
from liftgen.verify.report import Check, Report, digests

Part = Literal["model", "c", "amaranth", "hdl"]

# What the player gives each folded core.
_COMPILED_CLOCKS, _INTERPRETED_CLOCKS, _NETLIST_CLOCKS = 2_500_000, 150_000, 70_000


@dataclass(frozen=True)
class Verification:
    """Holds the C and the HDL that lie in the project against the model of its design.json."""

    project: Project
    inputs: Mapping[str, ArrayLike] = field(default_factory=dict)
    """The user's own recordings, by name."""
    seed: int = 1
    """It decides gaps, stalls and chunk sizes."""
    simulator: str | None = None
    targets: Sequence[str] = ()
    formal: bool = False
    netlist: bool = False
    parts: Collection[Part] = get_args(Part)
    explain: bool = True
    """Whether to shorten a failing input, and to leave it and a waveform in the project."""
    on_progress: Callable[[str], None] = lambda stage: None

    def report(self) -> Report:
        design, directory = self.project.design, self.project.directory
        contents = self.project.contents
        folders = ["c"] * contents.has_c + ["rtl"] * contents.has_hdl
        sources = [path for name in folders for path in sorted(directory.glob(f"{name}/*"))]
        checked = [path for path in sources if path.suffix in (".c", ".h", ".v", ".vhd")]
        files = digests(checked, directory)
        return Report(design.name, design, self.seed, tuple(self.checks()), files, contents)

    def checks(self) -> Iterator[Check]:
        """Each as soon as it is known. Closing the iterator stops the simulators."""
        contents = self.project.contents
        if self.targets:
            self.project.require_part("c")
        if not contents.has_hdl and (self.formal or self.netlist or self.simulator):
            self.project.require_part("hdl")
        for target in self.targets:
            find_target(target)
        if self.formal:
            from liftgen.verify import formal

            formal.require_tools()
        if not contents.has_hdl:
            yield from self._software_checks()
        elif reason := hardware.why_no_core(self.project.design):
            yield from self._software_checks()
            yield Check(self.project.options.hdl, "not run", reason)
            if self.netlist:
                yield Check("netlist", "not run", reason)
        else:
            if self.netlist:
                netlist.require_tools(self.project.options.hdl)
            with tempfile.TemporaryDirectory(prefix="liftgen-") as scratch:
                yield from self._simulations(Path(scratch).resolve())
                if self.netlist:
                    yield from self._netlist_checks(Path(scratch).resolve())
                if contents.operations:
                    yield from self._operation_checks(Path(scratch).resolve())
        if self.formal:
            yield from formal.checks(self.project, on_progress=self.on_progress)

    @cached_property
    def _own(self) -> list[Case]:
        design = self.project.design
        return [Case.of(design, k, model.check_samples(design, v)) for k, v in self.inputs.items()]

    @cached_property
    def _short(self) -> list[Case]:
        return short_cases(self.project.design)

    @cached_property
    def _long(self) -> list[Case]:
        return [*self._own, *long_cases(self.project.design)]

    @cached_property
    def _bench_share(self) -> tuple[list[Case], list[Case]]:
        return bench_share(self._short, self.project.options, self.project.directions)

    def _software_checks(self) -> Iterator[Check]:
        project, design, seed = self.project, self.project.design, self.seed
        cases = [*self._short, *self._long]
        if "model" in self.parts:
            self.on_progress("checking the model")
            yield model_checks.check_model(cases)
            if design.layout.is_stream:
                yield model_checks.check_accuracy(design, cases, (self._own or self._short)[0])
            yield model_checks.check_ranges(design, cases, project.directions)
        if "c" in self.parts and project.contents.has_c:
            self.on_progress("compiling and running the C")
            yield from kernels.check_c(project, cases, seed, self.explain)
            yield from c_operations.check_operations(project, cases, seed)
        for target in self.targets:
            self.on_progress(f"running the C on an emulated {target}")
            yield kernels.check_target(project, target, self._short, seed, self.explain)
            for each in project.contents.operations:
                yield c_operations.check_operation_on(project, target, each, self._short, seed)

    def _simulations(self, scratch: Path) -> Iterator[Check]:
        """The cocotb bench takes longest, so everything else runs beside it."""
        project = self.project
        with ExitStack() as background:
            bench = None
            if "hdl" in self.parts:
                large = len(project.design.tree.splits) > 2
                bench = CocotbBench(project, self._choose(large), self.seed, scratch / "bench")
                bench_checks = background.enter_context(bench.running())
            in_bench, left_over = self._bench_share
            yield from self._software_checks()
            if "amaranth" in self.parts:
                self.on_progress("simulating the Amaranth components")
                yield from cores.check_amaranth(project, in_bench, self.seed)
            if bench is None:
                return
            yield cores.check_lint(project)
            is_compiled = self._choose(True).name == "verilator"
            clocks = _COMPILED_CLOCKS if is_compiled else _INTERPRETED_CLOCKS
            long, long_checks = self._beyond_the_bench(left_over, clocks), []
            if long:
                work = 4 * sum(case.size for case in long)  # three routes, with stalls
                pace = beat_clocks(project.design, project.options, project.directions)
                simulator = self._choose(work * pace > LONG_RUN_SAMPLES)
                self.on_progress(f"playing the long records through {simulator}")
                folder = scratch / "player"
                long_checks = [
                    *cores.check_long_records(project, simulator, long, self.seed, folder)
                ]
            self.on_progress(f"running the cocotb bench on {bench.simulator}")
            by_route = bench_checks() if in_bench else {}
        again, home = scratch / "again", project.directory
        explainer = cores.CoreExplainer(project, self._choose(False), self.seed, again, home)
        # Verilog that does not build, or does not end, has no failure to shorten.
        explain = self.explain and None not in by_route
        self.on_progress("looking into the results")
        for route, check in by_route.items():
            if explain and route:
                check = explainer(route, check, in_bench, partial(bench.waveform, route))
            yield check
        for route, check in long_checks:
            yield explainer(route, check, long) if explain else check

    def _netlist_checks(self, scratch: Path) -> Iterator[Check]:
        netlists = netlist.Netlists(self.project, self.seed, scratch, self.explain)
        in_bench, left_over = self._bench_share
        slow_start = " (Yosys's very first start takes minutes)" * compiles_on_first_use("yosys")
        self.on_progress(f"synthesizing, and simulating the netlist{slow_start}")
        yield from netlists.check_generic(
            in_bench, self._beyond_the_bench(left_over, _NETLIST_CLOCKS)
        )
        self.on_progress(f"simulating the netlist for {self.project.options.planned_device}")
        yield from netlists.check_device(in_bench)

    def _operation_checks(self, scratch: Path) -> Iterator[Check]:
        cases = [*self._short, *self._long[len(self._own) :]]
        checks = OperationChecks(self.project, cases, self._own, self.seed, scratch, self.explain)
        cores = " and ".join(self.project.contents.operations)
        if "hdl" in self.parts:
            self.on_progress(f"simulating {cores}")
            yield from checks.of_rtl(self.simulator)
        if self.netlist:
            self.on_progress(f"synthesizing {cores}, and simulating the netlists")
            yield from checks.of_netlists()

    def _beyond_the_bench(self, left_over: Sequence[Case], clocks: int) -> list[Case]:
        """The user's own inputs, and what else a folded core gets through in so many clocks."""
        others = [*self._long[len(self._own) :], *left_over]
        project = self.project
        return [*self._own, *affordable(others, project.options, clocks, project.directions)]

    def _choose(self, long_run: bool) -> Simulator:
        return choose_simulator(self.project.options.hdl, self.simulator, long_run=long_run)
