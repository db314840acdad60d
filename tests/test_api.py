import doctest
import inspect

import pytest
import sympy

import liftgen


def test_the_example_in_the_docstring():
    assert doctest.testmod(liftgen) == (0, 4)


def test_every_public_name_exists_and_no_subpackage_hides_one():
    import liftgen.cli
    import liftgen.verify

    assert all(callable(getattr(liftgen, name)) for name in liftgen.__all__)
    with pytest.raises(AttributeError):
        liftgen.synthesize  # noqa: B018


@pytest.mark.parametrize(
    "bank", [{"bank": "jpeg2000-53"}, {"low": "-1/8,1/4,3/4,1/4,-1/8", "high": [-0.5, 1, -0.5]}]
)
def test_factor_gives_the_steps_of_the_5_3(bank):
    [cascade] = liftgen.factor(**bank)
    half, quarter = sympy.Rational(1, 2), sympy.Rational(1, 4)
    assert [tuple(step.taps) for step in cascade.steps] == [(-half, -half), (quarter, quarter)]


def test_a_cascade_prints_as_its_equations():
    [cascade] = liftgen.factor("lgt53")
    assert str(cascade).endswith("a[n] = a[n-1] + 1/4 d[n] + 1/4 d[n-1]")


def test_a_chosen_cascade_is_the_one_that_is_built():
    cascades = liftgen.factor("db2", method="eea")
    designs = [liftgen.build("db2", cascade=cascade, gain="drop") for cascade in cascades]
    assert len({design.fingerprint for design in designs}) == len(cascades) > 1


def test_save_and_load(tmp_path):
    design = liftgen.build("ccsds-97m", tmp_path / "folder", levels=2)
    liftgen.save(design, tmp_path / "copy.json")
    assert liftgen.load(tmp_path / "copy.json") == liftgen.load(tmp_path / "folder") == design
    assert liftgen.build(tmp_path / "copy.json") == design


def test_notes_go_to_the_logger_and_bad_input_raises(caplog):
    liftgen.build(low=[-0.1294, 0.2241, 0.8365, 0.4830])
    assert "moved" in caplog.text
    with pytest.raises(liftgen.LiftgenError, match="db4"):
        liftgen.build("db44")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: liftgen.build("haar", cascade=liftgen.factor("haar")), "one item"),
        (lambda: liftgen.build("haar", tolerance="1e-3"), "tolerance"),
        (lambda: liftgen.build("haar", hardware=liftgen.HardwareOptions()), "directory"),
        (lambda: liftgen.HardwareOptions(share_levels="no"), "share_levels"),
        (lambda: liftgen.HardwareOptions(clock=True), "clock"),
        (lambda: liftgen.inverse(liftgen.build("haar"), {"a": [1], "d1": [0]}, 1.5), "shape"),
    ],
)
def test_arguments_of_the_wrong_kind_are_refused(call, message):
    with pytest.raises(liftgen.LiftgenError, match=message):
        call()


def test_a_shape_may_be_a_length():
    design = liftgen.build("db2")
    assert liftgen.inverse(design, liftgen.forward(design, [3, 1, 4]), 3).tolist() == [3, 1, 4]


PROMISED = {
    "accuracy": "design",
    "build": "bank directory * low high tolerance name bits signed gain max_error coeff_bits "
    "levels edges start channels image origin headroom cascade hardware "
    "format radix word_bits decimal_mark filters sets",
    "compile": "design",
    "factor": "bank * low high tolerance method all limit moves frames "
    "format radix word_bits decimal_mark filters sets",
    "forward": "design samples",
    "inverse": "design bands shape",
    "load": "path",
    "save": "design path",
    "ForwardCore": "design options",
    "InverseCore": "design options",
    "HardwareOptions": "* samples_per_clock hdl clock device multiplier share_levels",
}


@pytest.mark.parametrize("name", PROMISED)
def test_promised_arguments_keep_their_names_and_places(name):
    positional, _, keywords = (part.split() for part in PROMISED[name].partition("*"))
    callee = getattr(liftgen, name)
    parameters = inspect.signature(
        callee.__init__ if inspect.isclass(callee) else callee
    ).parameters
    by_place = [key for key, p in parameters.items() if p.kind != p.KEYWORD_ONLY and key != "self"]
    assert by_place[: len(positional)] == positional
    assert set(keywords) <= set(parameters)
