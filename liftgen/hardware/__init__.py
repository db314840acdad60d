"""Forward and inverse cores, described once as a netlist."""

from liftgen.hardware.generate import (
    CoreSummary,
    clock_warning,
    core_notes,
    describe,
    emit,
    why_no_core,
)
from liftgen.hardware.interface import band_port, sample_port
from liftgen.hardware.options import HardwareOptions

__all__ = [
    "CoreSummary",
    "HardwareOptions",
    "band_port",
    "clock_warning",
    "core_notes",
    "describe",
    "emit",
    "sample_port",
    "why_no_core",
]
