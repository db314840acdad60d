"""design.json: round trips and damaged files."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from liftgen.errors import LiftgenError
from liftgen.frontend import stored
from liftgen.frontend.make import make_design
from liftgen.ir import storage

IMAGE = Path(__file__).with_name("format_1") / "image.json"


@pytest.mark.parametrize(
    ("source", "options"),
    [
        ("db2", {"bits": 32, "signed": False, "levels": 2, "channels": 3}),
        ("bior2.2", {"edges": "mirror", "origin": 7}),
        ("db3", {"gain": "drop", "image": (33, 17), "origin": (1, 2)}),
        ("ccsds-97m", {"image": (16, 8), "levels": 3}),
    ],
    ids=str,
)
def test_round_trip(source, options):
    design = make_design(source, **options)
    text = storage.dumps(design)
    assert stored.loads(text) == design
    assert json.loads(text)["format"] == (2 if source == "bior2.2" else 1)
    assert json.loads(text)["fingerprint"] == design.fingerprint


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_files_saved_on_windows_are_read(tmp_path, encoding):
    path = tmp_path / "copy.txt"
    path.write_bytes(IMAGE.read_text().replace("\n", "\r\n").encode(encoding))
    assert make_design(path) == stored.load(IMAGE)


def test_key_order_and_spacing_do_not_matter():
    text = json.dumps(json.loads(IMAGE.read_text()), sort_keys=True, indent="\t")
    assert stored.loads(text) == stored.load(IMAGE)


def edited(place, value):
    document = parent = json.loads(IMAGE.read_text())
    *route, last = (int(key) if key.isdigit() else key for key in place.split("."))
    for key in route:
        parent = parent[key]
    parent[last] = value
    if value is ...:
        del parent[last]
    return json.dumps(document)


def refusal(text):
    with pytest.raises(LiftgenError) as error:
        stored.loads(text)
    assert "\n" not in str(error.value) and len(str(error.value)) < 250
    return str(error.value)


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("format", 3, "format 3 is newer than this release"),
        ("format", "1", "format must be a whole number"),
        ("format", ..., 'no "format"'),
        ("name", "wire", "reserved"),
        ("name", 5, "name must be text"),
        ("fingerprint", "0" * 12, "was edited"),
        ("widths", ..., "lacks the key 'widths'"),
        ("layout.level", 1, "unknown key 'level'; did you mean 'levels'"),
        ("layout.bits", 9, "was edited"),
        ("layout.bits", 10**30, "layout.bits must be a whole number from 2 to 32"),
        ("layout.levels", 3, "widths must hold 3 items, not 2"),
        ("layout.signed", 0, "true or false"),
        ("layout.edges", "stream", "an image has edges"),
        ("layout.image.width", 10**6, "layout.image.width"),
        ("layout.image.width", 7, "multiples of 4"),
        ("lifting.steps.0.taps.0", 3, "was edited"),
        ("lifting.steps.0.taps.0", 0.5, "lifting.steps[0].taps must be a whole number"),
        ("lifting.steps.0.taps", [0], "all zero"),
        ("lifting.steps.0.offset", 16, "steps[0].offset must be a whole number from 0 to 15"),
        ("lifting.steps.0.offset", -1, "steps[0].offset"),
        ("lifting.steps.1.shift", 10**9, "steps[1].shift"),
        ("lifting.steps.1.delay", 10**9, "steps[1].delay"),
        ("lifting.steps.1.target", 0, "must be low or high"),
        ("lifting.input_delays", [512, 512], "the limit is 1024"),
        (
            "lifting.scaling",
            [{"target": "low", "delay": 1, "taps": [1], "offset": 0, "shift": 0}],
            "one tap and no delay",
        ),
        ("widths.0.0", 63, "from 1 to 62"),
        ("reference.low.0", float("nan"), "finite"),
        ("reference.factors.0", 0, "must not be zero"),
        ("reference.bank", "x\n*/", "one short line"),
    ],
)
def test_damage_is_named(place, value, message):
    assert message in refusal(edited(place, value))


def places(node, prefix=""):
    children = enumerate(node) if isinstance(node, list) else node.items()
    for key, child in children:
        yield f"{prefix}{key}"
        if isinstance(child, list | dict):
            yield from places(child, f"{prefix}{key}.")


@pytest.mark.parametrize("value", [None, "", [[]], {"a": 1}, 1e300, -(10**400)], ids=type)
def test_a_wrong_type_anywhere_is_refused(value):
    for place in places(json.loads(IMAGE.read_text())):
        refusal(edited(place, value))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1 is not valid JSON"),
        (IMAGE.read_text()[:300], "not valid JSON"),
        ("[1]", 'no "format"'),
        ('{"format": 1, "format": 1}', "appears twice"),
        ("[" * 100_000, "far too large"),
        ("9" * 100_000, "far too large"),
    ],
    ids=lambda value: value[:12],
)
def test_broken_json_is_named(text, message):
    assert message in refusal(text)


def test_a_meant_edit_passes_with_the_fingerprint_that_the_refusal_gives():
    text = edited("layout.channels", 3)
    fingerprint = refusal(text).rpartition(" ")[2].strip("'")
    mended = text.replace(stored.load(IMAGE).fingerprint, fingerprint)
    assert stored.loads(mended).layout.channels == 3


def test_widths_below_the_proof_are_refused():
    narrow = replace(make_design("jpeg2000-53", bits=8), widths=((8, 9),))
    assert "widths[0] is [8, 9] but the bands need [9, 9] bits" in refusal(storage.dumps(narrow))


def test_files_that_cannot_be_designs_are_named(tmp_path):
    with pytest.raises(LiftgenError, match=r"design\.json: cannot be read"):
        make_design(tmp_path / "design.json")
    (tmp_path / "design.json").write_bytes(b" " * (2 << 20))
    with pytest.raises(LiftgenError, match="over 1 MB"):
        make_design(tmp_path / "design.json")
