"""Counters that wrap, and set/reset flags."""

from __future__ import annotations

from dataclasses import dataclass

from liftgen.hardware.netlist.expr import FALSE, TRUE, Expr, Signal, bits_for, mux
from liftgen.hardware.netlist.module import RESET, Module


@dataclass(frozen=True)
class Counter:
    value: Expr
    at_end: Expr
    following: Expr
    """What the next enabled clock makes of `value`."""


def counter(
    module: Module, name: str, last: Expr | int, enable: Expr, reset: Expr = RESET
) -> Counter:
    """Counts the enabled clocks from 0 to `last`, and wraps. A count to 0 takes no logic."""
    if last == 0:
        return Counter(FALSE, TRUE, FALSE)
    value = Signal(name, bits_for(last) if isinstance(last, int) else last.width)
    at_end = module.wire(f"{name}_at_end", value.equals(last))
    wraps_by_itself = last == (1 << value.width) - 1
    following = value + 1 if wraps_by_itself else mux(at_end, 0, value + 1)
    module.register(value, following, enable, reset=reset)
    return Counter(value, at_end, following)


def flag(
    module: Module, name: str, *, set_when: Expr, clear_when: Expr, enable: Expr = TRUE
) -> Expr:
    """A set/reset flip-flop that starts low. Setting it wins over clearing it."""
    state = Signal(name, 1)
    return module.register(state, set_when | (state & ~clear_when), enable, reset=RESET)
