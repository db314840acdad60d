"""Each block by itself, clock by clock, against lists of Python integers."""

import random

import pytest
from amaranth import hdl
from amaranth.sim import Simulator

from liftgen.hardware.blocks.arbiter import priority_arbiter
from liftgen.hardware.blocks.buffers import register_slice, skid_buffer, sync_fifo
from liftgen.hardware.blocks.counter import counter, flag
from liftgen.hardware.blocks.endpoint import Endpoint, saturate
from liftgen.hardware.blocks.flush import drop_start, flush_beats, flush_pairs
from liftgen.hardware.blocks.memory import RowMemory
from liftgen.hardware.blocks.pairing import RowLength, RowPairs, pair_rows, split_rows
from liftgen.hardware.netlist.elaborate import elaborate
from liftgen.hardware.netlist.expr import TRUE, resize, zero_unless
from liftgen.hardware.netlist.module import Module, WritePort
from liftgen.ir.interval import Interval


def simulate(module, outputs, driver):
    """`driver` yields the inputs of each clock, and is sent the `outputs` of that clock."""
    for name, value in outputs.items():
        module.assign(module.output(f"out_{name}", value.width), value)
    module.finish(keep_ports=True)
    pins = {port.signal.name: hdl.Signal(port.signal.width) for port in module.ports}
    top = elaborate(module, pins)
    top.domains.sync = hdl.ClockDomain()

    async def bench(ctx):
        seen = None
        while inputs := next_inputs(driver, seen):
            for name, value in inputs.items():
                ctx.set(pins[name], value)
            seen = {name: ctx.get(pins[f"out_{name}"]) for name in outputs}
            await ctx.tick()

    simulator = Simulator(top)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()


def next_inputs(driver, seen):
    try:
        return driver.send(seen)
    except StopIteration:
        return None


def trace(module, outputs, **inputs):
    """Each output's values, for inputs that are given clock by clock."""
    rows = []

    def driver():
        for values in zip(*inputs.values(), strict=True):
            rows.append((yield dict(zip(inputs, values, strict=True))))

    simulate(module, outputs, driver())
    return {name: [row[name] for row in rows] for name in outputs}


def new_sink(**widths):
    module = Module("block")
    fields = {name: module.input(name, width) for name, width in widths.items()}
    ready = module.placeholder()
    return module, Endpoint(module.input("valid"), ready, module.input("last"), fields)


def transfer(module, sink, source, records, *, gaps=0.0, stalls=0.0, pause=0):
    """The beats that leave `source`, each as (*fields, last), and the clocks in which they do.

    A record is a list of tuples of fields. After each, the sender lets `pause` ready clocks pass.
    """
    module.bind(source.ready, module.input("taken"))
    outputs = {**source.fields, "last": source.last, "valid": source.valid, "ready": sink.ready}
    chance, beats, clocks, pending = random.Random(1), [], [], []
    for record in records:
        pending += [(*beat, index == len(record)) for index, beat in enumerate(record, 1)]
        pending += [None] * pause

    def driver():
        offered, stalled = None, None
        for clock in range(12 * len(pending) + 60):
            if not offered and pending and chance.random() >= gaps:
                offered = pending[0]
            junk = [chance.getrandbits(value.width) for value in (*sink.fields.values(), sink.last)]
            taken = chance.random() >= stalls
            inputs = dict(zip([*sink.fields, "last"], offered or junk, strict=True))
            seen = yield {**inputs, "valid": bool(offered), "taken": taken}
            beat = tuple(seen[name] for name in (*source.fields, "last")) if seen["valid"] else None
            assert stalled in (None, beat), "a beat on offer changed before it was taken"
            stalled = None if taken else beat
            if beat and taken:
                beats.append(beat)
                clocks.append(clock)
            if seen["ready"] and pending and pending[0] == offered:
                offered = None
                del pending[0]
        assert not pending

    simulate(module, outputs, driver())
    return beats, clocks


def counting(*lengths):
    numbers = iter(range(1, 256))
    return [[(next(numbers),) for _ in range(length)] for length in lengths]


def with_last(records):
    return [(*beat, n == len(record)) for record in records for n, beat in enumerate(record, 1)]


def guarded_fifo(module, name, sink, depth=5):
    fifo = sync_fifo(module, name, sink, depth)
    module.bind(sink.ready, ~fifo.full)
    return fifo.output


BUFFERS = {register_slice: 1, skid_buffer: 1, guarded_fifo: 2}  # with their latencies


@pytest.mark.parametrize("buffer", BUFFERS)
@pytest.mark.parametrize(("gaps", "stalls"), [(0, 0.7), (0.7, 0), (0.4, 0.4)])
def test_a_buffer_keeps_every_beat_in_order(buffer, gaps, stalls):
    (module, sink), records = new_sink(x=8), counting(1, 17, 1, 1, 30)
    beats, _ = transfer(module, sink, buffer(module, "b", sink), records, gaps=gaps, stalls=stalls)
    assert beats == with_last(records)


@pytest.mark.parametrize(("buffer", "latency"), BUFFERS.items())
def test_a_buffer_runs_at_full_rate_with_its_stated_latency(buffer, latency):
    module, sink = new_sink(x=8)
    _, clocks = transfer(module, sink, buffer(module, "b", sink), counting(9, 11))
    assert clocks == list(range(latency, latency + 20))


def test_a_skid_buffer_lowers_its_ready_only_a_clock_after_a_stall():
    module, sink = new_sink(x=8)
    module.bind(skid_buffer(module, "b", sink).ready, module.input("taken"))
    got = trace(module, {"ready": sink.ready}, valid=[1] * 7, taken=[1, 1, 0, 0, 1, 1, 1])
    assert got["ready"] == [1, 1, 1, 0, 0, 1, 1]


def test_a_skid_buffer_can_zero_the_empty_fields():
    module, sink = new_sink(x=8, has_x=1)
    source = skid_buffer(module, "b", sink, zero_empty_fields=True)
    record = [(n, n % 3 > 0) for n in range(1, 30)]
    beats, _ = transfer(module, sink, source, [record], stalls=0.5)
    assert beats == with_last([[(x * has, has) for x, has in record]])


@pytest.mark.parametrize("depth", [2, 3, 8, 17])
def test_a_fifo_holds_its_depth_and_the_beat_on_offer_until_it_is_cleared(depth):
    module, sink = new_sink(x=8)
    fifo = sync_fifo(module, "f", sink, depth, module.input("clear"))
    module.bind(sink.ready, ~fifo.full)
    module.bind(fifo.output.ready, module.input("taken"))
    outputs = {"ready": sink.ready, "count": fifo.count, "empty": fifo.empty}
    outputs["valid"], clocks = fifo.output.valid, depth + 5
    got = trace(module, outputs, valid=[1] * clocks + [0, 0], clear=[0] * clocks + [1, 0])
    assert sum(got["ready"][:clocks]) == depth + 1
    assert [got[name][-2:] for name in outputs] == [[0, 1], [depth, 0], [0, 1], [1, 0]]


def test_the_arbiter_prefers_the_last_request():
    module = Module("block")
    requests = module.input("requests", 3)
    bits, values = [requests[k] for k in range(3)], [module.input(f"x{k}", 4) for k in range(3)]
    sinks = [Endpoint(bit, TRUE, ~bit, {"x": x}) for bit, x in zip(bits, values, strict=True)]
    chosen = priority_arbiter(module, sinks, bits, TRUE)
    outputs = {**chosen.fields, "valid": chosen.valid, "last": chosen.last}
    got = trace(module, outputs, requests=range(8), x0=[5] * 8, x1=[6] * 8, x2=[7] * 8)
    assert got["level"] == [0, 0, 1, 1, 2, 2, 2, 2]
    assert got["x"] == [5 + level for level in got["level"]]
    assert (got["valid"], got["last"]) == ([0] + [1] * 7, [1] + [0] * 7)


ROWS = [1, 3, 17]  # a register, a register file, and block RAM


def in_pairs(record, beats):
    """(earlier, later, has_later) for rows of `beats`. A row that has no partner gets zeros."""
    rows = [record[start : start + beats] for start in range(0, len(record), beats)]
    rows += [[(0,)] * beats] * (len(rows) % 2)
    return [
        (earlier, later, later > 0)
        for top, bottom in zip(rows[::2], rows[1::2], strict=True)
        for (earlier,), (later,) in zip(top, bottom, strict=True)
    ]


@pytest.mark.parametrize("beats", ROWS)
def test_rows_are_paired_and_an_odd_last_row_is_replayed(beats):
    (module, sink), records = new_sink(x=8), counting(*(rows * beats for rows in (4, 3, 1, 2)))
    pairs, _ = pair_rows(module, "p", sink, RowLength(beats))
    source = pairs.earlier.adding(later=zero_unless(pairs.has_later, pairs.later["x"]))
    source = skid_buffer(module, "b", source.adding(has=pairs.has_later))
    got, _ = transfer(module, sink, source, records, gaps=0.3, stalls=0.3, pause=beats)
    assert got == with_last([in_pairs(record, beats) for record in records])


@pytest.mark.parametrize("beats", ROWS)
@pytest.mark.parametrize("pacing", [0, 0.4])
def test_pairs_are_split_into_rows(beats, pacing):
    records = counting(*(rows * beats for rows in (4, 3, 1, 2)))
    module, sink = new_sink(x=8, later=8, has=1)
    pairs = RowPairs(sink.carrying(x=sink["x"]), {"x": sink["later"]}, sink["has"])
    source = split_rows(module, "s", pairs, RowLength(beats))
    given = [in_pairs(record, beats) for record in records]
    got, clocks = transfer(module, sink, source, given, gaps=pacing, stalls=pacing)
    assert got == with_last(records)
    assert pacing or clocks == list(range(len(got)))


@pytest.mark.parametrize("count", [1, 2, 5])
def test_a_flush_adds_its_beats_and_moves_last(count):
    (module, sink), records = new_sink(x=8), counting(3, 1, 8)
    longer, flushing = flush_beats(module, "f", sink, count)
    source = longer.carrying(x=zero_unless(~flushing, sink["x"]))
    got, _ = transfer(module, sink, source, records, gaps=0.3, stalls=0.3, pause=count)
    assert got == with_last([record + [(0,)] * count for record in records])


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("count", [1, 3, 6])
def test_a_wide_flush_fills_the_last_beat_first(count, channels):
    def flags(pairs):
        rows = [tuple(start + k < pairs for k in range(4)) for start in range(0, pairs, 4)]
        return [row for row in rows for _ in range(channels)]

    module, sink = new_sink(a=1, b=1, c=1, d=1)
    source, _ = flush_pairs(module, "f", sink, list("abcd"), count, channels)
    records = [flags(pairs) for pairs in range(1, 10)]
    got, _ = transfer(module, sink, source, records, gaps=0.3, stalls=0.3, pause=2 * channels)
    assert got == with_last([flags(pairs + count) for pairs in range(1, 10)])


@pytest.mark.parametrize("count", [0, 1, 3, 4])
def test_the_start_is_dropped_but_never_the_last_beat(count):
    (module, sink), records = new_sink(x=8), counting(9, 1, 4, 5, 3)
    source = drop_start(module, "d", sink, count)
    got, _ = transfer(module, sink, source, records, gaps=0.3, stalls=0.3)
    assert got == with_last([record[count:] or record[-1:] for record in records])


@pytest.mark.parametrize("at_run_time", [False, True])
@pytest.mark.parametrize("last", [0, 1, 4, 7])
def test_a_counter_wraps_after_its_last_value(last, at_run_time):
    module, enables = Module("block"), [1, 1, 0] * 12
    limit = module.input("limit", 3)
    count = counter(module, "c", limit if at_run_time else last, module.input("enable"))
    got = trace(module, vars(count), enable=enables, limit=[last] * len(enables))
    expected = [sum(enables[:clock]) % (last + 1) for clock in range(len(enables))]
    assert got["value"] == expected
    assert got["at_end"] == [value == last for value in expected]
    assert got["following"] == [(value + 1) % (last + 1) for value in expected]


def test_setting_a_flag_wins_over_clearing_it():
    module = Module("block")
    state = flag(module, "f", set_when=module.input("up"), clear_when=module.input("down"))
    got = trace(module, {"f": state}, up=[0, 1, 0, 1, 0, 0], down=[0, 1, 0, 1, 1, 0])
    assert got["f"] == [0, 0, 1, 1, 1, 0]


@pytest.mark.parametrize(("is_clocked", "columns"), [(False, 1), (False, 5), (True, 1), (True, 5)])
def test_a_row_memory_delays_by_one_row(is_clocked, columns):
    module, clocks = Module("block"), range(30)
    memory = RowMemory("m", 5, is_clocked, module.input("last_column", 3))
    write = WritePort(TRUE, module.input("address", 3), module.input("x", 8))
    word = memory.connect(module, TRUE, write, module.input("read", 3))
    addresses = [clock % columns for clock in clocks]
    reads = [(clock + memory.read_latency) % columns for clock in clocks]
    inputs = {"address": addresses, "read": reads, "last_column": [columns - 1] * len(clocks)}
    got = trace(module, {"word": word}, x=clocks, **inputs)
    assert got["word"][columns:] == list(clocks[:-columns])


@pytest.mark.parametrize("signed", [True, False])
@pytest.mark.parametrize("bits", [2, 4, 6, 7])
def test_saturation_clips_every_value(bits, signed):
    module, limits, values = Module("block"), Interval.of_width(bits, signed=signed), range(-32, 32)
    result = resize(saturate(module, "y", module.input("x", 6), limits), 8)
    got = trace(module, {"y": result}, x=[value % 64 for value in values])
    assert got["y"] == [min(max(value, limits.low), limits.high) % 256 for value in values]


def test_a_ready_is_driven_exactly_once():
    module, sink = new_sink(x=8)
    source = skid_buffer(module, "first", sink)
    with pytest.raises(AssertionError, match="bound twice"):
        skid_buffer(module, "second", sink)
    with pytest.raises(AssertionError, match="has no driver"):
        trace(module, {"valid": source.valid}, valid=[0])
