"""Samples, with what their file said about them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from liftgen.ir.interval import Interval


@dataclass(frozen=True)
class Storage:
    """How a file held its samples. It travels with the bands, so that the inverse can match it."""

    dtype: str | None = None
    depth: int | None = None
    """Bits per sample, where the type alone does not say it."""
    sample_rate: int | None = None

    def __post_init__(self) -> None:
        if self.dtype is not None and np.dtype(self.dtype).kind not in "iuf":
            raise ValueError(f"samples cannot be of type {self.dtype}")
        for name, value in (("depth", self.depth), ("sample rate", self.sample_rate)):
            if value is not None and not 0 < value < 2**31:
                raise ValueError(f"its {name} is {value}")


@dataclass(frozen=True)
class Recording:
    samples: NDArray[Any]
    storage: Storage = field(default_factory=Storage)
    notes: tuple[str, ...] = ()
    """What the user must be told about how the file was read."""
    is_picture: bool = False
    first: int = 0
    """If this is one block of a long recording, the place of its first sample there."""

    @classmethod
    def of(
        cls, samples: NDArray[Any], *, depth: int | None = None, sample_rate: int | None = None
    ) -> Recording:
        """Samples in the type that their file gave them."""
        return cls(samples, Storage(samples.dtype.name, depth, sample_rate))

    @property
    def extent(self) -> Interval:
        return Interval(int(self.samples.min()), int(self.samples.max()))

    def as_stored(self) -> NDArray[Any]:
        """The samples in their file's type if that holds them all, and as they are if not."""
        with np.errstate(over="ignore"):
            stored = self.samples.astype(self.storage.dtype or self.samples.dtype)
        return stored if np.array_equal(stored, self.samples) else self.samples

    def noting(self, *notes: str) -> Recording:
        """With these notes as well, but for the empty ones."""
        return replace(self, notes=(*self.notes, *filter(None, notes)))

    def place(self, flat_index: int) -> str:
        index = tuple(map(int, np.unravel_index(flat_index, self.samples.shape)))
        index = (index[0] + self.first, *index[1:]) if index else index
        return f"sample {index[0] if len(index) == 1 else index}"


@dataclass(frozen=True)
class Seekable:
    """A signal that stays in its file, of which any part can be read."""

    shape: tuple[int, ...]
    read: Callable[[int, int], Recording]
    """Takes the first sample and their number, both of each channel."""
