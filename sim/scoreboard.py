"""Hold what a design gives against the expected values. All comparing in Python ends here."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

from .axi import AxiPort, Beat
from .vectors import SAMPLES, Record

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
        return f"{what}{list(self.position)} is {got}, expected {self.expected}"


class DutError(AssertionError):
    """The design under test gave a wrong value or broke the protocol, in the named record."""

    def __init__(self, cause: str | Mismatch, record: str | None = None) -> None:
        super().__init__(f'"{record}": {cause}' if record else str(cause))
        self.cause, self.record = str(cause), record
        self.mismatch = cause if isinstance(cause, Mismatch) else None


@dataclass
class Comparer:
    """Takes the values of one band, or the samples, in order. A wrong one raises DutError."""

    record: str
    name: str
    """The band's, or SAMPLES."""
    shape: Sequence[int]
    expected: list[int]
    """Row by row, channels last."""
    lane: int = 0
    lanes: int = 1
    axis: int = 0
    """With several lanes, `expected` is only the slice `lane::lanes` of this axis."""
    count: int = 0

    @property
    def done(self) -> bool:
        return self.count == len(self.expected)

    def add(self, values: list[int]) -> None:
        wanted = self.expected[self.count : self.count + len(values)]
        if values != wanted:
            for index, (want, got) in enumerate(zip(wanted, values, strict=False), self.count):
                if got != want:
                    band = None if self.name == SAMPLES else self.name
                    shown = None if got == UNDEFINED else got
                    wrong = Mismatch(self.record, band, self._position(index), want, shown)
                    raise DutError(wrong, self.record)
            raise self._error(f"more than {len(self.expected)} values")
        self.count += len(values)

    def finish(self) -> None:
        """The record has ended. Raise DutError if a value is still to come."""
        if not self.done:
            raise self._error(f"{self.count} of its {len(self.expected)} values at the end")

    def _error(self, extent: str) -> DutError:
        share = f"lane {self.lane} of " * (self.lanes > 1)
        return DutError(f"{share}{title(self.name)} has {extent}", self.record)

    def _position(self, index: int) -> list[int]:
        sides = list(self.shape)
        sides[self.axis] = len(range(self.lane, sides[self.axis], self.lanes))
        position = []
        for axis in range(len(sides)):
            place, index = divmod(index, prod(sides[axis + 1 :]))
            position.append(place * self.lanes + self.lane if axis == self.axis else place)
        return position


def title(name: str) -> str:
    """What a message calls a band, or SAMPLES."""
    return "the output" if name == SAMPLES else f"band {name}"


class Sink(ABC):
    """Takes each beat that leaves a core."""

    record: Record | None = None
    """The one whose beats are due, if the sink knows."""
    beats = 0
    """Taken so far, of that record."""

    @property
    @abstractmethod
    def done(self) -> bool:
        """Whether no more beats are due."""

    @abstractmethod
    def accept(self, beat: Beat) -> None: ...

    def error(self, cause: str) -> DutError:
        """For a fault that shows while the next beat is due."""
        place = "after the last output beat" if self.done else f"at output beat {self.beats}"
        return DutError(f"{cause}, {place}", self.record.name if self.record else None)


class _Words:
    """Reads one record's packed beats, in order. A word may span several of them."""

    def __init__(self, record: Record) -> None:
        self._size = sum(beat.keep.bit_length() for beat in record.expected) // len(record.order)
        self._bands, self._rest = iter(record.order), b""

    def values(self, beat: Beat) -> list[tuple[int, int]]:
        """The band's index and the value of each word that this beat completes."""
        data, size = self._rest + beat.data.to_bytes(beat.keep.bit_length(), "little"), self._size
        whole = len(data) - len(data) % size
        self._rest = data[whole:]
        return [
            (next(self._bands), int.from_bytes(data[start : start + size], "little", signed=True))
            for start in range(0, whole, size)
        ]


class BeatScoreboard(Sink):
    """Takes the beats of these records in a row, and raises DutError at the first wrong one.

    Samples and packed bands must come in exactly the expected beats. With a lane for each band,
    which of them share a beat depends on timing, so each lane is compared as a sequence of its own.
    """

    def __init__(self, port: AxiPort, records: Sequence[Record]) -> None:
        self._port = port
        self._records = (record for record in records if record.expected)
        self._masks: dict[int, int] = {}
        self._start_record()

    @property
    def done(self) -> bool:
        return self.record is None

    def accept(self, beat: Beat) -> None:
        if (record := self.record) is None:
            raise DutError("a beat came after the last record had ended")
        is_exact = self._port.side == SAMPLES or self._port.is_packed
        self._check_lanes(beat)
        first = beat._replace(user=self._port.has_user and self.beats == 0)
        due = record.expected[self.beats] if is_exact else first
        for signal, want, got in zip(Beat._fields[1:], due[1:], beat[1:], strict=True):
            if want != got:
                raise self.error(f"t{signal} is {got:b}, expected {want:b}")
        for index, value in self._values(beat):
            self._comparers[index].add([0 if record.any_values else value])
        self.beats += 1
        if self.beats == len(record.expected) if is_exact else beat.last:
            for comparer in self._comparers:
                comparer.finish()
            self._start_record()

    def _start_record(self) -> None:
        self.record, self.beats = next(self._records, None), 0
        self._comparers: list[Comparer] = []
        if (record := self.record) is None:
            return
        port, has_samples = self._port, self._port.side == SAMPLES
        names = [SAMPLES] * len(port.lanes) if has_samples else port.lanes
        names = record.bands if port.is_packed else names
        axis = int(record.is_image)  # a beat's values lie along a line
        for lane, name in enumerate(names):
            share = names[:lane].count(name), names.count(name), axis
            self._comparers.append(Comparer(record.name, name, record.shapes[name], [], *share))
        self._values = _Words(record).values if port.is_packed else port.values
        expected_values = _Words(record).values if port.is_packed else port.values
        for beat in record.expected:
            for index, value in expected_values(beat):
                self._comparers[index].expected.append(0 if record.any_values else value)

    def _check_lanes(self, beat: Beat) -> None:
        if beat.keep not in self._masks:
            if self._port.splits_a_lane(beat.keep) or beat.keep >> self._port.keep_bits:
                raise self.error(f"tkeep is {beat.keep:b}, which splits a lane")
            self._masks[beat.keep] = self._port.mask(beat.keep, self._port.lane_bits)
        if beat.data & ~self._masks[beat.keep]:
            raise self.error("an empty lane is not zero")
