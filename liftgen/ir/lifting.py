"""One level of integer lifting along one axis, in its causal and its aligned reading."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import gcd

from liftgen.ir.interval import Interval

LOW, HIGH = 0, 1
CHANNEL_NAMES = ("low", "high")


@dataclass(frozen=True)
class Step:
    """`target[n] = target[n - delay] + ((sum(taps[k] * other[n - k]) + offset) >> shift)`.

    `0 <= offset < 2**shift`, so that silence stays silence.
    """

    target: int
    delay: int
    taps: tuple[int, ...]
    offset: int
    shift: int


@dataclass(frozen=True)
class AlignedStep:
    """`x[p] += (sum(c * x[p + r] for r, c in taps) + offset) >> shift`, in place.

    It runs on the even positions p if the target is LOW and on the odd ones if it is HIGH.
    Every distance r is odd, so a step reads only the other channel.
    """

    target: int
    taps: tuple[tuple[int, int], ...]
    offset: int
    shift: int

    @property
    def subtracted(self) -> AlignedStep:
        """The step that takes away what this one adds."""
        taps = tuple((distance, -tap) for distance, tap in self.taps)
        return AlignedStep(self.target, taps, opposite_offset(self.offset, self.shift), self.shift)


def opposite_offset(offset: int, shift: int) -> int:
    """`-((s + offset) >> shift)` equals `(-s + opposite_offset) >> shift`, for every sum s."""
    return (1 << shift) - 1 - offset


def rounding_span(taps: Iterable[int], offset: int, shift: int) -> Interval:
    """`((s + offset) >> shift) - s / 2**shift` over every sum s, in units of 2**-shift."""
    unit = 1 << shift
    grain = gcd(unit, *taps)
    most = offset - offset % grain
    return Interval(most - (unit - grain), most)


@dataclass(frozen=True)
class Lifting:
    """An integer cascade. Its fields stand in signal order.

    In a stream, channel 0 enters as x[2n+1] and channel 1 as x[2n]. After `swap`, channel 0 is
    on its way to the low band and channel 1 to the high band.
    """

    input_delays: tuple[int, int]
    swap: bool
    steps: tuple[Step, ...]
    output_delays: tuple[int, int]
    scaling: tuple[Step, ...] = ()
    """Steps of one tap and no delay on each pair (low[i], high[i])."""
    negate: tuple[bool, bool] = (False, False)
    double_lone_high: bool = False
    """JPEG 2000's rule: a frame of one sample at an odd position is doubled."""
    scale_unpaired: bool = False
    """Whether `scaling` acts on an odd frame's last value, which has no partner. The edge rule
    then lends it one, so a flat frame stays flat. Otherwise that value stays unscaled."""

    @property
    def all_steps(self) -> tuple[Step, ...]:
        return self.steps + self.scaling

    def with_all_steps(self, steps: Sequence[Step]) -> Lifting:
        """With others in place of `all_steps`, one for one."""
        count = len(self.steps)
        return replace(self, steps=tuple(steps[:count]), scaling=tuple(steps[count:]))

    @property
    def delay(self) -> int:
        """The determinant's delay: the pairs that a flush appends and that the inverse drops."""
        step_delays = sum(step.delay for step in self.steps)
        return sum(self.input_delays) + step_delays + sum(self.output_delays)

    @property
    def reach(self) -> int:
        """A bound on how many pairs before its own any value of a stream depends on."""
        return self.delay + sum(len(step.taps) - 1 for step in self.steps)

    @property
    def aligned(self) -> tuple[AlignedStep, ...]:
        """`steps` by position instead of by time, one for one: the reading that frames use."""
        return self._alignment[0]

    def aligned_scaling(self, gap: int) -> tuple[AlignedStep, ...]:
        """`scaling` by position, where high[i] lies `gap` positions after low[i]."""
        return tuple(
            AlignedStep(
                step.target,
                ((gap if step.target == LOW else -gap, step.taps[0]),),
                step.offset,
                step.shift,
            )
            for step in self.scaling
        )

    @property
    def phase(self) -> int:
        """Where PyWavelets' periodization has this cascade's low band: low[n] grows from
        x[2n + phase], and high[n] from x[2n + 1 - phase]."""
        return self._alignment[1] + self.delay

    @cached_property
    def _alignment(self) -> tuple[tuple[AlignedStep, ...], int]:
        # At time n, each channel holds the sample that began at position 2n + position[channel].
        position = [1 - 2 * self.input_delays[0], -2 * self.input_delays[1]]
        if self.swap:
            position.reverse()
        aligned = []
        for step in self.steps:
            position[step.target] -= 2 * step.delay
            newest = position[1 - step.target] - position[step.target]
            taps = sorted((newest - 2 * k, tap) for k, tap in enumerate(step.taps) if tap)
            aligned.append(AlignedStep(step.target, tuple(taps), step.offset, step.shift))
        return tuple(aligned), position[LOW] - 2 * self.output_delays[LOW]

    @classmethod
    def from_aligned(cls, aligned: Sequence[AlignedStep]) -> Lifting:
        """The causal form of in-place steps, with the low band on the even samples."""
        position = [0, 1]
        steps = []
        for step in aligned:
            taps = dict(step.taps)
            source = position[1 - step.target]
            delay = max(0, (position[step.target] + max(taps) - source) // 2)
            position[step.target] -= 2 * delay
            distances = range(source - position[step.target], min(taps) - 1, -2)
            causal = tuple(taps.get(distance, 0) for distance in distances)
            steps.append(Step(step.target, delay, causal, step.offset, step.shift))
        lags = (-position[LOW] // 2, (1 - position[HIGH]) // 2)
        return cls((0, 0), True, tuple(steps), (max(lags) - lags[LOW], max(lags) - lags[HIGH]))
