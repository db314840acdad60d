"""Runs a design's C on arrays, through a driver program that calls its public functions.

The subclasses say which processor runs that program.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from math import prod
from pathlib import Path
from platform import machine
from tempfile import TemporaryDirectory
from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from liftgen.c.band_operations import Denoiser
from liftgen.c.kind import Form
from liftgen.c.plan import plan_of
from liftgen.c.render import render
from liftgen.c.source import template_context
from liftgen.errors import LiftgenError
from liftgen.ir.contents import EVERYTHING, Contents
from liftgen.ir.design import Design, Shape
from liftgen.ir.operations import Operation
from liftgen.ir.packing import PackedOrder, word_bytes
from liftgen.model import packed
from liftgen.model.checks import check_bands, check_samples
from liftgen.model.operations import Energy, Shrinkage
from liftgen.run.c.tools import KernelError

Int64Array = NDArray[np.int64]
Loops = Literal["vector", "blocked", "fused"]
_CHUNKS = (4096,)
_X86, _ARM = {"lanes16"}, {"lanes16", "lanes32"}
_LANES = {"x86_64": _X86, "amd64": _X86, "aarch64": _ARM, "arm64": _ARM}
_LARGEST_REHEARSAL = 1 << 16  # samples; images and packed records are rehearsed at full size


@dataclass(frozen=True)
class Variant:
    """One way to run the C: the calls that are made, and the loops that are compiled in."""

    form: Form | Literal["packed"]
    loops: Loops
    order: PackedOrder = "forward"

    def __str__(self) -> str:
        order = " in the inverse order" if self.order == "inverse" else ""
        return f"{self.form}{order}, {self.loops} loops"


PACKED = Variant("packed", "fused")
"""Through the packed bytes. Packing is the same with every loop shape, so one is enough."""


class DriverArguments(NamedTuple):
    """The arguments of `driver_main`. A forward run fills `bands`, and an inverse `samples`."""

    settings: Int64Array
    """The members of the struct `driver_job`."""
    samples: Int64Array
    bands: Int64Array

    @property
    def inverse(self) -> bool:
        return bool(self.settings[0])


def has_packing(design: Design, folder: Path) -> bool:
    """False for a folder of C from a version of liftgen that did not pack."""
    return (folder / f"{design.name}_packed.c").is_file()


class BaseRunner(ABC):
    """Runs the C files that lie in `folder`, as they are, and never writes there."""

    def __init__(
        self,
        design: Design,
        folder: Path,
        *,
        contents: Contents = EVERYTHING,
        operation: Operation | None = None,
        rehearse: bool = True,
    ) -> None:
        """With an `operation`, it runs only that, and otherwise only the transforms.

        With `rehearse`, another record goes through each state before the real one.
        """
        self.operation = operation
        self.design, self.folder, self._rehearse = design, Path(folder).resolve(), rehearse
        self.contents = contents
        self.plan, self.has_packing = (
            plan_of(design, contents),
            has_packing(design, self.folder) and not operation,
        )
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
        if _LANES.get(machine().lower(), set()) & self.plan.helpers:
            shapes = ("vector", *shapes)
        if self.contents.c_style == "plain" or self.plan.kind.tree == "stationary":
            shapes = ("fused",)
        unpacked = tuple(Variant(form, loops) for loops in shapes for form in self.plan.kind.forms)
        return (*unpacked, *self._packed_variants)

    @cached_property
    def _packed_variants(self) -> tuple[Variant, ...]:
        """One for each order that the C has. Signals, and older builds, lack the second."""
        if not self.has_packing:
            return ()
        header = self._source("_packed").with_suffix(".h").read_bytes()
        return (PACKED, replace(PACKED, order="inverse"))[: 1 + (b"_init_ordered(" in header)]

    def forward(
        self, samples: ArrayLike, variant: Variant | None = None, chunks: Sequence[int] = _CHUNKS
    ) -> dict[str, Int64Array]:
        """As the model's `forward`. The calls' sizes cycle through `chunks`."""
        values = check_samples(self.design, samples)
        if variant and variant.form == "packed":
            data = self.pack(values, chunks, variant.order)
            return packed.unpack(self.design, data, values.shape, variant.order)[0]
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
        if variant and variant.form == "packed":
            data = packed.pack(self.design, arrays, variant.order)[0]
            return self.unpack(data, shape, shape[0], chunks, variant.order)
        flat = np.concatenate([band.ravel() for band in arrays.values()])
        return self._run(True, np.zeros(shape, np.int64), flat, variant, chunks).reshape(shape)

    def pack(
        self, samples: ArrayLike, chunks: Sequence[int] = _CHUNKS, order: PackedOrder = "forward"
    ) -> bytes:
        """One record's packed bytes. `chunks` count a stream's samples, and otherwise bytes."""
        values = check_samples(self.design, samples)
        words = sum(map(prod, self.design.band_shapes(values.shape).values()))
        size = words * word_bytes(self.design)
        room = np.zeros(size // 8 + 1, np.int64)
        variant = replace(PACKED, order=order)
        return self._run(False, values, room, variant, chunks, size).tobytes()[:size]

    def unpack(
        self,
        data: bytes,
        shape: Shape,
        length: int | None,
        chunks: Sequence[int] = _CHUNKS,
        order: PackedOrder = "forward",
    ) -> Int64Array:
        """The samples of `shape`, which `data` must settle. `chunks` count bytes.

        A stream's reader is told `length`: the record's, or None if it is endless.
        """
        given = np.frombuffer(data + bytes(8 - len(data) % 8), np.int64)
        samples, told = np.zeros(shape, np.int64), -1 if length is None else length
        variant = replace(PACKED, order=order)
        return self._run(True, samples, given, variant, chunks, len(data), told).reshape(shape)

    def denoise(
        self,
        samples: ArrayLike,
        settings: Mapping[str, Shrinkage],
        variant: Variant | None = None,
        chunks: Sequence[int] = _CHUNKS,
    ) -> Int64Array:
        """As the model's `denoise`, once the delay is taken out."""
        values, delay = check_samples(self.design, samples), Denoiser(self.plan).delay
        results = self._operate(values, delay + len(values), settings, variant, chunks)
        if results[:delay].any():
            raise KernelError(f"the C failed: its first {delay} results are not zeros")
        return results[delay:]

    def energies(
        self, samples: ArrayLike, variant: Variant | None = None, chunks: Sequence[int] = _CHUNKS
    ) -> dict[str, Energy]:
        """As the model's `energies`, for the build's window."""
        assert self.contents.window
        values, names = check_samples(self.design, samples), self.design.layout.band_names
        shape = (len(values) // self.contents.window, len(names), 2)
        results = self._operate(values, prod(shape), {}, variant, chunks).view(np.uint64)
        table = results.reshape(*shape, *values.shape[1:])
        return {name: Energy(table[:, k, 0], table[:, k, 1]) for k, name in enumerate(names)}

    def _operate(
        self,
        samples: Int64Array,
        rows: int,
        settings: Mapping[str, Shrinkage],
        variant: Variant | None,
        chunks: Sequence[int],
    ) -> Int64Array:
        words = [False, self._rehearse, len(samples), len(chunks)]
        for name in self.design.layout.band_names:
            setting = settings.get(name, Shrinkage())
            words += [setting.threshold, 2 if setting.mute else setting.soft]
        results = np.zeros((rows, *samples.shape[1:]), np.int64)
        job = DriverArguments(
            np.array([*words, *chunks], np.int64), samples.ravel(), results.ravel()
        )
        return self._execute(job, (variant or self.variants[0]).loops).reshape(results.shape)

    @property
    def _transforms(self) -> tuple[str, ...]:
        """The endings of the files that have loops to choose from."""
        return ("", "_wide") if self.operation == "denoise" else ("",)

    @property
    def _callers(self) -> tuple[str, ...]:
        """The endings of the other files that the driver needs."""
        return (f"_{self.operation}",) if self.operation else ("_packed",) * self.has_packing

    @property
    def _driver_template(self) -> str:
        return "driver_operation.c.j2" if self.operation else "driver.c.j2"

    @abstractmethod
    def _execute(self, job: DriverArguments, loops: Loops) -> Int64Array:
        """The job's output: its samples if it is an inverse, or else its bands."""

    def _source(self, ending: str = "") -> Path:
        """The path of NAME.c, or of the file with this ending after NAME."""
        for suffix in ("h", "c"):
            if not (path := self.folder / f"{self.design.name}{ending}.{suffix}").is_file():
                raise KernelError(f"{path} is missing; build the design again")
        return path

    def _written(self, template: str) -> Path:
        """Renders one of the driver's templates into the scratch folder, and returns its path."""
        path = self.scratch / template.removesuffix(".j2")
        context = template_context(self.plan) | {"has_packing": self.has_packing}
        context["operation"] = self.operation
        context["has_orders"] = len(self._packed_variants) > 1
        path.write_text(render(f"driver/{template}", **context), "ascii")
        return path

    def _run(
        self,
        inverse: bool,
        samples: Int64Array,
        bands: Int64Array,
        variant: Variant | None,
        chunks: Sequence[int],
        packed_bytes: int = 0,
        length: int = 0,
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

        is_packed = variant.form == "packed"
        is_long = (image or is_packed) and samples.size > _LARGEST_REHEARSAL
        rehearse = self._rehearse and not is_long
        in_place = variant.form == "in-place"
        settings = [inverse, in_place, rehearse, *sides(samples.shape), len(chunks)]
        settings += [is_packed + (variant.order == "inverse"), packed_bytes, length]
        start = 0
        for shape in self.design.band_shapes(samples.shape).values():
            settings += [start, *sides(shape)]
            start += prod(shape)
        job = DriverArguments(np.array([*settings, *chunks], np.int64), samples.ravel(), bands)
        return self._execute(job, variant.loops)
