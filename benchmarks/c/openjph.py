"""OpenJPH's hand-written 5/3 for one line, from the library that `imagecodecs` ships.

The routines are internal, so this mirrors two of its structures. The caller checks their output.
"""

import ctypes
from functools import partial
from pathlib import Path

import imagecodecs
import numpy as np

SETS = {"AVX2": ("avx2", "AVX2"), "AVX-512": ("avx512", "AVX512_SKX")}  # its name, and NumPy's
_INTEGERS_OF_32_BITS = 0x14
_MARGIN = 64  # values, for the extension and for whole vectors past the end
_ANALYSIS = "_ZN4ojph5local{}{}EPKNS0_9param_atkEPKNS_8line_bufES6_S6_jb"


class _Line(ctypes.Structure):
    _fields_ = (
        ("size", ctypes.c_size_t),
        ("pre_size", ctypes.c_uint32),
        ("flags", ctypes.c_uint32),
        ("values", ctypes.c_void_p),
    )


class _Kernel(ctypes.Structure):
    _fields_ = (
        ("header", ctypes.c_char * 16),
        ("steps", ctypes.c_void_p),
        ("storage", ctypes.c_char * 256),
    )


def analyzers(samples, allocate):
    """A call for each instruction set that this processor has, and the two bands that it fills."""
    folder = Path(imagecodecs.__file__).parent.with_suffix(".libs")
    library = ctypes.CDLL(str(next(folder.glob("libopenjph*"))))
    kernel = _Kernel()
    kernel.steps = ctypes.addressof(kernel) + _Kernel.storage.offset
    library["_ZN4ojph5local9param_atk10init_rev53Ev"](ctypes.byref(kernel))
    lengths = (len(samples) // 2, len(samples) // 2, len(samples))
    low, high, source = arrays = [allocate(n + 2 * _MARGIN)[_MARGIN:-_MARGIN] for n in lengths]
    source[:] = samples
    pointers = [each.ctypes.data_as(ctypes.c_void_p) for each in arrays]
    lines = [_Line(n, 1, _INTEGERS_OF_32_BITS, p) for n, p in zip(lengths, pointers, strict=True)]
    kernel.pointers = pointers  # the arrays must live as long as the calls
    arguments = (*map(ctypes.byref, (kernel, *lines)), len(samples), ctypes.c_bool(True))
    features = np._core._multiarray_umath.__cpu_features__
    calls = {}
    for title, (prefix, feature) in SETS.items():
        if features.get(feature):
            name = f"{prefix}_rev_horz_ana"
            calls[title] = partial(library[_ANALYSIS.format(len(name), name)], *arguments)
    return calls, (low, high)
