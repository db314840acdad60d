"""`liftgen run --denoise`, against the median rule as PyWavelets' users write it."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest
import pywt
import pywt.data
import soundfile

import liftgen

CLEAN = np.tile(pywt.data.ecg(), 8) * 4
NOISY = np.rint(CLEAN + np.random.default_rng(3).normal(0, 30, len(CLEAN))).astype(np.int16)


def printed_thresholds(result):
    return list(map(int, re.search(r"\{(.*)\}", result.out)[1].split(",")))


@pytest.fixture
def denoise(tmp_path, liftgen_command, build_folder):
    def run(*arguments, bank="db4", **options):
        folder = build_folder(bank, bits=12, levels=4, only="c", **options)
        np.save(tmp_path / "noisy.npy", NOISY)
        result = liftgen_command("run", folder, "noisy.npy", "-o", "clean.npy", *arguments)
        return liftgen.load(folder), result

    return run


def test_the_thresholds_are_those_of_the_median_rule(tmp_path, denoise):
    design, result = denoise("--denoise", fraction_bits=4)
    sigma = np.median(abs(pywt.dwt(NOISY, "db4", "zero")[1])) / 0.6745
    low, *details = thresholds = printed_thresholds(result)
    assert low == 0
    assert np.allclose(np.divide(details, 16), sigma * np.sqrt(2 * np.log(len(NOISY))), rtol=0.01)
    cleaned = np.load(tmp_path / "clean.npy")
    named = dict(zip(design.band_bits, thresholds, strict=True))
    assert np.array_equal(cleaned, liftgen.denoise(design, NOISY, named))
    assert np.std(cleaned - CLEAN) < 0.8 * np.std(NOISY - CLEAN)
    texts = {each.text for each in ElementTree.parse(tmp_path / "clean.npy.svg").iter()}
    assert {"before", "after", "a", "d4", f"threshold {details[0]:,}"} <= texts


def test_each_threshold_follows_the_noise_of_its_own_band(denoise):
    design, result = denoise("--denoise", "--sigmas", "10", bank="lgt53")
    level = float(re.search(r"noise: ([\d.]+)", result.out)[1])
    assert level == pytest.approx(30, rel=0.05)
    noise = np.random.default_rng(0).normal(0, level, 400_000).round()
    _, *details = (10 * band.std() for band in liftgen.forward(design, noise).values())
    assert np.allclose(printed_thresholds(result)[1:], details, rtol=0.02)


def test_settings_by_hand(tmp_path, denoise):
    options = "--sigmas", "0", "--threshold", "d1=90,d2=70", "--mute", "a", "--mode", "soft"
    design, result = denoise("--denoise", *options, "--plot", "p.svg", fraction_bits=4)
    expected = liftgen.denoise(design, NOISY, {"d1": 90, "d2": 70}, mode="soft", mute=["a"])
    assert np.array_equal(np.load(tmp_path / "clean.npy"), expected)
    assert (tmp_path / "p.svg").exists()
    printed = dict(zip(design.band_bits, printed_thresholds(result), strict=True))
    assert np.array_equal(liftgen.denoise(design, NOISY, printed, mode="soft"), expected)


def test_a_sound_that_overshoots_keeps_its_depth(liftgen_command, build_folder):
    square = np.tile([32767] * 9 + [-32767] * 10, 20).astype(np.int16)
    soundfile.write("loud.wav", square, 8000)
    arguments = "loud.wav", "--denoise", "--mute", "d1", "-o", "out.wav"
    assert "clipped" in liftgen_command("run", build_folder("db2", only="c"), *arguments).err
    assert soundfile.info("out.wav").subtype == "PCM_16"
    assert soundfile.read("out.wav", dtype="int16")[0].max() == 32767


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--mute", "a"], "add --denoise"),
        (["--denoise", "--inverse"], "leave one out"),
        (["--denoise", "--mute", "d9"], "no band 'd9'"),
        (["--denoise", "--threshold", "d1=-3"], "as in d1=40"),
        (["--denoise", "--sigmas", "nan"], "from 0 to 1000"),
        (["--denoise", "--plot", "picture.png"], "in .svg"),
    ],
)
def test_bad_settings_write_nothing(tmp_path, denoise, arguments, message):
    _, result = denoise(*arguments, bank="vc2-haar0", edges="stream")
    assert result.status
    assert message in result.err
    assert not list(tmp_path.glob("clean*"))


def test_the_summary_and_the_report_state_the_delay_and_the_widths(liftgen_command, tmp_path):
    options = [
        "--bits",
        "8",
        "--levels",
        "2",
        "--with",
        "denoise,energy",
        "--window",
        "64",
        "-o",
        "w",
    ]
    status, out, _ = liftgen_command("build", "vc2-haar0", "--edges", "stream", *options)
    assert status == 0
    for text in (out, (tmp_path / "w" / "report.html").read_text()):
        assert "C: a delay of 3 samples" in text
        assert "ore: a delay of" in text
        assert "of up to 22 bits, over windows of 64 samples" in text  # 32 squares of 2**8
