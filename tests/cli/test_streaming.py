"""`run --engine c` on long signals, in blocks. The model, which reads files whole, is the judge."""

import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import soundfile

import liftgen
from liftgen.recordings import long_bands, spool
from liftgen.run import streaming

DESIGNS = {
    "stream": {"edges": "stream", "bits": 12, "levels": 3},
    "frames": {"bits": 24, "levels": 2, "origin": 1, "channels": 2},
    "packets": {"bits": 12, "levels": 3, "tree": "packets"},
}


@pytest.fixture
def run(liftgen_command, monkeypatch):
    """Every file counts as long, and has many blocks. The way for short files is barred."""
    monkeypatch.setattr(streaming, "LONG_FILE_BYTES", 1)
    monkeypatch.setattr(spool, "BLOCK_VALUES", 301)
    monkeypatch.setattr(long_bands, "BLOCK_VALUES", 301)
    monkeypatch.setattr("liftgen.run.c.runner.Runner", None)
    return lambda line: liftgen_command("run", "core", *line.split())


def build(build_folder, name, length=2001):
    folder = build_folder("jpeg2000-53", only="c", **DESIGNS[name])
    assert folder == Path("core").resolve()
    layout = liftgen.load(folder).layout
    shape = (length, layout.channels)[: 1 + (layout.channels > 1)]
    limits = layout.sample_range
    return np.random.default_rng(3).integers(limits.low + 1, limits.high, shape)


def assert_same_file(ours, models):
    if not ours.endswith(".npz"):
        assert Path(ours).read_bytes() == Path(models).read_bytes()
        return
    got, expected = dict(np.load(ours)), dict(np.load(models))
    assert list(got) == list(expected)
    for key, value in expected.items():
        assert got[key].dtype == value.dtype and np.array_equal(got[key], value), key


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.sweep] * (name != "stream")) for name in DESIGNS]
)
def test_every_format_equals_the_models_there_and_back(run, build_folder, name):
    samples = build(build_folder, name)
    np.save("x.npy", np.asfortranarray(samples.astype(">i4")))
    np.save("volts.npy", samples / 1000.1)
    samples.astype("<i4").tofile("x.raw")
    soundfile.write("x.wav", (samples << 8).astype(np.int32), 8000, "PCM_24")
    for source, bands, back in (
        ("x.npy", "npz", "npy"),
        ("x.wav", "npz", "wav"),
        ("x.raw --dtype int32", "bin", "npy"),
        ("volts.npy --scale 1000", "npz", "npy"),
    ):
        shape = f"--shape {len(samples)}" * (bands == "bin")
        for line, suffix in ((source, bands), (f"model.{bands} --inverse {shape}", back)):
            ours, models = (run(f"{line} --engine {e} -o {e}.{suffix}") for e in ("c", "model"))
            assert ours.status == models.status == 0, ours
            assert [x for x in ours.err.splitlines() if "note" in x] == [
                x for x in models.err.splitlines() if "note" in x
            ]
            assert_same_file(f"c.{suffix}", f"model.{suffix}")


@pytest.mark.parametrize("suffix", ["npz", "bin"])
@pytest.mark.parametrize("bad", [5000, 0.5, np.nan])
def test_a_late_error_leaves_the_output_as_it_was(run, build_folder, suffix, bad):
    samples = build(build_folder, "stream").astype(float)
    samples[1990] = bad
    np.save("x.npy", samples)
    (output := Path(f"y.{suffix}")).write_text("earlier")
    before = set(Path().iterdir())
    ours, models = (run(f"x.npy --engine {engine} -o {output}") for engine in ("c", "model"))
    assert ours.status == 2 and "sample 1990" in ours.err
    assert ours.err.splitlines()[-1] == models.err.splitlines()[-1]
    assert output.read_text() == "earlier" and set(Path().iterdir()) == before


def test_edited_bands_saturate_and_damaged_ones_are_refused(run, build_folder):
    np.save("x.npy", build(build_folder, "stream").astype(np.int8))
    run("x.npy -o y.npz")
    entries = dict(np.load("y.npz"))
    entries["d2"][400] = 2**40
    np.savez_compressed("y.npz", **entries | {"a": entries["a"].astype(float)})
    assert "clipped 1 coefficient" in run("y.npz --inverse --engine c -o c.npy").err
    run("y.npz --inverse -o model.npy")
    assert_same_file("c.npy", "model.npy")
    np.savez("y.npz", **entries | {"d1": entries["d1"] + 0.5 * (np.arange(1003) == 900)})
    assert "d1 value 900 is" in run("y.npz --inverse --engine c -o new.npy").err
    assert not Path("new.npy").exists()


def test_edited_c_is_run_as_it_lies(liftgen_command, build_folder, monkeypatch):
    monkeypatch.setattr(streaming, "LONG_FILE_BYTES", 1)
    np.save("x.npy", build(build_folder, "stream"))
    Path("core/c/core.c").write_text("#error mine\n")
    status, _, error = liftgen_command("run", "core", "x.npy", "--engine", "c", "-o", "y.npz")
    assert status and "held in memory whole" in error and "mine" in error


def test_memory_does_not_grow_with_the_length(liftgen_command, build_folder):
    samples = build(build_folder, "stream", 1 << 23).astype(np.int16)

    def peak(*arguments):
        tracemalloc.start()
        status = liftgen_command("run", "core", *arguments, "--engine", "c").status
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        assert status == 0
        return most

    np.save("x.npy", samples)
    assert peak("x.npy", "-o", "y.bin") < samples.nbytes
    assert peak("y.bin", "--inverse", "--shape", len(samples), "-o", "z.npy") < samples.nbytes
    assert np.array_equal(np.load("z.npy"), samples)
