"""The checks of the model itself: its round trip, its accuracy and its proven ranges."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from importlib import metadata

import numpy as np

from liftgen.errors import CheckFailedError
from liftgen.ir.design import Design
from liftgen.quantize.accuracy import accuracy
from liftgen.ranges import forward_reach, inverse_reach
from liftgen.sim.vectors import SAMPLES
from liftgen.testbench.stimuli import Case
from liftgen.verify.report import Check
from liftgen.verify.trials import Direction, Trial
from liftgen.wording import counted

_FLOAT_SLACK = 1e-3  # LSB: the reference is computed in doubles


def check_model(cases: Sequence[Case]) -> Check:
    def round_trips() -> str:
        whole = [(case, case.samples) for case in cases if case.samples is not None]
        total = sum(Trial.of(case, "inverse", {SAMPLES: x}).require() for case, x in whole)
        extent = f"{counted(len(whole), 'record')}, {counted(total, 'sample')}"
        return f"the inverse returns every input: {extent}"

    return Check.of("model", round_trips)


def check_ranges(design: Design, cases: Sequence[Case], directions: Sequence[Direction]) -> Check:
    """How near these inputs drive each of the model's signals to its proven bounds."""
    rows = [
        (direction, row)
        for direction in directions
        for row in (
            forward_reach(design, (case.samples for case in cases if case.samples is not None))
            if direction == "forward"
            else inverse_reach(design, ((case.bands, case.shape) for case in cases))
        )
    ]
    signals = [
        {
            "direction": direction,
            "signal": row.signal,
            "proven": [row.proven.low, row.proven.high],
            "reached": [row.reached.low, row.reached.high],
            "share": round(row.ratio, 4),
        }
        for direction, row in rows
    ]
    for direction, row in rows:
        if row.reached not in row.proven:
            text = f"{direction}, {row.signal} reached {row.reached}, beyond its {row.proven}"
            return Check("ranges", "failed", text, figures={"signals": signals})
    least = int(100 * min((row.ratio for _, row in rows), default=1))
    text = (
        f"{counted(len(rows), 'signal')} kept to their proven ranges, "
        f"and reached at least {least}% of each"
    )
    return Check("ranges", "passed", text, figures={"signals": signals})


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


def _real_bands(design: Design, case: Case) -> dict[str, np.ndarray]:
    import pywt

    low, high = design.reference.low, design.reference.high
    taps = np.zeros((2, max(len(low), len(high)) + 1 & ~1))
    taps[0, : len(low)], taps[1, : len(high)] = low, high
    wavelet = pywt.Wavelet(filter_bank=[*taps, *taps])  # its synthesis half goes unused
    tree, shapes = design.tree, design.shapes(case.shape)
    real = {tree.samples: np.asarray(case.samples, float)}
    for split in tree.splits:
        source = real[split.source][: shapes[split.source][0]]  # a flush gives no redundant value
        real[split.low], real[split.high] = pywt.dwt(source, wavelet, "zero", axis=0)
    return {name: real[band] for name, band in tree.bands.items()}
