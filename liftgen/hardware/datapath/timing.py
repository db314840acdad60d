"""How long logic takes on each family of FPGA."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

from liftgen.hardware.blocks.memory import is_block
from liftgen.hardware.datapath.graph import Node
from liftgen.hardware.options import Device, HardwareOptions

_MERGED_INVERTER = 0.3  # of its delay: most, but not all, vanish into the cell before them


class Arrival(NamedTuple):
    """When a value's lowest and highest bits settle. Those between follow a carry chain."""

    low: float
    high: float

    def later_of(self, other: Arrival) -> Arrival:
        return Arrival(max(self.low, other.low), max(self.high, other.high))


@dataclass(frozen=True)
class Timing:
    """Times in ns, routing included."""

    period: float
    register: float
    """Clock to output, and setup."""
    logic_level: float
    adder: float
    """Into a carry chain and out again."""
    carry_bit: float
    inverter: float
    """Before a subtrahend."""
    carry_out: float
    multiplier: float
    small_memory: float
    """From the address of a memory in LUTs or flip-flops to its word."""
    block_memory: float
    """What a block RAM's output takes longer than a flip-flop's, with its bypass."""
    control: float
    """The shortest period of the handshake and the enables."""
    one_lut_cells: bool
    """As on iCE40: a cell is one LUT with its flip-flop, and a subtractor needs cells to invert."""
    has_lut_ram: bool = True

    def memory(self, depth: int) -> float:
        return self.block_memory if is_block(depth) else self.small_memory

    def through(self, node: Node, operand: int, arrival: Arrival) -> Arrival:
        """Chained adders overlap: the second starts on the low bits while the first ripples."""
        if carry := node.carry:
            start = min(arrival.high, arrival.low + carry.entries[operand] * self.carry_bit)
            start += self.adder
            if carry.subtracts and operand == len(carry.entries) - 1:
                merges = self.one_lut_cells and not carry.shares_operands
                start += self.inverter * (_MERGED_INVERTER if merges else 1)
            top = start + carry.bits * self.carry_bit + self.carry_out * carry.ends_in_carry
            return Arrival(start + carry.exit * self.carry_bit, top)
        if node.multiplies:
            # A DSP block keeps its rate only between its own registers.
            time = arrival.high + max(self.multiplier, self.period - self.register)
            return Arrival(time, time)
        delay = node.logic_levels * self.logic_level
        return Arrival(arrival.low + delay, arrival.high + delay)


# Fitted to nextpnr for the iCE40 HX8K and the ECP5 of speed grade 6. The 7-series figures are
# estimates for speed grade 1, because no open tool here places and routes it.
_DEVICES: dict[Device, Timing] = {
    "ice40": Timing(10.0, 0.9, 1.3, 1.75, 0.15, 1.15, 0.9, 6.0, 2.9, 3.4, 5.3, True, False),
    "ecp5": Timing(8.0, 0.7, 1.25, 2.1, 0.04, 1.1, 0.0, 6.4, 1.7, 7.0, 4.2, False),
    "xc7": Timing(5.0, 0.7, 0.7, 1.1, 0.03, 0.0, 0.0, 2.9, 1.0, 2.7, 2.6, False),
}


def timing_of(options: HardwareOptions) -> Timing:
    timing = _DEVICES[options.device]
    return replace(timing, period=1000 / options.clock) if options.clock else timing
