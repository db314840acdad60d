"""The parts on which `liftgen synth` measures a core, and the blocks that they hold."""

from __future__ import annotations

from dataclasses import dataclass

from liftgen.hardware.options import Device, HardwareOptions


@dataclass(frozen=True)
class BlockRam:
    shapes: tuple[tuple[int, int, int], ...]
    """Each way to use one block: its words, their bits, and the fewest bits written alone."""
    fabric_shape: tuple[int, int]
    """The words and bits of the cell that holds a memory otherwise: a flip-flop, or LUT RAM."""
    cost: int
    """What Yosys weighs a block at, where each bit of that cell's word weighs 1."""


@dataclass(frozen=True)
class Part:
    title: str
    ram_blocks: int
    ram: BlockRam
    dsp_blocks: int
    dsp_bits: int
    """The width of each operand of a DSP block."""
    smallest_dsp_product: int
    """In bits. Yosys leaves narrower products to LUTs."""


_ICE40_RAM = BlockRam(((256, 16, 1), (512, 8, 8), (1024, 4, 4), (2048, 2, 2)), (1, 1), 64)
_ECP5_RAM = BlockRam(
    ((512, 36, 9), (1024, 18, 9), (2048, 9, 9), (4096, 4, 4), (8192, 2, 2), (16384, 1, 1)),
    (16, 4),
    128,
)
HX8K = Part("iCE40 HX8K", 32, _ICE40_RAM, 0, 16, 11)
UP5K = Part("iCE40 UP5K", 30, _ICE40_RAM, 8, 16, 11)
ECP5_85F = Part("ECP5 85F", 208, _ECP5_RAM, 156, 18, 1)

# By family and multiplier. 7-series cores are only synthesized, for no part in particular.
_PARTS: dict[Device, dict[str, Part]] = {
    "ice40": {"shift-add": HX8K, "dsp": UP5K},
    "ecp5": {"shift-add": ECP5_85F, "dsp": ECP5_85F},
    "xc7": {},
}


def part_of(options: HardwareOptions) -> Part | None:
    """The part on which cores with these options are placed and routed, if they are."""
    return _PARTS[options.device].get(options.multiplier)
