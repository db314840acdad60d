"""The adder graphs and their trimmed arithmetic, against Python's integers."""

from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from liftgen.hardware.datapath.graph import Graph
from liftgen.hardware.datapath.step import StepUpdate, Tap, add_update
from liftgen.hardware.datapath.trimming import StepSpec, ranked
from liftgen.hardware.netlist import expr as ex
from liftgen.ir.interval import Interval
from liftgen.quantize.adders import operations, plans, step_adders


def evaluate(expr):
    """An expression of constants."""
    values = [evaluate(operand) for operand in expr.operands]
    match expr:
        case ex.Const():
            return expr.value
        case ex.Concat():
            return sum(v << sum(p.width for p in expr.parts[:i]) for i, v in enumerate(values))
        case ex.Product():
            signed = [
                v - (v >> (o.width - 1) << o.width)
                for v, o in zip(values, expr.operands, strict=True)
            ]
            return signed[0] * signed[1] % (1 << expr.width)
        case ex.Binary(operator="+"):
            return (values[0] + values[1]) % (1 << expr.width)
        case ex.Binary(operator="-"):
            return (values[0] - values[1]) % (1 << expr.width)
    raise TypeError(expr)


@st.composite
def steps(draw):
    coefficients = draw(st.lists(st.integers(-5000, 5000).filter(bool), min_size=1, max_size=4))
    coefficients += draw(st.sampled_from([[], coefficients[::-1], [-2 * coefficients[0]]]))
    shift, bits = draw(st.integers(0, 14)), draw(st.integers(1, 12))
    half = 1 << shift >> 1
    offset = draw(st.sampled_from([half, max(0, half - 1)]) | st.integers(0, (1 << shift) - 1))
    limits = Interval.of_width(bits)
    value = st.sampled_from([limits.low, limits.high]) | st.integers(limits.low, limits.high)
    return coefficients, offset, shift, limits, draw(value), [draw(value) for _ in coefficients]


@settings(derandomize=True, max_examples=400, deadline=None)
@given(steps(), st.integers(0, 3), st.booleans(), st.integers(0, 99))
def test_a_step_is_exact_in_any_width_that_holds_its_result(step, spare_bits, multipliers, rank):
    coefficients, offset, shift, limits, target, samples = step
    total = sum(c * x for c, x in zip(coefficients, samples, strict=True))
    expected = target + ((total + offset) >> shift)
    bits = Interval(expected, expected).bits + spare_bits
    graph = Graph()
    inputs = [graph.input(f"x{k}", limits.bits) for k in range(len(samples) + 1)]
    taps = [Tap("x", c, ref) for c, ref in zip(coefficients, inputs[1:], strict=True)]
    ways = ranked(
        StepSpec(tuple(coefficients), limits, offset, shift, bits), 200, multipliers, True
    )
    trimmed = ways[rank % len(ways)]
    result = add_update(graph, StepUpdate(inputs[0], taps, offset, shift), trimmed, "s", "y")
    values = {
        r.node: ex.const(x, limits.bits) for r, x in zip(inputs, [target, *samples], strict=True)
    }
    for node in graph.nodes[len(inputs) :]:
        whole = node.compute(*(values[ref.node] for ref in node.operands))
        values[node] = ex.const(evaluate(whole), whole.width)[-node.width :]
    assert values[result.node] == ex.const(expected, bits)


@pytest.mark.parametrize(
    ("coefficients", "adders"),
    [
        ([8], 0),
        ([255], 1),  # 256 - 1
        ([85], 2),  # 5 * 17, where signed digits alone need three
        ([7, 7], 2),  # one to fold, one to multiply
        ([-1, 9, 9, -1], 4),
    ],
)
def test_known_products_take_their_fewest_adders(coefficients, adders):
    found = plans(coefficients, 8, 1, multipliers=False, effort=200)
    assert min(len(operations(plan)) + len(plan) - 1 for plan in found) == adders


def fewest_adders(limit):
    """For each odd constant below `limit` that takes at most three, by trying every adder graph."""
    fewest, graphs = {1: 0}, {frozenset([1])}
    for adders in (1, 2, 3):
        grown = set()
        for graph, shift, sign in product(graphs, range(limit.bit_length() + 1), (1, -1)):
            for one, other in product(graph, repeat=2):
                if total := abs((one << shift) + sign * other):
                    odd = total // (total & -total)
                    if odd < 2 * limit:
                        fewest.setdefault(odd, adders)
                        grown.add(graph | {odd})
        graphs = grown
    return {odd: adders for odd, adders in fewest.items() if odd < limit}


def test_every_constant_of_eight_bits_takes_the_fewest_adders_that_any_graph_can():
    fewest = fewest_adders(256)
    assert len(fewest) == 128
    for odd, adders in fewest.items():
        found = plans([odd], 8, 1, multipliers=False, effort=200)
        assert min(len(operations(plan)) + len(plan) - 1 for plan in found) == adders
        assert adders <= step_adders((odd,)) - 1 <= adders + 1  # the quantizer's single run
