"""Add to a failed check its cause, a shortened input and a waveform."""

from __future__ import annotations

import re
import shutil
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from liftgen.atomic import replacing
from liftgen.errors import CheckFailedError, LiftgenError
from liftgen.ir.design import Shape
from liftgen.testbench.stimuli import Case, white_noise
from liftgen.verify.diagnosis import diagnose
from liftgen.verify.report import Check, Explanation
from liftgen.verify.shorten import given, shorten
from liftgen.verify.trials import Probe, Trial

FOLDER = "failures"
_LISTED_VALUES = 16
_LARGEST_DIAGNOSIS = 20_000


@dataclass(frozen=True)
class Reproducer:
    """One way to run the implementation that failed."""

    probe: Probe
    waveform: Callable[[Case], Path | None] = lambda case: None
    """Runs a case again, and gives the file of its waveform."""
    takes: Callable[[Shape], bool] = lambda shape: True
    """Whether the implementation is meant for inputs of this shape."""


def explained(
    check: Check,
    cases: Iterable[Case],
    reproducers: Iterable[Reproducer],
    directory: Path,
    waveform: Callable[[], Path | None] = lambda: None,
) -> Check:
    """`check` with what can be found out. Its files go under `directory`.

    The first reproducer that repeats the failure with one record serves. If none does, the failure
    needs the whole test, and `waveform` records that.
    """
    suspects = [case for case in cases if case.name == check.record]
    stem = re.sub(r"\W+", "-", check.name)
    with suppress(CheckFailedError):  # it does not build, or does not end: the check says so
        for reproducer in reproducers if suspects else ():
            if failed := next(
                (trial for trial in reproducer.probe(suspects) if trial.failure), None
            ):
                return replace(check, explanation=_explain(failed, reproducer, directory, stem))
        kept = _keep_waveform(waveform(), directory, stem)
        return replace(check, explanation=Explanation(waveform=kept))
    return check


def _explain(failed: Trial, reproducer: Reproducer, directory: Path, stem: str) -> Explanation:
    short, case = shorten(failed, reproducer.probe, reproducer.takes), failed.case
    trials = [short]
    if case.size <= _LARGEST_DIAGNOSIS:  # noise tells apart the causes that a plain input confuses
        noise = Case.of(case.design, "noise", white_noise(case.design, case.shape))
        trials += [failed, *reproducer.probe([noise])]
    waveform = _keep_waveform(reproducer.waveform(short.case), directory, stem)
    cause = diagnose(trials) if short.case.size <= _LARGEST_DIAGNOSIS else None
    return Explanation(cause, _spelled(short), _keep_input(short, directory, stem), waveform)


def _spelled(trial: Trial) -> str:
    case, arrays = trial.case, given(trial.case)
    if sum(values.size for values in arrays.values()) <= _LISTED_VALUES:
        inputs = ", ".join(f"{name} {values.tolist()}" for name, values in arrays.items())
    else:
        kind = "bands" if case.samples is None else "samples"
        inputs = f"{kind} of shape {'x'.join(map(str, case.shape))}"
    if trial.direction == "inverse" and case.samples is not None:
        inputs = f"the bands of {inputs}"
    return f"with {inputs}, {trial.failure and trial.failure.cause}"


def _keep_input(trial: Trial, directory: Path, stem: str) -> str:
    """Samples for `verify --input`, or damaged bands for `run --inverse`."""
    from liftgen.recordings import Recording, write_bands

    case = trial.case

    def write(path: Path) -> None:
        if case.samples is None:
            write_bands(path, case.design, case.bands, Recording(np.zeros(case.shape, np.int64)))
        else:
            with replacing(path) as file:
                np.save(file, case.samples)

    return _keep(write, directory, stem + (".npz" if case.samples is None else ".npy"))


def _keep_waveform(source: Path | None, directory: Path, stem: str) -> str | None:
    if source is None or not source.is_file():
        return None

    def write(path: Path) -> None:
        with source.open("rb") as original, replacing(path) as file:
            shutil.copyfileobj(original, file)

    return _keep(write, directory, stem + source.suffix)


def _keep(write: Callable[[Path], None], directory: Path, name: str) -> str:
    try:
        write(directory / FOLDER / name)
    except LiftgenError:  # a read-only folder must not hide the verdict
        path = Path(tempfile.mkdtemp(prefix=f"liftgen-{FOLDER}-"), name)
        write(path)
        return str(path)
    return f"{FOLDER}/{name}"
