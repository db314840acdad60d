"""Arrays to and from the driver, whichever processor runs it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from math import prod
from pathlib import Path
from platform import machine
from tempfile import TemporaryDirectory
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from liftgen.c.plan import plan_of
from liftgen.c.render import render
from liftgen.c.source import template_context
from liftgen.errors import CheckFailedError, LiftgenError
from liftgen.ir.design import Design
from liftgen.model.checks import check_bands, check_samples

Words = NDArray[np.int64]
Loops = Literal["vector", "blocked", "fused"]
_CHUNKS = (4096,)
_LARGEST_REHEARSAL = 1 << 16  # pixels; an image is rehearsed at its full size


class KernelError(CheckFailedError):
    """The C did not compile, crashed, hung or broke its interface's promises."""


@dataclass(frozen=True)
class Variant:
    form: str
    """"chunked", "lines" or "in-place"."""
    loops: Loops

    def __str__(self) -> str:
        return f"{self.form}, {self.loops} loops"


def variants(design: Design) -> tuple[Variant, ...]:
    """Every way to run a design's C on this machine. The first is the fastest."""
    shapes: tuple[Loops, ...] = ("blocked", "fused")
    if plan_of(design).has_vectors and machine().lower() in ("x86_64", "amd64"):
        shapes = ("vector", *shapes)
    return tuple(Variant(form, loops) for loops in shapes for form in plan_of(design).forms)


@dataclass(frozen=True)
class Job:
    """The three arrays of the driver's `driver_main`."""

    settings: Words
    samples: Words
    bands: Words

    @property
    def inverse(self) -> bool:
        return bool(self.settings[0])


class Driver(ABC):
    """Runs the C files that lie in `folder`, as they are, and never writes there."""

    def __init__(self, design: Design, folder: Path, *, rehearse: bool = True) -> None:
        """With `rehearse`, another record goes through each state before the real one."""
        self.design, self.folder, self._rehearse = design, Path(folder).resolve(), rehearse
        self._scratch = TemporaryDirectory(prefix="liftgen-c-")
        self.scratch = Path(self._scratch.name)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._scratch.cleanup()

    @property
    def variants(self) -> tuple[Variant, ...]:
        return variants(self.design)

    def forward(
        self, samples: ArrayLike, variant: Variant | None = None, chunks: Sequence[int] = _CHUNKS
    ) -> dict[str, Words]:
        """As the model's `forward`. The calls take `chunks` samples, over and over."""
        values = check_samples(self.design, samples)
        shapes = self.design.band_shapes(values.shape)
        ends = list(accumulate(map(prod, shapes.values())))
        flat = self._run(False, values, np.zeros(ends[-1], np.int64), variant, chunks)
        parts = zip(shapes.items(), np.split(flat, ends[:-1]), strict=True)
        return {name: part.reshape(shape) for (name, shape), part in parts}

    def inverse(
        self,
        bands: Mapping[str, ArrayLike],
        shape: tuple[int, ...] | None = None,
        variant: Variant | None = None,
        chunks: Sequence[int] = _CHUNKS,
    ) -> Words:
        """As the model's `inverse`. Each call takes what a forward call of a chunk would give."""
        arrays, shape = check_bands(self.design, bands, shape)
        flat = np.concatenate([band.ravel() for band in arrays.values()])
        return self._run(True, np.zeros(shape, np.int64), flat, variant, chunks).reshape(shape)

    @abstractmethod
    def _execute(self, job: Job, loops: Loops) -> Words:
        """The job's output: its samples if it is an inverse, or else its bands."""

    def _kernel_source(self) -> Path:
        for suffix in ("h", "c"):
            if not (path := self.folder / f"{self.design.name}.{suffix}").is_file():
                raise KernelError(f"{path} is missing; build the design again")
        return path

    def _written(self, template: str) -> Path:
        path = self.scratch / template.removesuffix(".j2")
        path.write_text(
            render(f"driver/{template}", **template_context(plan_of(self.design))), encoding="ascii"
        )
        return path

    def _run(
        self,
        inverse: bool,
        samples: Words,
        bands: Words,
        variant: Variant | None,
        chunks: Sequence[int],
    ) -> Words:
        variant = variant or self.variants[0]
        if variant not in self.variants:
            known = "; ".join(map(str, self.variants))
            raise LiftgenError(f"this design's C has no variant {variant}; choose from: {known}")
        if not any(chunks) or min(chunks) < 0:
            raise LiftgenError("chunk sizes must not be negative, nor all be zero")
        image = self.design.layout.image is not None

        def sides(shape: tuple[int, ...]) -> tuple[int, int]:
            return (shape[1], shape[0]) if image else (shape[0], 1)

        rehearse = self._rehearse and not (image and samples.size > _LARGEST_REHEARSAL)
        settings = [
            inverse,
            variant.form == "in-place",
            rehearse,
            *sides(samples.shape),
            len(chunks),
        ]
        start = 0
        for shape in self.design.band_shapes(samples.shape).values():
            settings += [start, *sides(shape)]
            start += prod(shape)
        job = Job(np.array([*settings, *chunks], np.int64), samples.ravel(), bands)
        return self._execute(job, variant.loops)
