"""Witnesses are legal, distinct and within their budget."""

import pytest

from liftgen import model
from liftgen.frontend.make import make_design
from liftgen.ir.interval import Interval
from liftgen.ranges import inverse_witnesses, prove, witnesses
from tests.ranges.cases import extent

DESIGNS = [
    ("db2", {"levels": 12}),
    ("db2", {"levels": 3, "channels": 3, "edges": "periodic", "origin": 3}),
    ("jpeg2000-53", {"levels": 4, "image": (5, 3), "origin": (1, 1), "signed": False}),
    ("jpeg2000-53", {"levels": 2, "image": (1, 1), "origin": (1, 0), "channels": 2}),
    ("vc2-legall", {"levels": 7, "image": (128, 256)}),
    ("ccsds-97m", {"levels": 1, "image": (16, 8)}),
]


@pytest.fixture(params=DESIGNS, ids=str, scope="module")
def design(request):
    bank, options = request.param
    return make_design(bank, bits=10, **options)


def budget_of(design):
    return 100_000 if design.layout.levels == 7 else 3000


def test_inputs(design):
    found = witnesses(design, budget_of(design))
    assert 0 < sum(witness.samples.size for witness in found) <= budget_of(design)
    assert len({(w.samples.shape, w.samples.tobytes()) for w in found}) == len(found)
    assert found[0].label.endswith("high output, upper end")
    for witness in found:
        bands = model.forward(design, witness.samples)
        assert (model.inverse(design, bands, witness.samples.shape) == witness.samples).all()


def test_coefficients(design):
    found = inverse_witnesses(design, budget_of(design))
    assert 0 < sum(band.size for w in found for band in w.bands.values()) <= budget_of(design)
    for witness in found:
        assert model.inverse(design, witness.bands, witness.shape).shape == witness.shape
        for name, bits in design.band_bits.items():
            assert extent(witness.bands[name]) in Interval.of_width(bits)


def test_no_budget_gives_no_witness(design):
    assert witnesses(design, 0) == inverse_witnesses(design, 0) == []


def test_callers_cannot_spoil_what_is_cached():
    design = make_design("jpeg2000-53")
    with pytest.raises(ValueError, match="read-only"):
        witnesses(design)[0].samples[0] = 0
    with pytest.raises(TypeError):
        prove(design.lifting, design.layout).forward[design.tree.splits[0]] = None
