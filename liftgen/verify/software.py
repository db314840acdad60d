"""The checks of the model and of the emitted C."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from importlib import metadata
from random import Random

import numpy as np

from liftgen.c.runner import Runner, Variant, variants
from liftgen.errors import CheckFailedError
from liftgen.ir.accuracy import accuracy
from liftgen.ir.design import Design
from liftgen.project import Project
from liftgen.project.stimuli import Case, Samples
from liftgen.sim.scoreboard import Failure, Mismatch
from liftgen.verify.report import Check, counted

_FLOAT_SLACK = 1e-3  # LSB: the reference is computed in doubles


def check_model(cases: Sequence[Case]) -> Check:
    def round_trips() -> str:
        whole = [(case, case.samples) for case in cases if case.samples is not None]
        for case, samples in whole:
            _compare(case, None, samples, case.restored[: len(samples)])
        total = sum(samples.size for _, samples in whole)
        return f"the inverse returns every input: {_extent(len(whole), total, 'sample')}"

    return Check.of("model", round_trips)


def check_accuracy(design: Design, cases: Sequence[Case], shown: Case) -> Check:
    """A stream's bands against PyWavelets, within the bound that holds for any input."""
    stated = accuracy(design).bands

    def errors(case: Case) -> Iterator[tuple[str, np.ndarray]]:
        for name, real in _real_bands(design, case).items():
            band = case.bands[name][: len(real)]
            yield name, band - real[: len(band)] / stated[name].factor

    def within_bounds() -> str:
        for case in cases:
            for name, error in errors(case) if case.samples is not None else ():
                if (worst := abs(error).max()) > stated[name].peak + _FLOAT_SLACK:
                    raise CheckFailedError(
                        f'"{case.name}": band {name} is {worst:.3g} LSB from the real-valued '
                        f"filters, beyond its bound of {stated[name].peak:.3g}"
                    )
        rms = max(np.sqrt(np.mean(error**2)) for _, error in errors(shown))
        return f'within {rms:.2f} LSB rms of pywt.wavedec(x, bank, "zero") on "{shown.name}"'

    return Check.of("accuracy", within_bounds, f"PyWavelets {metadata.version('PyWavelets')}")


def check_c(project: Project, cases: Sequence[Case], seed: int) -> Iterator[Check]:
    with Runner(project.design, project.require("c")) as runner:
        for variant in variants(project.design):
            work = partial(_run_c, runner, variant, cases, Random(f"{seed} {variant}"))
            yield Check.of(f"c, {variant}", work, runner.compiler)


def _run_c(runner: Runner, variant: Variant, cases: Sequence[Case], random: Random) -> str:
    def chunks() -> tuple[int, ...]:
        return (
            *(random.choice((0, 1, 2, 3, 7, 64, 301)) for _ in range(6)),
            random.randint(1, 999),
        )

    values = 0
    for case in cases:
        if case.samples is not None:
            bands = runner.forward(case.samples, variant, chunks())
            for name, band in case.bands.items():
                values += _compare(case, name, band, bands[name])
        samples = runner.inverse(case.bands, case.shape, variant, chunks())
        values += _compare(case, None, case.restored[: case.shape[0]], samples)
    return f"forward and inverse equal the model: {_extent(len(cases), values, 'value')}"


def _compare(case: Case, band: str | None, expected: Samples, got: Samples) -> int:
    """The number of values, if all are equal."""
    if got.size != expected.size:
        what = f"band {band}" if band else "the inverse"
        raise CheckFailedError(f'"{case.name}": {what} has {got.size} values, not {expected.size}')
    got = got.reshape(expected.shape)
    if not np.array_equal(got, expected):
        position = np.unravel_index(np.argmax(got != expected), expected.shape)
        want, value = int(expected[position]), int(got[position])
        raise Failure(Mismatch(case.name, band, list(map(int, position)), want, value))
    return expected.size


def _real_bands(design: Design, case: Case) -> dict[str, np.ndarray]:
    import pywt

    low, high = design.reference.low, design.reference.high
    taps = np.zeros((2, max(len(low), len(high)) + 1 & ~1))
    taps[0, : len(low)], taps[1, : len(high)] = low, high
    wavelet = pywt.Wavelet(filter_bank=[*taps, *taps])  # its synthesis half goes unused
    approximation, bands = np.asarray(case.samples, float), {}
    for name in design.layout.band_names[1:]:
        approximation, bands[name] = pywt.dwt(approximation, wavelet, "zero", axis=0)
    return {"a": approximation, **bands}


def _extent(records: int, count: int, noun: str) -> str:
    return f"{counted(records, 'record')}, {counted(count, noun)}"
