"""Choosing which way each step rounds its ties, so that biases cancel and adders stay narrow."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from liftgen.ir.design import Layout
from liftgen.ir.lifting import LOW, Lifting, Step, opposite_offset
from liftgen.quantize.accuracy import PassResponse, rounding_error
from liftgen.quantize.cost import passes
from liftgen.quantize.digits import ends_negative

_WORTHWHILE = 1e-3  # squared LSB
_FAINT_SHIFT = 6  # from here on, a step's bias is under 1% of an LSB


def unbiased(lifting: Lifting, one_pass: PassResponse, layout: Layout) -> Lifting:
    """`lifting`, whose steps round ties up, with ties rounded down wherever that helps.

    A step with shift s is biased by 2**-(s + 1), and later levels amplify the low band's bias.
    """
    steps = [_other_way(step) if _narrows(step) else step for step in lifting.all_steps]
    dc_gain = abs(float(one_pass.filters[LOW].sum()))
    weights = np.array([sum(dc_gain**later for later in range(passes(layout))), 1.0])
    gains = one_pass.influences.sum(axis=2)
    biases = np.array([rounding_error(step)[0] for step in steps])[:, None] * gains * weights
    for _ in steps:
        total = biases.sum(axis=0)
        gained = total @ total - ((total - 2 * biases) ** 2).sum(axis=1)
        index = int(np.argmax(gained.astype(np.float32)))
        if gained[index] < _WORTHWHILE:
            break
        steps[index] = _other_way(steps[index])
        biases[index] *= -1
    return lifting.with_all_steps(steps)


def _narrows(step: Step) -> bool:
    """Whether ties are better rounded down. A term that is subtracted from an offset's low ones
    borrows nothing, so its low bits need no adder."""
    odd = [tap for tap in step.taps if tap % 2]
    return step.shift >= _FAINT_SHIFT and bool(odd) and all(map(ends_negative, odd))


def _other_way(step: Step) -> Step:
    return replace(step, offset=opposite_offset(step.offset, step.shift))
