"""The transform of JPEG XS, from the equations of ISO/IEC 21122-1."""

import numpy as np


def _five_three(values, axis):
    x = np.moveaxis(values, axis, 0).copy()
    for start, sign, offset, shift in ((1, -1, 0, 1), (0, 1, 2, 2)):
        mirrored = np.concatenate([x[1:2], x, x[-2:-1]])
        x[start::2] += sign * ((mirrored[:-2] + mirrored[2:] + offset) >> shift)[start::2]
    return np.moveaxis(x[0::2], 0, axis), np.moveaxis(x[1::2], 0, axis)


def jpeg_xs_bands(pixels, levels, fraction_bits):
    low, bands = np.array(pixels, np.int64) << fraction_bits, {}
    for level in range(1, levels[0] + 1):
        if level <= levels[1]:
            low, high = _five_three(low, 0)
            bands[f"lh{level}"], bands[f"hh{level}"] = _five_three(high, 1)
        low, bands[f"hl{level}"] = _five_three(low, 1)
    return {"ll": low, **bands}
