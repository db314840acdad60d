"""What the bench puts each route through."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from math import ceil, inf, prod
from random import Random
from typing import TypeVar

from .traffic import FULL_RATE, Segment, Throttle
from .vectors import Header, Record, Route, SourceBudget, Vectors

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
_FOLDED_SHARE = 4  # a folded core takes many clocks for each beat, and so gets fewer
_GAPLESS_RECORDS = 10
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
    mixed, share = THROTTLES["gaps_and_stalls"], _FOLDED_SHARE if timing["hold_clocks"] else 1

    def few(beats: int) -> list[Record]:
        """However short a record is, a folded core takes thousands of clocks for its ends."""
        return some(records, beats // share, random)[: None if share == 1 else 2]

    if route != "round_trip":
        yield Scenario("back_to_back", [Segment(records, FULL_RATE, full_rate=timing["gapless"])])
    longest = max(records, key=lambda record: len(record.sent))
    if timing["full_rate"]:
        yield Scenario("full_rate", [Segment([longest], FULL_RATE, full_rate=True)])
    if timing["keeps_up"]:
        sides = longest.sent, longest.expected
        samples, others = reversed(sides) if route == "inverse" else sides
        clocks = ceil(max(len(samples) * timing["beat_clocks"], len(others)))
        clocks += timing["record_clocks"]
        yield Scenario("keeps_up", [Segment([longest], FULL_RATE, most_clocks=clocks)])
    for name, throttle in THROTTLES.items():
        if share == 1 or route != "round_trip" or throttle is mixed:
            yield Scenario(name, [Segment(few(_BEATS_PER_THROTTLE), throttle)])

    if route != "round_trip":
        # A full output buffer stalls the core after each beat, even in a record's sparse tail.
        # Rare input then lets the tail of one record meet the levels in many alignments.
        segments = [Segment(few(100), Throttle(ready_delay=6))]
        if short := [record for record in records if len(record.sent) <= _SHORT_BEATS]:
            repeated = sorted(short, key=lambda record: len(record.sent))[-1]
            rare = Throttle(gaps=0.8, ready_delay=6)
            segments.append(Segment([repeated] * (_REPEATS // share), rare))
        yield Scenario("slow_sink", segments)

    segments = []
    for _ in range(_RESETS if share == 1 or route != "round_trip" else 1):
        broken_off = some(records, 60, random)[: None if share == 1 else 1]
        beats = sum(len(record.sent) for record in broken_off)
        segments.append(
            Segment(broken_off, Throttle(stalls=0.5), stop_after=random.randint(1, beats))
        )
        segments.append(Segment(few(30), mixed))
    yield Scenario("reset_in_mid_stream", segments)

    if route != "round_trip":
        segment = Segment(few(100), Throttle(gaps=0.2, stalls=0.6, burst=4))
        yield Scenario("no_path_between_ports", [segment], probes_ports=True)
    for record in everything:
        if record.malformed:
            around = [*some(records, 1, random), record, *few(40)]
            segments = [Segment(around, throttle) for throttle in (FULL_RATE, mixed)]
            if share > 1:
                segments = [Segment(around[1:3], random.choice([FULL_RATE, mixed]))]
            yield Scenario(record.name.replace(" ", "_"), segments)
    if timing["endless"]:
        yield from _endless(longest)
    if budget := vectors.budget(route):
        capacity = timing["idle_clocks"] + 8 * vectors.ports(route)[1].keep_bits
        yield from _without_waiting(records, budget, capacity, random, share)


def _endless(record: Record) -> Iterator[Scenario]:
    """Packed bands with a length of zero, in short packets. It stops before the record's tail."""
    words = [prod(record.shapes[name]) for name in record.bands]
    beats = (len(record.sent) - 1) * max(words) // sum(words)
    packets = [beat._replace(last=index % 5 == 0) for index, beat in enumerate(record.sent)]
    stream = replace(record, sent=packets, header=Header())
    if beats:
        throttle = THROTTLES["gaps_and_stalls"]
        yield Scenario("endless_stream", [Segment([stream], throttle, stop_after=beats)])


def _without_waiting(
    records: Sequence[Record], budget: SourceBudget, capacity: int, random: Random, share: int
) -> Iterator[Scenario]:
    """For an input that never stalls. `capacity` bounds the beats that fit behind its FIFO."""
    segment = Segment(records, FULL_RATE, cannot_wait=True, budget=budget)
    yield Scenario("stated_budget", [segment])
    if enough := [r for r in records if len(r.sent) >= (budget.gapless_beats or inf)]:
        shortest = min(enough, key=lambda record: len(record.sent))
        repeated = [shortest] * ceil(_GAPLESS_RECORDS / share)
        gapless = replace(segment, records=repeated, budget=replace(budget, tail_clocks=0))
        yield Scenario("no_gap_between_records", [gapless])
    repeats = 1 + (budget.depth + capacity) // sum(len(record.sent) for record in records)
    flood = replace(segment, records=[*records] * repeats, overflows=True)
    yield Scenario("overflow", [flood, replace(segment, records=some(records, 30, random))])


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
