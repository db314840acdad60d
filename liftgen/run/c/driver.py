"""Runs a design's C on arrays, through a driver program that calls its public functions.

The subclasses say which processor runs that program.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from math import prod
from pathlib import Path
from platform import machine
from tempfile import TemporaryDirectory
from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from liftgen.c.kind import Form
from liftgen.c.plan import plan_of
from liftgen.c.render import render
from liftgen.c.source import template_context
from liftgen.errors import LiftgenError
from liftgen.ir.design import Design
from liftgen.model.checks import check_bands, check_samples
from liftgen.run.c.tools import KernelError

Int64Array = NDArray[np.int64]
Loops = Literal["vector", "blocked", "fused"]
_CHUNKS = (4096,)
_LARGEST_REHEARSAL = 1 << 16  # pixels; an image is rehearsed at its full size


@dataclass(frozen=True)
class Variant:
    """One way to run the C: the calls that are made, and the loops that are compiled in."""

    form: Form
    loops: Loops

    def __str__(self) -> str:
        return f"{self.form}, {self.loops} loops"


class DriverArguments(NamedTuple):
    """The arguments of `driver_main`. A forward run fills `bands`, and an inverse `samples`."""

    settings: Int64Array
    """The members of the struct `driver_job`."""
    samples: Int64Array
    bands: Int64Array

    @property
    def inverse(self) -> bool:
        return bool(self.settings[0])


class BaseRunner(ABC):
    """Runs the C files that lie in `folder`, as they are, and never writes there."""

    def __init__(self, design: Design, folder: Path, *, rehearse: bool = True) -> None:
        """With `rehearse`, another record goes through each state before the real one."""
        self.design, self.folder, self._rehearse = design, Path(folder).resolve(), rehearse
        self.plan = plan_of(design)
        self._scratch = TemporaryDirectory(prefix="liftgen-c-")
        self.scratch = Path(self._scratch.name)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._scratch.cleanup()

    @property
    def variants(self) -> tuple[Variant, ...]:
        """Every way to run the C here. The first is the fastest."""
        shapes: tuple[Loops, ...] = ("blocked", "fused")
        if self.plan.has_vectors and machine().lower() in ("x86_64", "amd64"):
            shapes = ("vector", *shapes)
        return tuple(Variant(form, loops) for loops in shapes for form in self.plan.kind.forms)

    def forward(
        self, samples: ArrayLike, variant: Variant | None = None, chunks: Sequence[int] = _CHUNKS
    ) -> dict[str, Int64Array]:
        """As the model's `forward`. The calls' sizes cycle through `chunks`."""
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
    ) -> Int64Array:
        """As the model's `inverse`. Each call takes what a forward call of a chunk would give."""
        arrays, shape = check_bands(self.design, bands, shape)
        flat = np.concatenate([band.ravel() for band in arrays.values()])
        return self._run(True, np.zeros(shape, np.int64), flat, variant, chunks).reshape(shape)

    @abstractmethod
    def _execute(self, job: DriverArguments, loops: Loops) -> Int64Array:
        """The job's output: its samples if it is an inverse, or else its bands."""

    def _kernel_source(self) -> Path:
        for suffix in ("h", "c"):
            if not (path := self.folder / f"{self.design.name}.{suffix}").is_file():
                raise KernelError(f"{path} is missing; build the design again")
        return path

    def _written(self, template: str) -> Path:
        """Renders one of the driver's templates into the scratch folder, and returns its path."""
        path = self.scratch / template.removesuffix(".j2")
        path.write_text(render(f"driver/{template}", **template_context(self.plan)), "ascii")
        return path

    def _run(
        self,
        inverse: bool,
        samples: Int64Array,
        bands: Int64Array,
        variant: Variant | None,
        chunks: Sequence[int],
    ) -> Int64Array:
        variant = variant or self.variants[0]
        if variant not in self.variants:
            known = "; ".join(map(str, self.variants))
            raise LiftgenError(f"this design's C has no variant {variant}; choose from: {known}")
        if not any(chunks) or min(chunks) < 0:
            raise LiftgenError("chunk sizes must not be negative, nor all be zero")
        image = self.plan.kind.image

        def sides(shape: tuple[int, ...]) -> tuple[int, int]:
            return (shape[1], shape[0]) if image else (shape[0], 1)

        rehearse = self._rehearse and not (image and samples.size > _LARGEST_REHEARSAL)
        in_place = variant.form == "in-place"
        settings = [inverse, in_place, rehearse, *sides(samples.shape), len(chunks)]
        start = 0
        for shape in self.design.band_shapes(samples.shape).values():
            settings += [start, *sides(shape)]
            start += prod(shape)
        job = DriverArguments(np.array([*settings, *chunks], np.int64), samples.ravel(), bands)
        return self._execute(job, variant.loops)
