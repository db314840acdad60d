"""A beam search over right factorizations, which peel steps off in signal order.

Many paths lead to the same two signals at different scales. The costly part, dividing in several
hundred bits, is done once for each such `_Node`; a `_Path` is a few floats.
"""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from liftgen.factoring.choices import Choice, Option, floats, options
from liftgen.factoring.complementation import Reduction
from liftgen.factoring.factors import Delay
from liftgen.factoring.measures import (
    Response,
    impulse,
    is_centred,
    lifted,
    multiplies,
    reach,
)
from liftgen.factoring.ranking import weigh

_POWER = 24
_SCALE_CLASSES = 24  # per octave: paths whose scales are closer than this compete
_HOPELESS_GAIN = 1e9


@dataclass(frozen=True)
class Beam:
    """How much survives each stage, and which steps may be taken."""

    nodes: int
    paths: int
    free_nodes: int = 0
    """How many of the best nodes also try steps with a free tap."""
    frames: bool = False
    linear_phase: bool = False


class _Path(NamedTuple):
    cost: float
    gains: tuple[float, float]
    peak: float
    strain: float
    """The sum of a high power of every signal's gain: a peak that all signals bear on."""
    noise: float
    size: float
    choices: tuple[Choice, ...]


@dataclass
class _Node:
    """Two signals, known but for their scales, and the matrix that remains to be factored."""

    state: Reduction
    responses: tuple[Response, Response]
    lead: int
    """How many samples channel 0 is ahead of channel 1, in the aligned reading."""
    pending: Option | None = None
    """The last step, which `responses` include but `state` does not yet."""
    paths: dict[int, _Path] = field(default_factory=dict)


class _Channel(NamedTuple):
    """What every step from a node needs to know of one of its signals."""

    norm: float
    fingerprint: float
    column: Response
    """The responses from this channel to both bands, interleaved."""
    energy: float
    """That of `column`."""

    @classmethod
    def of(cls, node: _Node, index: int) -> _Channel:
        top, bottom = (row[index] for row in node.state.rest.rows)
        column = np.zeros(2 * max(len(top), len(bottom)))
        column[0 : 2 * len(top) : 2] = floats(top)
        column[1 : 2 * len(bottom) : 2] = floats(bottom)
        response = node.responses[index]
        norm = _l1(response)
        return cls(norm, _fingerprint(response, norm), column, float(column @ column))


_Stage = dict[tuple[float, ...], _Node]


def beam_search(start: Reduction, beam: Beam) -> list[tuple[Choice, ...]]:
    """Lists of choices that finish `start`, the most promising first."""
    terms = sum(len(entry) for row in start.rest.rows for entry in row)
    # Only nodes that have cancelled equally many terms are compared.
    stages: dict[int, _Stage] = defaultdict(dict, {0: {(): _root(start)}})
    finished: list[_Path] = []
    while stages and (progress := min(stages)) <= 2 * terms:
        for rank, survivor in enumerate(_survivors(stages.pop(progress), beam)):
            node = _settled(survivor)
            if sum(bool(entry) for row in node.state.rest.rows for entry in row) == 2:
                finished += node.paths.values()
                continue
            was_free = survivor.pending is not None and survivor.pending.choice.freed is not None
            channels = _Channel.of(node, 0), _Channel.of(node, 1)
            norms = channels[0].norm, channels[1].norm
            for option in options(node.state, norms, rank < beam.free_nodes and not was_free):
                remaining = max(0, terms / 2 - progress - option.cancelled)
                stage = stages[progress + option.cancelled]
                _extend(node, channels, option, remaining, stage, beam)
    return [path.choices for path in sorted(finished, key=lambda path: path.cost)]


def _root(start: Reduction) -> _Node:
    delays = [0, 0]
    for factor in start.before:
        if isinstance(factor, Delay):
            delays[factor.channel] += factor.samples
    responses = impulse(2 * delays[0]), impulse(2 * delays[1] + 1)
    lead = 1 + 2 * (delays[1] - delays[0])
    return _Node(start, responses, lead, None, {0: _Path(0, (1, 1), 1, 1, 0, 0, ())})


def _survivors(stage: _Stage, beam: Beam) -> list[_Node]:
    nodes = [node for node in stage.values() if node.paths]
    nodes.sort(key=lambda node: min(path.cost for path in node.paths.values()))
    del nodes[beam.nodes :]
    costs = sorted(path.cost for node in nodes for path in node.paths.values())[: beam.paths]
    for node in nodes:
        node.paths = {scale: path for scale, path in node.paths.items() if path.cost <= costs[-1]}
    return [node for node in nodes if node.paths]


def _settled(node: _Node) -> _Node:
    if node.pending is None:
        return node
    reduced = node.pending.source
    state = node.state.lifted("right", reduced, node.pending.filter)
    delay, responses = node.state.delay - state.delay, list(node.responses)
    responses[reduced] = np.concatenate([np.zeros(2 * delay), responses[reduced]])
    lead = node.lead + 2 * delay * (1 if reduced else -1)
    return _Node(replace(state, before=()), (responses[0], responses[1]), lead, None, node.paths)


def _extend(
    node: _Node,
    channels: tuple[_Channel, _Channel],
    option: Option,
    remaining: float,
    stage: _Stage,
    beam: Beam,
) -> None:
    """Take one step from `node`, on each of its paths."""
    taps, source, target = option.taps, option.source, 1 - option.source
    newest = node.lead if target else -node.lead
    if beam.linear_phase and not is_centred(taps, newest):
        return
    response = lifted(node.responses[target], 0, taps, node.responses[source])
    norm = _l1(response)
    growth = norm / channels[target].norm
    if not 1 / _HOPELESS_GAIN < growth < _HOPELESS_GAIN:
        return
    # The noise that a rounding sends to the outputs, if its signal has unit gain: for this step,
    # and for the next.
    onward = lifted(channels[source].column, 0, [-tap for tap in taps], channels[target].column)
    noise = channels[target].energy * norm**2
    next_noise = float(onward @ onward) * channels[source].norm ** 2
    size = 1 + 2 * len(taps) + 2 * multiplies(taps)
    size += beam.frames * max(0, reach(taps, newest) - len(taps))
    responses = (node.responses[0], response) if target else (response, node.responses[1])
    fingerprints = _fingerprint(response, norm), channels[source].fingerprint
    key = (target, node.lead, node.state.delay, *fingerprints)
    if key not in stage:
        stage[key] = _Node(node.state, responses, node.lead, option)
    paths = stage[key].paths
    for path in node.paths.values():
        gain, other = path.gains[target] * growth, path.gains[source]
        if not 1 / _HOPELESS_GAIN < gain < _HOPELESS_GAIN:
            continue
        peak, strain = max(path.peak, gain), path.strain + gain**_POWER
        total_noise, total_size = path.noise + noise / gain**2, path.size + size
        # The steps still to come are counted too, or early steps would seem to matter most.
        expected_noise = total_noise + next_noise / other**2 + remaining / 2
        cost = weigh(
            peak, math.sqrt(expected_noise / 24), total_size + 4.5 * remaining
        ) + math.log2(strain ** (1 / _POWER) / peak)
        cost = round(cost, 7)  # mirror images tie, and rounding residue must not pick between them
        scale = round(math.log2(gain / other) * _SCALE_CLASSES + 0.123)
        if scale not in paths or cost < paths[scale].cost:
            gains = (other, gain) if target else (gain, other)
            choices = (*path.choices, option.choice)
            paths[scale] = _Path(cost, gains, peak, strain, total_noise, total_size, choices)


def _fingerprint(response: Response, norm: float) -> float:
    """Equal for two responses exactly if, in practice, one is a multiple of the other."""
    return round(abs(float(response @ _probe(len(response)))) / norm, 9)


@cache
def _probe(length: int) -> Response:
    return np.sin(np.arange(1, length + 1) ** 2)


def _l1(response: Response) -> float:
    return float(np.add.reduce(np.abs(response)))
