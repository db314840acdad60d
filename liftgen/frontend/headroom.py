"""How far quantized or edited bands can exceed what the forward transform gives.

Each rule maps a band's proven range to the range that the inverse must take without saturating.
"""

from __future__ import annotations

from itertools import count

from liftgen.ir.interval import Interval
from liftgen.ranges.proof import Headroom

# Four times VC-2's quantizer step is (a * 2**(index // 4) + b) // c, by index % 4.
_VC2_STEPS = ((4, 0, 1), (503829, 52958, 105917), (665857, 58854, 117708), (440253, 32722, 65444))


def extra_bits(bits: int) -> Headroom:
    """Any value that fits a word this many bits wider than the band's."""
    return lambda band: Interval.of_width(band.bits + bits)


def dropped_bit_planes(band: Interval) -> Interval:
    """An embedded stream that is cut short loses the low bits of each magnitude, and the decoder
    may put anything in their place."""
    return Interval(*(_with_low_bits_set(end) for end in (band.low, band.high)))


def vc2_dequantized(band: Interval) -> Interval:
    """What VC-2's dead-zone quantizer and its inverse make of the band, at any index."""
    return Interval(-_largest_dequantized(-band.low), _largest_dequantized(band.high))


def _with_low_bits_set(value: int) -> int:
    ones = (1 << abs(value).bit_length()) - 1
    return -ones if value < 0 else ones


def _largest_dequantized(magnitude: int) -> int:
    largest = magnitude
    for index in count(1):
        a, b, c = _VC2_STEPS[index % 4]
        step = ((a << index // 4) + b) // c
        quantized = 4 * magnitude // step
        if not quantized:
            break
        largest = max(largest, (quantized * step + (step + 1) // 2 + 2) // 4)
    return largest
