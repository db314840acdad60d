"""The JSON and the JUnit XML, the emulated targets, and what users import."""

import hashlib
import json
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import liftgen
from liftgen.ir.interval import Interval
from liftgen.testbench.stimuli import Case
from liftgen.testing import Scoreboard, stimuli
from liftgen.verify import model_checks
from tests.verify.edits import edit

PERIODIC = {"bits": 8, "edges": "periodic"}


def test_json_and_junit_say_what_ran_on_which_files(liftgen_command, build_folder):
    folder = build_folder("jpeg2000-53", **PERIODIC)
    status, out, _ = liftgen_command("verify", folder, "--json", "--junit", "out/junit.xml")
    report, suite = json.loads(out), ElementTree.parse("out/junit.xml").find("testsuite")
    checks = {check["name"]: check for check in report["checks"]}
    assert status == 0
    assert report["fingerprint"] == liftgen.load(folder).fingerprint
    source = (folder / "c/core.c").read_bytes()
    assert report["files"]["c/core.c"] == hashlib.sha256(source).hexdigest()
    # The 5/3's high band is x - floor((a + b) / 2), so 8 bits give it -255..255.
    [high] = [r for r in checks["ranges"]["signals"] if r["signal"] == "level 1, high output"]
    assert high["proven"] == high["reached"] == [-255, 255]

    assert [case.get("name") for case in suite.iter("testcase")] == list(checks)
    assert (suite.get("failures"), suite.get("skipped")) == ("0", "1")
    assert suite.find("testcase[@name='verilog']/skipped") is not None
    assert suite.find(".//property[@name='fingerprint']").get("value") == report["fingerprint"]
    assert "reached [-255, 255] of [-255, 255]" in "".join(suite.itertext())
    assert checks["model"]["detail"] in (folder / "report.html").read_text()


def test_junit_holds_a_failure_and_its_cause(liftgen_command):
    source = Path(__file__).parents[2] / "examples/own_design/lift53.c"
    Path("<odd & name>.c").write_text(source.read_text().replace("+ 2) >> 2", "+ 3) >> 2"))
    liftgen.save(liftgen.build("jpeg2000-53", bits=8), "design.json")
    arguments = ["--source", "<odd & name>.c", "--top", "lift53", "--junit", "junit.xml"]
    status, out, _ = liftgen_command("verify", "design.json", *arguments)
    failure = ElementTree.parse("junit.xml").find(".//failure")
    assert status == 1
    assert failure.get("message") in out
    assert "of level 1" in failure.text
    assert "a wrong rounding offset in step 2" in failure.text


def test_a_signal_beyond_its_proven_range_fails(monkeypatch):
    design, real = liftgen.build("jpeg2000-53", bits=8), model_checks.forward_reach

    def too_tight(*arguments):
        return [replace(row, proven=Interval(-9, 9)) for row in real(*arguments)]

    monkeypatch.setattr(model_checks, "forward_reach", too_tight)
    cases = [Case.of(design, "step", np.array([0, 100]))]
    assert model_checks.check_ranges(design, cases, ["forward"]).status == "failed"


@pytest.mark.sweep
def test_each_target_is_run_and_measured(liftgen_command, build_folder):
    folder = build_folder("jpeg2000-53", **PERIODIC)
    # Only a RISC-V compiler sees this fault.
    fault = "\n#ifdef __riscv\n    x[0] ^= n == 1024;\n#endif"
    edit(folder / "c/core.c", r"^void core_forward_in_place\(.*\n\{", lambda m: m[0] + fault)
    status, out, _ = liftgen_command("verify", folder, "--json", "--target", "all")
    checks = {check["name"]: check for check in json.loads(out)["checks"]}
    assert status == 1
    assert [name for name in checks if checks[name]["status"] == "failed"] == ["c, rv32"]
    small, large = (checks[f"c, cortex-{core}"]["forward"] for core in ("m0", "m4"))
    assert 3 < large["instructions_per_sample"] < small["instructions_per_sample"] < 200
    assert 100 < small["code_bytes"] < 10_000
    # Samples of 8 bits have no vector loop.
    assert "equals the model with fused loops" in checks["c, cortex-m55"]["detail"]
    assert "equals the model with blocked loops" in checks["c, aarch64"]["detail"]


def test_a_missing_qemu_is_no_pass(liftgen_command, build_folder, monkeypatch, tmp_path):
    folder = build_folder("jpeg2000-53", **PERIODIC)
    monkeypatch.setenv("PATH", str(tmp_path))
    status, out, err = liftgen_command("verify", folder, "--target", "cortex-m55")
    assert status != 0
    assert not out
    assert "cortex-m55 needs QEMU" in err


def test_the_importable_scoreboard():
    design = liftgen.build("jpeg2000-53", bits=8)
    assert {"ECG", "impulses"} <= dict(stimuli(design)).keys()
    scoreboard = Scoreboard(design, [9, -4, 30], "three")  # the standard gives -2, 19 and -23
    scoreboard.add("d1", -23)
    scoreboard.add("a", -2)
    assert not scoreboard.done
    with pytest.raises(AssertionError, match="a has 1 of its 2 values"):
        scoreboard.finish()
    with pytest.raises(AssertionError, match=r'"three": band a\[1\] is 18, expected 19'):
        scoreboard.add("a", 18)
    with pytest.raises(AssertionError, match="d1 has more than 1"):
        scoreboard.add("d1", 0)
    scoreboard.add("a", 19)
    scoreboard.finish()
    assert scoreboard.done
    with pytest.raises(AssertionError, match=r"sample\[0\] is 8, expected 9"):
        Scoreboard(design, [9], inverse=True).add("samples", 8)
