"""The checks of the emitted C, on this machine and on emulated microcontrollers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from random import Random
from typing import TYPE_CHECKING, Any

from liftgen.ir.contents import Direction
from liftgen.project import Project
from liftgen.run.c.driver import BaseRunner, Variant
from liftgen.run.c.runner import Runner
from liftgen.run.c.targets import find_target
from liftgen.run.engines import Engine
from liftgen.testbench.stimuli import Case
from liftgen.verify.explain import Reproducer, explained
from liftgen.verify.report import Check
from liftgen.verify.trials import Trial, probe_of
from liftgen.wording import counted

if TYPE_CHECKING:
    from liftgen.run.c.emulator import Emulator

MEASURED_CHUNK = 512
_EMULATED_RECORDS = 20
_EMULATED_VALUES = 12_000


def check_c(project: Project, cases: Sequence[Case], seed: int, explain: bool) -> Iterator[Check]:
    """A check for each variant of the C on this machine, against the model in each direction."""
    with Runner(project.design, project.require("c"), contents=project.contents) as runner:
        seen = set()
        for variant in runner.variants:
            comparison = _Comparison(runner, variant, seed)
            check = Check.of(f"c, {variant}", partial(comparison.run, cases), runner.compiler)
            if explain and check.mismatch and check.detail not in seen:
                seen.add(check.detail)
                check = comparison.explained(check, cases, project)
            yield check


def check_target(
    project: Project, target: str, cases: Sequence[Case], seed: int, explain: bool
) -> Check:
    """Compares the C on an emulated `target` with the model, and measures it on the first case."""
    processor = find_target(target)
    from liftgen.run.c.emulator import Emulator  # needs the packages that find_target asks for

    figures: dict[str, Any] = {}
    folder = project.require("c")
    with Emulator(project.design, folder, processor, contents=project.contents) as emulator:
        comparisons: list[_Comparison] = []

        def run() -> str:
            comparisons.extend(_Comparison(emulator, each, seed) for each in emulator.variants)
            for comparison in comparisons:
                comparison.run(emulated_cases(cases))
            figures.update(_costs(emulator, cases[0]))
            costs = (
                "{} {instructions_per_sample:.1f} instructions per sample, {code_bytes:,} bytes "
                "of code".format(direction, **cost)
                for direction, cost in figures.items()
            )
            loops = f" with {emulator.loops} loops" if processor.qemu else ""
            return f"equals the model{loops}; {'; '.join(costs)}"

        check = replace(Check.of(f"c, {target}", run, *processor.tools), figures=figures)
        if explain and check.mismatch:
            failed = next(comparison for comparison in comparisons if comparison.latest)
            return failed.explained(check, cases, project)
        return check


class _Comparison:
    def __init__(self, runner: BaseRunner, variant: Variant, seed: int) -> None:
        self._runner, self._variant, self._random = runner, variant, Random(f"{seed} {variant}")
        self.latest: tuple[Engine, Direction] | None = None
        """What was running, if `run` did not get to its end."""

    def run(self, cases: Sequence[Case]) -> str:
        values, directions = 0, self._runner.contents.directions
        cases = [case for case in cases if case.samples is not None or "inverse" in directions]
        for case in cases:
            for direction in directions:
                if direction == "inverse" or case.samples is not None:
                    engine = self._engine()
                    self.latest = engine, direction
                    values += Trial.on(engine, case, direction).require()
        self.latest = None
        extent = f"{counted(len(cases), 'record')}, {counted(values, 'value')}"
        verb = "equal" if directions[1:] else "equals"
        return f"{' and '.join(directions)} {verb} the model: {extent}"

    def explained(self, check: Check, cases: Sequence[Case], project: Project) -> Check:
        assert self.latest
        engine, direction = self.latest
        return explained(check, cases, [Reproducer(probe_of(engine, direction))], project.directory)

    def _engine(self) -> Engine:
        """The C as an engine, with freshly drawn chunk sizes."""
        runner = self._runner
        how: dict[str, Any] = {"variant": self._variant, "chunks": random_chunks(self._random)}
        return Engine(partial(runner.forward, **how), partial(runner.inverse, **how))


def random_chunks(random: Random) -> list[int]:
    """Sizes for the calls to cycle through."""
    return [*(random.choice((0, 1, 2, 3, 7, 64, 301)) for _ in range(6)), random.randint(1, 999)]


def emulated_cases(cases: Sequence[Case]) -> list[Case]:
    """An emulator is slow, so it gets the first case and an even sample of the others."""
    chosen, room = [cases[0]], _EMULATED_VALUES
    for case in cases[1 :: 1 + len(cases) // _EMULATED_RECORDS]:
        if case.size <= room:
            chosen.append(case)
            room -= case.size
    return chosen


def _costs(emulator: Emulator, case: Case) -> Iterator[tuple[str, dict[str, float]]]:
    assert case.samples is not None
    for direction in emulator.contents.directions:
        if direction == "forward":
            emulator.forward(case.samples, chunks=[MEASURED_CHUNK])
        else:
            emulator.inverse(case.bands, case.shape, chunks=[MEASURED_CHUNK])
        cost = {
            "instructions_per_sample": round(emulator.usage.instructions_per_sample, 2),
            "code_bytes": emulator.code_bytes(inverse=direction == "inverse"),
            "stack_bytes": emulator.usage.stack_bytes,
        }
        yield direction, cost
