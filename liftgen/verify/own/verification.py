"""Every check of a design that the user wrote."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from liftgen.errors import CheckFailedError, LiftgenError
from liftgen.hardware import HardwareOptions
from liftgen.hardware.interface import has_rows
from liftgen.ir.contents import Direction
from liftgen.project import Project
from liftgen.run.simulators import choose_simulator
from liftgen.sim.scenarios import THROTTLES, within_budget
from liftgen.testbench.stimuli import Case, Samples
from liftgen.verify.cocotb_bench import cocotb_version
from liftgen.verify.explain import Reproducer, explained
from liftgen.verify.model_checks import check_ranges
from liftgen.verify.own.caller import Caller
from liftgen.verify.own.core import CoreTest, OwnCore
from liftgen.verify.own.function import OwnFunction
from liftgen.verify.own.lanes import LaneMap
from liftgen.verify.own.messages import PortMap
from liftgen.verify.own.port_map import map_ports
from liftgen.verify.own.request import Request
from liftgen.verify.own.shapes import Shapes
from liftgen.verify.own.simulation import Simulation
from liftgen.verify.report import Check, Report, digests
from liftgen.verify.trials import probe_of
from liftgen.wording import counted

_THROTTLED_VALUES = 4000


@dataclass(frozen=True)
class OwnVerification:
    """Holds the user's Verilog, VHDL or C against the model of the project's design."""

    project: Project
    """Only its design counts, and its samples per clock. The user's bands are never packed."""
    request: Request
    inputs: Mapping[str, Samples] = field(default_factory=dict)
    seed: int = 1
    simulator: str | None = None
    on_progress: Callable[[str], None] = lambda stage: None

    def report(self) -> Report:
        request, design = self.request, self.project.design
        if has_rows(design):
            raise LiftgenError(
                f"your own design cannot be checked against --tree {design.layout.tree_kind}; "
                "compare its values in a test of your own, with liftgen.testing.Scoreboard"
            )
        self.on_progress(f"building {request.top}")
        with tempfile.TemporaryDirectory(prefix="liftgen-") as scratch, ExitStack() as cleanup:
            folder, is_c = Path(scratch).resolve(), request.language == "c"
            checks = self._function_checks(folder) if is_c else self._core_checks(folder, cleanup)
            found = tuple(checks)
        return Report(request.top, design, self.seed, found, digests(request.sources))

    @property
    def direction(self) -> Direction:
        return "inverse" if self.request.inverse else "forward"

    def _function_checks(self, folder: Path) -> Iterator[Check]:
        design, request = self.project.design, self.request
        if self.simulator:
            raise LiftgenError("--simulator does not apply to C; leave it out")
        caller = Caller(request, folder)
        function = OwnFunction(design, request, caller)
        if design.layout.is_stream and not function.sizes:
            raise LiftgenError(
                f"a stream has no fixed length; give {request.top} a parameter for it"
            )
        if not design.layout.image and not function.sizes and len(request.lengths or ()) != 1:
            raise LiftgenError(f"{request.top} takes no length; give its own with --length N")
        shapes = Shapes.of(design, request.lengths, 1, len(function.sizes) > 1)
        name, probe = f"{request.top}, values", probe_of(function.engine(), self.direction)
        self.on_progress(f"running {request.top}")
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
            check = self._explained(check, cases, Reproducer(probe, takes=shapes.takes))
        yield replace(check, detail=f"{check.detail}; {function.convention}")
        yield check_ranges(design, cases, [self.direction])

    def _core_checks(self, folder: Path, cleanup: ExitStack) -> Iterator[Check]:
        design, request = self.project.design, self.request
        simulator = choose_simulator(request.language, self.simulator, long_run=False)
        tools = (cocotb_version(), str(simulator))
        simulation = cleanup.enter_context(closing(Simulation(request, simulator, folder)))
        in_lanes = HardwareOptions(samples_per_clock=self.project.options.samples_per_clock)
        ports, options = map_ports(design, in_lanes, request, simulation.build())
        shapes = self._shapes(ports, options.samples_per_clock)
        core = OwnCore(simulation, LaneMap(design, options, ports, self.direction), self.seed)
        cases = shapes.cases(self.inputs)
        self.on_progress(f"finding the latency of {request.top}")
        try:
            core.find_timing(shapes.quiet_noise())
        except CheckFailedError as failure:
            yield Check(f"{request.top}, values", "failed", str(failure), tools)
            return
        has_failed = False
        for index, test in enumerate(self._tests(ports, core, cases)):
            name = f"{request.top}, {test.name}"
            if reason := test.why_not or (has_failed and "an earlier check failed"):
                yield Check(name, "not run", reason)
                continue
            self.on_progress(f"testing {request.top}: {test.name}")
            check = Check.of(name, partial(core.compare, test), *tools)
            if has_failed := check.status == "failed":
                self.on_progress("shortening the input")
                reproducer = core.reproducer(test.throttle, shapes.takes)
                check = self._explained(check, cases, reproducer, partial(core.waveform, test))
            elif index == 0:
                figures = {"latency_clocks": core.timing.latency}
                detail = f"{check.detail}; {shapes}; {core.timing}"
                check = replace(check, detail=detail, figures=figures)
            yield check
        yield check_ranges(design, cases, [self.direction])

    def _shapes(self, ports: PortMap, samples_per_clock: int) -> Shapes:
        design, request = self.project.design, self.request
        layout, source, sink = design.layout, ports.source, ports.sink
        samples, bands = (sink, source) if request.inverse else (source, sink)
        is_stream = layout.is_stream
        if not (is_stream or layout.image or source.last or ports.sizes or request.lengths):
            raise LiftgenError(
                f"nothing tells {request.top} where a frame ends; name its port with "
                "--port s_axis_tlast=NAME or length=NAME, or give its fixed --length N"
            )
        multiple = 1 if samples.marks_lanes else samples_per_clock
        if not (bands.marks_lanes and sink.has_valid) and not (is_stream and bands.valid):
            multiple = max(multiple, 1 << layout.levels)
        if is_stream and (request.inverse or not source.last):
            multiple = max(multiple, samples_per_clock, 2)
        return Shapes.of(design, request.lengths, multiple, len(ports.sizes) == 2)

    def _tests(self, ports: PortMap, core: OwnCore, cases: Sequence[Case]) -> Iterator[CoreTest]:
        source, sink = ports.source, ports.sink
        few = within_budget(cases, lambda case: case.size, _THROTTLED_VALUES, at_least=1)
        yield CoreTest("values", [[case] for case in cases])

        alone, throttle = [[case] for case in few], THROTTLES["gaps_and_stalls"]
        can_rest = source.has_valid and sink.has_valid
        can_stall = bool(can_rest and source.ready and sink.ready)
        if core.is_endless:
            yield CoreTest("records in a row", [], why_not="a stream needs s_axis_tlast to end")
        elif core.timing.padded or (
            source.ready and not any(a.skipped for a in core.timing.alignments)
        ):
            alike = [case for case in few if not ports.sizes or case.shape == few[-1].shape]
            yield CoreTest("records in a row", [alike * (1 + (len(alike) == 1))])
        else:
            yield CoreTest("records in a row", alone * (1 + (len(few) == 1)), resets=False)
        why_not = None if can_rest else "it needs a valid on each side"
        yield CoreTest("gaps", alone, THROTTLES["gaps"], why_not=why_not)
        why_not = None if can_stall else "it needs a valid and a ready on each side"
        yield CoreTest("gaps and stalls", alone, replace(throttle, burst=3), why_not=why_not)

    def _explained(
        self,
        check: Check,
        cases: Sequence[Case],
        reproducer: Reproducer,
        waveform: Callable[[], Path | None] = lambda: None,
    ) -> Check:
        """With a hint for tiny frames, which many designs are not meant for."""
        if not self.request.lengths and any(c.is_tiny for c in cases if c.name == check.record):
            hint = "--length leaves out sizes that it refuses"
            check = replace(check, detail=f"{check.detail}; {hint}")
        return explained(check, cases, [reproducer], self.project.directory, waveform)
