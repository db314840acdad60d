"""One input through one implementation, held against the model."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from liftgen.errors import CheckFailedError
from liftgen.programs import TimedOutError
from liftgen.run.engines import Engine
from liftgen.sim.scoreboard import UNDEFINED, Failure, Mismatch
from liftgen.testbench.stimuli import Case, Samples

Direction = Literal["forward", "inverse"]
Arrays = Mapping[str, Samples]
"""Bands by name, or `SAMPLES`."""
SAMPLES = "samples"


@dataclass(frozen=True, eq=False)
class Trial:
    case: Case
    direction: Direction
    got: Arrays | None
    """None if the implementation gave nothing that can be compared."""
    failure: Failure | None

    @classmethod
    def of(cls, case: Case, direction: Direction, got: Arrays) -> Trial:
        wanted = expected(case, direction)
        for name, values in wanted.items():
            if got[name].size != values.size:
                problem = f"{title(name)} has {got[name].size} values, not {values.size}"
                return cls.broken(case, direction, problem)
        got = {name: got[name].reshape(values.shape) for name, values in wanted.items()}
        wrong = [_mismatch(case, name, values, got[name]) for name, values in wanted.items()]
        first = min(filter(None, wrong), key=lambda m: _time(case, m), default=None)
        return cls(case, direction, got, Failure(first) if first else None)

    @classmethod
    def on(cls, engine: Engine, case: Case, direction: Direction) -> Trial:
        if direction == "inverse":
            return cls.of(case, direction, {SAMPLES: engine.inverse(case.bands, case.shape)})
        assert case.samples is not None
        return cls.of(case, direction, engine.forward(case.samples))

    @classmethod
    def broken(cls, case: Case, direction: Direction, problem: str) -> Trial:
        return cls(case, direction, None, Failure(f'"{case.name}": {problem}'))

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
    return case.bands if direction == "forward" else {SAMPLES: case.restored[: case.shape[0]]}


def title(name: str) -> str:
    return "the output" if name == SAMPLES else f"band {name}"


def _mismatch(case: Case, name: str, wanted: Samples, got: Samples) -> Mismatch | None:
    if np.array_equal(wanted, got):
        return None
    position = np.unravel_index(np.argmax(got != wanted), wanted.shape)
    value = None if got[position] == UNDEFINED else int(got[position])
    band = None if name == SAMPLES else name
    return Mismatch(case.name, band, list(map(int, position)), int(wanted[position]), value)


def _time(case: Case, mismatch: Mismatch) -> tuple[int, int]:
    """The finest level comes first, since its faults spread to all the others."""
    level = case.design.tree.bands[mismatch.band].level if mismatch.band else 0
    return level, mismatch.position[0]
