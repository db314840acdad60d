"""The proven range of every signal and accumulator, and inputs that nearly reach each."""

from liftgen.ranges.inverse_witness import inverse_witnesses
from liftgen.ranges.measure import Reach, forward_reach, inverse_reach, reach
from liftgen.ranges.proof import band_widths, prove, unclipped
from liftgen.ranges.witness import witnesses

__all__ = [
    "Reach",
    "band_widths",
    "forward_reach",
    "inverse_reach",
    "inverse_witnesses",
    "prove",
    "reach",
    "unclipped",
    "witnesses",
]
