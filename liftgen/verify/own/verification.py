"""Every check of a design that the user wrote."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from liftgen.errors import CheckFailedError, LiftgenError
from liftgen.project import Project
from liftgen.run.simulators import choose_simulator
from liftgen.sim.scenarios import PACES
from liftgen.sim.traffic import Pace
from liftgen.testbench.stimuli import Case, Samples
from liftgen.verify.cocotb_bench import cocotb_version
from liftgen.verify.explain import Reproducer, explained
from liftgen.verify.model_checks import check_ranges
from liftgen.verify.own.caller import Caller
from liftgen.verify.own.core import Core, Group
from liftgen.verify.own.function import Function
from liftgen.verify.own.job import Wiring
from liftgen.verify.own.lanes import Lanes
from liftgen.verify.own.request import Request
from liftgen.verify.own.shapes import Shapes
from liftgen.verify.own.simulation import Simulation
from liftgen.verify.own.wiring import wire
from liftgen.verify.report import Check, Report, agreement, digests
from liftgen.verify.trials import Direction, probe_of
from liftgen.wording import counted

_PACED_VALUES = 4000


def verify_own(
    project: Project,
    request: Request,
    *,
    inputs: Mapping[str, Samples] | None = None,
    seed: int = 1,
    simulator: str | None = None,
    on_progress: Callable[[str], None] = lambda stage: None,
) -> Report:
    """Of the project, only the design counts, and how many samples a packed port holds."""
    job = _Job(project, request, inputs or {}, seed, simulator, on_progress)
    with tempfile.TemporaryDirectory(prefix="liftgen-") as scratch:
        checks = job.function_checks if request.language == "c" else job.core_checks
        found = tuple(_with_hint(check, request) for check in checks(Path(scratch).resolve()))
    return Report(request.top, project.design, seed, found, digests(request.sources))


@dataclass(frozen=True)
class _Test:
    name: str
    groups: Sequence[Group]
    pace: Pace
    resets: bool = True
    why_not: str | None = None


@dataclass(frozen=True)
class _Job:
    project: Project
    request: Request
    inputs: Mapping[str, Samples]
    seed: int
    simulator: str | None
    show: Callable[[str], None]

    @property
    def direction(self) -> Direction:
        return "inverse" if self.request.inverse else "forward"

    def function_checks(self, folder: Path) -> Iterator[Check]:
        design, request = self.project.design, self.request
        if self.simulator:
            raise LiftgenError("--simulator does not apply to C; leave it out")
        caller = Caller(request, folder)
        function = Function(design, request, caller)
        if design.layout.is_stream and not function.sizes:
            raise LiftgenError(
                f"a stream has no fixed length; give {request.top} a parameter for it"
            )
        if not design.layout.image and not function.sizes and len(request.lengths or ()) != 1:
            raise LiftgenError(f"{request.top} takes no length; give its own with --length N")
        shapes = Shapes.of(design, request.lengths, 1, len(function.sizes) > 1)
        name, probe = f"{request.top}, values", probe_of(function.engine(), self.direction)
        self.show(f"running {request.top}")
        try:
            function.find_convention(shapes.quiet_noise())
        except CheckFailedError as failure:
            yield Check(name, "failed", str(failure), (caller.compiler,))
            return
        if function.convention.counts_pairs:
            shapes = Shapes.of(design, request.lengths, 2, resizable=False)
        cases = shapes.cases(self.inputs)

        def compare() -> str:
            values = sum(trial.require() for trial in probe(cases))
            extent = f"{counted(len(cases), 'record')}, {counted(values, 'value')}"
            return f"equals the model: {extent}; {shapes}"

        check = Check.of(name, compare, caller.compiler)
        if check.status == "failed":
            subject = Reproducer(probe, takes=shapes.takes)
            check = explained(check, cases, [subject], self.project.directory)
        yield replace(check, detail=f"{check.detail}; {function.convention}")
        yield check_ranges(design, cases, [self.direction])

    def core_checks(self, folder: Path) -> Iterator[Check]:
        request = self.request
        simulator = choose_simulator(request.language, self.simulator, long_run=False)
        tools = (cocotb_version(), str(simulator))
        with closing(Simulation(request, simulator, folder)) as simulation:
            yield from self._simulated_checks(simulation, tools)

    def _simulated_checks(self, simulation: Simulation, tools: tuple[str, ...]) -> Iterator[Check]:
        design, request = self.project.design, self.request
        wiring, options = wire(design, self.project.options, request, simulation.build())
        shapes = self._shapes(wiring, options.samples_per_clock)
        core = Core(simulation, Lanes(design, options, wiring, self.direction), self.seed)
        cases = shapes.cases(self.inputs)
        self.show(f"finding the latency of {request.top}")
        try:
            core.find_timing(shapes.quiet_noise())
        except CheckFailedError as failure:
            yield Check(f"{request.top}, values", "failed", str(failure), tools)
            return
        has_failed = False
        for test in self._tests(wiring, core, cases):
            name = f"{request.top}, {test.name}"
            if reason := test.why_not or (has_failed and "an earlier check failed"):
                yield Check(name, "not run", reason)
                continue
            self.show(f"testing {request.top}: {test.name}")
            check = Check.of(name, partial(_passes, core, test), *tools)
            if has_failed := check.status == "failed":
                self.show("shortening the input")
                check = self._explained(check, core, test, shapes)
            elif test.name == "values":
                figures = {"latency_clocks": core.timing.latency}
                detail = f"{check.detail}; {shapes}; {_timing(core)}"
                check = replace(check, detail=detail, figures=figures)
            yield check
        yield check_ranges(design, cases, [self.direction])

    def _shapes(self, wiring: Wiring, samples_per_clock: int) -> Shapes:
        design, request = self.project.design, self.request
        layout, source, sink = design.layout, wiring.source, wiring.sink
        samples, bands = (sink, source) if request.inverse else (source, sink)
        is_stream = layout.is_stream
        if not (is_stream or layout.image or source.last or wiring.sizes or request.lengths):
            raise LiftgenError(
                f"nothing tells {request.top} where a frame ends; name its port with "
                "--port s_axis_tlast=NAME or length=NAME, or give its fixed --length N"
            )
        multiple = 1 if samples.marks_lanes else samples_per_clock
        if not (bands.marks_lanes and sink.has_valid) and not (is_stream and bands.valid):
            multiple = max(multiple, 1 << layout.levels)
        if is_stream and (request.inverse or not source.last):
            multiple = max(multiple, samples_per_clock, 2)
        return Shapes.of(design, request.lengths, multiple, len(wiring.sizes) == 2)

    def _tests(self, wiring: Wiring, core: Core, cases: Sequence[Case]) -> Iterator[_Test]:
        source, sink, room = wiring.source, wiring.sink, _PACED_VALUES
        few: list[Case] = []
        for case in cases:
            if case.size <= room or not few:
                few.append(case)
                room -= case.size
        yield _Test("values", [[case] for case in cases], Pace())

        alone, pace = [[case] for case in few], PACES["gaps_and_stalls"]
        can_rest = source.has_valid and sink.has_valid
        can_stall = bool(can_rest and source.ready and sink.ready)
        if self.project.design.layout.is_stream and not source.last:
            yield _Test(
                "records in a row", [], Pace(), why_not="a stream needs s_axis_tlast to end"
            )
        elif core.timing.padded or (
            source.ready and not any(a.skipped for a in core.timing.alignments)
        ):
            alike = [case for case in few if not wiring.sizes or case.shape == few[-1].shape]
            yield _Test("records in a row", [alike * (1 + (len(alike) == 1))], Pace())
        else:
            yield _Test("records in a row", alone * (1 + (len(few) == 1)), Pace(), resets=False)
        why_not = None if can_rest else "it needs a valid on each side"
        yield _Test("gaps", alone, PACES["gaps"], why_not=why_not)
        why_not = None if can_stall else "it needs a valid and a ready on each side"
        yield _Test("gaps and stalls", alone, replace(pace, burst=3), why_not=why_not)

    def _explained(self, check: Check, core: Core, test: _Test, shapes: Shapes) -> Check:
        subject = Reproducer(
            lambda cases: (t for case in cases for t in core.trials([[case]], test.pace)),
            lambda case: core.waveform([[case]], test.pace),
            shapes.takes,
        )
        cases = dict.fromkeys(case for group in test.groups for case in group)
        whole = partial(core.waveform, test.groups, test.pace, test.resets)
        return explained(check, cases, [subject], self.project.directory, whole)


def _with_hint(check: Check, request: Request) -> Check:
    """Many designs are not meant for tiny frames, which come after a long record has passed."""
    if check.status == "failed" and not request.lengths and check.detail.startswith('"noise of'):
        return replace(check, detail=f"{check.detail}; --length leaves out sizes that it refuses")
    return check


def _passes(core: Core, test: _Test) -> str:
    trials = [trial.require() for trial in core.trials(test.groups, test.pace, resets=test.resets)]
    if len(trials) != sum(map(len, test.groups)):
        raise CheckFailedError(f"the simulation ended after {counted(len(trials), 'record')}")
    return agreement(counted(len(trials), "record"), core.clocks)


def _timing(core: Core) -> str:
    timing = core.timing
    skipped = max(alignment.skipped for alignment in timing.alignments)
    notes = [f"latency {counted(timing.latency or 0, 'clock')}"]
    notes += [f"{counted(skipped, 'leading value')} ignored"] * bool(skipped)
    notes += ["pushed out by further input"] * timing.padded
    return ", ".join(notes)
