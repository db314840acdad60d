"""The two AXI4-Stream ports that a design's cores have."""

from __future__ import annotations

from liftgen.hardware.axi import AxiPort
from liftgen.hardware.datapath.spec import SAMPLES
from liftgen.hardware.options import HardwareOptions
from liftgen.hardware.packed.bus import packed_bus
from liftgen.ir.design import Design


def sample_port(design: Design, options: HardwareOptions) -> AxiPort:
    """The forward core's input and the inverse core's output."""
    layout = design.layout
    lanes = SAMPLES * (options.samples_per_clock // 2) or ("sample",)
    lane_bytes = -(-layout.bits // 8)
    return AxiPort("samples", lanes, lane_bytes, layout.signed, layout.bits, bool(layout.image))


def band_port(design: Design, options: HardwareOptions) -> AxiPort:
    """The forward core's output and the inverse core's input. Unpacked, a band has its lanes."""
    if options.is_packed:
        return packed_bus(design, options).port
    bands = design.tree.bands.values()
    lanes = tuple(
        band.name
        for index in range(options.pairs(1))
        for band in bands
        if index < options.pairs(band.level)
    )
    lane_bytes = -(-max(band.bits for band in bands) // 8)
    return AxiPort("bands", lanes, lane_bytes, True, 8 * lane_bytes, bool(design.layout.image))


def has_rows(design: Design) -> bool:
    """Whether a beat of lanes holds one value of every band, as in the trees whose bands all have
    the same rate. A single split of packets has the cores of a dyadic tree."""
    return design.layout.tree_kind == "stationary" or (
        design.layout.tree_kind == "packets" and design.layout.levels > 1
    )


def restored_multiple(design: Design, options: HardwareOptions) -> tuple[int, int]:
    """An inverse core pads each record to a multiple of the first number, plus the second."""
    layout = design.layout
    if not layout.is_stream or layout.tree_kind == "stationary":
        return 1, 0
    if options.is_packed or layout.tree_kind == "dyadic":
        return 2, 0
    # With no `length` and no finer band to tell it, each level of packets returns whole pairs.
    return 1 << layout.levels, 2 * design.lifting.delay


def restored_length(design: Design, options: HardwareOptions, length: int) -> int:
    """The samples of a channel that an inverse core returns for so many."""
    multiple, remainder = restored_multiple(design, options)
    return length + (remainder - length) % multiple
