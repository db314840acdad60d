"""The sensor firmware example, run as its reader would run it."""

import lzma
import re
import sys
from pathlib import Path

import numpy as np
import pytest
import pywt

from liftgen.frontend.make import make_design
from tests.c.support import PAGE, run, sanitized, write

SCRIPT = Path(__file__).parents[2] / "examples" / "ecg_firmware" / "run.py"


def compress(*arguments):
    """(samples, bytes, ratio, bits) as the example prints them."""
    pattern = r"(\d+) samples restored exactly from (\d+) bytes.*ratio (\S+) against packed (\d+)"
    output = run(sys.executable, SCRIPT, *arguments)
    return map(float, re.search(pattern, output, re.DOTALL).groups())


def test_an_ecg_shrinks_and_comes_back():
    samples, size, ratio, bits = compress()
    assert samples == 1024
    assert f"exactly from {size:.0f} bytes" in PAGE
    assert ratio == pytest.approx(samples * bits / (8 * size), abs=0.01)
    assert size < len(lzma.compress(pywt.data.ecg().astype(np.int16).tobytes()))


def test_noise_comes_back_and_does_not_shrink(tmp_path):
    np.save(tmp_path / "noise.npy", np.random.default_rng(0).integers(0, 1 << 16, 5001))
    samples, _, ratio, bits = compress(tmp_path / "noise.npy")
    assert (samples, bits) == (5001, 16)
    assert ratio < 1


@pytest.mark.parametrize("bits", [9, pytest.param(16, marks=pytest.mark.sweep)])
def test_the_receiver_survives_any_damage_and_then_restores_every_sample(bits, tmp_path):
    noise = np.random.default_rng(0).integers(-(2**15), 2**15, 1024)
    samples = pywt.data.ecg() if bits == 9 else noise
    write(make_design("ccsds-97m", name="ecg", edges="stream", levels=4, bits=bits), tmp_path)
    sources = [Path(__file__).with_name("damaged_packets.c"), tmp_path / "ecg.c"]
    program = sanitized(tmp_path, "-iquote", SCRIPT.parent, *sources)
    restored, flips, slipped = map(int, run(program, given=" ".join(map(str, samples))).split())
    assert restored == 1024
    assert 0 < slipped < flips, "behind a good CRC, some flips decode and some do not"
