"""What a sensor does with its bands: thresholds between the two transforms, and band energies."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from liftgen.errors import LiftgenError
from liftgen.ir.design import Design
from liftgen.ir.limits import choice, shown, whole_number
from liftgen.ir.operations import check_operation, values_per_window
from liftgen.model.checks import check_samples
from liftgen.model.transform import forward, inverse

Mode = Literal["hard", "soft"]
_THRESHOLD = (0, 2**62)


class Shrinkage(NamedTuple):
    """What a denoiser does to one band. The default leaves it as it is."""

    threshold: int = 0
    soft: bool = False
    mute: bool = False

    def __call__(self, values: NDArray[np.int64]) -> NDArray[np.int64]:
        if self.mute:
            return np.zeros_like(values)
        if self.soft:
            return values - np.clip(values, -self.threshold, self.threshold)
        return np.where(np.abs(values) < self.threshold, 0, values)


class Energy(NamedTuple):
    """Of one band, with a row for each window."""

    sum_of_squares: NDArray[np.uint64]
    peak: NDArray[np.uint64]
    """The largest magnitude."""


def shrinkages(
    design: Design,
    thresholds: Mapping[str, int],
    mode: Mode | Mapping[str, Mode] = "hard",
    mute: Collection[str] = (),
) -> dict[str, Shrinkage]:
    """One for each band, from a user's settings. A band that they do not name stays as it is."""
    names = design.layout.band_names
    if not isinstance(thresholds, Mapping):
        raise LiftgenError(f"the thresholds are {shown(thresholds)}; give a dict, by band")
    if not isinstance(mute, Iterable):
        raise LiftgenError(f"mute is {shown(mute)}; give a list of bands")
    muted = [mute] if isinstance(mute, str) else list(mute)
    modes = mode if isinstance(mode, Mapping) else dict.fromkeys(names, mode)
    for name in (*thresholds, *modes, *muted):
        if name not in names:
            listed = ", ".join(names if len(names) < 17 else (*names[:3], "...", names[-1]))
            raise LiftgenError(f"there is no band {shown(name)}; the design has {listed}")
    return {
        name: Shrinkage(
            whole_number(f"the threshold of {name}", thresholds.get(name, 0), _THRESHOLD),
            choice("the mode", modes.get(name, "hard"), get_args(Mode)) == "soft",
            name in muted,
        )
        for name in names
    }


def denoise(
    design: Design, samples: ArrayLike, settings: Mapping[str, Shrinkage]
) -> NDArray[np.int64]:
    """As many values as `samples`, in step with them."""
    check_operation(design.layout, "denoise")
    checked = check_samples(design, samples)
    bands = {name: settings[name](band) for name, band in forward(design, checked).items()}
    return inverse(design, bands, checked.shape, clip=False)


def energies(design: Design, samples: ArrayLike, window: int) -> dict[str, Energy]:
    """Of each whole `window` of samples. What is left after the last one is not reported."""
    check_operation(design.layout, "energy")
    counts, checked = values_per_window(design, window), check_samples(design, samples)
    windows, found = len(checked) // window, {}
    for name, band in forward(design, checked).items():
        values = band[: windows * counts[name]].reshape(windows, counts[name], *band.shape[1:])
        sizes = np.abs(values).astype(np.uint64)
        found[name] = Energy((sizes * sizes).sum(axis=1), sizes.max(axis=1))
    return found
