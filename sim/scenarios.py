"""What the bench puts each route through."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from random import Random
from typing import TypeVar

from .traffic import FULL_RATE, Segment, Throttle
from .vectors import Record, Route, Vectors

THROTTLES = {
    "gaps": Throttle(gaps=0.4),
    "stalls": Throttle(stalls=0.4),
    "gaps_and_stalls": Throttle(gaps=0.3, stalls=0.3),
    "long_gaps_and_stalls": Throttle(gaps=0.3, stalls=0.4, burst=24),
    "ready_follows_valid": Throttle(gaps=0.1, stalls=0.1, ready_delay=1),
}
_BEATS_PER_THROTTLE = 400
_SHORT_BEATS, _REPEATS = 24, 12
_RESETS = 4
_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Scenario:
    """One cocotb test. A reset precedes each segment."""

    name: str
    segments: Sequence[Segment]
    probes_ports: bool = False
    """Also look between the clock edges for a combinational path from port to port."""


def scenarios(vectors: Vectors, route: Route, seed: int) -> Iterator[Scenario]:
    """The tests of one route. The seed decides which records each one takes."""
    everything = vectors.records(route)
    records = [record for record in everything if not record.malformed]
    if not records:
        return
    random, timing = Random(f"{seed} {route}"), vectors.timing(route)
    mixed = THROTTLES["gaps_and_stalls"]
    if route != "round_trip":
        yield Scenario("back_to_back", [Segment(records, FULL_RATE, full_rate=timing["gapless"])])
    if timing["full_rate"]:
        longest = max(records, key=lambda record: len(record.sent))
        yield Scenario("full_rate", [Segment([longest], FULL_RATE, full_rate=True)])
    for name, throttle in THROTTLES.items():
        yield Scenario(name, [Segment(some(records, _BEATS_PER_THROTTLE, random), throttle)])

    if route != "round_trip":
        # A full output buffer stalls the core after each beat, even in a record's sparse tail.
        # Rare input then lets the tail of one record meet the levels in many alignments.
        segments = [Segment(some(records, 100, random), Throttle(ready_delay=6))]
        if short := [record for record in records if len(record.sent) <= _SHORT_BEATS]:
            repeated = sorted(short, key=lambda record: len(record.sent))[-1]
            segments.append(Segment([repeated] * _REPEATS, Throttle(gaps=0.8, ready_delay=6)))
        yield Scenario("slow_sink", segments)

    segments = []
    for _ in range(_RESETS):
        broken_off = some(records, 60, random)
        beats = sum(len(record.sent) for record in broken_off)
        segments.append(
            Segment(broken_off, Throttle(stalls=0.5), stop_after=random.randint(1, beats))
        )
        segments.append(Segment(some(records, 30, random), mixed))
    yield Scenario("reset_in_mid_stream", segments)

    if route != "round_trip":
        segment = Segment(some(records, 100, random), Throttle(gaps=0.2, stalls=0.6, burst=4))
        yield Scenario("no_path_between_ports", [segment], probes_ports=True)
    for record in everything:
        if record.malformed:
            before, after = some(records, 1, random), some(records, 40, random)
            segments = [
                Segment([*before, record, *after], throttle) for throttle in (FULL_RATE, mixed)
            ]
            yield Scenario(record.name.replace(" ", "_"), segments)


def some(records: Sequence[Record], beats: int, random: Random) -> list[Record]:
    """A random choice that fits in this many beats, or else the shortest record."""

    def length(record: Record) -> int:
        return max(len(record.sent), len(record.expected))

    shuffled = random.sample(records, len(records))
    return within_budget(shuffled, length, beats) or [min(records, key=length)]


def within_budget(
    items: Iterable[_Item], cost: Callable[[_Item], int], budget: int, at_least: int = 0
) -> list[_Item]:
    """Each item in turn that still fits. The first `at_least` are taken whatever they cost."""
    chosen: list[_Item] = []
    for item in items:
        if cost(item) <= budget or len(chosen) < at_least:
            chosen.append(item)
            budget -= cost(item)
    return chosen
