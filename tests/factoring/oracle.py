"""A cascade's filters from its JSON form, by a route that shares no code with the package."""

from fractions import Fraction

import numpy as np


def filters_of(form, exact=False):
    """Run impulse responses through the steps. Returns both filters, and the peak L1 gain."""
    number = Fraction if exact else lambda value: float(Fraction(value))
    steps = form["steps"]
    delays = [*form["input_delays"], *map(abs, form["output_delays"])]
    length = 2 * (1 + sum(delays) + sum(step["delay"] + len(step["taps"]) for step in steps))
    channels = [np.zeros(length, object if exact else float) for _ in range(2)]
    for phase, delay in enumerate(form["input_delays"]):
        channels[phase ^ form["swap"]][2 * delay + phase] = 1
    peak = 1
    for step in steps:
        target = int(step["kind"] == "lower")
        taps = enumerate(map(number, step["taps"]))
        update = sum(tap * np.roll(channels[1 - target], 2 * k) for k, tap in taps)
        channels[target] = np.roll(channels[target], 2 * step["delay"]) + update
        peak = max(peak, np.abs(channels[target]).sum())
    outputs = zip(channels, form["gains"], form["output_delays"], strict=True)
    return [number(gain) * np.roll(channel, 2 * delay) for channel, gain, delay in outputs], peak


def exact_filters_of(form):
    return [np.trim_zeros(list(taps), "b") for taps in filters_of(form, exact=True)[0]]


def largest_difference(filters, expected):
    return max(
        np.abs(np.polynomial.polynomial.polysub(ours, np.array(theirs, float))).max()
        for ours, theirs in zip(filters, expected, strict=True)
    )
