"""Whole jobs through the commands, as a user runs them."""

import json
from pathlib import Path

import numpy as np
import PIL.Image
import pytest
import pywt
import pywt.data

import liftgen
from liftgen.ir.accuracy import accuracy

sweep = pytest.mark.sweep
BANKS = ["haar", "db2", "db8", "sym6", "coif2", "bior2.2", "bior4.4", "bior5.5"]
WIDTHS = [8, 15, 16, 24]


def passed_checks(liftgen_command, build, *options):
    assert liftgen_command("build", *build.split(), "-o", "out").status == 0
    status, out, _ = liftgen_command("verify", "out", "--json", *options)
    checks = json.loads(out)["checks"]
    assert [check for check in checks if check["status"] == "failed"] == []
    assert status == 0
    return {check["name"] for check in checks if check["status"] == "passed"}


def test_the_demo(liftgen_command):
    status, out, _ = liftgen_command("build", "db4", "--bits", 12, "--verify")
    assert status == 0
    passed = [line.split()[1].rstrip(",") for line in out.splitlines() if line.startswith("ok")]
    assert set(passed) == {"model", "accuracy", "c", "lint", "verilog", "amaranth"}
    assert "not run" not in out
    assert "within 0." in out
    assert not list(Path("build").rglob("__pycache__"))


@sweep
@pytest.mark.parametrize("bits", WIDTHS)
@pytest.mark.parametrize("bank", BANKS)
def test_banks_and_widths(liftgen_command, bank, bits):
    assert "verilog, round trip" in passed_checks(liftgen_command, f"{bank} --bits {bits}")
    design = liftgen.load("out")
    noise = np.random.default_rng(bits).integers(-(2 ** (bits - 1)), 2 ** (bits - 1), 50_000)
    bands = liftgen.forward(design, noise)
    for name, real in zip(("a", "d1"), pywt.dwt(noise, bank, "zero"), strict=True):
        stated = accuracy(design).bands[name]
        band = np.pad(bands[name], (0, 8))[: len(real)]
        assert np.sqrt(np.mean((band - real / stated.factor) ** 2)) <= 1.05 * stated.rms + 1e-6


@pytest.mark.parametrize(
    "build",
    [
        "bior2.2 --bits 10 --levels 2 --edges mirror --origin 1 --channels 2",
        pytest.param("db2 --bits 32 --unsigned --samples-per-clock 1", marks=sweep),
        pytest.param("haar --bits 2 --levels 12 --gain drop", marks=sweep),
        pytest.param("vc2-dd97 --bits 10 --image 64x32 --levels 2", marks=sweep),
        pytest.param("db3 --bits 8 --unsigned --image 37x21 --origin 1,1", marks=sweep),
        pytest.param("bior4.4 --bits 8 --unsigned --image 40x30 --levels 2", marks=sweep),
        pytest.param("jpeg2000-53 --bits 12 --channels 1024", marks=sweep),
    ],
)
def test_shapes(liftgen_command, build):
    passed = passed_checks(liftgen_command, build)
    assert {"lint", "verilog, round trip", "amaranth, inverse"} <= passed


def test_a_periodic_design_passes_and_says_what_did_not_run(liftgen_command):
    status, out, _ = liftgen_command("build", "db2", "--edges", "periodic", "--verify")
    assert status == 0
    assert "not run verilog" in out


@sweep
def test_the_verilator_wheel_is_enough(liftgen_command):
    assert "verilog, round trip" in passed_checks(
        liftgen_command, "db4", "--simulator", "verilator"
    )


def there_and_back(liftgen_command, source, engine):
    """The bands that the engine gives, once its inverse is known to restore the file."""
    restored = Path(source).with_stem("restored")
    assert liftgen_command("run", "out", source, "-o", "b.npz", "--engine", engine).status == 0
    liftgen_command("run", "out", "b.npz", "-o", restored, "--engine", engine, "--inverse")
    assert restored.read_bytes() == Path(source).read_bytes()
    restored.unlink()
    return Path("b.npz").read_bytes()


@sweep
def test_five_levels_of_a_long_ecg(liftgen_command):
    import sleepecg

    counts = np.rint(200 * sleepecg.get_toy_ecg()[0]).astype(np.int16) + 1024
    assert len(counts) == 108_000
    np.save("ecg.npy", counts)
    liftgen_command("build", "db4", "--bits", 11, "--unsigned", "--levels", 5, "-o", "out")
    engines = ("model", "c", "verilog")
    assert len({there_and_back(liftgen_command, "ecg.npy", engine) for engine in engines}) == 1


@sweep
def test_five_levels_of_a_three_channel_seismogram(liftgen_command):
    import obspy

    traces = np.column_stack([np.rint(trace.data) for trace in obspy.read()])
    np.save("quake.npy", traces.astype(np.int32))
    liftgen_command("build", "db4", "--channels", 3, "--levels", 5, "-o", "out")
    engines = ("model", "c", "verilog")
    assert len({there_and_back(liftgen_command, "quake.npy", engine) for engine in engines}) == 1


@sweep
def test_a_photograph_through_three_levels(liftgen_command):
    PIL.Image.fromarray(pywt.data.camera()).save("camera.pgm")
    options = "jpeg2000-53 --bits 8 --unsigned --image 512x512 --levels 3"
    liftgen_command("build", *options.split(), "-o", "out")
    engines = ("model", "c", "verilog")
    assert len({there_and_back(liftgen_command, "camera.pgm", engine) for engine in engines}) == 1
