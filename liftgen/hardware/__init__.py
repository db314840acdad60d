"""Forward and inverse cores, described once as a netlist."""

from liftgen.hardware.generate import (
    CoreSummary,
    clock_warning,
    core_notes,
    describe,
    emit,
    why_no_core,
)
from liftgen.hardware.options import HardwareOptions

__all__ = [
    "CoreSummary",
    "HardwareOptions",
    "clock_warning",
    "core_notes",
    "describe",
    "emit",
    "why_no_core",
]
