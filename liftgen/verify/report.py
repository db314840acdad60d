"""What a verification found."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any, Literal

from liftgen.errors import CheckFailedError
from liftgen.sim.scoreboard import Failure


@dataclass(frozen=True)
class Check:
    name: str
    status: Literal["passed", "failed", "not run"]
    detail: str
    """What was compared, what went wrong, or why it did not run."""
    tools: tuple[str, ...] = ()

    @classmethod
    def of(cls, name: str, work: Callable[[], str], *tools: str) -> Check:
        """The outcome of `work`, which says what it compared or raises what went wrong."""
        try:
            return cls(name, "passed", work(), tools)
        except (CheckFailedError, Failure) as failure:
            return cls(name, "failed", str(failure), tools)


@dataclass(frozen=True)
class Report:
    name: str
    fingerprint: str
    seed: int
    checks: tuple[Check, ...]

    @property
    def passed(self) -> bool:
        return all(check.status != "failed" for check in self.checks)

    def as_json(self) -> dict[str, Any]:
        return {"passed": self.passed, **asdict(self)}


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
