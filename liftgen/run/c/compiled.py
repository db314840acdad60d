"""What `liftgen.compile` returns: the model's two functions, computed by the generated C."""

from __future__ import annotations

from collections.abc import Mapping
from threading import Lock

import numpy as np
from numpy.typing import ArrayLike

from liftgen.errors import LiftgenError
from liftgen.ir.contents import Direction
from liftgen.ir.design import Shape
from liftgen.model.checks import check_shape, shape_behind, whole_bands
from liftgen.run.c.bridge import BAD_COUNTS, Array, Bridge, addresses


class CompiledTransform:
    """Bands have the C's coefficient type, and samples its sample type. Threads may share it."""

    def __init__(self, bridge: Bridge) -> None:
        self._bridge, self._design = bridge, bridge.design
        self._is_chunked = "chunked" in bridge.plan.kind.forms

    def forward(self, samples: ArrayLike) -> dict[str, Array]:
        """The bands of a whole stream, frame or image, as `liftgen.forward` gives them."""
        bridge = self._bridge
        values, type_number = bridge.readable(samples)
        check_shape(self._design, values.shape)
        shapes = self._design.band_shapes(values.shape)
        if self._is_chunked:
            bands = ForwardStream(bridge)._run(values, type_number, ends=True)
            if {name: band.shape for name, band in bands.items()} != shapes:
                bridge.refuse(BAD_COUNTS)
            return bands
        bands = dict(zip(shapes, bridge.new_bands(shapes.values()), strict=True))
        sides, pointers = self._sides(values.shape), addresses(bands.values())
        if status := bridge.call("analyze", values, type_number, *sides, pointers):
            bridge.refuse(status, values)
        return bands

    def inverse(self, bands: Mapping[str, ArrayLike], shape: int | Shape | None = None) -> Array:
        """The samples behind `bands`, as `liftgen.inverse` gives them."""
        bridge, arrays = self._bridge, whole_bands(self._design, bands)
        shape = shape_behind(self._design, arrays, shape)
        if self._is_chunked:
            return InverseStream(bridge)._run(arrays, ends=True)[: shape[0]]
        planes, samples = list(map(bridge.planes, arrays.values())), np.empty(shape, bridge.sample)
        sizes = np.array([plane.size // self._design.layout.channels for plane in planes], np.uintp)
        sides = self._sides(shape)
        if status := bridge.call("synthesize", addresses(planes), sizes, *sides, samples):
            bridge.refuse(status)
        return samples

    def forward_stream(self) -> ForwardStream:
        """A forward transform with a state of its own, which takes a signal in chunks."""
        self._require_chunks()
        return ForwardStream(self._bridge)

    def inverse_stream(self) -> InverseStream:
        """An inverse transform with a state of its own, which takes a forward stream's chunks."""
        self._require_chunks()
        return InverseStream(self._bridge)

    def _require_chunks(self) -> None:
        if not self._is_chunked:
            record = "an image" if self._design.layout.image else "a periodic frame"
            raise LiftgenError(f"{record} is transformed whole; call forward or inverse")

    def _sides(self, shape: Shape) -> tuple[int, int]:
        return (shape[1], shape[0]) if self._design.layout.image else (shape[0], 1)


class _Stream:
    def __init__(self, bridge: Bridge, direction: Direction) -> None:
        self._bridge, self._design, self._lock = bridge, bridge.design, Lock()
        self._states = np.empty(-(-bridge.call(f"{direction}_bytes") // 8), np.uint64)
        bridge.call(f"{direction}_start", self._states)
        channels = self._design.layout.channels
        self._row: Shape = (channels,) if channels > 1 else ()
        """The shape of a sample of all channels, as it was last given."""

    def _check_rows(self, chunk: Array) -> None:
        """A chunk has the shape of a record, except that it may be empty."""
        check_shape(self._design, (1, *chunk.shape[1:]) if chunk.shape[:1] == (0,) else chunk.shape)


class ForwardStream(_Stream):
    """A chunk that is refused leaves the state as it was."""

    def __init__(self, bridge: Bridge) -> None:
        super().__init__(bridge, "forward")
        self._taken, self._slack = 0, bridge.call("forward_slack")
        self._rates = {name: band.rate for name, band in self._design.tree.bands.items()}

    def push(self, samples: ArrayLike) -> dict[str, Array]:
        """Takes the record's next samples, and gives the values that they finish in each band."""
        values, type_number = self._bridge.readable(samples, self._taken)
        self._check_rows(values)
        return self._run(values, type_number, ends=False)

    def flush(self) -> dict[str, Array]:
        """Ends the record, and gives its last values. The stream is then ready for another."""
        return self._run(np.empty((0, *self._row), np.int8), 0, ends=self._taken > 0)

    def _run(self, values: Array, type_number: int, *, ends: bool) -> dict[str, Array]:
        bridge, length, row = self._bridge, len(values), values.shape[1:]
        rooms = [length // rate.denominator + self._slack for rate in self._rates.values()]
        bands = bridge.new_bands([(room, *row) for room in rooms])
        counts, pointers = np.zeros(len(bands), np.uintp), addresses(bands)
        with self._lock:
            states = self._states.copy()
            given = states, values, type_number, length, ends
            if status := bridge.call("analyze", *given, pointers, counts):
                bridge.refuse(status, values, self._taken)
            self._states, self._row, self._taken = states, row, 0 if ends else self._taken + length
        made = zip(self._rates, bands, counts.tolist(), strict=True)
        return {name: band[:count] for name, band, count in made}


class InverseStream(_Stream):
    """A chunk that is refused leaves the state as it was."""

    def __init__(self, bridge: Bridge) -> None:
        super().__init__(bridge, "inverse")
        self._has_begun = False

    def push(self, bands: Mapping[str, ArrayLike]) -> Array:
        """Takes what one or more forward calls gave, and gives the samples that they settle."""
        arrays = whole_bands(self._design, bands)
        for band in arrays.values():
            self._check_rows(band)
        return self._run(arrays, ends=False)

    def flush(self) -> Array:
        """Ends the record, and gives its last samples. The stream is then ready for another."""
        empty = np.empty((0, *self._row), self._bridge.coeff)
        return self._run(dict.fromkeys(self._design.tree.bands, empty), ends=self._has_begun)

    def _run(self, bands: Mapping[str, Array], *, ends: bool) -> Array:
        bridge, row = self._bridge, next(iter(bands.values())).shape[1:]
        planes = list(map(bridge.planes, bands.values()))
        counts = np.array([len(band) for band in bands.values()], np.uintp)
        samples = np.empty((bridge.call("inverse_room", counts), *row), bridge.sample)
        made = np.zeros(1, np.uintp)
        with self._lock:
            states = self._states.copy()
            status = bridge.call(
                "synthesize", states, addresses(planes), counts, ends, samples, made
            )
            if status == BAD_COUNTS:
                raise LiftgenError(
                    "the bands' lengths are out of step; give all that the forward stream gave, "
                    "its flush included, in order and once"
                )
            self._states, self._row = states, row
            self._has_begun = not ends and (self._has_begun or bool(counts.any()))
        return samples[: int(made[0])]
