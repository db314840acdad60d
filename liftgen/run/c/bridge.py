"""A design's C in this process, and the conversions between its arrays and NumPy's."""

from __future__ import annotations

import ctypes
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from itertools import accumulate
from math import prod
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from liftgen.c import emit
from liftgen.c.plan import plan_of
from liftgen.c.render import render
from liftgen.c.source import template_context
from liftgen.c.words import CType
from liftgen.ir.contents import EVERYTHING, Contents
from liftgen.ir.design import Design, Shape
from liftgen.ir.interval import Interval
from liftgen.model.checks import as_array, check_values
from liftgen.run.c.library import load_library
from liftgen.run.c.tools import KernelError

Array = NDArray[Any]
DONE, BAD_SAMPLE, NO_MEMORY, BAD_COUNTS = range(4)
"""What the functions of bridge.c return."""

_ALIGNMENT = 32  # values
_INPUT_TYPES = tuple(map(np.dtype, ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8"]))


@dataclass(frozen=True)
class _InputType:
    """One that the C converts and checks itself, a block at a time."""

    name: str
    bits: int | None
    """None for floating point."""
    legal: Interval


class Bridge:
    """Loads the kernel with bridge.c. `sources` stand in for a fresh NAME.h and NAME.c."""

    def __init__(
        self,
        design: Design,
        contents: Contents = EVERYTHING,
        sources: Mapping[str, str] | None = None,
    ) -> None:
        self.design, self.plan = design, plan_of(design, contents)
        self.sample, self.coeff = _dtype(self.plan.sample), _dtype(self.plan.coeff)
        types = [_input_type(dtype, design.layout.sample_range) for dtype in _INPUT_TYPES]
        bridge = render("driver/bridge.c.j2", **template_context(self.plan), input_types=types)
        texts = sources or emit(design, contents)
        kernel = {name: texts[name] for name in (f"{design.name}.h", f"{design.name}.c")}
        self._library = load_library(kernel | {"liftgen-bridge.c": bridge})

    def call(self, name: str, *arguments: Array | int) -> int:
        """Every function of bridge.c takes pointers and size_t, and returns a size_t or nothing."""
        function = getattr(self._library, f"bridge_{name}")
        function.restype = ctypes.c_size_t
        return int(function(*map(_argument, arguments)))

    def readable(self, samples: ArrayLike, first: int = 0) -> tuple[Array, int]:
        """`samples` as the C can read them, and its number for their type.

        `first` is their place in the record, for a refusal.
        """
        values = as_array(samples, "sample")
        if values.dtype.kind in "iuf" and not values.dtype.isnative:
            values = values.astype(values.dtype.newbyteorder("="))
        if values.dtype not in _INPUT_TYPES:
            values = check_values(self.design, values, first)
        if not (values.flags.c_contiguous and values.flags.aligned):
            values = values.copy()
        return values, _INPUT_TYPES.index(values.dtype)

    def new_bands(self, shapes: Collection[Shape]) -> list[Array]:
        """They share one allocation: the system maps a large one far faster, in huge pages."""
        sizes = [prod(shape) + -prod(shape) % _ALIGNMENT for shape in shapes]
        memory, starts = np.empty(sum(sizes), self.coeff), accumulate(sizes, initial=0)
        places = zip(starts, shapes, strict=False)
        return [memory[start : start + prod(shape)].reshape(shape) for start, shape in places]

    def planes(self, band: Array) -> Array:
        """A band of whole numbers, saturated to the C's type, with its channels first."""
        if self.design.layout.channels > 1:
            band = np.moveaxis(band, -1, 0)
        if np.can_cast(band.dtype, self.coeff):
            return np.require(band, self.coeff, ("C", "A"))
        own, wanted = np.iinfo(band.dtype), np.iinfo(self.coeff)
        limits = max(own.min, wanted.min), min(own.max, wanted.max)
        return np.clip(band, *limits, out=np.empty(band.shape, self.coeff), casting="unsafe")

    def refuse(self, status: int, samples: Array | None = None, first: int = 0) -> NoReturn:
        """The C only notices a bad sample. The model's check then says which, and why."""
        if status == NO_MEMORY:
            raise MemoryError
        if status == BAD_SAMPLE and samples is not None:
            check_values(self.design, samples, first)
        raise KernelError("the C failed: its sizes are not the model's")


def addresses(arrays: Iterable[Array]) -> Array:
    """An array of C pointers. The caller keeps `arrays` alive."""
    return np.array([array.ctypes.data for array in arrays], np.uintp)


def _argument(value: Array | int) -> ctypes.c_void_p | ctypes.c_size_t:
    if isinstance(value, np.ndarray):
        return ctypes.c_void_p(value.ctypes.data)
    return ctypes.c_size_t(value)


def _dtype(word: CType) -> np.dtype[Any]:
    return np.dtype(f"{'i' if word.signed else 'u'}{word.size}")


def _input_type(dtype: np.dtype[Any], samples: Interval) -> _InputType:
    if dtype.kind == "f":
        return _InputType("float" if dtype.itemsize == 4 else "double", None, samples)
    own = np.iinfo(dtype)
    legal = Interval(max(own.min, samples.low), min(own.max, samples.high))
    return _InputType(f"{dtype.name}_t", own.bits, legal)
