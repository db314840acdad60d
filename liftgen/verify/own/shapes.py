"""The stimuli, cut to the sizes that the user's design takes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from liftgen import model
from liftgen.errors import LiftgenError
from liftgen.ir.design import Design, Shape
from liftgen.sim.scenarios import within_budget
from liftgen.testbench.stimuli import Case, Samples, long_cases, short_cases, spelled, white_noise

_BUDGET = 40_000
"""Samples. Python drives every clock, at some thousands in a second."""
_LONGEST = 1 << 30


@dataclass(frozen=True)
class Shapes:
    """The shapes of input that the user's design takes."""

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
        def extent(side: range) -> str:
            if len(side) == 1:
                return str(side[0])
            most = "" if side.stop >= _LONGEST else f" to {side[-1]}"
            return f"from {side[0]}{most}" + f" in steps of {side.step}" * (side.step > 1)

        names = ("heights", "widths") if self.design.layout.image else ("lengths",)
        return ", ".join(f"{n} {extent(s)}" for n, s in zip(names, self.sides, strict=True))

    def takes(self, shape: Shape) -> bool:
        return all(length in side for length, side in zip(shape, self.sides, strict=False))

    def cases(self, inputs: Mapping[str, Samples]) -> list[Case]:
        """The usual stimuli, as many as time allows, and all of the user's recordings."""
        distinct: dict[tuple[Shape, bytes], Case] = {}
        for case in (*short_cases(self.design), *long_cases(self.design)):
            if case.samples is not None:
                samples = self._fitted(case.samples)
                fitted = Case.of(self.design, case.name, samples)
                key = samples.shape, samples.tobytes()
                distinct.setdefault(
                    key, Case.tiny(self.design, samples) if case.is_tiny else fitted
                )
        usual = within_budget(distinct.values(), lambda case: prod(case.shape), _BUDGET, at_least=2)
        own = (part for name, samples in inputs.items() for part in self._parts(name, samples))
        return [*usual, *own]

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

    def _fitted(self, samples: Samples) -> Samples:
        """Cut or repeated to the nearest shape."""
        sides = zip(self._nearest(samples.shape), samples.shape, strict=True)
        return samples[np.ix_(*(np.arange(wanted) % had for wanted, had in sides))]

    def _parts(self, name: str, samples: Samples) -> Iterator[Case]:
        """A long recording goes in as several frames. The last is filled up by repeating it."""
        samples = model.check_samples(self.design, samples)
        if self.takes(samples.shape):
            yield Case.of(self.design, name, samples)
        elif self.design.layout.image:
            raise LiftgenError(f"{name} has {spelled(samples.shape)}, but your design takes {self}")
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
