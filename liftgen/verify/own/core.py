"""The user's core: its timing is found once, and then it is tried on any case."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, chain
from math import prod
from pathlib import Path

import numpy as np

from liftgen.errors import CheckFailedError
from liftgen.ir.design import Shape
from liftgen.sim.scoreboard import title
from liftgen.sim.traffic import FULL_RATE, Throttle
from liftgen.sim.vectors import Record
from liftgen.testbench.stimuli import Case, Samples
from liftgen.verify.explain import Reproducer
from liftgen.verify.own.lanes import LaneMap
from liftgen.verify.own.latency import Alignment, align
from liftgen.verify.own.messages import Batch, Capture, Stimulus
from liftgen.verify.own.simulation import Simulation
from liftgen.verify.report import agreement
from liftgen.verify.trials import Trial
from liftgen.wording import counted

LONGEST_LATENCY = 256
"""Values that may come before the first real one."""
_TIMEOUT = 1000

Group = Sequence[Case]
"""Cases that go in back to back."""


@dataclass(frozen=True)
class CoreTest:
    """One check of a core, or the reason why its ports do not allow it."""

    name: str
    groups: Sequence[Group]
    throttle: Throttle = FULL_RATE
    resets: bool = True
    """Whether a reset lies between two groups. If not, a group waits until the last has left."""
    why_not: str | None = None


@dataclass(frozen=True)
class OutputTiming:
    """Where the real values lie among all that each output lane gives."""

    alignments: Sequence[Alignment]
    padded: bool
    """The last results come out only while further input goes in."""
    latency: int | None = None
    """Clocks from the first beat in to the first real value out."""

    def __str__(self) -> str:
        skipped = max(alignment.skipped for alignment in self.alignments)
        notes = [f"latency {counted(self.latency or 0, 'clock')}"]
        notes += [f"{counted(skipped, 'leading value')} ignored"] * bool(skipped)
        return ", ".join(notes + ["pushed out by further input"] * self.padded)


class OwnCore:
    def __init__(self, simulation: Simulation, lanes: LaneMap, seed: int) -> None:
        self._simulation, self._lanes, self._seed = simulation, lanes, seed
        self._ports, self._layout = lanes.ports, lanes.design.layout
        self.is_endless = self._layout.is_stream and not self._ports.source.last
        """Whether it takes a stream, and has no port that ends a record."""
        self.timing = OutputTiming([Alignment()] * len(lanes.names), self._must_pad)

    def find_timing(self, cases: Sequence[Case]) -> None:
        """Set `timing` from these cases. If none fits, the comparison that follows shows why."""
        wanted = [self._lanes.expected(case) for case in cases]
        search = [Alignment(LONGEST_LATENCY, max(self._strides))] * len(self._lanes.names)
        for padded in dict.fromkeys((self._must_pad, True)):
            timing = OutputTiming(search, padded)
            stimuli = [self._stimulus([case], timing, FULL_RATE) for case in cases]
            captures = self._simulation.play(self._batch(stimuli, keeps_going=True))
            if any(capture.fault for capture in captures):
                return
            found = [self._align(lane, wanted, captures) for lane in range(len(search))]
            lanes = list(zip(found, wanted[0], captures[0].clocks, strict=True))
            if all(len(clocks) >= a.needed(len(values)) for a, values, clocks in lanes):
                firsts = [clocks[max(0, a.skipped)] for a, values, clocks in lanes if len(values)]
                self.timing = OutputTiming(found, padded, min(firsts))
                return
            if padded == self._must_pad:
                self.timing = OutputTiming(found, padded)

    def compare(self, test: CoreTest) -> str:
        """Says how much agreed with the model, or raises the first fault."""
        captures = self._simulation.play(self._batch_of(test))
        passed = len([trial.require() for trial in self._trials(test, captures)])
        if passed != sum(map(len, test.groups)):
            raise CheckFailedError(f"the simulation ended after {counted(passed, 'record')}")
        return agreement(counted(passed, "record"), sum(each.total_clocks for each in captures))

    def waveform(self, test: CoreTest) -> Path | None:
        return self._simulation.waveform(self._batch_of(test))

    def reproducer(self, throttle: Throttle, takes: Callable[[Shape], bool]) -> Reproducer:
        """It runs each case by itself, after a reset."""

        def probe(cases: Sequence[Case]) -> Iterator[Trial]:
            for test in (CoreTest(case.name, [[case]], throttle) for case in cases):
                yield from self._trials(test, self._simulation.play(self._batch_of(test)))

        return Reproducer(probe, lambda c: self.waveform(CoreTest(c.name, [[c]], throttle)), takes)

    def _trials(self, test: CoreTest, captures: Sequence[Capture]) -> Iterator[Trial]:
        return chain.from_iterable(map(self._judged, test.groups, captures))

    def _batch_of(self, test: CoreTest) -> Batch:
        first, *rest = (self._stimulus(group, self.timing, test.throttle) for group in test.groups)
        return self._batch([first, *(replace(stimulus, resets=test.resets) for stimulus in rest)])

    @cached_property
    def _must_pad(self) -> bool:
        source, sink = self._ports.source, self._ports.sink
        return self.is_endless or not (source.has_valid and sink.has_valid)

    @cached_property
    def _strides(self) -> list[int]:
        """A band without a valid of its own may hold each value for several clocks."""
        sink = self._ports.sink
        if sink.has_valid and (sink.keep or all(sink.lane_valids)):
            return [1]
        return [1 << level for level in range(self._layout.levels + 1)]

    def _align(
        self, lane: int, wanted: Sequence[Sequence[Samples]], captures: Sequence[Capture]
    ) -> Alignment:
        given = [np.array(capture.values[lane], np.int64) for capture in captures]
        tail = self._lanes.design.lifting.delay if self._layout.is_stream else 0
        skips = [*range(LONGEST_LATENCY + 1), *range(-1, -2 * tail - 1, -1)]
        # A negated or a misplaced band is aligned too, so that its fault can be named.
        others = [(other, 1) for other in range(len(wanted[0])) if other != lane][:3]
        for source, sign in ((lane, 1), (lane, -1), *others):
            values = [sign * lanes[source] for lanes in wanted]
            if found := align(values, given, skips, self._strides):
                return found
        return Alignment()

    def _batch(self, stimuli: Sequence[Stimulus], keeps_going: bool = False) -> Batch:
        bits, lanes = self._layout.bits, self._lanes
        signed = self._layout.signed or lanes.direction == "forward"
        return Batch(lanes.ports, lanes.source, bits, signed, stimuli, self._seed, keeps_going)

    def _stimulus(self, group: Group, timing: OutputTiming, throttle: Throttle) -> Stimulus:
        counts = np.sum([[len(v) for v in self._lanes.expected(case)] for case in group], axis=0)
        wanted = [a.needed(int(count)) for a, count in zip(timing.alignments, counts, strict=True)]
        padding = self._padding(group[-1]) if timing.padded else []
        timeout = _TIMEOUT + 4 * max(case.size for case in group)
        return Stimulus(list(map(self._lanes.record, group)), padding, wanted, timeout, throttle)

    def _padding(self, case: Case) -> list[Record]:
        design = self._lanes.design
        record = self._lanes.record(Case.of(design, "zeros", np.zeros(case.shape, np.int64)))
        beats = 2 * LONGEST_LATENCY + (design.lifting.delay + 2 << self._layout.levels) * 2
        if self.is_endless:
            record = replace(record, sent=[beat._replace(user=False) for beat in record.sent])
        return [record] * (1 + beats * prod(case.shape[1:]) // len(record.sent))

    def _judged(self, group: Group, capture: Capture) -> Iterator[Trial]:
        lanes, direction, alignments = self._lanes, self._lanes.direction, self.timing.alignments
        rest = [
            a.taken(np.array(v, np.int64)) for a, v in zip(alignments, capture.values, strict=True)
        ]
        for case in group:
            wanted = lanes.expected(case)
            if problem := self._shortage(wanted, rest):
                yield Trial.broken(case, direction, capture.fault or problem)
                return
            got = [values[: len(w)] for values, w in zip(rest, wanted, strict=True)]
            rest = [values[len(w) :] for values, w in zip(rest, wanted, strict=True)]
            trial = Trial.of(case, direction, lanes.arrays(case, got))
            if case is group[-1] and not trial.failure:
                problem = capture.fault or self._surplus(rest) or self._wrong_last(group, capture)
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

    def _wrong_last(self, group: Group, capture: Capture) -> str | None:
        port = self._ports.sink.last
        if not port or self.is_endless:
            return None
        ends = [self._lanes.ends(case) for case in group]
        starts = accumulate((own[-1] for own in ends), initial=0)
        wanted = [start + end for own, start in zip(ends, starts, strict=False) for end in own]
        got = [
            sum(
                len(range(a.skipped, n, a.stride))
                for a, n in zip(self.timing.alignments, counts, strict=True)
            )
            for counts in capture.lasts
        ]
        for index, end in enumerate(wanted):
            if got[index : index + 1] != [end]:
                seen = f"after {got[index]}" if index < len(got) else "never"
                return f"{port} is due after {counted(end, 'value')}, and came {seen}"
        return None
