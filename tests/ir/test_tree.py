"""The tree of bands, against PyWavelets' and JPEG 2000's own bookkeeping."""

from fractions import Fraction
from math import ceil

import numpy as np
import pytest
import pywt

import liftgen
from liftgen.ir.lifting import HIGH, LOW
from liftgen.ir.tree import X, Y


def test_a_signals_bands():
    design = liftgen.build("jpeg2000-53", bits=8, levels=3)
    assert [(b.name, b.level, b.rate, b.is_detail) for b in design.tree.bands.values()] == [
        ("a", 3, Fraction(1, 8), False),
        ("d1", 1, Fraction(1, 2), True),
        ("d2", 2, Fraction(1, 4), True),
        ("d3", 3, Fraction(1, 8), True),
    ]
    # x[1] - (x[0] + x[2]) / 2 spans twice the samples' range.
    assert design.tree.bands["d1"].bits == 9
    assert design.tree.samples.limits == design.layout.sample_range


@pytest.mark.parametrize("preset", ["jpeg2000-53", "vc2-legall"])
def test_an_images_bands_whichever_axis_is_first(preset):
    tree = liftgen.build(preset, levels=2, image=(16, 16)).tree
    assert list(tree.bands) == ["ll", "hl1", "lh1", "hh1", "hl2", "lh2", "hh2"]
    assert sum(band.rate for band in tree.bands.values()) == 1
    assert (tree.bands["hl2"].side(X), tree.bands["hl2"].side(Y)) == (HIGH, LOW)
    assert [split.level for split in tree.route(tree.bands["lh2"])] == [1, 1, 2, 2]
    assert tree.input_of(2) == tree.outputs_of(1)[0]
    assert tree.axes == ((Y, X) if preset == "jpeg2000-53" else (X, Y))


def test_a_streams_shapes_are_those_of_pywavelets():
    design = liftgen.build("db3", levels=3)
    for length in range(40, 60):
        a, d3, d2, d1 = pywt.wavedec(np.zeros(length), "db3", "zero", level=3)
        expected = {"a": a.shape, "d1": d1.shape, "d2": d2.shape, "d3": d3.shape}
        assert design.band_shapes((length,)) == expected


@pytest.mark.parametrize("origin", [(0, 0), (1, 2), (7, 5)], ids=str)
def test_a_tiles_shapes_follow_jpeg2000s_equation(origin):
    """A band covers ceil((t - 2**(level - 1) * is_high) / 2**level) between the tile's ends t."""
    design, size = liftgen.build("jpeg2000-53", levels=3, image=(32, 32), origin=origin), (21, 13)
    for name, shape in design.band_shapes(size[::-1]).items():
        level = int(name[2:] or 3)
        for axis in (X, Y):
            ends = (origin[axis], origin[axis] + size[axis])
            start, stop = (
                ceil((t - 2 ** (level - 1) * (name[axis] == "h")) / 2**level) for t in ends
            )
            assert shape[1 - axis] == stop - start
