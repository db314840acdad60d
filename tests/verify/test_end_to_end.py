"""Whole jobs through the commands, as a user runs them."""

import json
from pathlib import Path

import numpy as np
import pytest
import pywt
import pywt.data

import liftgen
from liftgen.project import Project
from liftgen.quantize.accuracy import accuracy
from liftgen.ranges import witnesses
from liftgen.run.engines import open_engine
from tests.model.test_standards import VECTORS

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


def assert_every_engine_gives(folder, engines, samples, bands):
    """And that its inverse returns the samples."""
    for name in engines:
        with open_engine(Project.read(folder), name, samples.size) as engine:
            got = engine.forward(samples)
            assert all(np.array_equal(got[band], bands[band]) for band in bands), name
            assert np.array_equal(engine.inverse(got, samples.shape), samples), name


def test_the_demo(liftgen_command):
    status, out, _ = liftgen_command("build", "db4", "--bits", 12, "--verify")
    assert status == 0
    passed = [line.split()[1].rstrip(",") for line in out.splitlines() if line.startswith("ok")]
    assert set(passed) == {"model", "accuracy", "ranges", "c", "lint", "verilog", "amaranth"}
    assert "not run" not in out
    assert "within 0." in out
    assert not list(Path("build").rglob("__pycache__"))


@sweep
@pytest.mark.parametrize("bits", WIDTHS)
@pytest.mark.parametrize("bank", BANKS)
def test_banks_and_widths(tmp_path, bank, bits):
    design = liftgen.build(bank, tmp_path, bits=bits)
    # Silence after each witness keeps it a witness, so that one record can hold them all.
    silence = 2 * len(design.reference.low)
    parts = [pywt.data.ecg()[:200] >> 1, *(witness.samples for witness in witnesses(design))]
    signal = np.concatenate([np.pad(part, (0, silence + len(part) % 2)) for part in parts])[:-1]
    assert (signal.min(), signal.max()) == (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1)
    assert_every_engine_gives(tmp_path, ("c", "verilog"), signal, liftgen.forward(design, signal))

    noise = np.random.default_rng(bits).integers(-(2 ** (bits - 1)), 2 ** (bits - 1), 50_000)
    bands = liftgen.forward(design, noise)
    for name, real in zip(("a", "d1"), pywt.dwt(noise, bank, "zero"), strict=True):
        stated = accuracy(design).bands[name]
        band = np.pad(bands[name], (0, 8))[: len(real)]
        assert np.sqrt(np.mean((band - real / stated.factor) ** 2)) <= 1.05 * stated.rms + 1e-6


@pytest.mark.parametrize("engine", ["c", "verilog", pytest.param("vhdl", marks=sweep), "amaranth"])
@pytest.mark.parametrize("key", dict.fromkeys(row[:2] for row in VECTORS), ids=str)
def test_the_standards_vectors(build_folder, key, engine):
    hardware = liftgen.HardwareOptions(hdl="vhdl" if engine == "vhdl" else "verilog")
    folder = build_folder(key[0], origin=key[1], hardware=hardware)
    with open_engine(Project.read(folder), engine, 1) as transform:
        for row in (row for row in VECTORS if row[:2] == key):
            samples, low, high = (np.array(text.split(), np.int64) for text in row[2:])
            bands = transform.forward(samples)
            assert (bands["a"].tolist(), bands["d1"].tolist()) == (low.tolist(), high.tolist())
            assert np.array_equal(transform.inverse(bands, samples.shape), samples)


@pytest.mark.parametrize(
    "build",
    [
        "lgt53 --bits 10 --levels 2 --channels 2 --samples-per-clock 4",
        pytest.param("jpeg2000-53 --bits 8 --unsigned --image 3x4 --hdl vhdl", marks=sweep),
    ],
)
def test_shapes(liftgen_command, build):
    passed = passed_checks(liftgen_command, build)
    hdl = "vhdl" if "vhdl" in build else "verilog"
    assert {f"{hdl}, round trip", f"{hdl}, round trip, long", "amaranth, inverse"} <= passed


def test_a_periodic_design_passes_and_says_what_did_not_run(liftgen_command):
    status, out, _ = liftgen_command("build", "db2", "--edges", "periodic", "--verify")
    assert status == 0
    assert "not run  verilog" in out


@sweep
def test_the_verilator_wheel_is_enough(liftgen_command):
    passed = passed_checks(liftgen_command, "haar --bits 8", "--simulator", "verilator")
    assert "verilog, round trip" in passed


def assert_it_comes_back(folder, samples, bank, **options):
    design = liftgen.build(bank, folder, **options)
    samples = samples.astype(np.int64)
    assert_every_engine_gives(folder, ("c", "verilog"), samples, liftgen.forward(design, samples))


def test_five_levels_of_a_long_ecg(tmp_path):
    import sleepecg

    counts = np.rint(200 * sleepecg.get_toy_ecg()[0]) + 1024
    assert len(counts) == 108_000
    assert_it_comes_back(tmp_path, counts, "db4", bits=11, signed=False, levels=5)


def test_five_levels_of_a_three_channel_seismogram(tmp_path):
    import obspy

    traces = np.column_stack([np.rint(trace.data) for trace in obspy.read()])
    assert_it_comes_back(tmp_path, traces, "db4", channels=3, levels=5)


@sweep
def test_a_photograph_through_three_levels(tmp_path):
    options = {"bits": 8, "signed": False, "image": (512, 512), "levels": 3}
    assert_it_comes_back(tmp_path, pywt.data.camera(), "jpeg2000-53", **options)


@pytest.mark.parametrize("bank", [pytest.param("db3", marks=sweep), "bior4.4"])
def test_other_banks_on_images(tmp_path, bank):
    options = {"bits": 8, "signed": False, "image": (37, 22), "levels": 2}
    assert_it_comes_back(tmp_path, pywt.data.camera()[200:221, 200:237], bank, **options)
