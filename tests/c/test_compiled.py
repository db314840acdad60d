"""`liftgen.compile`: the generated C on NumPy arrays, held against the independent model."""

import os
import subprocess
import sys
from functools import cache

import numpy as np
import pytest

import liftgen
from liftgen import LiftgenError
from liftgen.run.c import library

LAYOUTS = {
    "levels": ({"edges": "stream", "bits": 12, "levels": 3}, (9001,)),
    "two bands": ({"edges": "stream", "bits": 16, "signed": False, "channels": 2}, (4101, 2)),
    "frames": ({"bits": 32, "levels": 2, "origin": 1}, (4100,)),
    "packets": ({"edges": "stream", "levels": 3, "tree": "packets"}, (4101,)),
    "stationary": ({"bits": 12, "levels": 3, "tree": "stationary", "channels": 2}, (2101, 2)),
    "periodic": ({"edges": "periodic", "bits": 8, "levels": 2, "channels": 3}, (2101, 3)),
    "image": ({"bits": 8, "signed": False, "channels": 3, "image": (40, 30)}, (29, 37, 3)),
    "periodic image": ({"bits": 10, "edges": "periodic", "image": (16, 16)}, (11, 16)),
}
EACH = [pytest.param(n, marks=[pytest.mark.sweep] * (n != "levels")) for n in LAYOUTS]


@cache
def case(name):
    options, shape = LAYOUTS[name]
    design = liftgen.build("jpeg2000-53", **options)
    limits = design.layout.sample_range
    samples = np.random.default_rng(1).integers(limits.low, limits.high, shape, endpoint=True)
    samples.flat[:2] = limits.low, limits.high
    return design, liftgen.compile(design), samples


def assert_same(bands, expected):
    assert list(bands) == list(expected)
    for name, band in expected.items():
        assert np.array_equal(bands[name], band), name


def refusal(function, *arguments):
    with pytest.raises(LiftgenError) as raised:
        function(*arguments)
    return str(raised.value)


@pytest.mark.parametrize("name", EACH)
def test_every_kind_of_array_gives_the_models_bands(name):
    design, kernel, samples = case(name)
    for dtype in ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4", "f8", ">i4", "O"]:
        values = (samples % 128 if dtype in ("f2", "f4") else samples).astype(dtype)
        if not np.array_equal(values, samples):
            values = (samples % 128).astype(dtype)
        assert_same(kernel.forward(values), liftgen.forward(design, values))
    unaligned = np.frombuffer(b"x" + samples.tobytes(), np.int64, offset=1).reshape(samples.shape)
    for values in (samples[::-2], np.asfortranarray(samples), unaligned, samples[:1].tolist()):
        bands = kernel.forward(values)
        assert_same(bands, liftgen.forward(design, values))
        assert np.array_equal(kernel.inverse(bands, np.shape(values)), values)


@pytest.mark.parametrize("name", EACH)
def test_damaged_bands_saturate_as_in_the_model(name):
    design, kernel, samples = case(name)
    random, shapes = np.random.default_rng(2), design.band_shapes(samples.shape)
    wild = {
        band: random.integers(-(2**63), 2**63, shape) >> random.integers(0, 64, shape)
        for band, shape in shapes.items()
    }
    for dtype in (np.int64, np.uint64, np.int8, np.float64, object):
        bands = {band: values.astype(dtype) for band, values in wild.items()}
        assert np.array_equal(kernel.inverse(bands), liftgen.inverse(design, bands))


@pytest.mark.parametrize("name", EACH)
def test_bad_input_gets_the_models_message(name):
    design, kernel, samples = case(name)
    limits, bad = design.layout.sample_range, [samples[:0], samples[np.newaxis], 5, [[1], [1, 2]]]
    for dtype, value in (
        *(("i8", value) for value in (limits.low - 1, limits.high + 1, 2**32 + 2**31, -(2**63))),
        *(("f8", value) for value in (0.5, np.nan, np.inf, limits.high + 1)),
        ("f4", limits.high + 1),
        ("u8", 2**64 - 1),
        ("?", True),
    ):
        bad.append(np.zeros(samples.shape, dtype))
        bad[-1].flat[-1] = value
    for values in bad:
        assert refusal(kernel.forward, values) == refusal(liftgen.forward, design, values)
    bands = kernel.forward(samples)
    first, *_ = bands
    for damaged in ({}, bands | {first: bands[first][1:]}, bands | {first: bands[first] + 0.5}):
        message = refusal(liftgen.inverse, design, damaged, samples.shape)
        assert refusal(kernel.inverse, damaged, samples.shape) == message


@pytest.mark.parametrize("name", EACH[:5])
def test_chunks_join_up_and_a_refused_one_changes_nothing(name):
    design, kernel, samples = case(name)
    sender, receiver = kernel.forward_stream(), kernel.inverse_stream()
    for _ in range(2):
        sent, rebuilt = [], []
        for chunk in np.split(samples, [0, 1, 1, 8, 301]):
            spoiled = np.concatenate([samples, np.full_like(samples[:1], 2**40)])
            assert "outside" in refusal(sender.push, spoiled)
            sent.append(sender.push(chunk))
            low = design.layout.band_names[0]
            uneven = sent[-1] | {low: np.concatenate([sent[-1][low], samples[:50]])}
            assert "out of step" in refusal(receiver.push, uneven)
            rebuilt.append(receiver.push(sent[-1]))
        sent.append(sender.flush())
        rebuilt += [receiver.push(sent[-1]), receiver.flush()]
        joined = {band: np.concatenate([each[band] for each in sent]) for band in sent[0]}
        assert_same(joined, liftgen.forward(design, samples))
        assert np.array_equal(np.concatenate(rebuilt)[: len(samples)], samples)


@pytest.mark.sweep
def test_an_image_has_no_chunks():
    assert "is transformed whole" in refusal(case("image")[1].forward_stream)


SOURCE = {"answer.c": '__attribute__((visibility("default"))) int answer(void) { return 42; }\n'}


@pytest.fixture
def kept(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    return lambda: sorted(tmp_path.glob("liftgen/kernels/*"))


def test_the_cache_tells_sources_and_compilers_apart(kept, monkeypatch):
    assert library.load_library(SOURCE).answer() == 42
    [first] = kept()
    built = first.stat().st_mtime_ns
    assert library.load_library(SOURCE).answer() == 42
    assert library.load_library({"answer.c": SOURCE["answer.c"].replace("42", "7")}).answer() == 7
    monkeypatch.setenv("CC", "cc -fwrapv")
    assert library.load_library(SOURCE).answer() == 42
    assert len(kept()) == 3 and first.stat().st_mtime_ns == built


def test_processes_share_a_cache_and_mend_it(kept):
    script = f"from liftgen.run.c.library import *; print(load_library({SOURCE}).answer())"
    for _ in range(2):
        command = [sys.executable, "-c", script]
        running = [subprocess.Popen(command, stdout=subprocess.PIPE) for _ in range(3)]
        assert [each.communicate()[0] for each in running] == [b"42\n"] * 3
        [path] = kept()
        path.write_text("damaged")


def test_a_cache_that_cannot_be_written_only_costs_time(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    assert library.load_library(SOURCE).answer() == 42


def test_without_a_compiler_it_names_the_one_from_pip(monkeypatch):
    monkeypatch.setenv("PATH", os.devnull)
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setitem(sys.modules, "ziglang", None)
    assert "`pip install ziglang`" in refusal(liftgen.compile, liftgen.build("haar", bits=3))


@pytest.mark.sweep
def test_the_compiler_from_pip_is_enough(kept, monkeypatch):
    monkeypatch.setenv("ZIG_GLOBAL_CACHE_DIR", os.path.expanduser("~/.cache/zig"))
    monkeypatch.setenv("PATH", os.devnull)
    monkeypatch.delenv("CC", raising=False)
    design, samples = liftgen.build("haar", bits=5), np.arange(-16, 16).repeat(5)
    assert_same(liftgen.compile(design).forward(samples), liftgen.forward(design, samples))
    assert len(kept()) == 1
