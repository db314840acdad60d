"""What the bench puts each route through."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from random import Random

from .scoreboard import Scoreboard
from .traffic import Pace, Run, Traffic
from .vectors import Record, Route, Vectors

PACES = {
    "gaps": Pace(gaps=0.4),
    "stalls": Pace(stalls=0.4),
    "gaps_and_stalls": Pace(gaps=0.3, stalls=0.3),
    "long_gaps_and_stalls": Pace(gaps=0.3, stalls=0.4, burst=24),
    "ready_follows_valid": Pace(gaps=0.1, stalls=0.1, wait=1),
}
_BEATS_PER_PACE = 400
_SHORT_BEATS, _REPEATS = 24, 12
_RESETS = 4


@dataclass(frozen=True)
class Scenario:
    route: Route
    name: str
    runs: Sequence[Run]
    probes_ports: bool = False
    """Also look between the clock edges for a combinational path from port to port."""

    def traffic(self, vectors: Vectors, seed: int) -> Iterator[Traffic]:
        """One for each run. The seed and the scenario's name decide all that is random."""
        source, sink = vectors.ports(self.route)
        random = Random(f"{seed} {self.route} {self.name}")
        for run in self.runs:
            scoreboard = Scoreboard(sink, run.records)
            patience = vectors.timing(self.route)["idle_clocks"]
            yield Traffic(source, run, scoreboard, patience, random)


def scenarios(vectors: Vectors, route: Route, seed: int) -> Iterator[Scenario]:
    everything = vectors.records(route)
    records = [record for record in everything if not record.malformed]
    if not records:
        return
    random, timing = Random(f"{seed} {route}"), vectors.timing(route)
    mixed = PACES["gaps_and_stalls"]
    if route != "round_trip":
        yield Scenario(route, "back_to_back", [Run(records, Pace(), full_rate=timing["gapless"])])
    if timing["full_rate"]:
        longest = max(records, key=lambda record: len(record.sent))
        yield Scenario(route, "full_rate", [Run([longest], Pace(), full_rate=True)])
    for name, pace in PACES.items():
        yield Scenario(route, name, [Run(some(records, _BEATS_PER_PACE, random), pace)])

    if route != "round_trip":
        # A full output buffer stalls the core after each beat, even in a record's sparse tail.
        # Rare input then lets the tail of one record meet the levels in many alignments.
        runs = [Run(some(records, 100, random), Pace(wait=6))]
        if short := [record for record in records if len(record.sent) <= _SHORT_BEATS]:
            repeated = sorted(short, key=lambda record: len(record.sent))[-1]
            runs.append(Run([repeated] * _REPEATS, Pace(gaps=0.8, wait=6)))
        yield Scenario(route, "slow_sink", runs)

    runs = []
    for _ in range(_RESETS):
        broken_off = some(records, 60, random)
        beats = sum(len(record.sent) for record in broken_off)
        runs.append(Run(broken_off, Pace(stalls=0.5), stop_after=random.randint(1, beats)))
        runs.append(Run(some(records, 30, random), mixed))
    yield Scenario(route, "reset_in_mid_stream", runs)

    if route != "round_trip":
        run = Run(some(records, 100, random), Pace(gaps=0.2, stalls=0.6, burst=4))
        yield Scenario(route, "no_path_between_ports", [run], probes_ports=True)
    for record in everything:
        if record.malformed:
            before, after = some(records, 1, random), some(records, 40, random)
            runs = [Run([*before, record, *after], pace) for pace in (Pace(), mixed)]
            yield Scenario(route, record.name.replace(" ", "_"), runs)


def some(records: Sequence[Record], beats: int, random: Random) -> list[Record]:
    """A random choice that fits in this many beats, or else the shortest record."""

    def length(record: Record) -> int:
        return max(len(record.sent), len(record.expected))

    chosen = []
    for record in random.sample(records, len(records)):
        if length(record) <= beats:
            chosen.append(record)
            beats -= length(record)
    return chosen or [min(records, key=length)]
