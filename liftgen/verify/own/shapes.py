"""The stimuli, cut to the sizes that the user's design takes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from liftgen import model
from liftgen.errors import LiftgenError
from liftgen.ir.design import Design
from liftgen.testbench.stimuli import Case, Samples, Shape, long_cases, short_cases, white_noise

_BUDGET = 40_000
"""Samples. Python drives every clock, at some thousands in a second."""
_LONGEST = 1 << 30


@dataclass(frozen=True)
class Shapes:
    design: Design
    sides: Sequence[range]
    """What each axis may measure, the channels aside."""

    @classmethod
    def of(cls, design: Design, lengths: range | None, multiple: int, resizable: bool) -> Shapes:
        """`multiple` is what the ports allow. An image has one size unless it is `resizable`."""
        image = design.layout.image
        if image is None:
            wanted = [lengths or range(1, _LONGEST)]
        elif resizable:
            multiple = max(multiple, image.size_multiple)
            lengths = lengths or range(1, _LONGEST)
            ends = (min(lengths.stop, most + 1) for most in (image.height, image.width))
            wanted = [range(lengths.start, end, lengths.step) for end in ends]
            if not all(wanted):
                raise LiftgenError(
                    f"--length starts at {lengths.start}, but the design takes at most "
                    f"{image.width}x{image.height}; give a --length that fits both sides"
                )
        elif lengths:
            raise LiftgenError(
                "without a width and a height, an image has the size of --image; "
                "leave out --length, or name them with --port"
            )
        else:
            return cls(design, [range(side, side + 1) for side in (image.height, image.width)])
        return cls(design, [_multiples(side, multiple) for side in wanted])

    def __str__(self) -> str:
        def spelled(side: range) -> str:
            if len(side) == 1:
                return str(side[0])
            most = "" if side.stop >= _LONGEST else f" to {side[-1]}"
            return f"from {side[0]}{most}" + f" in steps of {side.step}" * (side.step > 1)

        names = ("heights", "widths") if self.design.layout.image else ("lengths",)
        return ", ".join(f"{n} {spelled(s)}" for n, s in zip(names, self.sides, strict=True))

    def takes(self, shape: Shape) -> bool:
        return all(length in side for length, side in zip(shape, self.sides, strict=False))

    def cases(self, inputs: Mapping[str, Samples]) -> list[Case]:
        """The usual stimuli, as many as time allows, and all of the user's recordings."""
        chosen: dict[tuple[Shape, bytes], Case] = {}
        room = _BUDGET
        for case in (*short_cases(self.design), *long_cases(self.design)):
            shape = self._nearest(case.shape)
            if case.samples is not None and (prod(shape) <= room or len(chosen) < 2):
                fitted = self._fitted(case.name, case.samples)
                if chosen.setdefault((shape, _bytes(fitted)), fitted) is fitted:
                    room -= prod(shape)
        own = (part for name, samples in inputs.items() for part in self._parts(name, samples))
        return [*chosen.values(), *own]

    def quiet_noise(self) -> list[Case]:
        """For finding the latency: too quiet to overflow, with dozens of values in each band."""
        layout = self.design.layout
        wanted = (6 << layout.levels,) * 2 if layout.image else (48 << layout.levels,)
        shape = self._nearest(wanted) + ((layout.channels,) if layout.channels > 1 else ())
        count = 3 if prod(shape) < 64 << layout.levels else 1
        noise = white_noise(self.design, (count, *shape)) >> min(2, layout.bits - 2)
        return [Case.of(self.design, "quiet noise", samples) for samples in noise]

    def _nearest(self, shape: Shape) -> Shape:
        pairs = zip(shape, self.sides, strict=False)
        sides = [
            side[min(max(0, (n - side.start) // side.step), len(side) - 1)] for n, side in pairs
        ]
        return (*sides, *shape[len(sides) :])

    def _fitted(self, name: str, samples: Samples) -> Case:
        shape = self._nearest(samples.shape)
        if shape != samples.shape and name.startswith("noise of"):
            name = "noise of " + ("shape " if len(shape) > 1 else "length ") + _spelled(shape)
        grid = np.ix_(*(np.arange(n) % had for n, had in zip(shape, samples.shape, strict=True)))
        return Case.of(self.design, name, samples[grid])

    def _parts(self, name: str, samples: Samples) -> Iterator[Case]:
        """A long recording goes in as several frames. The last is filled up by repeating it."""
        samples = model.check_samples(self.design, samples)
        if self.takes(samples.shape):
            yield Case.of(self.design, name, samples)
        elif self.design.layout.image:
            raise LiftgenError(f"{name} is {_spelled(samples.shape)}, but your design takes {self}")
        else:
            length = self._nearest(samples.shape)[0]
            for start in range(0, len(samples), length):
                part = samples[start : start + length]
                [filled] = self._nearest((len(part) + self.sides[0].step - 1,))
                whole = part.take(range(filled), axis=0, mode="wrap")
                yield Case.of(self.design, f"{name} from {start}", whole)


def _multiples(side: range, multiple: int) -> range:
    first = [length for length in side[: 2 * multiple] if length % multiple == 0]
    if not first:
        raise LiftgenError(
            f"these ports carry only lengths that are multiples of {multiple}; "
            "change --length, or name a tkeep or a valid for each lane with --port"
        )
    return range(first[0], side.stop, first[1] - first[0] if first[1:] else side.stop)


def _bytes(case: Case) -> bytes:
    return np.asarray(case.samples).tobytes()


def _spelled(shape: Iterable[int]) -> str:
    return "x".join(map(str, shape))
