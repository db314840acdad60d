"""A real-valued lifting cascade in standard causal form."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

Number = Any  # exact (SymPy) or high-precision; float() works on all of them


@dataclass(frozen=True)
class LiftingStep:
    """`target[n] = target[n - delay] + sum(taps[k] * other[n - k])`.

    An upper step targets channel 0 and a lower step channel 1.
    """

    kind: Literal["upper", "lower"]
    delay: int
    taps: tuple[Number, ...]


@dataclass(frozen=True)
class Cascade:
    """Input delays, an optional swap, the steps, gains and output delays, in signal order.

    Channel 0 enters as x[2n+1] and leaves as the low band; channel 1 enters as x[2n].
    """

    input_delays: tuple[int, int]
    swap: bool
    steps: tuple[LiftingStep, ...]
    gains: tuple[Number, Number]
    output_delays: tuple[int, int]
