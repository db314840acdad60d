"""A beam search over right factorizations, which peel steps off in signal order.

Many paths lead to the same two signals at different scales. The costly part, dividing in several
hundred bits, is done once for each such `_Node`; a `_Path` is a few floats.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from liftgen.algebra.polynomial import Polynomial
from liftgen.factoring.cca import Move, Reduction
from liftgen.factoring.measures import Response, impulse, is_centred, lifted, multiplies, reach
from liftgen.factoring.standard_form import Delay, Lift


@dataclass(frozen=True)
class Beam:
    nodes: int
    paths: int
    frames: bool = False
    linear_phase: bool = False


@dataclass
class _Node:
    """Two signals, known but for their scales, and the matrix that remains to be factored."""

    state: Reduction
    responses: tuple[Response, Response]
    lead: int
    """How many samples channel 0 is ahead of channel 1, in the aligned reading."""
    pending: tuple[Move, Polynomial] | None = None
    """The last step, which `responses` include but `state` does not yet."""
    paths: dict[int, _Path] = field(default_factory=dict)


class _Path(NamedTuple):
    cost: float
    gains: tuple[float, float]
    strain: float
    """The sum of a high power of every signal's gain: a peak that all signals bear on."""
    noise: float
    size: float
    moves: tuple[Move, ...]


_POWER = 16
_SCALE_CLASSES = 24  # per octave: paths whose scales are closer than this compete


def beam_search(start: Reduction, beam: Beam) -> list[tuple[Move, ...]]:
    """Lists of moves that finish `start`, the most promising first."""
    level = [_root(start)]
    finished: list[_Path] = []
    longest = sum(len(entry) for row in start.rest.rows for entry in row)
    for _ in range(longest + 2):
        children: dict[tuple[float, ...], _Node] = {}
        for node in map(_settled, level):
            if sum(bool(entry) for row in node.state.rest.rows for entry in row) == 2:
                finished += node.paths.values()
            else:
                _expand(node, children, beam)
        level = _survivors(children, beam)
    return [path.moves for path in sorted(finished, key=lambda path: path.cost)]


def _root(start: Reduction) -> _Node:
    responses, lead = [impulse(0), impulse(1)], 1
    for factor in start.before:
        if isinstance(factor, Delay):
            response = responses[factor.channel]
            responses[factor.channel] = lifted(response, factor.samples, (), response)
            lead += 2 * factor.samples * (1 if factor.channel else -1)
        elif isinstance(factor, Lift) and factor.filter:
            taps, target = _floats(factor.filter), factor.target
            responses[target] = lifted(responses[target], 0, taps, responses[1 - target])
    gains = (_l1(responses[0]), _l1(responses[1]))
    path = _Path(0, gains, max(gains) ** _POWER, 0, 1, ())
    return _Node(start, (responses[0], responses[1]), lead, None, {0: path})


def _settled(node: _Node) -> _Node:
    if node.pending is None:
        return node
    move, filter_ = node.pending
    assert move.reduced is not None
    state = node.state.lifted("right", move.reduced, filter_)
    delay, responses = node.state.delay - state.delay, list(node.responses)
    responses[move.reduced] = np.concatenate([np.zeros(2 * delay), responses[move.reduced]])
    lead = node.lead + 2 * delay * (1 if move.reduced else -1)
    return _Node(replace(state, before=()), (responses[0], responses[1]), lead, None, node.paths)


def _expand(node: _Node, children: dict[tuple[float, ...], _Node], beam: Beam) -> None:
    norms = [_l1(response) for response in node.responses]
    columns: dict[int, tuple[Response, Response]] = {}
    for move, filter_, taps in _steps(node):
        assert move.reduced is not None
        source, target = move.reduced, 1 - move.reduced
        newest = node.lead if target else -node.lead
        if beam.linear_phase and not is_centred(taps, newest):
            continue
        response = lifted(node.responses[target], 0, taps, node.responses[source])
        norm = _l1(response)
        if not 1e-9 < norm / norms[target] < 1e9:
            continue
        if source not in columns:
            columns[source] = _column(node, source), _column(node, target)
        reduced, kept = columns[source]
        reduced = lifted(reduced, 0, [-tap for tap in taps], kept)
        # The noise of a signal with unit gain, at the outputs: for this step, and for the next.
        noise, next_noise = kept @ kept * norm**2, reduced @ reduced * norms[source] ** 2
        size = len(taps) + 2 * multiplies(taps) + max(0, reach(taps, newest) - len(taps)) / 2
        if beam.frames:
            size += max(0, reach(taps, newest) - len(taps))
        responses = (node.responses[0], response) if target else (response, node.responses[1])
        key = (target, node.lead, node.state.delay, *map(_fingerprint, responses))
        child = children.setdefault(key, _Node(node.state, responses, node.lead, (move, filter_)))
        growth = norm / norms[target]
        for path in node.paths.values():
            gain, other = path.gains[target] * growth, path.gains[source]
            if gain > 1e9:
                continue
            strain, total_size = path.strain + gain**_POWER, path.size + size
            total_noise = path.noise + noise / gain**2
            cost = (
                math.log2(strain) / _POWER
                + math.log2(total_noise + next_noise / other**2) / 2
                + math.log2(total_size) / 2
            )
            cost = round(
                cost, 7
            )  # mirror images tie, and rounding noise must not pick between them
            scale = round(math.log2(gain / other) * _SCALE_CLASSES + 0.123)
            if scale not in child.paths or cost < child.paths[scale].cost:
                gains = (other, gain) if target else (gain, other)
                moves = (*path.moves, move)
                child.paths[scale] = _Path(cost, gains, strain, total_noise, total_size, moves)


def _steps(node: _Node) -> Iterator[tuple[Move, Polynomial, list[float]]]:
    seen = set()
    for move, filter_ in node.state.options("right", slack=1):
        taps = _floats(filter_)
        key = (move.reduced, *taps)
        if key not in seen and max(map(abs, taps)) < 1e30:
            seen.add(key)
            yield move, filter_, taps


def _survivors(children: dict[tuple[float, ...], _Node], beam: Beam) -> list[_Node]:
    nodes = [node for node in children.values() if node.paths]
    nodes.sort(key=lambda node: min(path.cost for path in node.paths.values()))
    del nodes[beam.nodes :]
    costs = sorted(path.cost for node in nodes for path in node.paths.values())[: beam.paths]
    for node in nodes:
        node.paths = {scale: path for scale, path in node.paths.items() if path.cost <= costs[-1]}
    return [node for node in nodes if node.paths]


def _column(node: _Node, index: int) -> Response:
    """The responses from one channel to both bands, interleaved."""
    top, bottom = (row[index] for row in node.state.rest.rows)
    column = np.zeros(2 * max(len(top), len(bottom)))
    column[0 : 2 * len(top) : 2] = _floats(top)
    column[1 : 2 * len(bottom) : 2] = _floats(bottom)
    return column


def _fingerprint(response: Response) -> float:
    """Equal for two responses exactly if, in practice, one is a multiple of the other."""
    weights = np.sin(np.arange(1, len(response) + 1) ** 2)
    return round(abs(float(response @ weights)) / _l1(response), 9)


def _floats(polynomial: Polynomial) -> list[float]:
    return list(map(float, polynomial.coefficients))


def _l1(response: Response) -> float:
    return float(np.abs(response).sum())
