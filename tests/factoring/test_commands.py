"""`liftgen factor` and `liftgen list`, as a user runs them."""

import json
from fractions import Fraction

import pytest
import pywt
from click.testing import CliRunner

from liftgen.banks import load_bank
from liftgen.cli import factor, listing
from liftgen.errors import LiftgenError
from liftgen.factoring import search
from liftgen.frontend.make import make_design
from liftgen.ir import storage
from tests.factoring.oracle import filters_of, largest_difference


def run(command, *arguments):
    return CliRunner().invoke(command, arguments, catch_exceptions=False)


def forms(*arguments):
    return json.loads(run(factor.command, *arguments, "--json").stdout)["factorizations"]


def test_json_is_the_standard_causal_form():
    assert forms("--low=-1/8,1/4,3/4,1/4,-1/8", "--high=-1/2,1,-1/2") == [
        {
            "input_delays": [0, 0],
            "swap": False,
            "steps": [
                {"kind": "lower", "delay": 0, "taps": ["-1/2", "-1/2"]},
                {"kind": "upper", "delay": 1, "taps": ["1/4", "1/4"]},
            ],
            "gains": ["1", "1"],
            "output_delays": [0, 0],
            "peak_gain": 2.0,
        }
    ]


@pytest.mark.parametrize("method", ["search", "cca", "eea", "laurent"])
@pytest.mark.parametrize("flags", [[], ["--all"], ["--frames"]])
def test_every_method_lists_the_bank(method, flags):
    listed = forms("db3", "--method", method, *flags)
    assert listed
    for form in listed:
        assert largest_difference(filters_of(form)[0], pywt.Wavelet("db3").filter_bank[:2]) < 1e-9


def test_notes_stay_out_of_the_json():
    result = run(
        factor.command, "--low=-0.1294,0.2241,0.8365,0.4830", "--all", "--limit=3", "--json"
    )
    assert len(json.loads(result.stdout)["factorizations"]) == 3
    assert "repair moved" in result.stderr
    assert "limit of 3" in result.stderr


def test_text_is_numbered_and_reads_as_assignments():
    entries = run(factor.command, "cdf75", "--moves", "L1").stdout.splitlines()
    assert entries[0].startswith("1. cdf75: 3 steps")
    assert [line.strip() for line in entries[1:]] == [
        "a[n] = x[2n]",
        "d[n] = x[2n+1]",
        "a[n] = a[n] - 1/4 d[n] - 5/4 d[n-1]",
        "d[n] = d[n-2] + a[n] + a[n-1]",
        "a[n] = a[n] - 13/16 d[n] + 3/16 d[n-1]",
        "a[n] = -2 a[n]",
        "d[n] = -1/2 d[n]",
    ]


def test_latex_is_the_product_of_matrices():
    product = (
        r"\begin{bmatrix} 1 & \frac{1}{4} + \frac{1}{4} z^{-1} \\ 0 & 1 \end{bmatrix} "
        r"\begin{bmatrix} z^{-1} & 0 \\ 0 & 1 \end{bmatrix} "
        r"\begin{bmatrix} 1 & 0 \\ -\frac{1}{2} - \frac{1}{2} z^{-1} & 1 \end{bmatrix}"
    )
    assert f"&= {product}\n" in run(factor.command, "lgt53", "--latex").stdout
    assert product in search(load_bank("lgt53"))[0]._repr_latex_()


def test_a_preset_shows_its_fixed_steps():
    (form,) = forms("ccsds-97m")
    assert form["steps"][0]["taps"] == ["1/16", "-9/16", "-9/16", "1/16"]
    with pytest.raises(LiftgenError, match="fixed"):
        forms("ccsds-97m", "--all")


def test_a_design_shows_the_steps_that_it_runs(tmp_path):
    path = tmp_path / "design.json"
    path.write_text(storage.dumps(make_design("db2", bits=12)))
    (form,) = forms(str(path))
    assert largest_difference(filters_of(form)[0], pywt.Wavelet("db2").filter_bank[:2]) < 1e-3


def test_the_picked_number_is_the_one_that_is_built():
    for number, form in enumerate(forms("lgt53", "--all"), 1):
        steps = make_design("lgt53", all=True, pick=number, gain="drop").lifting.steps
        built = [[tap / 2**step.shift for tap in step.taps] for step in steps]
        assert built == [[float(Fraction(tap)) for tap in step["taps"]] for step in form["steps"]]


def test_list_names_every_bank_and_preset():
    listed = json.loads(run(listing.command, "--json").stdout)
    names = {entry["name"] for group in listed.values() for entry in group}
    assert names >= {*pywt.wavelist(kind="discrete"), "lgt53", "jpeg2000-97", "vc2-fidelity"}
    assert names <= set(run(listing.command).stdout.split())
    assert {bank["name"]: bank["taps"] for bank in listed["banks"]}["bior4.4"] == [9, 7]
