"""What passes between liftgen and its bench inside the simulator. It must import quickly."""

from __future__ import annotations

import pickle
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from liftgen.atomic import replacing
from liftgen.hardware.axi import AxiPort
from liftgen.sim.traffic import Throttle
from liftgen.sim.vectors import Record

BATCH_FILE, RESULT_FILE = "batch.pickle", "result.pickle"


@dataclass(frozen=True)
class StreamPins:
    """The user's ports on one side of their core. None stands for one that it lacks."""

    valid: str | None
    ready: str | None
    last: str | None
    user: str | None
    keep: str | None
    data: str | None
    """All lanes in one port, or else `lanes` names one for each."""
    lanes: Sequence[str | None]
    lane_valids: Sequence[str | None]

    @property
    def has_valid(self) -> bool:
        return bool(self.valid) or all(self.lane_valids)

    @property
    def is_multiplexed(self) -> bool:
        """Whether the lanes share a port, with nothing to tell them apart."""
        shared = not self.data and len(set(self.lanes)) < len(self.lanes)
        return shared and len(set(self.lane_valids)) < len(self.lanes)

    @property
    def marks_lanes(self) -> bool:
        """Whether a beat can leave a lane empty."""
        return (
            len(self.lanes) == 1 or self.is_multiplexed or bool(self.keep or any(self.lane_valids))
        )


@dataclass(frozen=True)
class PortMap:
    """The user's name for each port that the bench drives or reads."""

    clock: str
    reset: str | None
    reset_low: str | None
    sizes: Mapping[str, str]
    """The ports for "length", "width" and "height"."""
    ties: Mapping[str, int]
    source: StreamPins
    """The core's input."""
    sink: StreamPins

    @property
    def has_reset(self) -> bool:
        return bool(self.reset or self.reset_low)


@dataclass(frozen=True)
class Stimulus:
    """Records that go in one after the other."""

    records: Sequence[Record]
    padding: Sequence[Record]
    """Zeros that follow, for a core that moves only while input comes."""
    wanted: Sequence[int]
    """The values of each lane, after which it may end."""
    timeout: int
    """The clocks without a beat after which it ends in any case."""
    throttle: Throttle
    resets: bool = True


@dataclass(frozen=True)
class Batch:
    """One request to the bench. It answers with a `Capture` for each stimulus that it ran."""

    ports: PortMap
    source: AxiPort
    sample_bits: int
    """The least that a lane of a packed port must have."""
    signed_output: bool
    stimuli: Sequence[Stimulus]
    seed: int
    keeps_going: bool
    """Whether to go on after a stimulus in which values were missing."""
    is_final: bool = False
    """The simulation ends with it."""


@dataclass
class Capture:
    """What left the core during one stimulus, lane by lane."""

    values: list[list[int]]
    clocks: list[list[int]]
    """When each value came, counted from the first beat in."""
    lasts: list[list[int]] = field(default_factory=list)
    """At each tlast, the number of values in each lane."""
    total_clocks: int = 0
    fault: str | None = None


def send(message: object, path: Path) -> None:
    """Only ever within a private scratch folder, where a pickle can be trusted."""
    with replacing(path) as file:
        pickle.dump(message, file)


def receive(path: Path) -> Any:
    """The message in the file, which is then removed."""
    data = path.read_bytes()
    path.unlink()
    return pickle.loads(data)
