"""Which designs can denoise or measure band energies, and the widths of those energies."""

from __future__ import annotations

from typing import Literal, get_args

from liftgen.errors import LiftgenError
from liftgen.ir.design import Design, Layout
from liftgen.ir.limits import whole_number

Operation = Literal["denoise", "energy"]
OPERATIONS: tuple[Operation, ...] = get_args(Operation)
DEFAULT_WINDOW = 1024
_TITLES = {"denoise": "denoising", "energy": "measuring band energies"}
_WINDOW = (1, 1 << 24)
_ENERGY_BITS = 64


def check_operation(layout: Layout, operation: Operation) -> None:
    if not layout.is_stream:
        kind = "images" if layout.image else f"frames with {layout.edges} edges"
        remedy = "leave it out" if layout.image else "build with --edges stream"
        raise LiftgenError(f"{_TITLES[operation]} is for streams, not for {kind}; {remedy}")


def checked_window(window: object) -> int:
    return whole_number("--window", window, _WINDOW)


def values_per_window(design: Design, window: int) -> dict[str, int]:
    """How many values each band has in `window` samples. Refuses a window that cannot serve."""
    window, bands = checked_window(window), design.tree.bands
    period = max(band.rate.denominator for band in bands.values())
    if window % period:
        raise LiftgenError(
            f"--window must be a multiple of {period}, so that it holds whole values of every "
            f"band, not {window}; try {window + -window % period}"
        )
    counts = {name: int(window * band.rate) for name, band in bands.items()}
    for name, count in counts.items():
        if (bits := energy_bits(bands[name].bits, count)) > _ENERGY_BITS:
            raise LiftgenError(
                f"the energy of band {name} would need {bits} bits, and the limit is "
                f"{_ENERGY_BITS}; give a shorter --window, or fewer --bits or --fraction-bits"
            )
    return counts


def energy_bits(band_bits: int, count: int) -> int:
    """The unsigned width of a sum of `count` squares of values of this signed width."""
    return (count << 2 * (band_bits - 1)).bit_length()
