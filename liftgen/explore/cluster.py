"""Measure points on a Dask cluster. Its machines need liftgen, but no file system in common."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from importlib import metadata
from typing import Any

import numpy as np
from numpy.typing import NDArray

from liftgen.errors import LiftgenError, MissingToolError
from liftgen.explore.points import Point
from liftgen.explore.scores import FailedPoint, Outcome, measure


def measured_on_cluster(
    points: Sequence[Point], samples: NDArray[Any], *, address: str, on_note: Callable[[str], None]
) -> Generator[tuple[Point, Outcome], None, None]:
    """Each point with its outcome, as it finishes. Closing the generator cancels the rest."""
    try:
        import distributed
    except ImportError:
        raise MissingToolError(
            "--scheduler needs Dask; run `pip install 'liftgen[cluster]'`"
        ) from None
    try:
        client = distributed.Client(address, set_as_default=False)
    except (OSError, TypeError, ValueError) as error:
        raise LiftgenError(
            f"cannot reach a Dask scheduler at {address} ({error}); "
            "give the address that `dask scheduler` prints"
        ) from None
    try:
        if not client.nthreads():
            on_note(f"the scheduler has no workers yet; start some with `dask worker {address}`")
        with warnings.catch_warnings():
            # As a task, unlike scattered data, the recording outlives the worker that holds it.
            warnings.filterwarnings("ignore", "Sending large graph")
            shared = client.submit(np.asarray, samples)
        release = metadata.version("liftgen")
        futures = {client.submit(_task, p, shared, release, pure=False): p for p in points}
        for future in distributed.as_completed(futures, loop=client.loop):
            yield futures[future], _outcome(future)
    except (CancelledError, OSError, distributed.client.ClosedClientError):
        raise LiftgenError(
            f"lost the scheduler at {address}; run the same command again to go on"
        ) from None
    finally:
        logging.disable(logging.ERROR)  # Dask logs a traceback if it is trying to reconnect
        client.close()
        logging.disable(logging.NOTSET)


def _outcome(future: Any) -> Outcome:
    from distributed import KilledWorker

    try:
        outcome: Outcome = future.result()
    except (CancelledError, OSError):
        raise
    except KilledWorker:
        return FailedPoint("every worker that took it died; see the workers' logs")
    except Exception as error:
        cause = " ".join(str(error).split())[:200]
        return FailedPoint(f"the cluster could not run it ({cause}); install liftgen there")
    return outcome


def _task(point: Point, samples: NDArray[Any], release: str) -> Outcome:
    # Another release may quantize otherwise, and the figures would not be those of a build here.
    if (found := metadata.version("liftgen")) != release:
        return FailedPoint(f"its worker has liftgen {found}; install {release} on the cluster")
    return measure(point, samples)
