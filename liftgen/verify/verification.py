"""Every check of a build folder, in order."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from numpy.typing import ArrayLike

from liftgen import hardware, model
from liftgen.project import Project
from liftgen.project.stimuli import Case, long_cases, short_cases
from liftgen.project.vectors import bench_share
from liftgen.verify import cores, software
from liftgen.verify.engines import LONG_RUN_SAMPLES
from liftgen.verify.report import Check, Report
from liftgen.verify.simulators import choose_simulator


def verify(
    project: Project,
    *,
    inputs: Mapping[str, ArrayLike] | None = None,
    seed: int = 1,
    simulator: str | None = None,
    on_progress: Callable[[str], None] = lambda stage: None,
) -> Report:
    """Hold the C and the Verilog that lie in the project against the model of its design.json.

    `inputs` adds the user's own recordings, by name. `seed` decides gaps, stalls and chunk sizes.
    """
    design = project.design
    own = [Case.of(design, k, model.check_samples(design, v)) for k, v in (inputs or {}).items()]
    job = _Job(project, own, short_cases(design), long_cases(design), seed, simulator, on_progress)
    if reason := hardware.why_no_core(design):
        checks = (*job.software_checks(), Check(project.options.hdl, "not run", reason))
    else:
        with tempfile.TemporaryDirectory(prefix="liftgen-") as scratch:
            checks = tuple(job.all_checks(Path(scratch).resolve()))
    return Report(design.name, design.fingerprint, seed, checks)


@dataclass(frozen=True)
class _Job:
    project: Project
    own: list[Case]
    short: list[Case]
    long: list[Case]
    seed: int
    simulator: str | None
    show: Callable[[str], None]

    def software_checks(self) -> Iterator[Check]:
        design, cases = self.project.design, [*self.short, *self.own, *self.long]
        self.show("checking the model")
        yield software.check_model(cases)
        if design.layout.edges == "stream":
            yield software.check_accuracy(design, cases, (self.own or self.short)[0])
        self.show("compiling and running the C")
        yield from software.check_c(self.project, cases, self.seed)

    def all_checks(self, scratch: Path) -> Iterator[Check]:
        project, seed = self.project, self.seed
        in_bench, left_over = bench_share(self.short)
        long = [*self.own, *self.long, *left_over]
        with ExitStack() as background:
            if in_bench:
                cores.require_cocotb()
                layout = project.design.layout
                large = layout.levels * (3 if layout.image else 1) > 2
                simulator = choose_simulator(
                    self.project.options.hdl, self.simulator, long_run=large
                )
                bench = cores.running_bench(project, simulator, seed, scratch / "bench")
                bench_checks = background.enter_context(bench)
            yield from self.software_checks()
            self.show("simulating the Amaranth components")
            amaranth = list(cores.check_amaranth(project, in_bench, seed))
            yield cores.check_lint(project)
            long_checks = list(self._long_checks(long, scratch / "player"))
            if in_bench:
                self.show(f"running the cocotb bench on {simulator}")
                yield from bench_checks()
            yield from long_checks
            yield from amaranth

    def _long_checks(self, cases: list[Case], folder: Path) -> Iterator[Check]:
        if cases:
            work = 4 * sum(case.size for case in cases)  # three routes, with stalls
            simulator = choose_simulator(
                self.project.options.hdl, self.simulator, long_run=work > LONG_RUN_SAMPLES
            )
            self.show(f"playing the long records through {simulator}")
            yield from cores.check_long_records(self.project, simulator, cases, self.seed, folder)
