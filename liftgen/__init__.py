"""From a wavelet filter bank to a verified, lossless FPGA core and C kernel.

>>> import liftgen
>>> design = liftgen.build("db4", bits=12)
>>> bands = liftgen.forward(design, [3, 1, 4, 1, 5])
>>> liftgen.inverse(design, bands, (5,)).tolist()
[3, 1, 4, 1, 5]
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from liftgen.api import (
        build,
        compile,
        denoise,
        energies,
        factor,
        forward,
        inverse,
        load,
        pack,
        save,
        unpack,
    )
    from liftgen.errors import LiftgenError
    from liftgen.factoring import Cascade
    from liftgen.hardware import HardwareOptions
    from liftgen.hardware.component import ForwardCore, InverseCore
    from liftgen.ir.design import Design
    from liftgen.quantize.accuracy import accuracy

__all__ = [
    "Cascade",
    "Design",
    "ForwardCore",
    "HardwareOptions",
    "InverseCore",
    "LiftgenError",
    "accuracy",
    "build",
    "compile",
    "denoise",
    "energies",
    "factor",
    "forward",
    "inverse",
    "load",
    "pack",
    "save",
    "unpack",
]

# Each name is imported on first use, so that the command starts without NumPy or Amaranth.
_HOMES = {
    "api": (
        "build",
        "compile",
        "denoise",
        "energies",
        "factor",
        "forward",
        "inverse",
        "load",
        "pack",
        "save",
        "unpack",
    ),
    "errors": ("LiftgenError",),
    "factoring": ("Cascade",),
    "hardware": ("HardwareOptions",),
    "hardware.component": ("ForwardCore", "InverseCore"),
    "quantize.accuracy": ("accuracy",),
    "ir.design": ("Design",),
}

if not TYPE_CHECKING:  # a type checker would take it as leave for any name at all

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
