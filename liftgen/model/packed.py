"""Bands as the bytes that a core or a C kernel writes to memory, and back."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping
from math import prod
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from liftgen.errors import LiftgenError
from liftgen.ir import packing
from liftgen.ir.design import Design, Shape
from liftgen.ir.limits import choice
from liftgen.ir.packing import PackedOrder
from liftgen.model.checks import as_shape, check_bands, check_shape
from liftgen.model.transform import Bands
from liftgen.wording import counted

Order = NDArray[np.intp]


def pack(
    design: Design, bands: Mapping[str, ArrayLike], packed_order: PackedOrder = "forward"
) -> tuple[bytes, int]:
    """One record's bytes, and how many values had to be saturated to fit a word."""
    check_order(design, packed_order)
    arrays, _ = check_bands(design, bands)
    shapes = {name: values.shape for name, values in arrays.items()}
    values = np.concatenate([arrays[name].ravel() for name in _names(design)])
    limits = np.iinfo(word_type(design))
    words = np.clip(values, limits.min, limits.max)
    clipped = int(np.count_nonzero(words != values))
    return words.astype(word_type(design))[_order(design, shapes, packed_order)].tobytes(), clipped


def unpack(
    design: Design,
    data: bytes,
    shape: int | Shape | None = None,
    packed_order: PackedOrder = "forward",
) -> tuple[Bands, Shape]:
    """The bands in `data`, and the shape of the samples that they give back.

    A stream may be cut short, or have no `shape`. The result is then that of its first samples,
    and may be empty.
    """
    check_order(design, packed_order)
    size = packing.word_bytes(design)
    words = np.frombuffer(data, word_type(design), len(data) // size)
    if shape is None and design.layout.is_stream:
        return _cut_stream(design, words, None)
    shape = _whole_frame(design, len(words)) if shape is None else _with_channels(design, shape)
    check_shape(design, shape)
    needed = _word_count(design, shape) * size
    if len(data) < needed and design.layout.is_stream:
        return _cut_stream(design, words, shape[0])
    if len(data) != needed:
        raise LiftgenError(
            f"there are {counted(len(data), 'byte')}, but samples of shape {shape} pack into "
            f"{needed:,}; give one whole record with its own shape, and the design that packed it"
        )
    shapes = design.band_shapes(shape)
    return _spread(design, words, shapes, _order(design, shapes, packed_order)), shape


def pieces(design: Design, shape: Shape, words: int) -> Iterator[tuple[dict[str, int], Order]]:
    """Cuts a signal's packed record into pieces of about so many words.

    For each it gives the rows of every band, and each word's index in those laid end to end.
    """
    shapes, bands = design.band_shapes(shape), design.tree.bands
    firsts = {name: packing.first_group(design, bands[name].level) for name in _names(design)}
    steps = {name: packing.group_step(design, bands[name].level) for name in firsts}
    period = max(steps.values())
    groups = period * max(1, words // (2 * period * design.layout.channels))
    end = max(firsts[name] + steps[name] * shapes[name][0] for name in firsts)

    def rows_before(name: str, group: int) -> int:
        return min(max(0, -((firsts[name] - group) // steps[name])), shapes[name][0])

    known, order = None, np.empty(0, np.intp)
    for start in range(0, end, groups):
        done = {name: rows_before(name, start) for name in firsts}
        rows = {name: rows_before(name, start + groups) - done[name] for name in firsts}
        pattern = [(firsts[name] + steps[name] * done[name] - start, rows[name]) for name in firsts]
        if pattern != known:  # only the record's ends differ
            own = {name: (count, *shape[1:]) for name, count in rows.items()}
            known, order = pattern, _order(design, own, "forward", done)
        yield rows, order


def check_order(design: Design, packed_order: object) -> None:
    order = choice("--packed-order", packed_order, get_args(PackedOrder))
    if order == "inverse" and not design.layout.image:
        raise LiftgenError("only images have a second packed order; leave out --packed-order")


def word_type(design: Design) -> np.dtype[np.signedinteger]:
    return np.dtype(f"<i{packing.word_bytes(design)}")


def _names(design: Design) -> list[str]:
    levels = range(1, design.layout.levels + 1)
    return [band.name for level in levels for band in packing.bands_of(design, level)]


def _order(
    design: Design,
    shapes: Mapping[str, Shape],
    order: PackedOrder,
    done: Mapping[str, int] | None = None,
) -> Order:
    """For each word, its index in the bands laid end to end. `done` rows came before these."""
    layout, keys = design.layout, []
    line = max(prod(shape[1:]) for shape in shapes.values())
    for name in _names(design):
        level, (rows, *rest) = design.tree.bands[name].level, shapes[name]
        first, step = packing.first_group(design, level, order), packing.group_step(design, level)
        groups = first + step * (np.arange(rows) + (done[name] if done else 0))
        if layout.image:  # a level's line comes whole
            groups = groups * layout.levels + (level if order == "forward" else -level)
        keys.append((groups[:, np.newaxis] * line + np.arange(prod(rest))).ravel())
    return np.argsort(np.concatenate(keys), kind="stable")


def _spread(
    design: Design, words: NDArray[np.integer], shapes: Mapping[str, Shape], order: NDArray[np.intp]
) -> Bands:
    """Words that `shapes` has room for, and that are missing at the end, are zero."""
    names, values = _names(design), np.zeros(len(order), np.int64)
    values[order[: len(words)]] = words[: len(order)]
    parts = np.split(values, np.cumsum([prod(shapes[name]) for name in names]))
    bands = {name: part.reshape(shapes[name]) for name, part in zip(names, parts, strict=False)}
    return {name: bands[name] for name in design.tree.bands}


def _cut_stream(
    design: Design, words: NDArray[np.integer], length: int | None
) -> tuple[Bands, Shape]:
    """As many samples as the words settle, of a record of `length` or of any length."""
    channels, tree = design.layout.channels, design.tree
    lengths = range(len(words) // channels + 2)

    def shape(samples: int) -> Shape:
        return (samples, channels) if channels > 1 else (samples,)

    # The shortest record that can hold the words agrees with all longer ones until its tail.
    known = length or bisect_left(
        lengths, len(words), 1, key=lambda n: _word_count(design, shape(n))
    )
    shapes = design.band_shapes(shape(known))
    order = _order(design, shapes, "forward")
    bands, received = (_spread(design, w, shapes, order) for w in (words, np.ones_like(words)))
    rows = {name: int(marks.sum()) // channels for name, marks in received.items()}
    if length is None and design.layout.tree_kind == "dyadic":  # only its tail has another order
        finest = shapes[tree.splits[0].high.name][0]
        rows = {n: min(count, finest >> (tree.bands[n].level - 1)) for n, count in rows.items()}

    def is_unsettled(samples: int) -> bool:
        return any(size[0] > rows[n] for n, size in design.band_shapes(shape(samples)).items())

    settled = bisect_right(range(known + 1), False, 1, key=is_unsettled) - 1
    kept = design.band_shapes(shape(settled))
    return {n: band[: kept[n][0] if settled else 0] for n, band in bands.items()}, shape(settled)


def _word_count(design: Design, shape: Shape) -> int:
    return sum(map(prod, design.band_shapes(shape).values()))


def _with_channels(design: Design, shape: int | Shape) -> Shape:
    """The design knows its channels, so `shape` may leave them out."""
    sides, channels = as_shape(shape), design.layout.channels
    return (*sides, channels) if channels > 1 and len(sides) == design.tree.dimensions else sides


def _whole_frame(design: Design, words: int) -> Shape:
    """A frame has as many words as samples. An image is taken to be of the design's size."""
    image = design.layout.image
    sides = (image.height, image.width) if image else (-(-words // design.layout.channels),)
    return _with_channels(design, sides)
