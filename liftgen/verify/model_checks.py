"""The checks of the model itself: its round trip, its accuracy and its proven ranges."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from importlib import metadata

import numpy as np

from liftgen.errors import CheckFailedError
from liftgen.ir.contents import Direction
from liftgen.ir.design import Design
from liftgen.quantize.accuracy import accuracy
from liftgen.ranges import forward_reach, inverse_reach
from liftgen.sim.vectors import SAMPLES
from liftgen.testbench.stimuli import Case
from liftgen.verify.report import Check
from liftgen.verify.trials import Trial
from liftgen.wording import counted

_FLOAT_SLACK = 1e-3  # LSB: the reference is computed in doubles
_REFERENCES = {
    "dyadic": 'pywt.wavedec(x, bank, "zero")',
    "packets": 'pywt.WaveletPacket(x, bank, "zero")',
    "stationary": "the undecimated filters",
}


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
                bounded = error[_unbounded_start(design, name) :]
                if (worst := abs(bounded).max(initial=0)) > stated[name].peak + _FLOAT_SLACK:
                    raise CheckFailedError(
                        f'"{case.name}": band {name} is {worst:.3g} LSB from the real-valued '
                        f"filters, beyond its bound of {stated[name].peak:.3g}"
                    )
        rms = max(np.sqrt(np.mean(error**2)) for _, error in errors(shown))
        reference = _REFERENCES[design.layout.tree_kind]
        if design.layout.start == "first":
            reference = "pywt.dwt, with each level's first pair repeated before it,"
        return f'within {rms:.2f} LSB rms of {reference} on "{shown.name}"'

    return Check.of("accuracy", within_bounds, f"PyWavelets {metadata.version('PyWavelets')}")


def _unbounded_start(design: Design, band: str) -> int:
    """How many of a band's first values are no fixed filter of legal samples, as the stated bound
    takes them to be. Those are the ones that see the repeated first pair of a deeper level."""
    if design.layout.start == "zero" or design.tree.bands[band].level == 1:
        return 0
    return 2 * design.lifting.reach


def _real_bands(design: Design, case: Case) -> dict[str, np.ndarray]:
    import pywt

    low, high = design.reference.low, design.reference.high
    taps = np.zeros((2, max(len(low), len(high)) + 1 & ~1))
    taps[0, : len(low)], taps[1, : len(high)] = low, high
    wavelet = pywt.Wavelet(filter_bank=[*taps, *taps])  # its synthesis half goes unused
    tree, shapes = design.tree, design.shapes(case.shape)
    real = {tree.samples: np.asarray(case.samples, float)}
    for split in tree.splits:
        if split.spacing:
            real[split.low], real[split.high] = (
                _undecimated(real[split.source], each, split.spacing) for each in taps
            )
            continue
        source = real[split.source][: shapes[split.source][0]]  # a flush gives no redundant value
        pairs = wavelet.dec_len // 2 if design.layout.start == "first" else 0
        first_pair = np.concatenate([source[:2], np.zeros_like(source[:1])])[:2]
        bands = pywt.dwt(np.concatenate([*[first_pair] * pairs, source]), wavelet, "zero", axis=0)
        real[split.low], real[split.high] = (band[pairs:] for band in bands)
    return {name: real[band] for name, band in tree.bands.items()}


def _undecimated(values: np.ndarray, taps: np.ndarray, spacing: int) -> np.ndarray:
    filtered = np.zeros((len(values) + spacing * (len(taps) - 1), *values.shape[1:]))
    for index, tap in enumerate(taps):
        filtered[spacing * index :][: len(values)] += tap * values
    return filtered
