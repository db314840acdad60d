"""From real-valued cascades to integer steps. docs/numerics.md explains the method."""

from liftgen.ir.quantizer.candidate import Goal
from liftgen.ir.quantizer.choose import quantize
from liftgen.ir.quantizer.digits import count_adders

__all__ = ["Goal", "count_adders", "quantize"]
