"""Sources, defaults and the checks on options."""

import subprocess
import sys

import numpy as np
import pytest
import pywt

from liftgen import model
from liftgen.banks import bank_from_taps, load_bank
from liftgen.errors import LiftgenError
from liftgen.factoring import factorizations
from liftgen.frontend.make import make_design
from liftgen.ir import storage
from liftgen.ir.design import Image, Layout
from liftgen.quantize.accuracy import accuracy


@pytest.mark.parametrize(
    ("source", "options", "layout"),
    [
        ("haar", {}, Layout(16, True, 1, "stream", 1, (0, 0), None)),
        ("haar", {"image": (5, 3)}, Layout(edges="mirror", image=Image(5, 3, "columns"))),
        ("jpeg2000-53", {"origin": 3}, Layout(edges="mirror", origin=(3, 0))),
        ("JPEG2000-53", {"edges": "stream", "bits": np.int8(9)}, Layout(bits=9)),
        ("jpeg2000-97", {}, Layout(edges="mirror")),
        ("vc2-haar1", {}, Layout(edges="clamp")),
        (
            "vc2-dd97",
            {"image": (8, 4), "levels": 2},
            Layout(levels=2, edges="clamp", image=Image(8, 4, "rows", 1, 4)),
        ),
        ("ccsds-97m", {"image": (8, 8)}, Layout(edges="mirror", image=Image(8, 8, "rows", 0, 8))),
    ],
)
def test_defaults(source, options, layout):
    assert make_design(source, **options).layout == layout


def test_a_presets_gain_is_one_whether_kept_or_dropped():
    assert make_design("vc2-dd97", gain="drop") == make_design("vc2-dd97", gain="keep")


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("db4", {"bits": 1}, "--bits must be a whole number from 2 to 32, not 1"),
        ("db4", {"bits": 33}, "--bits"),
        ("db4", {"bits": 12.0}, "--bits"),
        ("db4", {"bits": True}, "--bits"),
        ("db4", {"signed": "no"}, "signed must be true or false"),
        ("db4", {"levels": 0}, "--levels must be a whole number from 1 to 12"),
        ("db4", {"levels": 13}, "--levels"),
        ("db4", {"channels": 1025}, "--channels must be a whole number from 1 to 1024"),
        ("db4", {"edges": "smooth"}, "--edges must be stream, mirror, clamp or periodic"),
        ("db4", {"gain": "unit"}, "--gain must be keep or drop"),
        ("db4", {"image": (0, 8)}, "--image must be a whole number from 1 to 16384"),
        ("db4", {"image": (8, 16385)}, "--image"),
        ("db4", {"image": "8x8"}, "--image must be two whole numbers"),
        ("db4", {"image": (8, 8), "edges": "stream"}, "an image has edges"),
        ("db4", {"origin": 1}, "a stream has no origin"),
        ("db4", {"origin": (0, 1), "edges": "mirror"}, "only an image has a Y origin"),
        ("db4", {"origin": -1, "edges": "mirror"}, "--origin"),
        ("db4", {"max_error": 0}, "--max-error must be above zero"),
        ("db4", {"max_error": float("nan")}, "--max-error must be a finite number"),
        ("db4", {"max_error": 1, "coeff_bits": 8}, "give one of them"),
        ("db4", {"coeff_bits": 0}, "--coeff-bits"),
        ("db4", {"name": "module"}, "reserved in Verilog"),
        ("db4", {"method": "best"}, "no method 'best'"),
        ("db4", {"method": "eea", "pick": 5}, "no --pick 5"),
        ("db4", {"pick": 0}, "--pick"),
        ("jpeg2000-35", {}, "jpeg2000-53"),
        (4, {}, "must be a name, a path or a FilterBank"),
        ("jpeg2000-53", {"max_error": 1}, "--max-error does not apply to jpeg2000-53"),
        ("jpeg2000-53", {"coeff_bits": 8}, "--coeff-bits does not apply"),
        ("jpeg2000-53", {"tolerance": 0.1}, "--tolerance does not apply"),
        ("jpeg2000-53", {"method": "eea"}, "--method does not apply"),
        ("ccsds-97m", {"image": (20, 16)}, "multiples of 8, not 20x16; pad the image to 24x16"),
        ("vc2-legall", {"image": (1920, 1080), "levels": 4}, "pad the image to 1920x1088"),
    ],
    ids=str,
)
def test_refusals(source, options, message):
    with pytest.raises(LiftgenError, match=message) as refusal:
        make_design(source, **options)
    assert "\n" not in str(refusal.value)


def test_a_stored_design_takes_a_new_name_and_no_other_change(tmp_path):
    design = make_design("vc2-legall", bits=10, image=(8, 8))
    (tmp_path / "design.json").write_text(storage.dumps(design))
    assert make_design(tmp_path) == make_design(tmp_path / "design.json", bits=10) == design
    renamed = make_design(str(tmp_path / "design.json"), name="other", image=(8, 8))
    assert (renamed.name, renamed.fingerprint) == ("other", design.fingerprint)
    for options in ({"bits": 16}, {"signed": False}, {"image": (4, 4)}, {"gain": "drop"}):
        with pytest.raises(LiftgenError, match="fixes every integer"):
            make_design(tmp_path / "design.json", **options)


def test_a_new_name_rescues_a_stored_design_whose_own_is_reserved(tmp_path):
    text = storage.dumps(make_design("vc2-legall", name="mine"))
    (tmp_path / "design.json").write_text(text.replace('"mine"', '"wire"'))
    assert make_design(tmp_path, name="other").name == "other"


def test_an_earlier_builds_folder_does_not_shadow_a_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "haar").mkdir()
    (tmp_path / "haar" / "design.json").write_text(storage.dumps(make_design("haar", bits=8)))
    assert make_design("haar").layout.bits == 16
    assert make_design("./haar").layout.bits == 8


def test_a_coefficient_file_names_the_design_and_its_repair_is_told(tmp_path):
    path = tmp_path / "my taps.txt"
    path.write_text("-0.1294 0.2241 0.8365 0.4830\n")
    notes = []
    design = make_design(path, on_note=notes.append)
    assert design.name == "my_taps"
    assert notes and notes == list(load_bank(path).notes)


def test_a_common_factor_is_reported():
    design = make_design(bank_from_taps([3, 3], [-3, 3]))
    bands = model.forward(design, [1000, 3000])
    assert design.reference.factors == pytest.approx([3 * 2**0.5] * 2)
    assert bands["a"] * design.reference.factors[0] == pytest.approx([12000], abs=6)
    assert bands["d1"] * design.reference.factors[1] == pytest.approx([-6000], abs=6)


@pytest.mark.parametrize(
    ("bank", "method", "every"),
    [("db3", method, False) for method in ("search", "cca", "eea", "laurent")]
    + [("db2", "cca", True), ("bior2.2", "search", True), ("db5", "eea", False)],
)
def test_every_listed_factorization_builds(bank, method, every):
    samples = np.random.default_rng(0).integers(-2048, 2048, 200)
    listed = factorizations(load_bank(bank), method, all=every)
    for pick, cascade in enumerate(listed, 1):
        design = make_design(bank, bits=12, gain="drop", method=method, all=every, pick=pick)
        assert design == make_design(bank, bits=12, gain="drop", cascade=cascade)
        assert design.reference.factors == pytest.approx(list(map(float, cascade.gains)), rel=0.05)
        bands, reported = model.forward(design, samples), accuracy(design).bands
        for name, real in zip(bands, pywt.dwt(samples, bank, "zero"), strict=True):
            assert abs(bands[name] - real / reported[name].factor).max() <= reported[name].peak
        assert np.array_equal(model.inverse(design, bands), samples)


def test_a_cascade_of_another_bank_is_refused():
    with pytest.raises(LiftgenError, match="does not multiply out to db3"):
        make_design("db3", cascade=factorizations(load_bank("db2"))[0])


def test_presets_and_stored_designs_need_no_front_end():
    script = (
        "import sys; from liftgen.frontend import make, stored; from liftgen.ir import storage;"
        "stored.loads(storage.dumps(make.make_design('jpeg2000-53')));"
        "print({'sympy', 'scipy', 'pywt', 'liftgen.banks'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


@pytest.mark.parametrize(
    ("theirs", "ours"), [("zero", "stream"), ("reflect", "mirror"), ("periodization", "periodic")]
)
def test_pywavelets_names_for_the_edge_rules(theirs, ours):
    assert make_design("db2", edges=theirs) == make_design("db2", edges=ours)


def test_symmetric_edges_point_to_mirror():
    with pytest.raises(LiftgenError, match="use mirror"):
        make_design("db2", edges="symmetric")
