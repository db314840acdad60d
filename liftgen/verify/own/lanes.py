"""Cases as the beats that the user's core takes, and its lanes' values as arrays again."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from math import prod

import numpy as np

from liftgen.hardware import HardwareOptions, band_port
from liftgen.hardware.axi import AxiPort
from liftgen.ir.contents import Direction
from liftgen.ir.design import Design
from liftgen.ir.tree import X
from liftgen.sim.vectors import SAMPLES, Record
from liftgen.testbench import framing, vectors
from liftgen.testbench.stimuli import Case, Samples
from liftgen.verify.own.messages import PortMap
from liftgen.verify.trials import Arrays, expected


@dataclass(frozen=True)
class LaneMap:
    """Which value of a case travels in which lane of the user's ports."""

    design: Design
    options: HardwareOptions
    ports: PortMap
    direction: Direction

    @cached_property
    def source(self) -> AxiPort:
        """Every bit of a lane is driven: a hand-written core may read them all."""
        port = vectors.ports(self.design, self.options)[self.direction == "inverse"]
        lanes = port.lanes[:1] if self.ports.source.is_multiplexed else port.lanes
        return replace(port, lanes=lanes, used_bits=port.lane_bits)

    @cached_property
    def names(self) -> Sequence[str]:
        """What each lane of the output holds."""
        if self.direction == "inverse":
            return [SAMPLES] * (1 if self.ports.sink.is_multiplexed else len(self.ports.sink.lanes))
        names = band_port(self.design, self.options).lanes
        return [" and ".join(names)] if self.ports.sink.is_multiplexed else names

    def record(self, case: Case) -> Record:
        design, options, multiplexed = self.design, self.options, self.ports.source.is_multiplexed
        if self.direction == "forward":
            options = replace(options, samples_per_clock=len(self.source.lanes))
            beats = framing.pack_samples(design, options, np.asarray(case.samples))
        elif multiplexed:
            values = _flat(case.bands)[self._interleaved(case)].tolist()
            port = band_port(design, options)
            beats = [port.beat([v], last=i + 1 == len(values)) for i, v in enumerate(values)]
        else:
            beats = framing.pack_bands(design, case.bands, options)
        sent = [beat._replace(user=index == 0) for index, beat in enumerate(beats)]
        return Record(case.name, sent, [], {SAMPLES: case.shape}, is_image=False)

    def expected(self, case: Case) -> list[Samples]:
        """The values of each lane of the output."""
        values = _flat(expected(case, self.direction))
        return [values[places] for places in self._places(case)]

    def arrays(self, case: Case, lanes: Sequence[Samples]) -> Arrays:
        wanted = expected(case, self.direction)
        values = np.empty_like(_flat(wanted))
        for places, lane in zip(self._places(case), lanes, strict=True):
            values[places] = lane
        ends = list(accumulate(array.size for array in wanted.values()))
        return dict(zip(wanted, np.split(values, ends[:-1]), strict=True))

    def ends(self, case: Case) -> list[int]:
        """How many values of the record have come at each tlast."""
        size = sum(array.size for array in expected(case, self.direction).values())
        rows = case.shape[: self.design.tree.array_axis(X)]
        lines = prod(rows) if self.direction == "inverse" else 1
        return [size // lines * (line + 1) for line in range(lines)]

    def _places(self, case: Case) -> list[Samples]:
        """Where each lane's values lie in the expected arrays, laid end to end."""
        if self.direction == "forward" and self.ports.sink.is_multiplexed:
            return [self._interleaved(case)]
        start, numbered = 0, {}
        for name, array in expected(case, self.direction).items():
            numbered[name] = np.arange(start, start + array.size).reshape(array.shape)
            start += array.size
        rows = (slice(None),) * self.design.tree.array_axis(X)
        return [
            numbered[name][*rows, self.names[:lane].count(name) :: self.names.count(name)].ravel()
            for lane, name in enumerate(self.names)
        ]

    def _interleaved(self, case: Case) -> Samples:
        """The places of the low and the high band, in the order of the samples."""
        low, high = (prod(shape) for shape in self.design.band_shapes(case.shape).values())
        parity, places = self.design.tree.splits[0].parity, np.empty(low + high, np.int64)
        places[parity::2], places[1 - parity :: 2] = np.arange(low), np.arange(low, low + high)
        return places


def _flat(arrays: Arrays) -> Samples:
    return np.concatenate([array.ravel() for array in arrays.values()])
