"""One input through one implementation, held against the model."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from liftgen.errors import CheckFailedError
from liftgen.ir.contents import Direction
from liftgen.ir.design import Design
from liftgen.programs import TimedOutError
from liftgen.run.engines import Engine
from liftgen.sim.scoreboard import Comparer, DutError
from liftgen.sim.vectors import SAMPLES
from liftgen.testbench.stimuli import Case, Samples

Arrays = Mapping[str, Samples]
"""Bands by name, or `SAMPLES`."""


@dataclass(frozen=True, eq=False)
class Trial:
    """What an implementation gave for one case, and its first fault, if it has any."""

    case: Case
    direction: Direction
    got: Arrays | None
    """None if the implementation gave nothing that can be compared."""
    failure: DutError | None

    @classmethod
    def of(cls, case: Case, direction: Direction, got: Arrays) -> Trial:
        """Of several faults it keeps the finest level's, since those spread to all the others."""
        wanted, faults = expected(case, direction), []
        for name, values in wanted.items():
            comparer = Comparer(case.name, name, values.shape, values.ravel().tolist())
            try:
                comparer.add(got[name].ravel().tolist())
                comparer.finish()
            except DutError as fault:
                if got[name].size != values.size or fault.mismatch is None:
                    return cls(case, direction, None, fault)
                faults.append((level_of(case.design, name), fault.mismatch.position[0], fault))
        first = min(faults, key=lambda each: each[:2])[2] if faults else None
        return cls(case, direction, {k: got[k].reshape(v.shape) for k, v in wanted.items()}, first)

    @classmethod
    def on(cls, engine: Engine, case: Case, direction: Direction) -> Trial:
        if direction == "inverse":
            return cls.of(case, direction, {SAMPLES: engine.inverse(case.bands, case.shape)})
        assert case.samples is not None
        return cls.of(case, direction, engine.forward(case.samples))

    @classmethod
    def broken(cls, case: Case, direction: Direction, problem: str) -> Trial:
        return cls(case, direction, None, DutError(problem, case.name))

    def require(self) -> int:
        """The number of values, if all are right."""
        if self.failure:
            raise self.failure
        return sum(values.size for values in (self.got or {}).values())


Probe = Callable[[Sequence[Case]], Iterator[Trial]]
"""Tries each case by itself, in order, and only when its trial is asked for."""


def probe_of(engine: Engine, direction: Direction) -> Probe:
    """A crash becomes a failed trial. A time-out is raised, since each case would take as long."""

    def trials(cases: Sequence[Case]) -> Iterator[Trial]:
        for case in cases:
            try:
                yield Trial.on(engine, case, direction)
            except TimedOutError:
                raise
            except CheckFailedError as failure:
                yield Trial.broken(case, direction, str(failure))

    return trials


def expected(case: Case, direction: Direction) -> Arrays:
    """What the model gives, without the sample that pads a stream of odd length."""
    return case.bands if direction == "forward" else {SAMPLES: case.restored[: case.shape[0]]}


def level_of(design: Design, name: str | None) -> int:
    """Of the band of this name. The samples, as SAMPLES or None, have level 0."""
    return 0 if name is None or name == SAMPLES else design.tree.bands[name].level
