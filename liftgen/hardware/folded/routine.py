"""The instructions that run one level's steps on one pair."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property

from liftgen.hardware.folded.arithmetic import ArithmeticUnit
from liftgen.hardware.folded.program import ZERO, Instruction, Program, Slot, Term, WeightedSum
from liftgen.hardware.folded.windows import (
    EdgeCase,
    LevelPlan,
    Version,
    WindowEntry,
    WindowStep,
    name_of,
)

NEAR_EDGE = "near_edge"
"""The condition under which a step may need its edge rule."""


def rows_are(count: int) -> str:
    return f"rows_{count}"


def lacks(count: int) -> str:
    return f"lacks_{count}"


class Routine:
    """Its inputs are two words from the address `inputs`, and its own start at `first_address`.

    Code for a record's ends stands apart, so that it costs the other pairs no clock.
    """

    def __init__(
        self,
        plan: LevelPlan,
        unit: ArithmeticUnit,
        first_address: int,
        *,
        starts_flat: bool,
        inputs: int = 0,
        first_row: str = rows_are(0),
    ) -> None:
        """If it `starts_flat`, it fills its windows under the condition `first_row`."""
        self.plan, self._unit = plan, unit
        self._starts_flat, self._first_row = starts_flat, first_row
        self.inputs = [Slot(f"{v.name}[n]", at) for at, v in enumerate(plan.inputs, inputs)]
        self.size = first_address
        self.rare_labels: list[str] = []
        self.row_counts: set[int] = set()
        self.lacking_counts: set[int] = set()
        self._rare: list[Callable[[], None]] = []
        self._newest = {version.channel: at for at, version in enumerate(plan.inputs, inputs)}
        self._windows: dict[Version, int] = {}
        # An input is overwritten before the routine starts, so its history needs a copy.
        self._steps = [WindowStep(version, ()) for version in plan.inputs if version.depth]
        self._steps += plan.steps
        for version in dict.fromkeys(step.result for step in self._steps):
            if version.depth:
                self._windows[version], self.size = self.size, self.size + version.depth + 1

    @property
    def history(self) -> list[Slot]:
        """The words that carry over from one pair to the next."""
        return [self.slot(WindowEntry(v, age)) for v in self._windows for age in range(v.depth)]

    def slot(self, entry: WindowEntry) -> Slot:
        version = entry.version
        address = self._windows.get(version, self._newest[version.channel])
        return Slot(name_of(entry), address + entry.age)

    @cached_property
    def _spare(self) -> Slot:
        self.size += 1
        return Slot("partial", self.size - 1)

    def write(self, program: Program, newest: int) -> None:
        """The jump to it stores the input whose address is `newest`."""
        start, jump = len(program.instructions), Instruction(store=Slot("", newest))

        def wait(instruction: Instruction) -> int:
            return program.latencies.wait(instruction, program.pending(start, jump))

        # Ageing the windows is work for the clocks in which a step would wait for its operands.
        ageing = [WindowEntry(v, age) for v in self._windows for age in range(v.depth, 0, -1)]
        for step in self._steps:
            if step.only_in:
                self._apart(program, NEAR_EDGE, self._special_case, step)
                continue
            if step.extension:
                self._apart(program, NEAR_EDGE, self._edge_rule, step)
            while True:
                code = self._code(step, wait)
                waits = any(wait(instruction) > index for index, instruction in enumerate(code))
                if not ageing or not (waits or ageing[0].version == step.result):
                    break
                version, age = ageing.pop(0)
                self._copy(
                    program,
                    self.slot(WindowEntry(version, age)),
                    self.slot(WindowEntry(version, age - 1)),
                )
            program.heading(*filter(None, [step.title]))
            program.add(*code)
            if self._starts_flat and step.result.depth:
                self.row_counts.add(0)
                self._apart(program, self._first_row, self._fill, step)

    def write_rare(self) -> None:
        for write in self._rare:
            write()

    def _code(
        self, step: WindowStep, wait: Callable[[Instruction], int] = lambda _: 0
    ) -> list[Instruction]:
        terms = [Term(self.slot(e), weight, e.version.limits) for e, weight in step.terms]
        terms.sort(key=lambda term: wait(Instruction(source=term.slot)))
        if not terms:
            code = [self._unit.load(Slot(step.result.name, self._newest[step.result.channel]))]
        else:
            total = WeightedSum(tuple(terms), step.offset, step.shift)
            code = self._unit.instructions(total, lambda: self._spare)
        code[-1].store = self.slot(WindowEntry(step.result, 0))
        return code

    def _copy(self, program: Program, target: Slot, source: Slot) -> None:
        program.add(self._unit.load(source))
        program.then(store=target)

    def _apart(
        self,
        program: Program,
        condition: str,
        write: Callable[[Program, WindowStep, str], None],
        step: WindowStep,
    ) -> None:
        away, back = program.new_label("edge"), program.new_label("back")
        program.jump(away, condition)
        program.label(back)
        self.rare_labels.append(away)

        def write_apart() -> None:
            program.label(away)
            write(program, step, back)

        self._rare.append(write_apart)

    def _return(self, program: Program, back: str) -> None:
        """Waits here for the stores, so that the usual way need not."""
        program.add(*(Instruction() for _ in range(program.latencies.store - 1)))
        program.jump(back)

    def _fill(self, program: Program, step: WindowStep, back: str) -> None:
        program.heading(f"A record's first value of {step.result.name} fills its window")
        ages = range(1, step.result.depth + 1)
        program.add(*(Instruction(store=self.slot(WindowEntry(step.result, age))) for age in ages))
        self._return(program, back)

    def _special_case(self, program: Program, step: WindowStep, back: str) -> None:
        rows, lacking = step.only_in or (None, None)
        assert rows is not None and lacking is not None
        self.row_counts.add(rows)
        self.lacking_counts.add(lacking)
        program.heading(step.title)
        program.jump(back, f"not {rows_are(rows)}")
        program.jump(back, f"not {lacks(lacking)}")
        program.add(*self._code(step))
        self._return(program, back)

    def _edge_rule(self, program: Program, step: WindowStep, back: str) -> None:
        """Copies values into the places beyond the frame's ends that the step is about to read."""
        program.heading(f"The edge rule for {step.result.name}")
        labels: dict[frozenset[tuple[WindowEntry, WindowEntry | None]], str] = {frozenset(): back}

        def label_of(copies: Mapping[WindowEntry, WindowEntry | None]) -> str:
            key = frozenset(copies.items())
            return labels.get(key) or labels.setdefault(key, program.new_label("copy"))

        by_rows: dict[int | None, list[EdgeCase]] = {None: []}
        for case in step.extension:
            by_rows.setdefault(case[0], []).append(case)
        starts = {rows: program.new_label("row") for rows in by_rows if rows is not None}
        self.row_counts |= starts.keys()
        for count, label in starts.items():
            program.jump(label, rows_are(count))
        for rows, cases in by_rows.items():
            if rows is not None:
                program.label(starts[rows])
            for case in cases:
                if case[1] is not None:
                    self.lacking_counts.add(case[1])
                program.jump(label_of(step.extension[case]), lacks(case[1]) if case[1] else None)
        for copies, label in list(labels.items())[1:]:
            program.label(label)
            for target, source in sorted(copies, key=lambda copy: copy[0].age):
                self._copy(program, self.slot(target), self.slot(source) if source else ZERO)
            self._return(program, back)
