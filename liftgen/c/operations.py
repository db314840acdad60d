"""The lifting steps of one direction, in the order in which C runs them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from liftgen.c.words import shifted, sum_text
from liftgen.ir.lifting import CHANNEL_NAMES, HIGH, LOW, Lifting, opposite_offset
from liftgen.wording import indexed


@dataclass(frozen=True)
class Operation:
    """`target += sign * ((sum(taps[k] * other[k]) + offset) >> shift)`, oldest operand first."""

    number: int
    """Its place in the forward transform, from 1."""
    target: int
    sign: int
    taps: tuple[int, ...]
    offset: int
    shift: int
    delay: int
    lags: tuple[int, ...]
    """In a stream, how many pairs old each operand is."""
    distances: tuple[int, ...] | None
    """In a frame, where each operand lies. None for a scaling step, which stays in its pair."""
    flipped: bool = False
    """Whether the sum is the design's with its signs turned, to read `x -= (a + b) >> 1`."""

    @property
    def operator(self) -> str:
        return "+" if self.sign > 0 else "-"

    @property
    def as_addition(self) -> Operation:
        """The same step with `sign` +1."""
        return self if self.sign > 0 else _flipped(self)

    @property
    def reach(self) -> int:
        """In a frame, the distance to its farthest operand."""
        return 1 if self.distances is None else max(map(abs, self.distances), default=0)

    def distances_at(self, parity: int) -> tuple[int, ...]:
        """`distances` in a frame whose low samples are at positions of this parity."""
        if self.distances is not None:
            return self.distances
        return (1 if self.target == parity else -1,) * len(self.taps)

    def equation(self, *, stream: bool) -> str:
        """The step for a comment: by time for a stream, and by position for a frame."""
        target, other = CHANNEL_NAMES[self.target], CHANNEL_NAMES[1 - self.target]
        if stream or self.distances is None:
            left = f"{target}[n]"
            operands = [indexed(other, -lag) for lag in self.lags]
        else:
            left = f"at each {target} position p, x[p]"
            operands = [f"x[p{distance:+}]" for distance in self.distances]
        total = sum_text([*zip(self.taps, operands, strict=True), (self.offset, "")])
        return f"{left} {self.operator}= {shifted(total, self.shift)}"


def operations(lifting: Lifting, *, inverse: bool) -> list[Operation]:
    """An operation for each of `lifting.all_steps`, without its zero taps. The inverse's are
    in reverse order."""
    distances = [tuple(distance for distance, _ in step.taps) for step in lifting.aligned]
    result = []
    for index, step in enumerate(lifting.all_steps):
        lags = tuple(lag for lag in reversed(range(len(step.taps))) if step.taps[lag])
        operation = Operation(
            number=index + 1,
            target=step.target,
            sign=-1 if inverse else 1,
            taps=tuple(step.taps[lag] for lag in lags),
            offset=step.offset,
            shift=step.shift,
            delay=step.delay,
            lags=lags,
            distances=distances[index] if index < len(distances) else None,
        )
        result.append(_flipped(operation) if sum(operation.taps) < 0 else operation)
    return result[::-1] if inverse else result


def total_reach(steps: Sequence[Operation], *, periodic: bool) -> int:
    """How far from its own position a frame's result can depend on an input."""
    reach = {LOW: 0, HIGH: 0}
    for step in steps:
        if step.taps and step.distances is not None:
            # The bands of an odd periodic frame wrap at different lengths, one position apart.
            spread = reach[1 - step.target] + step.reach + periodic
            reach[step.target] = max(reach[step.target], spread)
    return max(reach.values()) + any(step.distances is None for step in steps)


def _flipped(step: Operation) -> Operation:
    taps = tuple(-tap for tap in step.taps)
    offset = opposite_offset(step.offset, step.shift)
    return replace(step, sign=-step.sign, taps=taps, offset=offset, flipped=not step.flipped)
