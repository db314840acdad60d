"""Run a sweep, and keep each point's score as it arrives, so that no work is done twice."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import asdict
from importlib import metadata
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from liftgen.atomic import replacing
from liftgen.errors import LiftgenError
from liftgen.explore.dataset import Dataset
from liftgen.explore.points import Point
from liftgen.explore.scores import Outcome, Score

Executor = Callable[[Sequence[Point], NDArray[Any]], Generator[tuple[Point, Outcome], None, None]]
Finished = list[tuple[Point, Outcome]]


class Sweep:
    def __init__(self, dataset: Dataset, points: Sequence[Point], directory: Path) -> None:
        self._dataset, self._points = dataset, points
        self._folder = directory / "points"
        self._release = metadata.version("liftgen")
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise LiftgenError(
                f"cannot write in {directory}: {error.strerror}; give another folder with -o"
            ) from None
        saved = {point.command: self._load(point) for point in points}
        self._outcomes: dict[str, Outcome] = {name: s for name, s in saved.items() if s}

    @property
    def pending(self) -> list[Point]:
        return [point for point in self._points if point.command not in self._outcomes]

    def run(
        self, executor: Executor, on_outcome: Callable[[int, Point, Outcome], None]
    ) -> Finished:
        """Every point with its outcome. `on_outcome` also gets the count of those finished."""
        if pending := self.pending:
            with closing(executor(pending, self._dataset.samples)) as outcomes:
                for point, outcome in outcomes:
                    self._outcomes[point.command] = outcome
                    if isinstance(outcome, Score):  # a failure is tried again next time
                        with replacing(self._path(point)) as file:
                            file.write(json.dumps(asdict(outcome)).encode())
                    on_outcome(len(self._outcomes), point, outcome)
        return [(point, self._outcomes[point.command]) for point in self._points]

    def _load(self, point: Point) -> Score | None:
        try:
            return Score(**json.loads(self._path(point).read_bytes()))
        except (OSError, TypeError, ValueError):
            return None

    def _path(self, point: Point) -> Path:
        """Named by everything that decides the score."""
        key = repr((self._release, self._dataset.digest, point))
        return self._folder / f"{hashlib.sha256(key.encode()).hexdigest()[:24]}.json"
