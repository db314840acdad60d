"""A user's integer steps in TOML."""

import re
from pathlib import Path

import numpy as np
import pytest

from liftgen import model
from liftgen.errors import LiftgenError
from liftgen.frontend.make import make_design

LEGALL = """
name = "my codec"
edges = "clamp"
first_axis = "rows"
level_shift = 1
size_multiple = 4

[[step]]
target = "odd"
operation = "subtract"
taps = [1, 1]
at = [-1, 1]
offset = 1
shift = 1

[[step]]
target = "even"
taps = [1, 1]
at = [-1, 1]
offset = 2
shift = 2
"""


@pytest.fixture
def build(tmp_path):
    def build(text, encoding="utf-8", **options):
        path = tmp_path / "steps.toml"
        path.write_bytes(text.encode(encoding))
        return make_design(path, **options)

    return build


def test_a_standard_written_by_hand_equals_its_preset(build):
    options = {"bits": 10, "levels": 2, "image": (64, 32)}
    design = build(LEGALL, **options)
    assert design.fingerprint == make_design("vc2-legall", headroom=0, **options).fingerprint
    assert design.name == "my_codec"
    assert np.trim_zeros(design.reference.low) == (-1 / 8, 1 / 4, 3 / 4, 1 / 4, -1 / 8)
    assert np.trim_zeros(design.reference.high) == (-1 / 2, 1, -1 / 2)


def test_the_documented_example_is_jpeg2000(build):
    page = (Path(__file__).parents[2] / "docs" / "design-format.md").read_text(encoding="utf-8")
    example = re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1]
    assert build(example).fingerprint == make_design("jpeg2000-53").fingerprint


LOPSIDED = """
step = [
  { target = "even", taps = [3, -1], at = [5, -1], offset = 3, shift = 2 },
  { target = "even", taps = [1], at = [-3] },
  { target = "odd", operation = "subtract", taps = [6, 0, 2], at = [-1, 1, 3], shift = 3 },
]
"""


def test_steps_run_in_place_as_written(build):
    x = np.random.default_rng(0).integers(-999, 999, 40).tolist()
    bands = model.forward(build(LOPSIDED, edges="clamp"), x)

    def at(p):
        return x[min(max(p, p % 2), 38 + p % 2)]

    for p in range(0, 40, 2):
        x[p] += ((3 * at(p + 5) - at(p - 1) + 3) >> 2) + at(p - 3)
    for p in range(1, 40, 2):
        x[p] -= (6 * at(p - 1) + 2 * at(p + 3)) >> 3
    assert (bands["a"].tolist(), bands["d1"].tolist()) == (x[0::2], x[1::2])


def test_a_stream_gives_a_frames_values_after_a_delay(build):
    samples = np.pad(np.random.default_rng(0).integers(-999, 999, 40), 20)
    stream, frame = build(LOPSIDED), build(LOPSIDED, edges="mirror")
    assert stream.layout.edges == "stream"
    bands, expected = model.forward(stream, samples), model.forward(frame, samples)
    for name, band in bands.items():
        assert np.array_equal(np.trim_zeros(band), np.trim_zeros(expected[name]))
    assert np.array_equal(model.inverse(stream, bands), samples)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_windows_files_are_read(build, encoding):
    text = ("# Écrit à la main\n" + LEGALL).replace("\n", "\r\n")
    assert build(text, encoding) == build(LEGALL)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (LEGALL, "", "lacks the key 'step'"),
        (LEGALL, "step = []", "1 to 600 items"),
        (LEGALL, "[step]\ntarget = 'odd'", r"\[\[step\]\] must be a list"),
        (LEGALL, "step = " + "[" * 5000, "nest"),
        ("shift = 2", "shift = ", "line 21"),
        ("shift = 2", "shfit = 2", "step 2 has the unknown key 'shfit'; did you mean 'shift'"),
        ("shift = 2", "shift = 200", "step 2's shift must be a whole number from 0 to"),
        ("shift = 2", "shift = " + "9" * 5000, "too large"),
        ("offset = 2", "offset = 4", "step 2's offset must be a whole number from 0 to 3"),
        ("offset = 2", "offset = -1", "from 0 to 3"),
        ("taps = [1, 1]", "taps = [0.5, 0.5]", "step 1's taps must be a whole number"),
        ("taps = [1, 1]", "taps = [0, 0]", "all zero"),
        ("taps = [1, 1]", "taps = [1]", "one position for each tap"),
        ("taps = [1, 1]", f"taps = [{2**60}, 1]", "the limit is 62"),
        ("at = [-1, 1]", "at = [0, 1]", "distinct odd distances"),
        ("at = [-1, 1]", "at = [1, 1]", "distinct odd distances"),
        ("at = [-1, 1]", "at = [1, 99999]", "each position of step 1"),
        ("at = [-1, 1]\n", "", "step 1 lacks the key 'at'"),
        ('"odd"', '"both"', "must be even, odd, low or high"),
        ('"subtract"', '"xor"', "must be add or subtract"),
        ('"clamp"', '"zero"', "edges must be stream, mirror, clamp or periodic"),
        ('"my codec"', '"a\\nb"', "one short line"),
    ],
    ids=lambda value: value[:24],
)
def test_mistakes_are_named(build, old, new, message):
    with pytest.raises(LiftgenError, match=message) as refusal:
        build(LEGALL.replace(old, new, 1))
    assert "\n" not in str(refusal.value)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(LiftgenError, match=r"gone\.toml: cannot be read"):
        make_design(tmp_path / "gone.toml")
