"""How far the detail bands run ahead of the low band that the inverse rebuilds for them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from liftgen.c.kernel import LevelKernel
from liftgen.ir.design import Design


@dataclass(frozen=True)
class Backlog:
    queues: tuple[int, ...]
    """For each level, the most detail values that wait in the inverse's state."""
    delay: int
    """The most samples by which the inverse's output trails the forward transform's input."""

    @property
    def starts(self) -> list[int]:
        """Where each level's queue starts in one array, and last that array's size."""
        return [0, *accumulate(self.queues)]


def backlog(forward: Mapping[int, LevelKernel], inverse: Mapping[int, LevelKernel]) -> Backlog:
    """The most that waits in the inverse of these kernels, which are given by level.

    It counts the values in flight after every length of input, until the pattern repeats.
    """
    stream, delay = forward[1].kind.stream, forward[1].design.lifting.delay
    warm_up = 2 * delay if stream else max(forward[k].window + inverse[k].window for k in forward)
    lengths = np.arange((warm_up + 4) << len(forward), dtype=np.int32)
    queues, trail = dict.fromkeys(forward, 1), 0
    for flushed in (False, True):
        low, highs = lengths, {}
        for level, kernel in forward.items():
            if stream:
                low = highs[level] = (low + 1) // 2 + delay if flushed else low // 2
            elif flushed:
                low, highs[level] = (low + 1 - kernel.parity) // 2, (low + kernel.parity) // 2
            else:
                low = highs[level] = np.where(low < kernel.window, 0, low // 2 - kernel.flow.lag)
        for level, kernel in reversed(list(inverse.items())):
            pairs = np.minimum(low, highs[level])
            queues[level] = max(queues[level], int((highs[level] - pairs).max()))
            if stream:
                low = 2 * np.maximum(pairs - delay, 0)
            else:
                low = np.where(2 * pairs < kernel.window, 0, 2 * (pairs - kernel.flow.lag))
        trail = max(trail, int((lengths - low).max()))
    return Backlog(tuple(queues.values()), trail)


def stationary_backlog(design: Design) -> Backlog:
    """Each level's inverse lags, and its details wait for as long as all deeper ones do."""
    lags = [split.spacing * (2 * design.lifting.delay + 1) for split in design.tree.splits]
    return Backlog(tuple(sum(lags[level:]) for level in range(1, len(lags))), sum(lags))


def held_rows(inverse: Mapping[int, LevelKernel]) -> int:
    """The most rows of a frame's packets whose results any level of the inverse still owes."""
    rows = np.arange(2 * sum(kernel.window for kernel in inverse.values()))
    values, most = rows, 0
    for merges, kernel in enumerate(reversed(list(inverse.values())), 1):
        values = np.where(2 * values < kernel.window, 0, 2 * (values - kernel.flow.lag))
        most = max(most, int((rows - (values >> merges)).max()))
    return most


def recovery_delay(inverse: Mapping[int, LevelKernel]) -> int:
    """The most samples after a block's end that a stream's inverse rebuilds from that block."""
    samples = 0
    for level, kernel in inverse.items():
        memory = dict.fromkeys(kernel.flow.inputs, 0)  # the age in pairs of the oldest input used
        for node in kernel.flow.nodes:
            memory[node.signal] = max(memory[read.signal] + read.lag for read in node.reads)
        oldest = max(memory[read.signal] + read.lag for read in kernel.flow.outputs)
        samples += max(oldest - kernel.design.lifting.delay, 0) << level
    return samples
