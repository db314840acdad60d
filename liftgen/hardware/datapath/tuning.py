"""Choose each step's adders by what the whole datapath costs once it is scheduled."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from liftgen.hardware.datapath.cascade import Chooser
from liftgen.hardware.datapath.graph import Graph
from liftgen.hardware.datapath.spec import PassSpec
from liftgen.hardware.datapath.timing import timing_of
from liftgen.hardware.datapath.trimming import Problem, Trimmed, ranked
from liftgen.hardware.datapath.wiring import Wiring

_QUICK_SEARCH, _LONG_SEARCH = 200, 1500  # terms, over the trials for one step
_SCHEDULED_NODES = 6000  # over all trials
_ROUNDS = 2

GraphBuilder = Callable[[PassSpec, Chooser], Graph]


def sketch(spec: PassSpec, build_graph: GraphBuilder) -> Wiring:
    """Each step with the adders that look best on their own."""
    ways = _ways(spec, _QUICK_SEARCH)
    return Wiring(build_graph(spec, lambda problem: ways(problem)[0]), spec)


def tuned(spec: PassSpec, build_graph: GraphBuilder) -> Wiring:
    """Try other adders for one step at a time, for a second or two."""
    ways, period = _ways(spec, _LONG_SEARCH), timing_of(spec.options).period
    chosen: dict[Problem, Trimmed] = {}

    def wired(choices: dict[Problem, Trimmed]) -> Wiring:
        return Wiring(build_graph(spec, lambda p: choices.setdefault(p, ways(p)[0])), spec)

    def cost(wiring: Wiring) -> tuple[float, float]:
        return max(wiring.schedule.period, period), wiring.cells

    best = wired(chosen)
    breadth = _SCHEDULED_NODES // (_ROUNDS * len(best.graph.nodes) * max(1, len(chosen)))
    for _ in range(_ROUNDS):
        before = best
        for problem in list(chosen):
            for way in ways(problem)[:breadth]:
                if way is not chosen[problem]:
                    trial = wired(choices := chosen | {problem: way})
                    if cost(trial) < cost(best):
                        best, chosen = trial, choices
        if best is before:
            break
    return best


def _ways(spec: PassSpec, effort: int) -> Callable[[Problem], list[Trimmed]]:
    multipliers = spec.options.multiplier == "dsp"
    inverters = timing_of(spec.options).one_lut_cells
    return partial(ranked, effort=effort, multipliers=multipliers, inverters=inverters)
