"""Forward and inverse cores, described once as a netlist."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from liftgen.hardware.options import HardwareOptions

__all__ = [
    "CoreSummary",
    "HardwareOptions",
    "band_port",
    "clock_warning",
    "core_notes",
    "describe",
    "describe_operations",
    "emit",
    "emit_wrappers",
    "sample_port",
    "why_no_core",
]

if TYPE_CHECKING:
    from liftgen.hardware.cores.core import CoreSummary
    from liftgen.hardware.generate import (
        clock_warning,
        core_notes,
        describe,
        describe_operations,
        emit,
        emit_wrappers,
        why_no_core,
    )
    from liftgen.hardware.interface import band_port, sample_port
else:

    def __getattr__(name: str) -> Any:
        """Imports on first use, so that the command can list the devices without NumPy."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.generate"), name)
