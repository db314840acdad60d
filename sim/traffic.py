"""An AXI4-Stream source, sink and protocol checker, clock by clock. It knows no simulator.

while not traffic.done:
    inputs = traffic.drive()
    ...  # apply them, and wait for the rising edge
    traffic.observe(outputs)
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from random import Random
from typing import NamedTuple

from .axi import AxiPort, Beat
from .scoreboard import DutError, Sink
from .vectors import Header, Record, SourceBudget


@dataclass(frozen=True)
class Throttle:
    """How the bench holds back tvalid and tready. By default it never does."""

    gaps: float = 0.0
    """The share of clocks in which the source holds back its next beat."""
    stalls: float = 0.0
    """The share of clocks in which the sink is not ready."""
    burst: int = 1
    """The mean number of clocks between two draws of whether to rest, at each end."""
    ready_delay: int = 0
    """The clocks from tvalid to tready, for each output beat. AXI lets a sink wait for tvalid."""


FULL_RATE = Throttle()


@dataclass(frozen=True)
class Segment:
    """The part of a test between one reset and the next."""

    records: Sequence[Record]
    throttle: Throttle
    stop_after: int | None = None
    """Break off when this many beats have gone in."""
    full_rate: bool = False
    """The core must take each beat in the clock that offers it, from the first after reset."""
    most_clocks: int | None = None
    """In which the last beat must have left."""
    cannot_wait: bool = False
    """s_axis_tready must be high in every clock. The harness then holds nothing back."""
    budget: SourceBudget | None = None
    """The source rests as this demands, in clocks in which the output is not stalled."""
    overflows: bool = False
    """It is for `Flood`."""


class DutInputs(NamedTuple):
    """For one clock: s_axis, the record's header, and m_axis_tready."""

    valid: bool
    beat: Beat
    header: Header
    ready: bool


class DutOutputs(NamedTuple):
    """In one clock: s_axis_tready, the beat on m_axis if tvalid is high, and the two flags."""

    ready: bool
    beat: Beat | None
    error: bool
    overflow: bool = False


class Traffic:
    """Sends a segment's records to a core's `port`, and gives the beats that leave to `sink`.

    It raises DutError if the core breaks the handshake, or moves no beat for `timeout` clocks.
    Whatever the core must ignore is random: empty lanes, unused bits, and all while tvalid is low.
    `hold` is the most that `still_clocks` gives.
    """

    def __init__(
        self,
        port: AxiPort,
        segment: Segment,
        sink: Sink,
        timeout: int,
        random: Random,
        hold: int = 0,
    ) -> None:
        self.clocks, self._hold, self._moved = 0, hold, False
        # A reset must meet a folded core anywhere in its program, not only where it takes a beat.
        self._overrun = random.randrange(4 * hold) if hold else 0
        self._port, self._segment, self._sink = port, segment, sink
        self._timeout, self._random = timeout, random
        self._queue = [(beat, record) for record in segment.records for beat in record.sent]
        self._starts = set(accumulate((len(each.sent) for each in segment.records), initial=0))
        self._has_headers = port.is_packed or any(each.header.size for each in segment.records)
        self.taken = self._idle = self._afterwards = self._waited = self._rest = 0
        self._offered: DutInputs | None = None
        self._stalled: Beat | None = None
        self._gap = self._stall = self._ready = False
        self._error_allowed = self._error_seen = False
        self._masks: dict[int, int] = {}

    @property
    def done(self) -> bool:
        if self.taken == self._segment.stop_after:
            return self._overrun <= 0
        return self._afterwards >= min(self._timeout, 32)  # time for a stray beat to show

    @property
    def record(self) -> Record:
        """The one whose beat goes in next, or else the last."""
        return self._queue[min(self.taken, len(self._queue) - 1)][1]

    @property
    def _is_due(self) -> bool:
        """Whether the next clock offers a new beat."""
        has_more = self.taken not in (len(self._queue), self._segment.stop_after)
        return has_more and not (self._offered or self._gap or self._rest)

    def still_clocks(self) -> int:
        """For how many more clocks the last inputs may stay, as long as no output changes.

        That spares a simulator the calls to Python while a folded core computes, and it makes gaps
        and stalls long enough to be felt. Each of those clocks must still be observed.
        """
        if not self._hold or self._moved or self._is_due or self.done:
            return 0
        return min(self._rest or self._hold, self._random.randrange(self._hold))

    def drive(self) -> DutInputs:
        """The inputs for the next clock."""
        throttle, chance = self._segment.throttle, self._random.random
        if chance() * throttle.burst < 1:
            self._gap = chance() < throttle.gaps
        if chance() * throttle.burst < 1:
            self._stall = chance() < throttle.stalls
        self._ready = not self._stall and self._waited >= throttle.ready_delay
        if self._is_due:
            self._offered = self._offer(*self._queue[self.taken])
        valid, beat, header, _ = self._offered or self._junk()
        return DutInputs(valid, beat, header, self._ready)

    def observe(self, outputs: DutOutputs) -> None:
        """Take what the core showed just before the rising edge."""
        self.clocks += 1
        self._overrun -= self.taken == self._segment.stop_after
        self._moved = bool((self._offered and outputs.ready) or (outputs.beat and self._ready))
        if self._stalled is not None and outputs.beat != self._stalled:
            what = "tvalid fell" if outputs.beat is None else "the beat changed"
            raise self._sink.error(f"{what} while m_axis was stalled")
        holding_back = self._stall or (self._offered is None and self.taken < len(self._queue))
        self._idle += not (holding_back or self._waited)
        self._stalled = None if self._ready else outputs.beat
        self._observe_input(outputs.ready)
        if outputs.overflow:
            raise self._sink.error("overflow rose, though the source kept to its budget")
        self._waited = 0 if self._stalled is None else self._waited + 1
        if outputs.beat is not None and self._ready:
            self._sink.accept(outputs.beat)
            self._idle = 0 if outputs.beat.keep else self._idle
        if self._sink.done and self.taken == len(self._queue):
            self._afterwards += 1
        elif self._idle > self._timeout:
            sent = f"{self.taken} of {len(self._queue)} sent"
            raise self._sink.error(f"the design hangs for {self._timeout} clocks, with {sent}")
        elif self.clocks == self._segment.most_clocks:
            raise self._sink.error(f"the design is too slow to finish in {self.clocks} clocks")
        self._observe_error(outputs.error)

    def _observe_input(self, ready: bool) -> None:
        if self._segment.cannot_wait and not ready:
            raise DutError(f"s_axis_tready fell after {self.taken} beats, but must stay high")
        if self._rest and self._stalled is None:
            has_left = self.taken in self._starts and self._sink.record is self.record
            has_tail = self._segment.budget and self._segment.budget.tail_clocks
            self._rest = 0 if has_left and has_tail else self._rest - 1
        if self._offered is None:
            return
        if ready:
            self._error_allowed |= self.record.malformed
            ends_line, self._offered, self._idle = self._offered.beat.last, None, 0
            self.taken += 1
            if budget := self._segment.budget:
                self._rest = budget.beat_clocks - 1 + budget.line_clocks * ends_line
                self._rest += budget.tail_clocks * (self.taken in self._starts)
        elif self._segment.full_rate:
            cause = f"s_axis_tready fell after {self.taken} beats, with no stall at the output"
            raise DutError(cause, self.record.name)

    def _observe_error(self, error: bool) -> None:
        if error and not self._error_allowed:
            raise self._sink.error("error rose on well-formed records")
        self._error_seen |= error
        if self._afterwards and self.done and self._error_allowed:
            name = next(record.name for record in self._segment.records if record.malformed)
            if not self._error_seen:
                raise DutError("error never rose", name)
            if error:
                raise DutError("error stayed high through the next record", name)

    def _offer(self, beat: Beat, record: Record) -> DutInputs:
        if beat.keep not in self._masks:
            self._masks[beat.keep] = self._port.mask(beat.keep, self._port.used_bits)
        mask, junk = self._masks[beat.keep], self._junk()
        beat = Beat(beat.data & mask | junk.beat.data & ~mask, *beat[1:])
        header = record.header if self.taken in self._starts else junk.header
        return DutInputs(True, beat, header, False)

    def _junk(self) -> DutInputs:
        bits, port = self._random.getrandbits, self._port
        user = port.has_user and bool(bits(1))
        beat = Beat(bits(port.data_bits), bits(port.keep_bits), bool(bits(1)), user)
        size = bits(16) << 16 | bits(16) if self._has_headers else 0
        return DutInputs(False, beat, Header(size), False)


class Flood(Traffic):
    """Sends to a core whose input never stalls, with its output stalled until `overflow` rises.

    The flag must then stay high while the core drains and takes further beats. Beats are lost by
    then, so no value is compared.
    """

    _clocks_since = 0

    @property
    def done(self) -> bool:
        return self._clocks_since > 4 * self._depth

    def still_clocks(self) -> int:
        return 0

    def drive(self) -> DutInputs:
        if self.taken < len(self._queue) and self._clocks_since % 4 == 0:
            self._offered = self._offer(*self._queue[self.taken])
        return (self._offered or self._junk())._replace(ready=self._clocks_since > 0)

    def observe(self, outputs: DutOutputs) -> None:
        self.clocks += 1
        if outputs.overflow and self.taken <= self._depth:
            raise DutError(f"overflow rose after {self.taken} beats, which the FIFO should hold")
        if not outputs.overflow and self._clocks_since:
            raise DutError("overflow fell without a reset")
        if not outputs.overflow and self.taken == len(self._queue):
            raise DutError(f"overflow never rose, though none of {self.taken} beats could leave")
        self._clocks_since += outputs.overflow
        self._observe_input(outputs.ready)

    @property
    def _depth(self) -> int:
        assert self._segment.budget is not None
        return self._segment.budget.depth
