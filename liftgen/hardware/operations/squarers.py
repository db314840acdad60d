"""From signed values to their magnitudes and squares.

Each squarer returns beats with the fields `magnitude` and `square`. Those hold in the clock after
the beat is taken, which is when the RAM gives the band's sum.
"""

from __future__ import annotations

from typing import NamedTuple

from liftgen.hardware.blocks.counter import counter, flag
from liftgen.hardware.blocks.endpoint import Endpoint
from liftgen.hardware.netlist import expr as ex
from liftgen.hardware.netlist.expr import FALSE, TRUE, Expr, Signal
from liftgen.hardware.netlist.module import RESET, Module
from liftgen.hardware.options import HardwareOptions


def serial_clocks(bits: int) -> int:
    """That `serial_squarer` takes for a value."""
    return bits + 3


def serial_squarer(module: Module, values: Endpoint) -> Endpoint:
    """One adder, which takes one bit of the magnitude in each clock."""
    module.section("Square the magnitude bit by bit, from the lowest up")
    bits, taken = values["value"].width, module.placeholder()
    busy, steps, done = (Signal(f"squarer_{name}", 1) for name in ("busy", "steps", "done"))
    module.bind(values.ready, ~busy)
    magnitude = module.register("magnitude", _magnitude(module, values["value"]), ~busy)
    flag(module, busy.name, set_when=values.transfer, clear_when=done & taken)
    loads = module.register("squarer_loads", values.transfer, reset=RESET)
    ends = module.wire(
        "squarer_ends", steps & counter(module, "squarer_bit", bits - 1, steps).at_end
    )
    flag(module, steps.name, set_when=loads, clear_when=ends)
    flag(module, done.name, set_when=ends, clear_when=taken)
    low, high = Signal("square_low", bits), Signal("square_high", bits - 1)
    partial = ex.concat(high, FALSE)
    partial = module.wire("square_partial", ex.mux(low[0], partial + magnitude, partial))
    module.register(high, partial[1:], steps, reset=loads)
    shifted = ex.concat(low[1:], partial[0])
    module.register(low, ex.mux(loads, magnitude, shifted), loads | steps)
    return Endpoint(done, taken, FALSE, {"magnitude": magnitude, "square": ex.concat(low, high)})


class _Term(NamedTuple):
    value: Expr
    shift: int
    most: int
    """Of `value << shift`."""


def parallel_squarer(module: Module, values: Endpoint, options: HardwareOptions) -> Endpoint:
    """A pipeline that takes a value in every clock, and stalls as a whole."""
    module.section("Square the magnitude")
    advance, bits = values.ready, values["value"].width
    valid = module.register("magnitude_valid", values.valid, advance, reset=RESET)
    magnitude = module.register("magnitude", _magnitude(module, values["value"]), advance)
    square: Expr
    if options.multiplier == "dsp":
        factor = module.wire("factor", ex.concat(magnitude, FALSE))
        square = module.wire("product", ex.Product(factor, factor, 2 * bits - 1))
    else:
        terms, level = _partial_squares(module, magnitude[:-1]), 0
        delays = options.timing
        adder = options.part.slowdown * (
            delays.logic_level + delays.adder + bits * delays.carry_bit
        )
        per_stage = max(1, int(delays.period / adder))
        while len(terms) > 1:
            if level and not level % per_stage:
                valid = module.register(f"squarer{level}_valid", valid, advance, reset=RESET)
                magnitude = module.register(f"magnitude{level}", magnitude, advance)
                terms = [
                    t._replace(value=module.register(f"term{level}_{i}_held", t.value, advance))
                    for i, t in enumerate(terms)
                ]
            level += 1
            terms = [
                _sum(module, f"term{level}_{index // 2}", *terms[index : index + 2])
                for index in range(0, len(terms), 2)
            ]
        # The top bit is set only if all the others are zero.
        square = ex.concat(ex.resize(terms[0].value, 2 * bits - 2, signed=False), magnitude[-1])
    fields = {"magnitude": magnitude, "square": square}
    held = {key: module.register(f"squared_{key}", value) for key, value in fields.items()}
    return Endpoint(valid, advance, FALSE, held)


def _magnitude(module: Module, value: Expr) -> Expr:
    """Unsigned, and as wide as `value`."""
    sign = value[-1]
    less = module.wire("less_sign", value + ex.repeat(sign, value.width), "one less if negative")
    return ex.mux(sign, ~less, less)


def _partial_squares(module: Module, x: Expr) -> list[_Term]:
    """Half as many bits as a product has, since x[i]x[j] and x[j]x[i] are one bit, a place up."""
    terms = []
    for i in range(x.width):
        above = (FALSE, x[i + 1 :]) if i + 1 < x.width else ()
        row = module.wire(f"term0_{i}", ex.zero_unless(x[i], ex.concat(TRUE, *above)))
        terms.append(_Term(row, 2 * i, ((1 << row.width) - 1 & ~2) << 2 * i))
    return terms


def _sum(module: Module, name: str, lower: _Term, upper: _Term | None = None) -> _Term:
    """The bits of `lower` below those of `upper` need no adder."""
    if upper is None:
        return lower
    most, gap = lower.most + upper.most, upper.shift - lower.shift
    width = most.bit_length() - upper.shift
    wide = ex.resize(lower.value, gap + width, signed=False)
    total = module.wire(f"{name}_sum", wide[gap:] + ex.resize(upper.value, width, signed=False))
    return _Term(module.wire(name, ex.concat(wide[:gap], total)), lower.shift, most)
