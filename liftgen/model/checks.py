"""What every engine requires of its input."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from liftgen.errors import LiftgenError
from liftgen.ir.design import Design
from liftgen.ir.limits import size_rule
from liftgen.model.arithmetic import Array

_INT64 = np.iinfo(np.int64)


def check_samples(design: Design, samples: ArrayLike) -> NDArray[np.int64]:
    """`samples` as 64-bit integers, if their shape and values fit the design."""
    values = _whole_numbers(samples, "sample")
    check_shape(design, values.shape)
    return _in_range(design, values)


def check_values(design: Design, samples: ArrayLike, first: int = 0) -> NDArray[np.int64]:
    """Likewise for a chunk of any shape, which starts at sample `first` of its record."""
    return _in_range(design, _whole_numbers(samples, "sample", first=first), first)


def _in_range(design: Design, values: Array, first: int = 0) -> NDArray[np.int64]:
    layout = design.layout
    limits = layout.sample_range
    if values.size and (int(values.min()) < limits.low or int(values.max()) > limits.high):
        index = _first((values < limits.low) | (values > limits.high))
        kind = "signed" if layout.signed else "unsigned"
        raise LiftgenError(
            f"sample {_spelled(index, first)} is {int(values[index])}, outside {limits} for "
            f"{layout.bits} {kind} bits; build with the --bits and --unsigned that fit the data"
        )
    return values.astype(np.int64, copy=False)


def check_shape(design: Design, shape: tuple[int, ...]) -> None:
    """Refuse an input shape that the design does not take."""
    image, channels = design.layout.image, design.layout.channels
    axes = ("height", "width") if image else ("samples",)
    extra = shape[len(axes) :]
    if len(shape) < len(axes) or (extra != (channels,) and (extra or channels > 1)):
        expected = ", ".join((*axes, str(channels)) if channels > 1 else axes)
        raise LiftgenError(
            f"the input has shape {shape} but the design takes ({expected}); "
            "reshape it, or build with the matching --channels or --image"
        )
    if 0 in shape:
        raise LiftgenError("the input is empty; give at least one sample")
    if image is None:
        return
    height, width = shape[:2]
    if width > image.width or height > image.height:
        raise LiftgenError(
            f"the image is {width}x{height} but the design takes at most "
            f"{image.width}x{image.height}; build with a larger --image"
        )
    if width % image.multiples[0] or height % image.multiples[1]:
        raise LiftgenError(
            f"the image is {width}x{height} but {design.reference.bank} needs "
            f"{size_rule(image)}; pad or crop it"
        )


def check_bands(
    design: Design, bands: Mapping[str, ArrayLike], shape: int | tuple[int, ...] | None = None
) -> tuple[dict[str, NDArray[np.int64]], tuple[int, ...]]:
    """The bands, saturated to 64 bits, and the shape of the samples behind them."""
    arrays = {name: _as_int64(band) for name, band in whole_bands(design, bands).items()}
    return arrays, shape_behind(design, arrays, shape)


def whole_bands(
    design: Design, bands: Mapping[str, ArrayLike], first: Mapping[str, int] | None = None
) -> dict[str, Array]:
    """The design's bands in order, as integers. Those that already are keep their type.

    If they are a chunk, `first` has the place of each in its record.
    """
    names = design.layout.band_names
    if missing := [name for name in names if name not in bands]:
        raise LiftgenError(f"band {missing[0]} is missing; the design needs {', '.join(names)}")
    arrays = {
        name: _whole_numbers(
            bands[name], f"{name} value", computed=True, first=first[name] if first else 0
        )
        for name in names
    }
    return {k: band if band.dtype.kind in "iu" else _as_int64(band) for k, band in arrays.items()}


def shape_behind(
    design: Design, bands: Mapping[str, Array], shape: int | tuple[int, ...] | None
) -> tuple[int, ...]:
    """The shape of the samples, once the bands' shapes are known to fit it."""
    shape = _implied_shape(design, bands) if shape is None else as_shape(shape)
    check_shape(design, shape)
    for name, expected in design.band_shapes(shape).items():
        if bands[name].shape != expected:
            raise LiftgenError(
                f"band {name} has shape {bands[name].shape} but an input of shape {shape} gives "
                f"{expected}; pass the bands of one forward transform, uncut"
            )
    return shape


def as_shape(shape: Any) -> tuple[int, ...]:
    """As in NumPy, a lone number is a length."""
    try:
        return tuple(map(operator.index, shape if isinstance(shape, Iterable) else [shape]))
    except TypeError:
        raise LiftgenError(f"the shape is {shape!r}; give whole numbers, as in (100,)") from None


def _implied_shape(design: Design, bands: Mapping[str, Array]) -> tuple[int, ...]:
    tree, axes = design.tree, design.tree.dimensions
    if flat := [name for name, band in bands.items() if band.ndim < axes]:
        raise LiftgenError(f"band {flat[0]} has too few axes; pass it as the transform gave it")
    shapes = {band: bands[name].shape for name, band in tree.bands.items()}
    for split in reversed(tree.splits):
        axis, low, high = tree.array_axis(split.axis), shapes[split.low], shapes[split.high]
        length = low[axis] + high[axis]
        if split.spacing:
            length = max(1, high[axis] - design.stationary_tail)
        elif design.layout.is_stream:
            length = 2 * max(1, high[axis] - design.lifting.delay)
        shapes[split.source] = (*high[:axis], length, *high[axis + 1 :])
    return shapes[tree.samples]


def as_array(values: ArrayLike, what: str) -> Array:
    try:
        return np.asarray(values)
    except ValueError:
        raise LiftgenError(f"the {what}s are ragged; give rows of equal length") from None


def _whole_numbers(
    values: ArrayLike, what: str, *, computed: bool = False, first: int = 0
) -> Array:
    """Floats that were `computed` from whole numbers may miss them by a rounding error."""
    array = as_array(values, what)
    if array.dtype.kind == "f":
        whole: Array = np.rint(array)
        with np.errstate(invalid="ignore"):  # infinity minus itself
            broken = ~(np.abs(array - whole) <= computed * _rounding_error(whole))
        if broken.any():
            index = _first(broken)
            raise LiftgenError(
                f"{what} {_spelled(index, first)} is {array[index]}, not a whole number; "
                "scale and round the data first"
            )
        return whole
    if array.dtype.kind not in "iu" and not all(type(value) is int for value in array.flat):
        raise LiftgenError(f"the {what}s are of type {array.dtype}; give integers")
    return array


def _rounding_error(values: Array) -> Array:
    """Soft thresholding multiplies x by 1 - t/|x|, so even a small result has the error of a
    large x."""
    size = np.maximum(np.abs(values, dtype=np.float64), 2.0**32)
    error: Array = np.minimum(8 * float(np.finfo(values.dtype).eps) * size, 1 / 32)
    return error


def _as_int64(values: Array) -> NDArray[np.int64]:
    if values.size and (int(values.min()) < _INT64.min or int(values.max()) > _INT64.max):
        values = np.clip(values.astype(object), _INT64.min, _INT64.max)
    return values.astype(np.int64, copy=False)


def _first(mask: Array) -> tuple[int, ...]:
    return tuple(int(i) for i in np.unravel_index(np.argmax(mask), mask.shape))


def _spelled(index: tuple[int, ...], first: int) -> str:
    index = (index[0] + first, *index[1:]) if index else index
    return str(index[0]) if len(index) == 1 else str(index)
