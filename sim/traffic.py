"""Both ends of an AXI4-Stream, clock by clock. It knows no simulator.

while not traffic.done:
    inputs = traffic.drive()
    ...  # apply them, and wait for the rising edge
    traffic.observe(outputs)
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random
from typing import NamedTuple, Protocol

from .axi import AxiPort, Beat
from .scoreboard import Failure
from .vectors import Record


@dataclass(frozen=True)
class Pace:
    gaps: float = 0.0
    """The share of clocks in which the source holds back its next beat."""
    stalls: float = 0.0
    """The share of clocks in which the sink is not ready."""
    burst: int = 1
    """The mean number of clocks for which each end keeps its mind."""
    wait: int = 0
    """The clocks for which the sink sees a beat before it is ready. AXI lets it wait for tvalid."""


@dataclass(frozen=True)
class Run:
    """What happens between one reset and the next."""

    records: Sequence[Record]
    pace: Pace
    stop_after: int | None = None
    """Break off when this many beats have gone in."""
    full_rate: bool = False
    """Once it has taken a beat, the core must take one in every clock."""


class Inputs(NamedTuple):
    valid: bool
    beat: Beat
    size: tuple[int, int]
    ready: bool


class Outputs(NamedTuple):
    ready: bool
    beat: Beat | None
    error: bool


class Sink(Protocol):
    @property
    def done(self) -> bool: ...
    @property
    def waiting_for(self) -> str: ...
    def accept(self, beat: Beat) -> None: ...


class Traffic:
    """Sends a run's records to a core, gives the results to a sink, and polices the handshake.

    Whatever the core must ignore is random: empty lanes, unused bits, and all while tvalid is low.
    """

    def __init__(self, port: AxiPort, run: Run, sink: Sink, patience: int, random: Random) -> None:
        self.clocks = 0
        self._port, self._run, self._sink = port, run, sink
        self._patience, self._random = patience, random
        self._queue = [(beat, record) for record in run.records for beat in record.sent]
        self.taken = self._idle = self._afterwards = self._waited = 0
        self._offered: Inputs | None = None
        self._stalled: Beat | None = None
        self._gap = self._stall = self._ready = False
        self._error_allowed = self._error_seen = False
        self._masks: dict[int, int] = {}

    @property
    def done(self) -> bool:
        if self.taken == self._run.stop_after:
            return True
        return self._afterwards >= min(self._patience, 32)  # time for a stray beat to show

    def drive(self) -> Inputs:
        pace, chance = self._run.pace, self._random.random
        if chance() * pace.burst < 1:
            self._gap = chance() < pace.gaps
        if chance() * pace.burst < 1:
            self._stall = chance() < pace.stalls
        self._ready = not self._stall and self._waited >= pace.wait
        if self._offered is None and not self._gap and self.taken < len(self._queue):
            self._offered = self._offer(*self._queue[self.taken])
        valid, beat, size, _ = self._offered or self._junk()
        return Inputs(valid, beat, size, self._ready)

    def observe(self, outputs: Outputs) -> None:
        """Take what the core showed just before the rising edge."""
        self.clocks += 1
        if self._stalled is not None and outputs.beat != self._stalled:
            what = "tvalid fell" if outputs.beat is None else "the beat changed"
            raise Failure(f"{what} while m_axis was stalled on {self._sink.waiting_for}")
        holding_back = self._stall or (self._offered is None and self.taken < len(self._queue))
        self._idle += not (holding_back or self._waited)
        self._observe_input(outputs.ready)
        self._stalled = None if self._ready else outputs.beat
        self._waited = 0 if self._stalled is None else self._waited + 1
        if outputs.beat is not None and self._ready:
            self._sink.accept(outputs.beat)
            self._idle = 0 if outputs.beat.keep else self._idle
        if self._sink.done and self.taken == len(self._queue):
            self._afterwards += 1
        elif self._idle > self._patience:
            raise Failure(
                f"the design hangs: no beat moved for {self._patience} clocks, with "
                f"{self.taken} of {len(self._queue)} sent and {self._sink.waiting_for} to come"
            )
        self._observe_error(outputs.error)

    def _observe_input(self, ready: bool) -> None:
        if self._offered is None:
            return
        _, record = self._queue[self.taken]
        if ready:
            self._offered = None
            self.taken += 1
            self._idle = 0
            self._error_allowed |= record.malformed
        elif self._run.full_rate and self.taken:
            raise Failure(
                f'"{record.name}": s_axis_tready fell after {self.taken} beats, '
                "although the output was never stalled"
            )

    def _observe_error(self, error: bool) -> None:
        if error and not self._error_allowed:
            raise Failure(f"error rose on well-formed frames, at {self._sink.waiting_for}")
        self._error_seen |= error
        if self._afterwards and self.done and self._error_allowed:
            name = next(record.name for record in self._run.records if record.malformed)
            if not self._error_seen:
                raise Failure(f'"{name}": error never rose')
            if error:
                raise Failure(f'"{name}": error stayed high through the next frame')

    def _offer(self, beat: Beat, record: Record) -> Inputs:
        if beat.keep not in self._masks:
            self._masks[beat.keep] = self._port.mask(beat.keep, self._port.used_bits)
        mask, junk = self._masks[beat.keep], self._junk()
        beat = Beat(beat.data & mask | junk.beat.data & ~mask, *beat[1:])
        return Inputs(True, beat, record.size if record.size and beat.user else junk.size, False)

    def _junk(self) -> Inputs:
        bits, port = self._random.getrandbits, self._port
        user = port.has_user and bool(bits(1))
        beat = Beat(bits(8 * port.keep_bits), bits(port.keep_bits), bool(bits(1)), user)
        return Inputs(False, beat, (bits(16), bits(16)) if port.has_user else (0, 0), False)
