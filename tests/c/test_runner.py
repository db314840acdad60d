"""The runner uses the files as they lie, and tells a broken kernel from a missing tool."""

import numpy as np
import pytest

from liftgen import model
from liftgen.errors import LiftgenError, MissingToolError
from liftgen.frontend.make import make_design
from liftgen.run.c.driver import Variant
from liftgen.run.c.runner import Runner
from liftgen.run.c.tools import KernelError
from tests.c.support import write

SAMPLES = np.arange(-50, 51) ** 2
RETURN = "    return used + pairs;"


@pytest.fixture(scope="module")
def design():
    return make_design("jpeg2000-53", name="w", edges="stream")


def edited(design, folder, old, new):
    source = write(design, folder) / "w.c"
    assert old in source.read_text()
    source.write_text(source.read_text().replace(old, new))
    return Runner(design, folder, timeout=1, flags=["-O0"])


def test_an_edited_coefficient_changes_every_variant(design, tmp_path):
    with edited(design, tmp_path, "a + b + 2", "a + b + 1") as runner:
        for variant in runner.variants:
            bands = runner.forward(SAMPLES, variant)
            assert (bands["a"] != model.forward(design, SAMPLES)["a"]).any()
    names = sorted(path.name for path in tmp_path.iterdir())
    assert names == ["w.c", "w.h", "w_packed.c", "w_packed.h"]


def test_a_flush_that_leaves_its_state_behind_is_noticed(design, tmp_path):
    reset = "*s = (w_forward_state){0};\n    return"
    with edited(design, tmp_path, reset, "s->history.even[0] = 99;\n    return") as runner:
        assert (runner.forward(SAMPLES)["d1"] != model.forward(design, SAMPLES)["d1"]).any()


@pytest.mark.parametrize(
    ("new", "message"),
    [
        ("return nonsense;", "does not compile.*nonsense"),
        ("for (;;) {}", "did not end within 1 s"),
        ("return *(volatile size_t *)0;", "Segmentation fault"),
        ("return 0;", "too few values"),
        ("return n + 9;", "overran its capacity"),
    ],
)
def test_a_broken_kernel_is_a_failed_check(design, tmp_path, new, message):
    with edited(design, tmp_path, RETURN, new) as runner, pytest.raises(KernelError, match=message):
        runner.forward(SAMPLES)


def test_a_missing_file_is_a_failed_check(design, tmp_path):
    with Runner(design, tmp_path) as runner, pytest.raises(KernelError, match=r"w\.h is missing"):
        runner.forward(SAMPLES)


def test_a_missing_compiler_is_a_missing_tool(design, tmp_path, monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    with pytest.raises(MissingToolError, match="no-such-compiler"):
        Runner(design, tmp_path)


def test_bad_requests_are_refused(design, tmp_path):
    with Runner(design, tmp_path) as runner:
        with pytest.raises(LiftgenError, match="no variant in-place"):
            runner.forward(SAMPLES, Variant("in-place", "fused"))
        with pytest.raises(LiftgenError, match="chunk sizes"):
            runner.forward(SAMPLES, chunks=(0,))
        with pytest.raises(LiftgenError, match="outside"):
            runner.forward([1 << 20])


def test_the_environment_sets_the_time_limit(design, tmp_path, monkeypatch):
    with edited(
        design, tmp_path, RETURN, f"while (n == 7) {{ n = *(volatile size_t *)&n; }} {RETURN}"
    ) as runner:
        monkeypatch.setenv("LIFTGEN_TIMEOUT", "inf")
        runner.forward(SAMPLES, chunks=(50,))
        monkeypatch.setenv("LIFTGEN_TIMEOUT", "0.2")
        with pytest.raises(KernelError, match=r"within 0\.2 s"):
            runner.forward(SAMPLES, chunks=(7,))


@pytest.mark.parametrize(
    ("variable", "value"),
    [("CC", 'gcc "'), ("LIFTGEN_TIMEOUT", "soon"), ("LIFTGEN_TIMEOUT", "nan")],
)
def test_a_bad_variable_is_named(design, tmp_path, monkeypatch, variable, value):
    monkeypatch.setenv(variable, value)
    with (
        pytest.raises(LiftgenError, match=variable),
        Runner(design, write(design, tmp_path)) as runner,
    ):
        runner.forward(SAMPLES)
