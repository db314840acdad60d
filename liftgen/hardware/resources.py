"""Estimate the RAM and DSP blocks that Yosys gives a core, without running it."""

from __future__ import annotations

from math import ceil

from liftgen.hardware.devices import BlockRam, HardBlocks
from liftgen.hardware.netlist.expr import Product
from liftgen.hardware.netlist.module import Memory, Module, Wire
from liftgen.hardware.netlist.rom import Rom

_MULTIPLEXER_COST = 0.5  # for each bit and further input, in the units of `BlockRam.cost`
_PORT_COST = 2  # of the logic beside a block


def ram_blocks(core: Module, part: HardBlocks) -> int:
    sizes = [(s.depth, s.value.width) for s in core.all_statements() if isinstance(s, Memory)]
    roms = (module for module in core.hierarchy() if isinstance(module, Rom))
    sizes += ((1 << rom.address_bits, rom.stored_bits) for rom in roms)
    return sum(_memory_blocks(depth, width, part.ram) for depth, width in sizes)


def dsp_blocks(core: Module, part: HardBlocks) -> int:
    values = (s.value for s in core.all_statements() if isinstance(s, Wire))
    return sum(_product_blocks(value, part) for value in values if isinstance(value, Product))


def _memory_blocks(depth: int, width: int, ram: BlockRam) -> int:
    """In the cheapest shape, or 0 where flip-flops or LUTs are cheaper still."""
    words, bits = ram.fabric_shape
    rows = ceil(depth / words)
    multiplexers = (rows - 1) * width * _MULTIPLEXER_COST if words > 1 else 0
    choices = [(rows * ceil(width / bits) * bits + multiplexers, 0)]
    for words, bits, lane in ram.shapes:
        # Rows of a deep memory lie side by side in a block's word, in whole lanes.
        rows = ceil(depth / words)
        blocks = ceil(rows * ceil(width / lane) * lane / bits)
        multiplexers = (rows - 1) * width * _MULTIPLEXER_COST
        choices.append((blocks * ram.cost + multiplexers + _PORT_COST, blocks))
    return min(choices)[1]


def _product_blocks(product: Product, part: HardBlocks) -> int:
    """Wide operands are cut into slices, and each pair of slices takes a block."""

    def slices(width: int) -> list[tuple[int, int]]:
        """The weight and the bits of each. A single bit needs no multiplier."""
        starts = range(0, width - 1, part.dsp_bits)
        return [(start, min(part.dsp_bits, width - start)) for start in starts]

    return sum(
        min(left_bits + right_bits, product.width - left - right) >= part.smallest_dsp_product
        for left, left_bits in slices(product.left.width)
        for right, right_bits in slices(product.right.width)
    )
