"""The exact integer transform. It reads the `Design` and shares no code with the back ends."""

from liftgen.model.checks import check_samples, check_shape
from liftgen.model.packed import pack, unpack
from liftgen.model.transform import Bands, Clipping, forward, inverse, inverse_with_clipping

__all__ = [
    "Bands",
    "Clipping",
    "check_samples",
    "check_shape",
    "forward",
    "inverse",
    "inverse_with_clipping",
    "pack",
    "unpack",
]
