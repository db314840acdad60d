"""The commands for the bench of a denoiser or an energy monitor, and what must come of them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from fractions import Fraction
from functools import cached_property
from math import ceil
from typing import NamedTuple

import numpy as np

from liftgen import hardware
from liftgen.hardware.axi import AxiPort, Beat
from liftgen.hardware.operations import ports
from liftgen.hardware.operations.timing import OperationSummary
from liftgen.hardware.options import HardwareOptions
from liftgen.ir.contents import Contents
from liftgen.ir.design import Design
from liftgen.ir.operations import Operation
from liftgen.model.operations import Shrinkage
from liftgen.sim.traffic import FULL_RATE, Throttle
from liftgen.testbench.stimuli import Samples

_SHARES = 256  # of a clock in a pace, and of all clocks in a throttle


class Command(IntEnum):
    SEND, SET, EXPECT, WAIT, DRAIN, THROTTLE, RESET = range(7)


MEANINGS = {
    Command.SEND: "offer the beat {tdata, tkeep, tlast}",
    Command.SET: "offer the setting {threshold, band, mute and soft}",
    Command.EXPECT: "{beats that must come, whether more may}",
    Command.WAIT: "until all that is offered is taken, and so many clocks more",
    Command.DRAIN: "wait for all beats that must come",
    Command.THROTTLE: "{pace, burst, stalls, gaps}, where 256 stands for a whole clock",
    Command.RESET: "for one clock",
}


@dataclass(frozen=True)
class OperationCore:
    """A build's denoiser or energy monitor, as a bench sees it."""

    design: Design
    options: HardwareOptions
    contents: Contents
    operation: Operation

    @property
    def name(self) -> str:
        return f"{self.design.name}_{self.operation}"

    @cached_property
    def summary(self) -> OperationSummary:
        alone = Contents(operations=[self.operation], window=self.window)
        return hardware.describe_operations(self.design, self.options, alone)[self.operation]

    @property
    def window(self) -> int | None:
        return self.contents.window if self.operation == "energy" else None

    @cached_property
    def input(self) -> AxiPort:
        return hardware.sample_port(self.design, self.options)

    @cached_property
    def output(self) -> AxiPort:
        if self.operation == "energy":
            return ports.energy_port(self.options)
        return ports.denoised_port(self.design, self.options)

    @cached_property
    def command_bits(self) -> int:
        beat = 8 + 4 * self.input.keep_digits + self.input.data_bits
        return max(72, beat, 20 + 4 * ceil(ports.threshold_bits(self.design) / 4))

    def beats(self, port: AxiPort, samples: Samples, *, ends: bool = True) -> list[Beat]:
        """The beats in which these samples pass one of the sample ports."""
        lanes, columns = len(port.lanes), np.reshape(samples, (len(samples), -1)).T.tolist()
        beats = [
            port.beat(column[start : start + lanes], last=False)
            for start in range(0, len(samples), lanes)
            for column in columns
        ]
        return [*beats[:-1], *(beat._replace(last=ends) for beat in beats[-1:])]

    def beat_count(self, samples: int) -> int:
        """For so many samples of each channel."""
        return -(-samples // len(self.input.lanes)) * self.design.layout.channels


class Deadline(NamedTuple):
    """An output beat that must leave within `clocks` of an input beat. Both are counted from 0."""

    promise: str
    input: int
    output: int
    clocks: int


class Script:
    """It starts after a reset, at full rate."""

    def __init__(self, core: OperationCore) -> None:
        self.core = core
        self.expected: list[tuple[str, Sequence[Beat]]] = []
        """What must leave, each part with the name of its input."""
        self.deadlines: list[Deadline] = []
        self.clocks = 0
        """About as many as it takes."""
        self._words: list[int] = []
        self._beat_clocks = core.summary.beat_clocks

    @property
    def text(self) -> str:
        return "".join(f"{word:0{self.core.command_bits // 4}x}\n" for word in self._words)

    @property
    def expected_text(self) -> str:
        """As the bench writes it."""
        beats = (beat for _, part in self.expected for beat in part)
        return "".join(self.core.output.encode(beat).replace("_", "") + "\n" for beat in beats)

    def send(self, beats: Iterable[Beat]) -> None:
        """The bits that a core must ignore are inverted."""
        port, summary = self.core.input, self.core.summary
        everything, keep_bits = (1 << port.data_bits) - 1, 4 * port.keep_digits
        for beat in beats:
            data = beat.data ^ everything ^ port.mask(beat.keep or -1, port.used_bits)
            self._add(Command.SEND, (data << keep_bits | beat.keep) << 4 | beat.last)
            self.clocks += ceil(self._beat_clocks) + beat.last * summary.record_clocks

    def set(self, band: int, setting: Shrinkage) -> None:
        """It goes on at once, so the write can meet the beats that follow."""
        threshold = min(setting.threshold, (1 << ports.threshold_bits(self.core.design)) - 1)
        self._add(Command.SET, threshold << 16 | band << 4 | setting.mute << 1 | setting.soft)

    def expect(self, name: str, beats: Sequence[Beat], *, then_any: bool = False) -> None:
        """With `then_any`, further beats are dropped until the next reset."""
        self.expected.append((name, beats))
        self.await_beats(len(beats), then_any=then_any)

    def await_beats(self, count: int, *, then_any: bool = False) -> None:
        self._add(Command.EXPECT, count << 4 | then_any)

    def wait(self, clocks: int = 0) -> None:
        self._add(Command.WAIT, clocks)
        self.clocks += clocks

    def drain(self) -> None:
        self._add(Command.DRAIN)

    def throttle(self, throttle: Throttle = FULL_RATE, pace: Fraction | None = None) -> None:
        """With a `pace`, a beat is due every so many clocks, and a late one fails the run."""
        gaps, stalls = (round(_SHARES * share) for share in (throttle.gaps, throttle.stalls))
        burst = min(throttle.burst, _SHARES)
        self._add(
            Command.THROTTLE, ceil(_SHARES * (pace or 0)) << 36 | burst << 24 | stalls << 12 | gaps
        )
        self._beat_clocks = pace or self.core.summary.beat_clocks + 2 * bool(gaps or stalls)

    def reset(self) -> None:
        self._add(Command.RESET)
        self.clocks += self.core.summary.start_clocks

    def _add(self, command: Command, operands: int = 0) -> None:
        self._words.append(operands << 4 | command)
