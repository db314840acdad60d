"""Measure points in processes on this machine.

The standard library's pool gives up every task when one worker dies. Here each worker has its own
pipe, so that a crash or a lack of memory costs just the point that it was measuring.
"""

from __future__ import annotations

import multiprocessing
import os
import signal
import tempfile
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from liftgen.explore.points import Point
from liftgen.explore.scores import FailedPoint, Outcome, measure
from liftgen.synth.tools import run_program

_SECONDS_TO_STOP = 5


def measured_here(
    points: Sequence[Point], samples: NDArray[Any], *, jobs: int | None
) -> Generator[tuple[Point, Outcome], None, None]:
    """Each point with its outcome, as it finishes. Closing the generator stops the workers."""
    waiting = deque(points)
    busy: dict[_Worker, Point] = {}
    with ExitStack() as running:

        def start_worker() -> _Worker:
            worker = _Worker(samples)
            running.callback(worker.stop)
            return worker

        idle = [start_worker() for _ in range(min(jobs or _cores(), len(points)))]
        while waiting or busy:
            while waiting and idle:
                worker = idle.pop()
                busy[worker] = waiting.popleft()
                worker.give(busy[worker])
            ready = wait([worker.pipe for worker in busy])
            for worker in [worker for worker in busy if worker.pipe in ready]:
                yield busy.pop(worker), worker.outcome()
                if waiting:
                    idle.append(start_worker() if worker.pipe.closed else worker)


def prepare_tools(point: Point) -> None:
    """Run each synthesis tool once, so that a missing one shows early and no worker compiles it."""
    with tempfile.TemporaryDirectory(prefix="liftgen-") as scratch:
        for name in point.hardware.part.programs:
            run_program(name, ["--version"], Path(scratch))


class _Worker:
    def __init__(self, samples: NDArray[Any]) -> None:
        context = multiprocessing.get_context("spawn")  # a fork is unsafe beside other threads
        self.pipe, far_end = context.Pipe()
        self._unsent: list[object] = [samples]
        self._process = context.Process(target=_serve, args=(far_end,), daemon=True)
        # The worker inherits this, so that Ctrl-C stops it through `stop`, with no traceback.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            self._process.start()
        finally:
            signal.signal(signal.SIGINT, handler)
        far_end.close()

    def give(self, point: Point) -> None:
        messages, self._unsent = [*self._unsent, point], []
        with suppress(OSError):  # if it has died, `outcome` says so
            for message in messages:
                self.pipe.send(message)

    def outcome(self) -> Outcome:
        try:
            outcome: Outcome = self.pipe.recv()
        except (EOFError, OSError):
            self.stop()
            return FailedPoint(
                f"its process ended with status {self._process.exitcode}; "
                "if memory ran out, give fewer --jobs"
            )
        return outcome

    def stop(self) -> None:
        self.pipe.close()
        self._process.terminate()
        self._process.join(_SECONDS_TO_STOP)
        self._process.kill()


def _serve(pipe: Connection) -> None:
    with suppress(EOFError, OSError, KeyboardInterrupt):
        samples = pipe.recv()
        while True:
            point = pipe.recv()
            # Unwind as on Ctrl-C, so that a placer stops too and its files go.
            signal.signal(signal.SIGTERM, signal.default_int_handler)
            outcome = measure(point, samples)
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            pipe.send(outcome)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
