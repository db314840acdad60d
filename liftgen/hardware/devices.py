"""All that liftgen knows of each FPGA family: its delays, its cells, its parts and their tools."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

Device = Literal["ice40", "ecp5", "xc7"]


@dataclass(frozen=True)
class TimingModel:
    """Times in ns, routing included."""

    period: float
    """The clock to meet. In the table, one that is easy on the family."""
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
    one_lut_cells: bool = False
    """As on iCE40: a cell is one LUT with its flip-flop, and a subtractor needs cells to invert."""
    has_lut_ram: bool = True


@dataclass(frozen=True)
class BlockRam:
    shapes: tuple[tuple[int, int, int], ...]
    """Each way to use one block: its words, their bits, and the fewest bits written alone."""
    fabric_shape: tuple[int, int]
    """The words and bits of the cell that holds a memory otherwise: a flip-flop, or LUT RAM."""
    cost: int
    """What Yosys weighs a block at, where each bit of that cell's word weighs 1."""


@dataclass(frozen=True)
class HardBlocks:
    """The RAM and DSP blocks of a part."""

    rams: int
    ram: BlockRam
    dsps: int
    dsp_bits: int
    """The width of each operand of a DSP block."""
    smallest_dsp_product: int
    """In bits. Yosys leaves narrower products to LUTs."""


@dataclass(frozen=True)
class Part:
    """A chip on which `liftgen synth` measures a core."""

    title: str
    synthesis: str
    """The Yosys command, without its top module."""
    placer: str = ""
    """The nextpnr command, if an open tool places and routes the part."""
    blocks: HardBlocks | None = None
    pins: int | None = None
    """If the placer insists on pins: how many the package has."""
    slowdown: float = 1.0
    """Its delays, as a multiple of the family's. Only folded cores are planned with this."""

    @property
    def programs(self) -> tuple[str, ...]:
        return ("yosys", *self.placer.split()[:1])


@dataclass(frozen=True)
class Family:
    """Cells are given by a pattern for their type in Yosys, with what one of them counts as."""

    timing: TimingModel
    part: Part
    luts: Mapping[str, int]
    flip_flops: str
    dsps: str
    ram_bits: Mapping[str, int]
    library: str
    """The folder that holds Yosys's simulation models."""
    unmodelled: tuple[str, ...] = ()
    """The cells whose models are empty."""
    logic_cell: str = ""
    """nextpnr's name for the cell by which area is measured."""
    dsp_part: Part | None = None
    """For cores with DSP blocks, if `part` has none."""


_ICE40_RAM = BlockRam(((256, 16, 1), (512, 8, 8), (1024, 4, 4), (2048, 2, 2)), (1, 1), 64)
_ECP5_SHAPES = (512, 36, 9), (1024, 18, 9), (2048, 9, 9), (4096, 4, 4), (8192, 2, 2), (16384, 1, 1)
_HX8K = Part(
    "iCE40 HX8K",
    "synth_ice40",
    "nextpnr-ice40 --hx8k --package ct256",
    HardBlocks(32, _ICE40_RAM, 0, 16, 11),
    pins=206,
)
_UP5K = Part(
    "iCE40 UP5K",
    "synth_ice40 -dsp",
    "nextpnr-ice40 --up5k --package sg48",
    HardBlocks(30, _ICE40_RAM, 8, 16, 11),
    pins=39,
    slowdown=2.6,
)
_ECP5_85F = Part(
    "ECP5 85F",
    "synth_ecp5",
    "nextpnr-ecp5 --85k --package CABGA381 --out-of-context",
    HardBlocks(208, BlockRam(_ECP5_SHAPES, (16, 4), 128), 156, 18, 1),
)
_XC7_BLOCK_RAMS = {"RAMB18E1": 18432, "RAMB36E1": 36864}
_XC7_LUT_RAMS = {"RAM64X1[SD]": 64, "RAM32M|RAM64M": 192, "RAM128X1[SD]": 128, "RAM256X1S": 256}

# The delays are fitted to nextpnr for the iCE40 HX8K and the ECP5 of speed grade 6. Those of the
# 7-series are estimates for speed grade 1, because no open tool here places and routes it.
FAMILIES: dict[Device, Family] = {
    "ice40": Family(
        TimingModel(10.0, 0.9, 1.3, 1.75, 0.15, 1.15, 0.9, 6.0, 2.9, 3.4, 5.3, True, False),
        _HX8K,
        luts={"SB_LUT4": 1},
        flip_flops=r"SB_DFF\w*",
        dsps="SB_MAC16",
        ram_bits={r"SB_RAM40_4K\w*": 4096},
        library="ice40",
        logic_cell="ICESTORM_LC",
        dsp_part=_UP5K,
    ),
    "ecp5": Family(
        TimingModel(8.0, 0.7, 1.25, 2.1, 0.04, 1.1, 0.0, 6.4, 1.7, 7.0, 4.2),
        _ECP5_85F,
        luts={"LUT4": 1, "CCU2C": 2},
        flip_flops="TRELLIS_FF",
        dsps="MULT18X18D",
        ram_bits={"DP16KD|PDPW16KD": 18432, "TRELLIS_DPR16X4": 64},
        library="ecp5",
        unmodelled=("DP16KD", "MULT18X18D", "PDPW16KD"),
        logic_cell="TRELLIS_COMB",
    ),
    "xc7": Family(
        TimingModel(5.0, 0.7, 0.7, 1.1, 0.03, 0.0, 0.0, 2.9, 1.0, 2.7, 2.6),
        Part("7-series", "synth_xilinx -family xc7 -noiopad -flatten"),
        luts={"LUT[1-6]|INV|SRLC?(16|32)E": 1},
        flip_flops="FD[RSCP]E",
        dsps="DSP48E1",
        ram_bits=_XC7_BLOCK_RAMS | _XC7_LUT_RAMS,
        library="xilinx",
        unmodelled=tuple(_XC7_BLOCK_RAMS),
    ),
}
