"""The inputs that a design is tested on, with what the exact model makes of them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import product
from math import prod

import numpy as np
from numpy.typing import NDArray

from liftgen import model
from liftgen.ir.design import Design, Shape
from liftgen.ir.interval import Interval
from liftgen.model import Bands
from liftgen.ranges import inverse_witnesses, witnesses

Samples = NDArray[np.int64]

_SHORT_WITNESS_SAMPLES = 2000
_LONG_SAMPLES = 1 << 18


@dataclass(frozen=True, eq=False)
class Case:
    """Samples for both directions, or damaged bands for the inverse alone."""

    design: Design
    name: str
    shape: Shape
    samples: Samples | None = None
    damaged: Bands | None = None
    is_tiny: bool = False
    """Noise at one of the smallest sizes, which a hand-written design may refuse."""
    is_essential: bool = False
    """Even the smallest test should have it."""

    @classmethod
    def of(cls, design: Design, name: str, samples: Samples) -> Case:
        return cls(design, name, samples.shape, samples)

    @classmethod
    def tiny(cls, design: Design, noise: Samples) -> Case:
        return cls(design, f"noise of {spelled(noise.shape)}", noise.shape, noise, is_tiny=True)

    @property
    def size(self) -> int:
        """The number of coefficients."""
        return sum(map(prod, self.design.band_shapes(self.shape).values()))

    @cached_property
    def bands(self) -> Bands:
        if self.samples is None:
            assert self.damaged is not None
            return self.damaged
        return model.forward(self.design, self.samples)

    @cached_property
    def restored(self) -> Samples:
        """What an inverse gives, with the padding that makes a stream's length even."""
        return model.inverse(self.design, self.bands)


def short_cases(design: Design) -> list[Case]:
    """Every kind of input, at sizes that suit a bench run clock by clock. The first matter most."""
    maker, limits = _Maker(design), design.layout.sample_range
    usual, small = maker.shape(1024, (24, 40)), maker.shape(65, (9, 11))
    return [
        maker.real(usual),
        *(Case.tiny(design, maker.uniform(limits, shape)) for shape in maker.tiny_shapes()),
        *maker.damaged(small),
        *maker.witnesses(_SHORT_WITNESS_SAMPLES),
        replace(maker.noise("full-scale noise", maker.shape(401, (15, 21))), is_essential=True),
        *maker.patterns(small),
        *maker.damaged_edges(),
        *maker.opposed(small),
    ]


def long_cases(design: Design) -> list[Case]:
    """What fills the memories and reaches the deepest level. One level of one signal needs none."""
    layout, maker = design.layout, _Maker(design, seed=1)
    if len(design.tree.splits) == layout.channels == 1:
        return []
    span = len(design.reference.low) + 2 << layout.levels
    pixels = _LONG_SAMPLES // layout.channels
    if image := layout.image:
        sizes = [
            (min(span + 1, max(2, pixels // image.width)), image.width),
            (image.height, min(span + 1, max(2, pixels // 4 // image.height))),
        ]
        wide, tall = (maker.shape(0, size, per_channel=True) for size in sizes)
    else:
        wide = tall = maker.shape(min(4 * span, pixels) | 1, (0, 0), per_channel=True)
    return [
        maker.noise("long noise" if not image else "noise at the full width", wide),
        maker.real(tall, "at the full height" if image else "at length"),
        *maker.witnesses(min(_LONG_SAMPLES // 2, 8 * prod(wide))),
    ]


def white_noise(design: Design, shape: Shape) -> Samples:
    """Uniform over the input's whole range."""
    return _Maker(design).uniform(design.layout.sample_range, shape)


class _Maker:
    def __init__(self, design: Design, seed: int = 0) -> None:
        self._design, self._layout = design, design.layout
        self._limits = design.layout.sample_range
        self._random = np.random.RandomState(seed)  # the one generator that NumPy never changes

    def shape(self, length: int, size: tuple[int, int], *, per_channel: bool = False) -> Shape:
        """The nearest legal shape. Unless `per_channel`, the channels share the samples."""
        image, channels = self._layout.image, self._layout.channels
        share = 1 if per_channel else channels
        if image is None:
            sides = [max(min(length, 5), length // share)]
        else:
            wanted = max(min(size[0], 3), size[0] // share), size[1]
            rules = zip(wanted, (image.height, image.width), image.multiples[::-1], strict=True)
            sides = [min(-(-side // step), most // step) * step for side, most, step in rules]
        return (*sides, channels) if channels > 1 else tuple(sides)

    def tiny_shapes(self) -> list[Shape]:
        taps, whole = len(self._design.reference.low), 1 << min(self._layout.levels, 6)
        if image := self._layout.image:
            across, down = image.multiples
            sizes = [(1, 1), (1, 2), (2, 1)]
            if across < 4:
                sizes += [(2, 2), (3, 3), (1, 7), (6, 1), (4, 5), (5, 4)]
                sizes += [(16, 2)]  # one pair wide, and tall enough for a stall to reach its rows
            sizes = [(rows * down, columns * across) for rows, columns in sizes]
            shapes = [self.shape(0, size, per_channel=True) for size in sizes]
        else:
            near_filter = (taps, taps + 1, 2 * taps + 1)
            lengths = sorted({*range(1, 10), *near_filter, whole - 1, whole, whole + 1, 3 * whole})
            shapes = [self.shape(length, (0, 0), per_channel=True) for length in lengths]
        return list(dict.fromkeys(shapes))

    def uniform(self, limits: Interval, shape: Shape) -> Samples:
        values: Samples = self._random.randint(limits.low, limits.high + 1, shape, np.int64)
        return values

    def noise(self, name: str, shape: Shape) -> Case:
        return Case.of(self._design, name, self.uniform(self._limits, shape))

    def real(self, shape: Shape, suffix: str = "") -> Case:
        """The ECG or the photograph that PyWavelets ships, shifted only if it does not fit."""
        import pywt.data

        is_image = self._layout.image is not None
        data = (pywt.data.camera() if is_image else pywt.data.ecg()).astype(np.int64)
        if Interval(int(data.min()), int(data.max())) not in self._limits:
            data -= data.min()
            excess = max(0, int(data.max()).bit_length() - self._layout.bits)
            data = (data >> excess) + self._limits.low
        grid = np.indices(shape, sparse=True)
        channel = grid[-1] if self._layout.channels > 1 else 0
        start = 150 if is_image else 0  # the photograph's corner is plain sky
        where = tuple((grid[i] + start + 37 * channel) % len(data) for i in range(data.ndim))
        name = f"{'photograph' if is_image else 'ECG'} {suffix}".strip()
        return Case.of(self._design, name, data[where])

    def patterns(self, shape: Shape) -> Iterator[Case]:
        low, high = self._limits.low, self._limits.high
        position = sum(np.indices(shape, sparse=True))
        impulses = np.zeros(shape, np.int64)
        first, last = (0,) * len(shape), (-1,) * len(shape)
        middle = tuple(min(side // 2 | 1, side - 1) for side in shape)
        impulses[first], impulses[middle], impulses[last] = high, low or high, high
        for name, samples in {
            "impulses": impulses,
            "highest constant": np.full(shape, high),
            "lowest constant": np.full(shape, low),
            "alternating extremes": np.where(position % 2, low, high),
            "random extremes": self._random.choice([low, high], shape),
        }.items():
            yield Case.of(self._design, name, samples.astype(np.int64))

    def damaged(self, shape: Shape) -> Iterator[Case]:
        bands, threshold = self.noise("", shape).bands, self._limits.magnitude // 2
        case = partial(Case, self._design, shape=shape)
        thresholded = {k: np.where(abs(v) < threshold, 0, v) for k, v in bands.items()}
        yield case("thresholded bands", damaged=thresholded)
        yield case("arbitrary bands", damaged=self._arbitrary(shape, 0), is_essential=True)
        yield case("bands beyond their widths", damaged=self._arbitrary(shape, 2))

    def damaged_edges(self) -> Iterator[Case]:
        """A frame's edges saturate in code of their own, and a tiny frame is all edge."""
        for shape in self.tiny_shapes() if not self._layout.is_stream else ():
            name = f"bands of {spelled(shape)} beyond their widths"
            yield Case(self._design, name, shape, damaged=self._arbitrary(shape, extra_bits=1))

    def opposed(self, shape: Shape) -> Iterator[Case]:
        """The samples' saturation hides the low band's, unless the coarsest details cancel it."""
        bits, shapes = self._design.band_bits, self._design.band_shapes(shape)
        low, *_, detail = bits
        for low_sign, detail_sign in product((1, -1), repeat=2):
            signs = {low: low_sign, detail: detail_sign}
            bands = {k: np.full(shapes[k], signs.get(k, 0) << bits[k], np.int64) for k in bits}
            name = f"{low} {'above' if low_sign > 0 else 'below'} its width, against {detail}"
            yield Case(self._design, name + " negated" * (detail_sign < 0), shape, damaged=bands)

    def _arbitrary(self, shape: Shape, extra_bits: int) -> Bands:
        shapes = self._design.band_shapes(shape)
        return {
            name: self.uniform(Interval.of_width(min(bits + extra_bits, 63)), shapes[name])
            for name, bits in self._design.band_bits.items()
        }

    def witnesses(self, budget: int) -> Iterator[Case]:
        for witness in witnesses(self._design, budget):
            yield Case.of(self._design, f"witness for {witness.label}", witness.samples)
        for bands in inverse_witnesses(self._design, budget // 2):
            name = f"inverse witness for {bands.label}"
            yield Case(self._design, name, bands.shape, damaged=dict(bands.bands))


def spelled(shape: Shape) -> str:
    """Such as "length 5" or "shape 4x3"."""
    return "shape " + "x".join(map(str, shape)) if len(shape) > 1 else f"length {shape[0]}"
