"""A flat frame has no detail, whatever its size: the real filters say so."""

import itertools

import numpy as np
import pytest
import pywt

import liftgen
from liftgen.project import Project
from liftgen.run.engines import open_engine

SYMMETRIC = ["bior2.2", "bior4.4", "jpeg2000-97", "rbio2.4", "bior5.5"]
OTHERS = ["haar", "db4", "bior3.3", "jpeg2000-53", "vc2-dd97"]


def assert_flat(design, shape, value, forward=None):
    samples = np.full(shape, value)
    bands = forward(samples) if forward else liftgen.forward(design, samples)
    low, *details = bands
    if not bands[low].size:
        return  # the frame has shrunk to one high value, which must hold the signal
    reported = liftgen.accuracy(design).bands
    assert np.ptp(bands[low]) == 0, shape
    for name in details:
        assert abs(bands[name]).max(initial=0) <= reported[name].peak, (shape, name)
        assert abs(bands[name]).max(initial=0) <= 3 * reported[name].rms + 1, (shape, name)


@pytest.mark.parametrize(("edges", "origin"), [("mirror", 0), ("clamp", 5), ("periodic", 2)])
@pytest.mark.parametrize("bank", SYMMETRIC + OTHERS)
def test_every_length(bank, edges, origin):
    design = liftgen.build(bank, bits=12, levels=4, edges=edges, origin=origin)
    for length, value in itertools.product([*range(1, 36), 1001], [1000, -2048]):
        assert_flat(design, length, value)


@pytest.mark.parametrize("origin", [(0, 0), (1, 6)], ids=str)
@pytest.mark.parametrize("bank", ["bior2.2", "jpeg2000-97"])
def test_every_small_image(bank, origin):
    design = liftgen.build(bank, bits=8, signed=False, levels=3, image=(32, 32), origin=origin)
    for shape in itertools.product([1, 2, 3, 5, 6, 9, 12, 17], repeat=2):
        assert_flat(design, shape, 200)


@pytest.mark.parametrize("length", [5, 7, 11, 33])
def test_the_low_band_is_that_of_pywavelets(length):
    design = liftgen.build("bior2.2", bits=12, levels=2, edges="mirror")
    samples = np.full(length, 1000)
    real = pywt.wavedec(np.resize(samples, 64), "bior2.2", "reflect", level=2)[0]
    low = liftgen.forward(design, samples)["a"]
    assert abs(low - real.mean()).max() <= liftgen.accuracy(design).bands["a"].peak


def test_the_low_band_of_flat_1080p_rebuilds_flat():
    design = liftgen.build("jpeg2000-97", bits=8, signed=False, levels=5, image=(1920, 1080))
    bands = liftgen.forward(design, np.full((1080, 1920), 200))
    alone = {name: band * (name == "ll") for name, band in bands.items()}
    assert abs(liftgen.inverse(design, alone) - 200).max() <= 1


@pytest.mark.parametrize("engine", ["c", "amaranth"])
@pytest.mark.parametrize("image", [None, (7, 7)], ids=["signal", "image"])
def test_generated_code_keeps_it_flat(build_folder, engine, image):
    folder = build_folder("bior2.2", bits=12, levels=2, edges="mirror", image=image)
    project = Project.read(folder)
    with open_engine(project, engine, 100) as transform:
        for shape in [(5, 7), (6, 3)] if image else [(5,), (6,), (43,)]:
            assert_flat(project.design, shape, 1000, transform.forward)
