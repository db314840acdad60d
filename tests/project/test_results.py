"""What report.html says about the results of `verify` and `synth`."""

import os
import re

import pytest

import liftgen
from liftgen.project import Project
from tests.report.support import element, report_in, rows, text_of

CORE = {
    "luts": 1234,
    "flip_flops": 56,
    "logic_cells": None,
    "dsps": 0,
    "ram_bits": 0,
    "fmax_mhz": 98.7,
}


@pytest.fixture
def folder(build_folder):
    return build_folder("jpeg2000-53", bits=8)


def verification(status="passed", detail="all is well"):
    check = {"name": "c", "status": status, "detail": detail, "tools": ["gcc 12"]}
    return {"passed": status != "failed", "seed": 7, "checks": [check]}


def save(folder, command, found):
    notes = []
    Project.read(folder).save_result(command, found, notes.append)
    return notes


def synthesize(folder, part):
    assert save(folder, "synth", {"part": part, "forward": CORE, "inverse": CORE}) == []


def rebuild(folder, **options):
    liftgen.build("jpeg2000-53", folder, name="core", **{"bits": 8, **options})


def verdict(folder):
    return text_of(re.search(r'<a class="badge.*?</a>', report_in(folder))[0])


def results(folder):
    return element(report_in(folder), "section", "results")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def append(path, text):
    path.write_text(path.read_text() + text)


def test_the_latest_verification_shows(folder):
    assert verdict(folder) == "not verified yet"
    assert save(folder, "verify", verification()) == []
    assert (verdict(folder), rows(results(folder))) == (
        "verified",
        [["c", "passed", "all is well"]],
    )
    save(folder, "verify", verification("unproven"))
    assert verdict(folder) == "verified; 1 check unproven"
    detail = "a[3] < 4 <!-- end of results --> <b>"
    save(folder, "verify", verification("failed", detail))
    assert (verdict(folder), rows(results(folder))) == (
        "verification failed",
        [["c", "failed", detail]],
    )


def test_each_part_keeps_its_synthesis(folder):
    for part in ("ECP5", "HX8K", "ECP5"):
        synthesize(folder, part)
    assert rows(results(folder)) == [
        [part, direction, "–", "1,234", "56", "0", "0", "98.7"]
        for part in ("ECP5", "HX8K")
        for direction in ("forward", "inverse")
    ]


def test_a_rebuild_keeps_results_and_otherwise_gives_the_same_bytes(folder):
    fresh = contents(folder)
    save(folder, "verify", verification())
    verified = contents(folder)
    rebuild(folder)
    assert contents(folder) == verified
    assert {path.name for path, data in verified.items() if fresh.get(path) != data} == {
        "report.html",
        "results.json",
    }
    (folder / "results.json").unlink()
    rebuild(folder)
    assert contents(folder) == fresh


@pytest.mark.parametrize(
    "change", [{"bits": 9}, {"hardware": liftgen.HardwareOptions(samples_per_clock=1)}]
)
def test_results_are_stale_for_another_build(folder, change):
    save(folder, "verify", verification())
    synthesize(folder, "HX8K")
    rebuild(folder, **change)
    assert (verdict(folder), rows(results(folder))) == ("verification out of date", [])
    assert results(folder).count("is out of date") == 2
    assert not list(folder.glob("*.edited"))


def test_an_edit_outdates_only_what_ran_on_that_file(folder):
    save(folder, "verify", verification())
    synthesize(folder, "HX8K")
    append(folder / "c/core.c", "/* mine */\n")
    synthesize(folder, "ECP5")
    assert "c/core.c changed" in text_of(results(folder))
    assert (verdict(folder), len(rows(results(folder)))) == ("verification out of date", 4)
    (folder / "rtl/added.v").write_text("")
    save(folder, "verify", verification())
    assert (verdict(folder), len(rows(results(folder)))) == ("verified, with edits", 1)


def test_a_pass_on_edited_files_does_not_carry_over_to_the_generated_ones(folder):
    append(folder / "rtl/core_forward.v", "// mine\n")
    save(folder, "verify", verification())
    assert "generated ones: rtl/core_forward.v" in text_of(results(folder))
    rebuild(folder)
    assert verdict(folder) == "verification out of date"


def test_an_edit_during_the_run_outdates_its_result(folder):
    project = Project.read(folder)
    append(folder / "rtl/core_forward.v", "// mine\n")
    project.save_result("verify", verification(), pytest.fail)
    assert verdict(folder) == "verification out of date"


def test_a_read_only_folder_costs_only_a_note(folder, monkeypatch):
    def refuse(source, target):
        raise OSError(30, "Read-only file system")

    before = contents(folder)
    monkeypatch.setattr(os, "replace", refuse)
    (note,) = save(folder, "verify", verification())
    assert "Read-only" in note
    assert contents(folder) == before


@pytest.mark.parametrize(
    "text",
    [
        '{"my": "own"}',
        '{"generator": "liftgen", "resu',
        '{"generator": "liftgen", "results": {"verify": 3}}',
        '{"generator": "liftgen", "results": {"x": {"command": "synth", "files": {}, "found": 3}}}',
    ],
)
def test_unreadable_results_block_no_build_and_show_no_pass(liftgen_command, folder, text):
    save(folder, "verify", verification())
    (folder / "results.json").write_text(text)
    status, _, err = liftgen_command("build", folder / "design.json", "-o", folder)
    assert (status, verdict(folder)) == (0, "not verified yet")
    assert "results.json is damaged" in err
    assert (folder / "results.json").read_text() == text


def test_someone_elses_results_file_is_left_alone(folder):
    (folder / "results.json").write_text("[]")
    (note,) = save(folder, "verify", verification())
    assert "move it away" in note
    assert (folder / "results.json").read_text() == "[]"


def test_the_verify_command_saves_its_result(liftgen_command, build_folder):
    folder = build_folder("jpeg2000-53", bits=8, edges="periodic")
    assert liftgen_command("verify", folder).status == 0
    assert verdict(folder) == "verified"
