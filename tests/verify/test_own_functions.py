"""`verify --source` on C functions."""

import json
from pathlib import Path

import pytest

import liftgen

FUNCTIONS = Path(__file__).with_name("own") / "functions.c"
EXAMPLE = Path(__file__).parents[2] / "examples/own_design/lift53.c"


@pytest.fixture
def verify(liftgen_command):
    def run(arguments, source=FUNCTIONS, **options):
        liftgen.save(liftgen.build("jpeg2000-53", bits=8, **options), "design.json")
        status, out, err = liftgen_command(
            "verify", "design.json", "--json", "--source", source, "--top", *arguments.split()
        )
        return status, json.loads(out)["checks"][0] if out else err

    return run


def test_the_example_passes(verify):
    status, check = verify("lift53", EXAMPLE)
    assert status == 0
    assert check["detail"].endswith("lengths from 1; samples in x; bands in x, interleaved")


@pytest.mark.parametrize(
    ("arguments", "options", "found"),
    [
        ("apart", {}, "samples in in; bands in lo, hi"),
        ("apart", {"channels": 2}, "samples in in; bands in lo, hi"),
        ("undo --inverse", {}, "samples in out; bands in low, high; counts pairs"),
        ("pyramid --tie levels=2", {"levels": 2, "image": (13, 9)}, "in image, low band first"),
        ("stream", {"edges": "stream"}, "bands in low, high; 1 value late"),
    ],
)
def test_its_calling_convention_is_found(verify, arguments, options, found):
    status, check = verify(arguments, **options)
    assert status == 0, check
    assert check["detail"].endswith(found)


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        ("apart --parameter QUARTER(s)=((s)-2)>>2", {}, "acts as `low[n] += (high[n-1] + high[n])"),
        ("apart --parameter QUARTER(s)=(s)>>3", {}, "a wrong shift in step 2"),
        ("apart --parameter QUARTER(s)=(s)/4", {}, "as when `/` stands for `>>`"),
        ("apart --port low=hi,high=lo --length 2:64:2", {}, "the bands a and d1 are exchanged"),
        ("apart", {"edges": "periodic"}, "its edges are mirror, not periodic"),
        ("undo --inverse --parameter QUARTER(s)=((s)+1)>>2", {}, "rounding offset in step 2"),
    ],
)
def test_the_cause_is_named(verify, arguments, options, cause):
    status, check = verify(arguments, **options)
    assert status == 1
    assert cause in check["cause"]
    assert Path(check["input"]).is_file()


def test_a_source_saved_on_windows_that_refuses_tiny_frames(verify):
    text = EXAMPLE.read_text().replace("n < 2", "n < 4")
    Path("my lift.c").write_text(text, encoding="utf-8-sig", newline="\r\n")
    status, check = verify("lift53", "my lift.c")
    assert status == 1
    assert "--length leaves out" in check["detail"]
    assert verify("lift53 --length 4:100", "my lift.c")[0] == 0


def test_a_call_before_the_definition_is_not_taken_for_it(verify):
    user = 'int lift(short *, int);\nvoid use(short *y) { if (lift(y, sizeof "}")) { *y = 0; } }\n'
    wrapper = "int lift(short *x, int n) { lift53(x, n); return 0; }\n"
    Path("called.c").write_text(user + EXAMPLE.read_text() + wrapper)
    status, check = verify("lift", "called.c")
    assert status == 0, check


def test_a_crash_is_a_failed_check(verify):
    status, check = verify("crashes")
    assert status == 1
    assert "crashes did not return" in check["detail"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("absent", "no --source defines the function absent"),
        ("stateful", "cannot supply `struct state *s` to stateful; wrap it"),
        ("lift", "lift also takes step; give it with --tie step=N"),
        ("apart --port length=lo", "lo is not a parameter of apart that can be length"),
        ("apart --parameter value=;", "does not build: "),
    ],
)
def test_bad_input_gets_one_line(verify, arguments, message):
    status, err = verify(arguments)
    assert status == 2
    assert message in err.splitlines()[-1]
