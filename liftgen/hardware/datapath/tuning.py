"""Choose each step's adders by what the whole datapath costs once it is scheduled."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from liftgen.hardware.datapath.allocation import Allocation
from liftgen.hardware.datapath.cascade import AdderChooser
from liftgen.hardware.datapath.graph import Graph
from liftgen.hardware.datapath.spec import PassSpec
from liftgen.hardware.datapath.trimming import StepSpec, TrimmedAdders, ranked

_QUICK_SEARCH, _LONG_SEARCH = 200, 1500  # terms, over the trials for one step
_SCHEDULED_NODES = 6000  # over all trials
_ROUNDS = 2

GraphBuilder = Callable[[PassSpec, AdderChooser], Graph]


def sketch(spec: PassSpec, build_graph: GraphBuilder) -> Allocation:
    """Each step with the adders that look best on their own."""
    ways = _ways(spec, _QUICK_SEARCH)
    return Allocation(build_graph(spec, lambda step: ways(step)[0]), spec)


def tuned(spec: PassSpec, build_graph: GraphBuilder) -> Allocation:
    """Try other adders for one step at a time, for a second or two."""
    ways, period = _ways(spec, _LONG_SEARCH), spec.options.timing.period
    chosen: dict[StepSpec, TrimmedAdders] = {}

    def allocated(choices: dict[StepSpec, TrimmedAdders]) -> Allocation:
        return Allocation(build_graph(spec, lambda p: choices.setdefault(p, ways(p)[0])), spec)

    def cost(allocation: Allocation) -> tuple[float, float]:
        return max(allocation.schedule.period, period), allocation.cells

    best = allocated(chosen)
    breadth = _SCHEDULED_NODES // (_ROUNDS * len(best.graph.nodes) * max(1, len(chosen)))
    for _ in range(_ROUNDS):
        before = best
        for step in list(chosen):
            for way in ways(step)[:breadth]:
                if way is not chosen[step]:
                    trial = allocated(choices := chosen | {step: way})
                    if cost(trial) < cost(best):
                        best, chosen = trial, choices
        if best is before:
            break
    return best


def _ways(spec: PassSpec, effort: int) -> Callable[[StepSpec], list[TrimmedAdders]]:
    multipliers = spec.options.multiplier == "dsp"
    inverters = spec.options.timing.one_lut_cells
    return partial(ranked, effort=effort, multipliers=multipliers, inverters=inverters)
