"""The banks that have a name: PyWavelets', the paper's, and JPEG 2000's real-valued one."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy as np

from liftgen.algebra.fields import Number


@dataclass(frozen=True)
class Entry:
    title: str
    source: str
    low: tuple[Number, ...]
    high: tuple[Number, ...]

    @property
    def lengths(self) -> list[int]:
        """The taps of each filter, without the zeros that pad it."""
        return [len(np.trim_zeros(list(taps))) for taps in (self.low, self.high)]


def _over(denominator: int, *numerators: int) -> tuple[Fraction, ...]:
    return tuple(Fraction(numerator, denominator) for numerator in numerators)


_PAPER = "Brislawn, J. Comput. Algebra 12 (2024) 100024"
_EXACT = {
    "lgt53": Entry("LeGall-Tabatabai 5/3", _PAPER, _over(8, -1, 2, 6, 2, -1), _over(2, -1, 2, -1)),
    "cdf75": Entry(
        "Cohen-Daubechies-Feauveau 7/5",
        _PAPER,
        _over(32, 3, -12, 5, 40, 5, -12, 3),
        _over(8, 1, -4, 6, -4, 1),
    ),
}


@cache
def catalog_names() -> tuple[str, ...]:
    """Every name that `load_bank` knows."""
    import pywt

    return (*pywt.wavelist(kind="discrete"), *_EXACT, "jpeg2000-97")


def catalog_entry(name: str) -> Entry:
    """The taps as their source gives them, before any repair."""
    import pywt

    if name in _EXACT:
        return _EXACT[name]
    if name == "jpeg2000-97":
        # The standard's bank is bior4.4, centred on the even samples, with a low-pass of unit
        # gain at DC and a high-pass of gain 2 at the Nyquist frequency.
        low, high = map(np.array, pywt.Wavelet("bior4.4").filter_bank[:2])
        taps = (tuple(map(float, f)) for f in (low[1:] / np.sqrt(2), -high[1:8] * np.sqrt(2)))
        return Entry("JPEG 2000 irreversible 9/7", "ISO/IEC 15444-1", *taps)
    wavelet = pywt.Wavelet(name)
    family = wavelet.family_name.partition(" (")[0]
    return Entry(family, "PyWavelets", tuple(wavelet.dec_lo), tuple(wavelet.dec_hi))
