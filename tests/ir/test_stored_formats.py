"""The files in format_*/ stand for those that users hold. Never edit or regenerate them."""

import json
from hashlib import sha256
from pathlib import Path

import numpy as np
import pytest

import liftgen
from liftgen import model
from liftgen.frontend import stored
from liftgen.frontend.make import make_design
from liftgen.ir import storage
from liftgen.project import Project
from liftgen.run.engines import open_engine
from tests.ir import specification

FOLDER = Path(__file__).parent
CASES = {
    f"{version}/{name}": cases
    for version in ("format_1", "format_2")
    for name, cases in json.loads((FOLDER / version / "integers.json").read_text()).items()
}


def as_lists(bands):
    return {name: values.tolist() for name, values in bands.items()}


@pytest.mark.parametrize("name", CASES)
def test_stored_designs_compute_the_same_integers_for_ever(name):
    path = FOLDER / f"{name}.json"
    design = make_design(path)
    assert storage.dumps(design) == path.read_text()
    for case in CASES[name]:
        samples = np.array(case["samples"])
        bands = model.forward(design, samples)
        assert as_lists(bands) == case["bands"]
        assert np.array_equal(model.inverse(design, bands, samples.shape), samples)
        for order, digest in case.get("packed_sha256", {}).items():
            assert sha256(liftgen.pack(design, bands, packed_order=order)).hexdigest() == digest
        damaged = {band: values * 5 + 1 for band, values in bands.items()}
        assert model.inverse(design, damaged, samples.shape).tolist() == case["from_5x_plus_1"]


@pytest.mark.parametrize("name", CASES)
def test_the_written_specification_gives_those_integers(name):
    document = json.loads((FOLDER / f"{name}.json").read_text())
    assert specification.fingerprint(document) == document["fingerprint"]
    for case in CASES[name]:
        assert as_lists(specification.forward(document, case["samples"])) == case["bands"]


@pytest.mark.parametrize(
    "layout",
    [{}, {"start": "first"}, *({"edges": e, "origin": 1} for e in ("mirror", "clamp", "periodic"))],
)
@pytest.mark.parametrize("bank", ["db3", "bior4.4"])
def test_the_model_follows_the_specification_at_every_length(bank, layout):
    design = make_design(bank, levels=2, **layout)
    document = json.loads(storage.dumps(design))
    for length in range(1, 26):
        samples = np.random.default_rng(length).integers(-(2**15), 2**15, length)
        expected = specification.forward(document, samples.tolist())
        assert as_lists(model.forward(design, samples)) == as_lists(expected)


def test_the_documented_example_is_jpeg2000():
    page = (Path(__file__).parents[2] / "docs" / "design-format.md").read_text(encoding="utf-8")
    example = page.partition("```json\n")[2].partition("```")[0]
    assert stored.loads(example) == make_design("jpeg2000-53")


@pytest.mark.parametrize("engine", ["c", "amaranth"])
@pytest.mark.parametrize("name", ["format_1/mirror", "format_2/odd_frames", "format_2/start_first"])
def test_generated_code_follows_the_stored_rules_at_the_ends(tmp_path, name, engine):
    liftgen.build(FOLDER / f"{name}.json", tmp_path)
    with open_engine(Project.read(tmp_path), engine, 100) as transform:
        for case in CASES[name]:
            assert as_lists(transform.forward(np.array(case["samples"]))) == case["bands"]


@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("odd_frames", "scale_unpaired"),
        ("start_first", "start"),
        ("packet_frames", "tree_kind"),
        ("rows_only", "row_levels"),
    ],
)
def test_a_key_of_format_2_is_refused_in_format_1(name, key):
    text = (FOLDER / "format_2" / f"{name}.json").read_text()
    with pytest.raises(liftgen.LiftgenError, match=f"unknown key '{key}'"):
        stored.loads(text.replace('"format": 2', '"format": 1'))
