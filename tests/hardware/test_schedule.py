"""The scheduler on small graphs, against counts by hand and a search of every schedule."""

import random
from dataclasses import replace
from itertools import combinations_with_replacement

import pytest

from liftgen.hardware.datapath.graph import Carry, Graph
from liftgen.hardware.datapath.schedule import schedule
from liftgen.hardware.datapath.spec import Contexts
from liftgen.hardware.devices import TimingModel

# A logic level takes 1 ns, an adder 1 ns and 1/8 more for each bit, and a memory 2 ns.
TIMING = TimingModel(3, 0, 1, 1, 1 / 8, 0, 0, 0, 2, 2, 0)
CONTROL_BITS = 3  # in each stage


def gate(graph, width, *operands, levels=1):
    return graph.add(f"n{len(graph.nodes)}", width, operands, min, 0, logic_levels=levels)


def scheduled(graph, output, period=3, columns=1):
    graph.outputs = {"y": output}
    return schedule(graph, Contexts(columns), replace(TIMING, period=period), 0)


@pytest.mark.parametrize(("period", "latency"), [(1, 7), (2, 4), (3, 3), (6.9, 2), (7, 1)])
def test_a_chain_takes_the_fewest_stages_that_meet_the_clock(period, latency):
    graph = Graph()
    value = graph.input("x", 8)
    for _ in range(7):
        value = gate(graph, 8, value)
    result = scheduled(graph, value, period)
    assert result.latency == latency and result.period <= period


@pytest.mark.parametrize("narrow", range(3))
def test_the_register_stands_where_the_chain_is_narrowest(narrow):
    graph = Graph()
    value = graph.input("x", 16)
    for index in range(4):
        value = gate(graph, 2 if index == narrow else 16, value)
    stages = scheduled(graph, value).stages
    assert [stages[node] for node in graph.nodes[1:]] == [1 + (k > narrow) for k in range(4)]


def test_a_clock_out_of_reach_gives_the_slowest_operation_a_stage_of_its_own():
    graph = Graph()
    result = scheduled(graph, gate(graph, 8, gate(graph, 8, graph.input("x", 8)), levels=5))
    assert result.period == 5


def test_chained_adders_ripple_together():
    """Each takes 3 ns alone. The second starts on the low bits, so both take 4 ns, not 6."""
    graph = Graph()
    value = x = graph.input("x", 16)
    for name in ("first", "second"):
        value = graph.add(name, 16, (value, x), min, 0, carry=Carry(16, (0, 0)))
    result = scheduled(graph, value, period=4)
    assert (result.latency, result.period) == (1, 4)
    assert scheduled(graph, value, period=3.9).latency == 2


@pytest.mark.parametrize(("period", "read_lead"), [(3, 0), (2.5, 1)])
def test_a_slow_memory_is_read_a_stage_ahead(period, read_lead):
    graph = Graph()
    x = graph.input("x", 8)
    result = scheduled(graph, gate(graph, 8, x, x.delayed(1)), period, columns=4)
    assert (result.read_lead, result.latency) == (read_lead, 1 + read_lead)


def register_bits(graph, stages, latency):
    """None if a value is used before it exists, or a stage takes more than 3 ns."""
    settles, last_use = {}, {graph.nodes[-1]: latency}
    for node in graph.nodes:
        if any(stages[ref.node] > stages[node] for ref in node.refs):
            return None
        chained = [r.node for r in node.refs if not r.delay and stages[r.node] == stages[node]]
        settles[node] = node.logic_levels + max(map(settles.get, chained), default=0)
        for ref in node.refs:
            last_use[ref.node] = max(last_use.get(ref.node, 0), stages[node] + ref.delay)
    if max(settles.values()) > 3:
        return None
    return CONTROL_BITS * latency + sum(n.width * (use - stages[n]) for n, use in last_use.items())


@pytest.mark.parametrize("seed", range(60))
def test_no_schedule_has_fewer_register_bits(seed):
    chance, graph = random.Random(seed), Graph()
    values = [graph.input("x", 8)]
    for _ in range(5):
        operands = values[-1], chance.choice(values).delayed(chance.choice([0, 0, 1, 2]))
        values.append(gate(graph, chance.randint(2, 20), *operands, levels=chance.randint(1, 2)))
    result = scheduled(graph, values[-1])
    every = (
        register_bits(graph, dict(zip(graph.nodes, (0, *stages), strict=True)), stages[-1])
        for stages in combinations_with_replacement(range(1, 6), 5)  # a chain's never fall
    )
    assert register_bits(graph, result.stages, result.latency) == min(filter(None, every))
