"""Hold the beats that a core gives against the expected ones."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

from .axi import AxiPort, Beat
from .vectors import Record

UNDEFINED = -(1 << 63)
"""Stands for a value with an X or a Z in it, where only integers fit."""


@dataclass(frozen=True)
class Mismatch:
    """The first wrong value of a record."""

    record: str
    band: str | None
    """None for the samples that an inverse gives."""
    position: Sequence[int]
    expected: int
    got: int | None
    """None if it is undefined."""

    def __str__(self) -> str:
        what = f"band {self.band}" if self.band else "sample"
        got = "undefined" if self.got is None else self.got
        return f'"{self.record}": {what}{list(self.position)} is {got}, expected {self.expected}'


class Failure(AssertionError):
    """The design did something wrong. The message is one line."""

    def __init__(self, cause: str | Mismatch) -> None:
        super().__init__(str(cause))
        self.mismatch = cause if isinstance(cause, Mismatch) else None


class Scoreboard:
    """Samples must come in exactly the expected beats. Which bands share a beat depends on
    timing, so each band is compared as a sequence of its own."""

    def __init__(self, port: AxiPort, records: Sequence[Record]) -> None:
        self._port = port
        self._records = (record for record in records if record.expected)
        self._masks: dict[int, int] = {}
        self._start_record()

    @property
    def done(self) -> bool:
        return self._record is None

    @property
    def waiting_for(self) -> str:
        return f'beat {self._beats} of "{self._record.name}"' if self._record else "nothing"

    def accept(self, beat: Beat) -> None:
        record = self._record
        if record is None:
            raise Failure("a beat came after the last record had ended")
        self._check_lanes(record, beat)
        if self._port.side == "samples":
            ended = self._accept_samples(record, beat)
        else:
            ended = self._accept_bands(record, beat)
        self._beats += 1
        if ended:
            self._start_record()

    def _start_record(self) -> None:
        self._record: Record | None = next(self._records, None)
        self._beats = 0
        self._counts = [0] * len(self._port.lanes)
        self._bands: list[list[int]] = [[] for _ in self._port.lanes]
        if self._record and self._port.side == "bands":
            for beat in self._record.expected:
                for lane, value in self._port.values(beat):
                    self._bands[lane].append(value)

    def _check_lanes(self, record: Record, beat: Beat) -> None:
        port = self._port
        if beat.keep not in self._masks:
            whole = (1 << port.lane_bytes) - 1
            if beat.keep != sum(whole << lane * port.lane_bytes for lane, _ in port.values(beat)):
                raise Failure(f'"{record.name}": tkeep is {beat.keep:b}, which splits a lane')
            self._masks[beat.keep] = port.mask(beat.keep, 8 * port.lane_bytes)
        if beat.data & ~self._masks[beat.keep]:
            raise Failure(f'"{record.name}": an empty lane of beat {self._beats} is not zero')

    def _accept_samples(self, record: Record, beat: Beat) -> bool:
        expected = record.expected[self._beats]
        for signal, want, got in zip(Beat._fields[1:], expected[1:], beat[1:], strict=True):
            if want != got:
                raise Failure(
                    f'"{record.name}": t{signal} of beat {self._beats} is {got:b}, '
                    f"expected {want:b}"
                )
        if beat.data != expected.data:
            pairs = zip(self._port.values(expected), self._port.values(beat), strict=True)
            (lane, want), (_, got) = next(pair for pair in pairs if pair[0] != pair[1])
            raise Failure(Mismatch(record.name, None, self._position(record, lane), want, got))
        return self._beats + 1 == len(record.expected)

    def _accept_bands(self, record: Record, beat: Beat) -> bool:
        names = self._port.lanes
        if self._port.has_user and beat.user != (self._beats == 0):
            raise Failure(f'"{record.name}": tuser is {beat.user:b} on beat {self._beats}')
        for lane, got in self._port.values(beat):
            index, band = self._counts[lane], self._bands[lane]
            if index == len(band):
                size = prod(record.shapes[names[lane]])
                raise Failure(f'"{record.name}": band {names[lane]} has more than {size} values')
            if got != band[index] and not record.malformed:
                position = self._band_position(record, lane, index)
                raise Failure(Mismatch(record.name, names[lane], position, band[index], got))
            self._counts[lane] += 1
        if beat.last:
            for name in names:
                count = sum(n for lane, n in zip(names, self._counts, strict=True) if lane == name)
                if count < (size := prod(record.shapes[name])):
                    raise Failure(
                        f'"{record.name}": tlast came after {count} of the {size} values '
                        f"of band {name}"
                    )
        return beat.last

    def _position(self, record: Record, lane: int) -> list[int]:
        """A beat holds successive samples of one channel, and channels take turns."""
        shape, lanes = record.shapes["samples"], len(self._port.lanes)
        axis = 1 if record.size else 0
        beats_shape = [*shape[:axis], -(-shape[axis] // lanes), *shape[axis + 1 :]]
        position = _unravel(self._beats, beats_shape)
        position[axis] = position[axis] * lanes + lane
        return position

    def _band_position(self, record: Record, lane: int, index: int) -> list[int]:
        """The lanes of one band take its rows in turn."""
        names = self._port.lanes
        position = _unravel(index, record.shapes[names[lane]])
        position[0] = position[0] * names.count(names[lane]) + names[:lane].count(names[lane])
        return position


def _unravel(index: int, shape: Sequence[int]) -> list[int]:
    return [index // prod(shape[axis + 1 :]) % size for axis, size in enumerate(shape)]
