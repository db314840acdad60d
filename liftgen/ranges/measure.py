"""Each proven range beside what the witnesses reach when the model runs them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from liftgen import model
from liftgen.ir.design import Design
from liftgen.ir.interval import Interval
from liftgen.ir.tree import Band, Split
from liftgen.model.arithmetic import Array
from liftgen.model.transform import descend
from liftgen.ranges.inverse_witness import inverse_witnesses
from liftgen.ranges.proof import prove
from liftgen.ranges.signals import PassSignal
from liftgen.ranges.witness import witnesses

_BUDGET = 2_000_000


@dataclass(frozen=True)
class Reach:
    pass_title: str
    name: str
    """Of the signal within its pass."""
    proven: Interval
    reached: Interval
    """What the model showed, and zero."""
    band: str | None
    """Its name in `Layout.band_names`, if the signal is a band that the transform gives out."""

    @property
    def signal(self) -> str:
        return f"{self.pass_title}, {self.name}"

    @property
    def ratio(self) -> float:
        """The share of the proven range that was reached."""
        extent = self.proven.high - self.proven.low
        return (self.reached.high - self.reached.low) / extent if extent else 1.0


class _Extremes:
    def __init__(self) -> None:
        self.seen: dict[PassSignal | Band, Interval] = {}

    def note(self, signal: PassSignal | Band, values: Array) -> None:
        found = Interval(int(values.min(initial=0)), int(values.max(initial=0)))
        self.seen[signal] = found | self.seen.get(signal, found)

    def observe(self, split: Split, step: int, totals: Array, results: Array) -> None:
        self.note(PassSignal(split, 2 * step), totals)
        self.note(PassSignal(split, 2 * step + 1), results)


def reach(
    design: Design, budget: int = _BUDGET, *, inverse: bool = False, depth: int | None = None
) -> list[Reach]:
    """What the witnesses of one direction reach. They hold at most `budget` samples in all, and
    aim at the signals within a level only down to level `depth`."""
    design = replace(design, layout=replace(design.layout, channels=1))
    extremes = _Extremes()
    # Witnesses are many and small, so those of one shape run together, as channels.
    alike: dict[tuple[int, ...], list[Mapping[str, Array]]] = defaultdict(list)
    if inverse:
        for coefficients in inverse_witnesses(design, budget, depth):
            alike[coefficients.shape].append(coefficients.bands)
    else:
        for witness in witnesses(design, budget, depth):
            alike[witness.samples.shape].append({"samples": witness.samples})
    for shape, members in alike.items():
        wide = replace(design, layout=replace(design.layout, channels=len(members)))
        arrays = {name: np.stack([each[name] for each in members], -1) for name in members[0]}
        if inverse:
            model.inverse(wide, arrays, (*shape, len(members)), extremes.observe)
        else:
            _run_forward(wide, arrays["samples"], extremes)
    return _rows(design, extremes, is_forward=not inverse)


def forward_reach(design: Design, inputs: Iterable[ArrayLike]) -> list[Reach]:
    """A row for each accumulator, result and band of the forward transform of these inputs."""
    extremes = _Extremes()
    for samples in inputs:
        _run_forward(design, samples, extremes)
    return _rows(design, extremes, is_forward=True)


def inverse_reach(
    design: Design, inputs: Iterable[tuple[Mapping[str, ArrayLike], tuple[int, ...]]]
) -> list[Reach]:
    """A row for each accumulator and result of the inverse. An input is (bands, sample shape)."""
    extremes = _Extremes()
    for bands, shape in inputs:
        model.inverse(design, bands, shape, extremes.observe)
    return _rows(design, extremes, is_forward=False)


def _run_forward(design: Design, samples: ArrayLike, extremes: _Extremes) -> None:
    checked = model.check_samples(design, samples)
    for band, values in descend(design, design.tree.samples, checked, extremes.observe):
        extremes.note(band, values)


def _rows(design: Design, extremes: _Extremes, *, is_forward: bool) -> list[Reach]:
    tree, rows = design.tree, []
    ranges = prove(design.lifting, design.layout, design.widths).of(inverse=not is_forward)

    def add(signal: PassSignal, proven: Interval, band: Band | None = None) -> None:
        reached = extremes.seen.get(band or signal, Interval(0, 0))
        name = band.name if band and band.name in tree.bands else None
        rows.append(Reach(signal.pass_title(tree), signal.name, proven, reached, name))

    for split in tree.splits:
        for index, step in enumerate(ranges[split].steps):
            add(PassSignal(split, 2 * index), step.accumulator)
            add(PassSignal(split, 2 * index + 1), step.result)
        for channel, band in enumerate(split.outputs):
            if is_forward and band.limits:
                add(PassSignal(split, channel - 2), ranges[split].outputs[channel], band)
    return rows
