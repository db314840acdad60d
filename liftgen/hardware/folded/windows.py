"""One level's steps as sums over short windows of past values.

A step makes a new version of one channel. Its window holds the newest value of that version and as
many older ones as later steps read.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

from liftgen.hardware.datapath.edges import Window
from liftgen.ir.design import Layout
from liftgen.ir.interval import Interval
from liftgen.ir.lifting import CHANNEL_NAMES, HIGH, LOW, AlignedStep, Lifting, Step, opposite_offset
from liftgen.ranges.proven import PassRanges
from liftgen.wording import indexed, linear_text


@dataclass(eq=False)
class Version:
    channel: int
    limits: Interval
    name: str
    depth: int = 0
    """The age of the oldest value that is read."""

    def at(self, age: int) -> WindowEntry:
        self.depth = max(self.depth, age)
        return WindowEntry(self, age)


class WindowEntry(NamedTuple):
    version: Version
    age: int

    def older(self, rows: int) -> WindowEntry:
        return self.version.at(self.age + rows)


EdgeCase = tuple[int | None, int | None]
"""The rows that the level has had, and the samples that it lacks at the frame's end. None stands
for any count that the step need not tell from the middle of a frame."""


@dataclass(frozen=True)
class WindowStep:
    result: Version
    terms: tuple[tuple[WindowEntry, int], ...]
    offset: int = 0
    shift: int = 0
    title: str = ""
    extension: dict[EdgeCase, dict[WindowEntry, WindowEntry | None]] = field(default_factory=dict)
    """At a frame's ends: the entries beyond them, and which entry or zero each first takes."""
    only_in: EdgeCase | None = None
    """If set, the step works in place, and in this case alone."""


class LevelPlan:
    """`inputs` and `outputs` are (earlier, later) on the samples' side, and else (low, high)."""

    def __init__(
        self, lifting: Lifting, layout: Layout, parity: int, ranges: PassRanges, *, inverse: bool
    ) -> None:
        self._lifting, self._layout, self._parity, self._sign = (
            lifting,
            layout,
            parity,
            1 - 2 * inverse,
        )
        self._results = iter(step.result for step in ranges.steps)
        self.steps: list[WindowStep] = []
        versions = [Version(c, ranges.inputs[c], CHANNEL_NAMES[c]) for c in (LOW, HIGH)]
        self._now = [WindowEntry(version, 0) for version in versions]
        self._lags = [0, 0]
        self.inputs = versions
        if layout.is_stream:
            self.outputs = self._stream_inverse() if inverse else self._stream_forward()
        else:
            self.outputs = self._frame_inverse() if inverse else self._frame_forward()
        made = (version.limits for version in (*versions, *(step.result for step in self.steps)))
        self.word_bits = max(limits.bits for limits in (*ranges.outputs, *made))

    @property
    def lag(self) -> int:
        """In a frame, the rows by which the outputs follow the inputs."""
        return max(self._lags)

    def _stream_forward(self) -> list[WindowEntry]:
        lifting, earlier = self._lifting, LOW if self._lifting.swap else HIGH
        self.inputs = [self.inputs[earlier], self.inputs[1 - earlier]]
        self._delay(lifting.input_delays[::-1] if lifting.swap else lifting.input_delays)
        for number, step in enumerate(lifting.all_steps, 1):
            if number == len(lifting.steps) + 1:
                self._delay(lifting.output_delays)
            self._now[step.target] = self._now[step.target].older(step.delay)
            self._causal(number, step)
        if not lifting.scaling:
            self._delay(lifting.output_delays)
        self._negate()
        return self._now

    def _stream_inverse(self) -> list[WindowEntry]:
        """A delay cannot be undone, so the other channel takes the same one."""
        lifting = self._lifting
        self._negate()
        numbered = list(enumerate(lifting.all_steps, 1))
        for number, step in reversed(numbered[len(lifting.steps) :]):
            self._causal(number, step)
        self._delay(lifting.output_delays[::-1])
        for number, step in reversed(numbered[: len(lifting.steps)]):
            self._causal(number, step)
            self._now[1 - step.target] = self._now[1 - step.target].older(step.delay)
        later, earlier = self._now[::-1] if lifting.swap else self._now
        return [earlier.older(lifting.input_delays[0]), later.older(lifting.input_delays[1])]

    def _frame_forward(self) -> list[WindowEntry]:
        self.inputs = [self.inputs[self._parity], self.inputs[1 - self._parity]]
        for number, step in enumerate(self._aligned_steps(), 1):
            self._aligned(number, step)
        self._align()
        self._negate()
        self._lone_high(2, 0, (self.lag, 2 * self.lag + 1))
        return self._now

    def _frame_inverse(self) -> list[WindowEntry]:
        self._lone_high(1, 1, (0, 1))
        self._negate()
        for number, step in reversed(list(enumerate(self._aligned_steps(), 1))):
            self._aligned(number, step)
        self._align()
        return [self._now[self._parity], self._now[1 - self._parity]]

    def _aligned_steps(self) -> tuple[AlignedStep, ...]:
        return self._lifting.aligned + self._lifting.aligned_scaling(1 - 2 * self._parity)

    def _delay(self, rows: Sequence[int]) -> None:
        self._now = [entry.older(count) for entry, count in zip(self._now, rows, strict=True)]

    def _align(self) -> None:
        self._delay([self.lag - lag for lag in self._lags])

    def _negate(self) -> None:
        for channel, entry in enumerate(self._now):
            if self._lifting.negate[channel]:
                name = CHANNEL_NAMES[channel]
                result = Version(channel, entry.version.limits * -1, f"minus_{name}")
                self.steps.append(WindowStep(result, ((entry, -1),), title=f"{name} = -{name}"))
                self._now[channel] = WindowEntry(result, 0)

    def _lone_high(self, weight: int, shift: int, case: EdgeCase) -> None:
        if self._lifting.double_lone_high and self._parity:
            entry = self._now[HIGH]
            if entry.age:
                result = Version(HIGH, entry.version.limits, "high_out")
                self.steps.append(WindowStep(result, ((entry, 1),)))
                entry = self._now[HIGH] = WindowEntry(result, 0)
            title = (
                f"A frame of one sample at an odd position is {'halved' if shift else 'doubled'}"
            )
            terms = ((entry, weight),)
            self.steps.append(WindowStep(entry.version, terms, 0, shift, title, only_in=case))

    def _causal(self, number: int, step: Step) -> None:
        other = self._now[1 - step.target]
        self._lift(number, step, [(other.older(k), tap) for k, tap in enumerate(step.taps) if tap])

    def _aligned(self, number: int, step: AlignedStep) -> None:
        place, other = step.target ^ self._parity, self._now[1 - step.target]
        distances = [distance for distance, _ in step.taps]
        window = Window(self._layout.edges, place, distances)
        other_lag = self._lags[1 - step.target]
        lag = max(self._lags[step.target], other_lag + window.lookahead)
        self._now[step.target] = self._now[step.target].older(lag - self._lags[step.target])
        self._lags[step.target] = lag
        lends = number <= len(self._lifting.steps) or self._lifting.scale_unpaired

        def entry(distance: int) -> WindowEntry:
            return other.older(lag - other_lag - (place + distance) // 2)

        extension = {}
        for before, after in product(range(window.far_before + 1), range(window.far_after + 1)):
            rows = lag + before if before < window.far_before else None
            lacking = 2 * lag + 1 - place - after if after < window.far_after else None
            sources = ((r, window.source(r, before, after)) for r in distances)
            extension[rows, lacking] = {
                entry(r): entry(source) if source is not None and lends else None
                for r, source in sources
                if source != r
            }
        self._lift(number, step, [(entry(r), tap) for r, tap in step.taps], extension)

    def _lift(
        self,
        number: int,
        step: Step | AlignedStep,
        taps: Iterable[tuple[WindowEntry, int]],
        extension: dict[EdgeCase, dict[WindowEntry, WindowEntry | None]] | None = None,
    ) -> None:
        target, shift, taps = (
            self._now[step.target],
            step.shift,
            sorted(taps, key=lambda t: -t[0].age),
        )
        result = Version(step.target, next(self._results), f"{CHANNEL_NAMES[step.target]}{number}")
        total = linear_text([(tap, name_of(entry)) for entry, tap in taps], step.offset)
        change = f"{'+-'[self._sign < 0]} ({f'({total}) >> {shift}' if shift else total})"
        title = f"{'Step' if self._sign > 0 else 'Undo step'} {number}: "
        title += f"{result.name}[n] = {name_of(target)} {change}"
        offset = step.offset if self._sign > 0 else opposite_offset(step.offset, shift)
        terms = ((target, 1 << shift), *((entry, self._sign * tap) for entry, tap in taps))
        extension = extension if extension and any(extension.values()) else {}
        self.steps.append(WindowStep(result, terms, offset, shift, title, extension))
        self._now[step.target] = WindowEntry(result, 0)


def name_of(entry: WindowEntry) -> str:
    return indexed(entry.version.name, -entry.age)
