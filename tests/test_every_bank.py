"""All of PyWavelets' banks, from the name to the build folder. One search serves every check."""

import numpy as np
import pytest
import pywt

import liftgen
from liftgen import factoring
from liftgen.hardware import why_no_core
from tests.factoring.oracle import filters_of, largest_difference

QUICK = ["haar", "db10", "coif3", "bior5.5"]
NAMES = [
    name if name in QUICK else pytest.param(name, marks=pytest.mark.sweep)
    for name in pywt.wavelist(kind="discrete")
]
# Two guard bits suffice for all but these. A plain search over the CCA's moves gives the
# coiflets 4.325 and 4.323; the 9/7 keeps its four symmetric steps.
HIGHEST_PEAK = {"bior4.4": 4.1723, "rbio4.4": 4.1723, "coif16": 4.3, "coif17": 4.3}
DMEY_TOLERANCE = 6e-4


@pytest.fixture
def alternatives(monkeypatch):
    """The cascades that the search offers to the quantizer."""
    offered, search = [], factoring.search

    def watched(*arguments, **keywords):
        offered.extend(search(*arguments, **keywords))
        return offered

    monkeypatch.setattr(factoring, "search", watched)
    return offered


@pytest.mark.parametrize("name", NAMES)
def test_it_builds_well_conditioned_lossless_and_within_3_lsb(name, alternatives, tmp_path):
    tolerance = DMEY_TOLERANCE if name == "dmey" else None
    design = liftgen.build(name, tmp_path, tolerance=tolerance)
    assert liftgen.load(tmp_path) == design

    taps = pywt.Wavelet(name).filter_bank[:2]
    assert len(set(alternatives)) == len(alternatives) > 0
    for form in map(factoring.as_json, alternatives):
        filters, peak = filters_of(form)
        assert largest_difference(filters, taps) < (tolerance or 1e-9)
        assert form["peak_gain"] == pytest.approx(peak)
        assert peak <= HIGHEST_PEAK.get(name, 4)

    samples = np.random.default_rng(0).integers(-(2**15), 2**15, 40_001)
    bands, reported = liftgen.forward(design, samples), liftgen.accuracy(design)
    assert np.array_equal(liftgen.inverse(design, bands, samples.shape), samples)
    if name == "dmey":  # it does not reconstruct, so its repaired taps are the reference
        taps = design.reference.low, design.reference.high
    else:
        assert design.reference.factors == pytest.approx((1, 1), rel=1e-9)
    real = pywt.dwt(samples, pywt.Wavelet(name, [*taps, *taps]), "zero")
    error = max(
        np.sqrt(np.mean((bands[band] * factor - expected) ** 2))
        for band, factor, expected in zip(bands, design.reference.factors, real, strict=True)
    )
    assert error < 3
    assert error == pytest.approx(reported.rms, rel=0.05)
    assert (reported.leakage or 0) < 0.5


@pytest.mark.sweep
def test_a_long_bank_gets_steps_that_an_image_core_can_take():
    """db36 is the bank whose best cascade reaches too far."""
    assert (
        why_no_core(liftgen.build("db36", bits=8, levels=2, image=(24, 24), origin=(1, 0))) is None
    )
