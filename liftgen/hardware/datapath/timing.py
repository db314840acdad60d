"""When a node's result settles, given when an operand does."""

from __future__ import annotations

from typing import NamedTuple

from liftgen.hardware.datapath.graph import OpNode
from liftgen.hardware.devices import TimingModel

_MERGED_INVERTER = 0.3  # of its delay: most, but not all, vanish into the cell before them


class Arrival(NamedTuple):
    """When a value's lowest and highest bits settle. Those between follow a carry chain."""

    low: float
    high: float

    def later_of(self, other: Arrival) -> Arrival:
        return Arrival(max(self.low, other.low), max(self.high, other.high))

    def through(self, node: OpNode, operand: int, timing: TimingModel) -> Arrival:
        """The arrival of `node`'s result, if this is that of its operand number `operand`.

        Chained adders overlap: the second starts on the low bits while the first ripples.
        """
        if carry := node.carry:
            start = min(self.high, self.low + carry.entries[operand] * timing.carry_bit)
            start += timing.adder
            if carry.subtracts and operand == len(carry.entries) - 1:
                merges = timing.one_lut_cells and not carry.shares_operands
                start += timing.inverter * (_MERGED_INVERTER if merges else 1)
            top = start + carry.bits * timing.carry_bit + timing.carry_out * carry.ends_in_carry
            return Arrival(start + carry.exit * timing.carry_bit, top)
        if node.multiplies:
            # A DSP block keeps its rate only between its own registers.
            time = self.high + max(timing.multiplier, timing.period - timing.register)
            return Arrival(time, time)
        delay = node.logic_levels * timing.logic_level
        return Arrival(self.low + delay, self.high + delay)
