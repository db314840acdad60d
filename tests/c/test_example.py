"""The sensor firmware example, run as its reader would run it."""

import lzma
import re
import sys
from pathlib import Path

import numpy as np
import pytest
import pywt

from tests.c.support import run

SCRIPT = Path(__file__).parents[2] / "examples" / "ecg_firmware" / "run.py"


def compress(*arguments):
    """(samples, bytes, ratio, bits) as the example prints them."""
    pattern = r"(\d+) samples restored exactly from (\d+) bytes.*ratio (\S+) against packed (\d+)"
    output = run(sys.executable, SCRIPT, *arguments)
    return map(float, re.search(pattern, output, re.DOTALL).groups())


def test_an_ecg_shrinks_and_comes_back():
    samples, size, ratio, bits = compress()
    assert samples == 1024
    assert ratio == pytest.approx(samples * bits / (8 * size), abs=0.01)
    assert size < len(lzma.compress(pywt.data.ecg().astype(np.int16).tobytes()))


def test_noise_comes_back_and_does_not_shrink(tmp_path):
    np.save(tmp_path / "noise.npy", np.random.default_rng(0).integers(0, 1 << 16, 5001))
    samples, _, ratio, bits = compress(tmp_path / "noise.npy")
    assert (samples, bits) == (5001, 16)
    assert ratio < 1
