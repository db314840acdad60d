"""What a verification found."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Any, Literal

from liftgen.errors import CheckFailedError
from liftgen.ir.contents import EVERYTHING, Contents
from liftgen.ir.design import Design
from liftgen.sim.scoreboard import DutError, Mismatch
from liftgen.wording import counted


@dataclass(frozen=True)
class Explanation:
    """What helps to mend a failed check. Paths are relative to the design's folder."""

    cause: str | None = None
    shortened: str | None = None
    input: str | None = None
    waveform: str | None = None


@dataclass(frozen=True)
class Check:
    """One line of a report."""

    name: str
    status: Literal["passed", "failed", "unproven", "not run"]
    detail: str
    """What was compared, what went wrong, or why it did not run."""
    tools: tuple[str, ...] = ()
    figures: Mapping[str, Any] = field(default_factory=dict)
    """What it measured, as JSON."""
    record: str | None = None
    """The name of the case in which it failed, if it is known."""
    mismatch: Mismatch | None = None
    explanation: Explanation = field(default_factory=Explanation)

    @classmethod
    def of(cls, name: str, work: Callable[[], str], *tools: str) -> Check:
        """The outcome of `work`, which says what it compared or raises what went wrong."""
        try:
            return cls(name, "passed", work(), tools)
        except DutError as failure:
            return cls(name, "failed", str(failure), tools, {}, failure.record, failure.mismatch)
        except CheckFailedError as failure:
            return cls(name, "failed", str(failure), tools)


@dataclass(frozen=True)
class Report:
    name: str
    design: Design
    seed: int
    checks: tuple[Check, ...]
    files: Mapping[str, str]
    """The SHA-256 of each source that was checked."""
    contents: Contents = EVERYTHING

    @property
    def passed(self) -> bool:
        return all(check.status != "failed" for check in self.checks)

    def as_json(self) -> dict[str, Any]:
        return {
            "passed": self.passed,
            "name": self.name,
            "fingerprint": self.design.fingerprint,
            "contents": asdict(self.contents),
            "seed": self.seed,
            "liftgen": metadata.version("liftgen"),
            "files": dict(self.files),
            "checks": [self._check_as_json(check) for check in self.checks],
        }

    def level(self, mismatch: Mismatch) -> int | None:
        """Of the wrong value's band."""
        return self.design.tree.bands[mismatch.band].level if mismatch.band else None

    def failure_lines(self, check: Check, folder: Path) -> list[str]:
        """All that is known of a failed check, for people."""
        found, wrong = check.explanation, check.mismatch
        place = wrong and wrong.band and f"band {wrong.band} of level {self.level(wrong)}"
        entries = {
            "where": wrong and f"{place or 'the samples'}, index {list(wrong.position)}",
            "cause": found.cause,
            "shortened": found.shortened,
            "input": found.input and folder / found.input,
            "waveform": found.waveform and folder / found.waveform,
        }
        return [f"{label + ':':11}{text}" for label, text in entries.items() if text]

    def _check_as_json(self, check: Check) -> dict[str, Any]:
        entry: dict[str, Any] = {"name": check.name, "status": check.status}
        entry |= {"detail": check.detail, "tools": list(check.tools), **check.figures}
        if wrong := check.mismatch:
            entry["mismatch"] = {**asdict(wrong), "level": self.level(wrong)}
        return entry | {key: text for key, text in asdict(check.explanation).items() if text}


def check_title(engine: str, route: str) -> str:
    return f"{engine}, {route.replace('_', ' ')}"


def agreement(extent: str, clocks: int) -> str:
    return f"equals the model: {extent}, {counted(clocks, 'clock')}"


def digests(paths: Iterable[Path], base: Path | None = None) -> dict[str, str]:
    """For `Report.files`, by each file's path from `base`."""
    names = {(path.relative_to(base) if base else path).as_posix(): path for path in paths}
    return {name: hashlib.sha256(path.read_bytes()).hexdigest() for name, path in names.items()}
