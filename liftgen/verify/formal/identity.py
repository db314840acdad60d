"""Monitors for "the inverse returns what the forward core was given", on all sample values."""

from __future__ import annotations

import numpy as np

from liftgen.hardware import HardwareOptions, band_port, describe, sample_port
from liftgen.hardware.axi import Beat
from liftgen.hardware.generate import build_core
from liftgen.hardware.interface import has_rows, restored_length
from liftgen.ir.design import Design
from liftgen.testbench import framing
from liftgen.verify.formal.prover import WHOLE, Obligation, render

_WRONG = ("a sample does not return, or returns with another value",)
_LONGEST = 10
_FRAME = (3, 4)  # width, height


def small_frame(design: Design) -> tuple[int, ...] | None:
    """The width and height of the frame that bounded proofs use, if the design takes images."""
    if not (image := design.layout.image):
        return None
    sides = zip(_FRAME, image.multiples, (image.width, image.height), strict=True)
    return tuple(min(side + -side % multiple, most) for side, multiple, most in sides)


class Identity:
    def __init__(self, design: Design, options: HardwareOptions) -> None:
        self._design, self._options = design, options
        self._samples = sample_port(design, options)
        self._size = small_frame(design)
        if self._size:
            self._shapes = [self._size[::-1]]
            self.scope = "every frame of {}x{} pixels".format(*self._size)
        else:
            self._shapes = [(length,) for length in range(1, _LONGEST + 1)]
            self.scope = f"every record of 1 to {_LONGEST} samples"

    def records(self, clocks: int | None) -> Obligation:
        """All must have returned within `clocks`. With None, their return is the broken rule."""
        layout, sent, places = self._design.layout, list[Beat](), list[int]()
        padding, pauses = 0, []
        for shape in self._shapes:
            if self._options.no_stall:  # nothing else would hold the next record back
                pauses.append(len(sent))
            # The packed value marks the bits of a beat that hold samples.
            marks = np.full((*shape, layout.channels), (1 << layout.bits) - 1)
            for beat in framing.pack_samples(self._design, self._options, marks):
                places.append(len(sent) + padding)
                sent.append(beat)
            lengths = restored_length(self._design, self._options, shape[0]), shape[0]
            returned, given = (-(-length // len(self._samples.lanes)) for length in lengths)
            padding += (returned - given) * layout.channels
        context = {"sent": sent, "places": places, "pauses": pauses, "clocks": clocks}
        return self._obligation("records.v.j2", **context)

    @property
    def timeout(self) -> int:
        """More clocks than the records take."""
        idle = sum(core.idle_clocks for core in describe(self._design, self._options).values())
        return sum(
            idle + 4 * int(np.prod(shape)) * self._design.layout.channels for shape in self._shapes
        )

    @property
    def is_a_delay(self) -> bool:
        """Whether the two cores, at full rate, should act as a plain delay line."""
        layout = self._design.layout
        plain = len(layout.tree.splits) == layout.channels == 1 and not layout.image
        plain, options = plain and not has_rows(self._design), self._options
        return (
            plain and options.samples_per_clock == 2 and not (options.is_packed or options.no_stall)
        )

    def endless(self) -> list[tuple[Obligation, int]]:
        """The base and the step of an induction, each with the clocks to unroll."""
        design, options = self._design, self._options
        delay = sum(core.latency for core in describe(design, options).values())
        if design.layout.is_stream:
            delay += design.lifting.delay
        else:
            cores = (build_core(design, options, inverse=way) for way in (False, True))
            delay += sum(core.pipelines[0].lag for core in cores)
        depth = delay + len(design.reference.low) + len(design.reference.high)
        used = self._samples.beat([(1 << design.layout.bits) - 1] * 2, last=False).data
        context = {"delay": delay, "depth": depth, "used": used}
        return [
            (self._obligation("endless.v.j2", base=True, **context), delay + depth + 1),
            (self._obligation("endless.v.j2", base=False, **context), depth + 1),
        ]

    def _obligation(self, template: str, **context: object) -> Obligation:
        bands = band_port(self._design, self._options)
        ports = {"samples": self._samples, "bands": bands, "size": self._size}
        context["needs_length"] = self._options.is_packed and not self._size
        return Obligation(
            render(template, name=self._design.name, **ports, **context), _WRONG, WHOLE
        )
