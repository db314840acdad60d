"""Every kind of expression and statement, in all three languages, against Python's integers."""

import random

import pytest
from amaranth import hdl
from amaranth.sim import Simulator

from liftgen.hardware.netlist import expr as ex
from liftgen.hardware.netlist import verilog, vhdl
from liftgen.hardware.netlist.elaborate import elaborate
from liftgen.hardware.netlist.module import Module, WritePort
from liftgen.programs import run_tool

WIDTHS = [1, 2, 7, 31, 32, 33, 65]  # VHDL's bits differ from its vectors, and its integers have 32
START_UP = 3  # clocks, which reset the register and fill the memories

VERILOG_BENCH = """
module bench;
    reg clk = 0;
    reg [{top_in}:0] given;
    wire [{top_out}:0] got;
    top dut (.clk(clk), .rst(1'b0), .given(given), .got(got));
    initial begin
{clocks}
    end
endmodule
"""
VERILOG_CLOCK = """given = {width}'b{bits}; #1 $display("%b", got); clk = 1; #1 clk = 0;"""
VHDL_BENCH = """
library ieee;
use ieee.std_logic_1164.all;
use std.textio.all;
entity bench is end entity;
architecture test of bench is
    signal clk : std_logic := '0';
    signal given : std_logic_vector({top_in} downto 0);
    signal got : std_logic_vector({top_out} downto 0);
begin
    dut : entity work.top port map (clk => clk, rst => '0', given => given, got => got);
    process begin
{clocks}
        wait;
    end process;
end architecture;
"""
VHDL_CLOCK = """given <= "{bits}"; wait for 1 ns; write(output, to_string(got) & LF);
clk <= '1'; wait for 1 ns; clk <= '0';"""


def signed(value, width):
    return value - (value >> (width - 1) << width)


def operators(a, b, p, q):
    """By name: an expression of two words and two bits, and its value in Python."""
    w, top = a.width, (1 << a.width) - 1
    return {
        "sum": (a + b, lambda a, b, p, q: a + b),
        "difference": (a - b, lambda a, b, p, q: a - b),
        "nested": (a - (b - a), lambda a, b, p, q: 2 * a - b),
        "flipped": (~(~a + b), lambda a, b, p, q: a - b),
        "plus_large": (a + top, lambda a, b, p, q: a - 1),
        "negated": (ex.Const(0, w) - a, lambda a, b, p, q: -a),
        "equal": (a.equals(b), lambda a, b, p, q: a == b),
        "unequal": (~a.equals(b), lambda a, b, p, q: a != b),
        "all_ones": (a.equals(top), lambda a, b, p, q: a == top),
        "wraps_to_zero": ((a + 1).equals(0), lambda a, b, p, q: a == top),
        "less": (a.below(b), lambda a, b, p, q: a < b),
        "gates": (p & (q | ~a[0]) | ~(p | q), lambda a, b, p, q: q or not a & 1 if p else not q),
        "choice": (ex.mux(p & ~q, a, b), lambda a, b, p, q: a if p > q else b),
        "choices": (ex.select([(p, a), (q, b)], ~a), lambda a, b, p, q: a if p else b if q else ~a),
        "inner_choice": (ex.mux(p, a, b) + a, lambda a, b, p, q: (a if p else b) + a),
        "upper_half": (a[w // 2 :], lambda a, b, p, q: a >> w // 2),
        "joined": (ex.concat(p, a, ex.Const(2, 2)), lambda a, b, p, q: p + 2 * a + (4 << w)),
        "joined_bits": (ex.concat(p, q) + 1, lambda a, b, p, q: p + 2 * q + 1),
        "repeated": (ex.repeat(p, w), lambda a, b, p, q: -p),
        "sign_extended": (ex.resize(a, w + 3), lambda a, b, p, q: signed(a, w)),
        "zero_extended": (ex.resize(a, w + 1, signed=False), lambda a, b, p, q: a),
        "product": (ex.Product(a, ex.Const(11, 5), w + 5), lambda a, b, p, q: 11 * signed(a, w)),
        "low_product": (ex.Product(a, ex.Const(11, 5), w), lambda a, b, p, q: 11 * a),
    }


def netlist(width, signed):
    """A top module with the operators on its own port, and again in an instance, with storage."""
    top, inner = Module("top"), Module("inner")
    given = top.input("given", 2 * width + 4)
    words = {"a": given[:width], "b": given[width : 2 * width]}
    pins = words | {name: given[2 * width + index] for index, name in enumerate("pqrs")}
    a, b, p, q, r, s = (inner.input(name, value.width) for name, value in pins.items())
    inner.signed |= set(signed)
    values = {name: value for name, (value, _) in operators(a, b, p, q).items()}
    values["held"] = inner.register("held", a, p, reset=r, initial=-2)
    values["old_word"] = inner.memory("at_once", 2, WritePort(p, q, a), s)
    values["fetched"] = inner.memory("clocked", 2, WritePort(p, q, b), ~q, fetch=s)
    for name, value in values.items():
        inner.assign(inner.output(f"out_{name}", value.width), value)
    own = operators(*(pins[name] for name in "abpq"))
    results = [top.assign(ex.Signal(f"top_{n}", v.width), v) for n, (v, _) in own.items()]
    results += top.instance(
        "child", inner.finish(), **{n: top.wire(n, v) for n, v in pins.items()}
    ).values()
    top.assign(top.output("got", sum(each.width for each in results)), ex.concat(*results))
    return top.finish(keep_ports=True), results


def stimulus(width):
    """(a, b, p, q, r, s) for each clock."""
    chance, top = random.Random(width), (1 << width) - 1
    corners = [0, 1, top >> 1, (top >> 1) + 1, top]
    words = [(a, b) for a in corners for b in corners]
    words += [(chance.getrandbits(width), chance.getrandbits(width)) for _ in range(40)]
    rows = [(*pair, *(chance.getrandbits(1) for _ in "pqrs")) for pair in words]
    return [(0, 0, 1, address % 2, 1, 1) for address in range(START_UP)] + rows


def expected(width):
    """For each clock, the results in the order of `netlist`, not yet cut to their widths."""
    word, bit = ex.Signal("word", width), ex.Signal("bit", 1)
    functions = [function for _, function in operators(word, word, bit, bit).values()]
    held, at_once, clocked, fetched = 0, [0, 0], [0, 0], 0
    for a, b, p, q, r, s in stimulus(width):
        yield [function(a, b, p, q) for function in functions] * 2 + [held, at_once[s], fetched]
        held, fetched = -2 if r else a if p else held, clocked[1 - q] if s else fetched
        if p:
            at_once[q], clocked[q] = a, b


def in_amaranth(top, inputs, folder):
    pins, outputs = {port.signal.name: hdl.Signal(port.signal.width) for port in top.ports}, []

    async def bench(ctx):
        for value in inputs:
            ctx.set(pins["given"], value)
            outputs.append(ctx.get(pins["got"]))
            await ctx.tick()

    simulator = Simulator(elaborate(top, pins))
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return outputs[START_UP:]


def in_icarus(top, inputs, folder):
    files = verilog.files(top, []) | {"bench.v": bench(VERILOG_BENCH, VERILOG_CLOCK, top, inputs)}
    return printed(files, folder, f"iverilog -g2001 -o bench {' '.join(files)}", "vvp -n bench")


def in_ghdl(top, inputs, folder):
    files = vhdl.files(top, []) | {"bench.vhd": bench(VHDL_BENCH, VHDL_CLOCK, top, inputs)}
    run = "ghdl --elab-run --std=08 bench --ieee-asserts=disable"
    return printed(files, folder, f"ghdl -a --std=08 {' '.join(files)}", run)


def bench(text, clock, top, inputs):
    given, got = (port.signal.width for port in top.ports[2:])
    clocks = (clock.format(width=given, bits=f"{value:0{given}b}") for value in inputs)
    return text.format(top_in=given - 1, top_out=got - 1, clocks="\n".join(clocks))


def printed(files, folder, *commands):
    for name, text in files.items():
        (folder / name).write_text(text)
    for command in commands:
        result = run_tool(command.split(), folder, 120)
        assert result.returncode == 0, result.stdout
    return [int(line, 2) for line in result.stdout.split()[START_UP:]]


@pytest.mark.parametrize("signed", ["", "ab"])
@pytest.mark.parametrize("width", WIDTHS)
@pytest.mark.parametrize(
    "simulator",
    [in_amaranth, *(pytest.param(s, marks=pytest.mark.sweep) for s in (in_icarus, in_ghdl))],
)
def test_every_operator_computes_what_python_does(simulator, width, signed, tmp_path):
    top, results = netlist(width, signed)
    inputs = [
        a | b << width | sum(bit << 2 * width + index for index, bit in enumerate(bits))
        for a, b, *bits in stimulus(width)
    ]
    outputs = simulator(top, inputs, tmp_path)
    for word, values in zip(outputs, list(expected(width))[START_UP:], strict=True):
        for signal, value in zip(results, values, strict=True):
            word, got = divmod(word, 1 << signal.width)
            assert got == value % (1 << signal.width), signal.name
