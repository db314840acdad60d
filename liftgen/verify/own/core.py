"""The user's core: its timing is found once, and then it is tried on any case."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from math import prod
from pathlib import Path

import numpy as np

from liftgen.sim.traffic import Pace
from liftgen.sim.vectors import Record
from liftgen.testbench.stimuli import Case, Samples
from liftgen.verify.own.job import Job, Outcome, Play
from liftgen.verify.own.lanes import Lanes
from liftgen.verify.own.latency import Alignment, align
from liftgen.verify.own.simulation import Simulation
from liftgen.verify.trials import Trial, title
from liftgen.wording import counted

LONGEST_LATENCY = 256
"""Values that may come before the first real one."""
_PATIENCE = 1000

Group = Sequence[Case]
"""Cases that go in back to back."""


@dataclass(frozen=True)
class Timing:
    alignments: Sequence[Alignment]
    padded: bool
    """The last results come out only while further input goes in."""
    latency: int | None = None
    """Clocks from the first beat in to the first real value out."""


class Core:
    def __init__(self, simulation: Simulation, lanes: Lanes, seed: int) -> None:
        self._simulation, self._lanes, self._seed = simulation, lanes, seed
        self._wiring, self._layout = lanes.wiring, lanes.design.layout
        self.timing = Timing([Alignment()] * len(lanes.names), self._must_pad)
        self.clocks = 0
        """Of the latest call of `trials`."""

    def find_timing(self, cases: Sequence[Case]) -> None:
        """Where it finds none, the comparison that follows fails and shows why."""
        wanted = [self._lanes.expected(case) for case in cases]
        search = [Alignment(LONGEST_LATENCY, max(self._strides))] * len(self._lanes.names)
        for padded in dict.fromkeys((self._must_pad, True)):
            timing = Timing(search, padded)
            job = self._job([self._play([case], timing, Pace()) for case in cases], whole=True)
            outcomes = self._simulation.play(job)
            if any(outcome.fault for outcome in outcomes):
                return
            found = [self._align(lane, wanted, outcomes) for lane in range(len(search))]
            lanes = list(zip(found, wanted[0], outcomes[0].clocks, strict=True))
            if all(len(clocks) >= a.needed(len(values)) for a, values, clocks in lanes):
                firsts = [clocks[max(0, a.skipped)] for a, values, clocks in lanes if len(values)]
                self.timing = Timing(found, padded, min(firsts))
                return
            if padded == self._must_pad:
                self.timing = Timing(found, padded)

    def trials(self, groups: Sequence[Group], pace: Pace, resets: bool = True) -> Iterator[Trial]:
        """Without `resets`, each group waits until the one before it has come out."""
        outcomes = self._simulation.play(self._test(groups, pace, resets))
        self.clocks = sum(outcome.total_clocks for outcome in outcomes)
        for group, outcome in zip(groups, outcomes, strict=False):
            yield from self._judged(group, outcome)

    def waveform(self, groups: Sequence[Group], pace: Pace, resets: bool = True) -> Path | None:
        return self._simulation.waveform(self._test(groups, pace, resets))

    def _test(self, groups: Sequence[Group], pace: Pace, resets: bool) -> Job:
        first, *rest = (self._play(group, self.timing, pace) for group in groups)
        return self._job([first, *(replace(play, resets=resets) for play in rest)])

    @cached_property
    def _must_pad(self) -> bool:
        source, sink = self._wiring.source, self._wiring.sink
        endless = self._layout.is_stream and not source.last
        return endless or not (source.has_valid and sink.has_valid)

    @cached_property
    def _strides(self) -> list[int]:
        """A band without a valid of its own may hold each value for several clocks."""
        sink = self._wiring.sink
        if sink.has_valid and (sink.keep or all(sink.lane_valids)):
            return [1]
        return [1 << level for level in range(self._layout.levels + 1)]

    def _align(
        self, lane: int, wanted: Sequence[Sequence[Samples]], outcomes: Sequence[Outcome]
    ) -> Alignment:
        given = [np.array(outcome.values[lane], np.int64) for outcome in outcomes]
        tail = self._lanes.design.lifting.delay if self._layout.is_stream else 0
        skips = [*range(LONGEST_LATENCY + 1), *range(-1, -2 * tail - 1, -1)]
        # A negated or a misplaced band is aligned too, so that its fault can be named.
        others = [(other, 1) for other in range(len(wanted[0])) if other != lane][:3]
        for source, sign in ((lane, 1), (lane, -1), *others):
            values = [sign * lanes[source] for lanes in wanted]
            if found := align(values, given, skips, self._strides):
                return found
        return Alignment()

    def _job(self, plays: Sequence[Play], whole: bool = False) -> Job:
        bits, inverse = self._layout.bits, self._lanes.direction == "inverse"
        signed = self._layout.signed or not inverse
        return Job(self._wiring, self._lanes.source, bits, signed, plays, self._seed, whole)

    def _play(self, group: Group, timing: Timing, pace: Pace) -> Play:
        counts = np.sum([[len(v) for v in self._lanes.expected(case)] for case in group], axis=0)
        wanted = [a.needed(int(count)) for a, count in zip(timing.alignments, counts, strict=True)]
        padding = self._padding(group[-1]) if timing.padded else []
        patience = _PATIENCE + 4 * max(case.size for case in group)
        return Play([self._lanes.record(case) for case in group], padding, wanted, patience, pace)

    def _padding(self, case: Case) -> list[Record]:
        design = self._lanes.design
        record = self._lanes.record(Case.of(design, "zeros", np.zeros(case.shape, np.int64)))
        beats = 2 * LONGEST_LATENCY + (design.lifting.delay + 2 << self._layout.levels) * 2
        if self._layout.is_stream and not self._wiring.source.last:
            record = replace(record, sent=[beat._replace(user=False) for beat in record.sent])
        return [record] * (1 + beats * prod(case.shape[1:]) // len(record.sent))

    def _judged(self, group: Group, outcome: Outcome) -> Iterator[Trial]:
        lanes, direction, alignments = self._lanes, self._lanes.direction, self.timing.alignments
        rest = [
            a.taken(np.array(v, np.int64)) for a, v in zip(alignments, outcome.values, strict=True)
        ]
        for case in group:
            wanted = lanes.expected(case)
            if problem := self._shortage(wanted, rest):
                yield Trial.broken(case, direction, outcome.fault or problem)
                return
            got = [values[: len(w)] for values, w in zip(rest, wanted, strict=True)]
            rest = [values[len(w) :] for values, w in zip(rest, wanted, strict=True)]
            trial = Trial.of(case, direction, lanes.arrays(case, got))
            if case is group[-1] and not trial.failure:
                problem = outcome.fault or self._surplus(rest) or self._wrong_last(group, outcome)
                trial = Trial.broken(case, direction, problem) if problem else trial
            yield trial

    def _shortage(self, wanted: Sequence[Samples], got: Sequence[Samples]) -> str | None:
        lanes = zip(self._lanes.names, self.timing.alignments, wanted, got, strict=True)
        for name, alignment, values, given in lanes:
            if alignment.skipped < 0:
                missing = counted(-alignment.skipped, "value")
                return f"{title(name)} lacks its first {missing}, which the inverse needs"
            if len(given) < len(values):
                count = f"{len(given)} of {counted(len(values), 'value')}"
                return f"the design hangs: {title(name)} stops after {count}"
        return None

    def _surplus(self, rest: Sequence[Samples]) -> str | None:
        for name, values in zip(self._lanes.names, rest, strict=True):
            if len(values) and not self.timing.padded:
                return f"{title(name)} goes on after its last value"
        return None

    def _wrong_last(self, group: Group, outcome: Outcome) -> str | None:
        port = self._wiring.sink.last
        if not port or (self._layout.is_stream and not self._wiring.source.last):
            return None
        ends = [self._lanes.ends(case) for case in group]
        starts = accumulate((own[-1] for own in ends), initial=0)
        wanted = [start + end for own, start in zip(ends, starts, strict=False) for end in own]
        got = [
            sum(
                len(range(a.skipped, n, a.stride))
                for a, n in zip(self.timing.alignments, counts, strict=True)
            )
            for counts in outcome.lasts
        ]
        for index, end in enumerate(wanted):
            if got[index : index + 1] != [end]:
                seen = f"after {got[index]}" if index < len(got) else "never"
                return f"{port} is due after {counted(end, 'value')}, and came {seen}"
        return None
