import json
import os

import pytest

from liftgen.errors import LiftgenError
from liftgen.project.folder import write_generated

FIRST = {"design.json": "1", "rtl/old.v": "old", "c/same.c": "same"}
SECOND = {"design.json": "2", "sim/new.py": "new", "c/same.c": "same"}


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_text() if path.is_file() else None
        for path in folder.rglob("*")
    }


@pytest.fixture
def built(tmp_path):
    write_generated(tmp_path / "out", FIRST, {})
    return tmp_path / "out"


def test_a_rebuild_replaces_its_own_files_and_no_others(built):
    (built / "c/mine.c").write_text("mine")
    os.utime(built / "c/same.c", (1, 1))
    assert write_generated(built, SECOND, {}) == {}
    found = contents(built)
    del found["build.json"]
    assert found == {**SECOND, "c": None, "sim": None, "c/mine.c": "mine"}
    assert (built / "c/same.c").stat().st_mtime == 1


def test_edits_to_generated_files_are_kept(built):
    (built / "design.json").write_text("edited")
    (built / "rtl/old.v").write_text("edited too")
    (built / "design.json.edited").write_text("earlier")
    kept = write_generated(built, SECOND, {})
    assert kept == {"design.json": "design.json.edited1", "rtl/old.v": "rtl/old.v.edited"}
    assert [(built / name).read_text() for name in kept.values()] == ["edited", "edited too"]
    assert (built / "design.json").read_text() == "2"


@pytest.mark.parametrize("name", ["sim/new.py", "build.json"])
def test_someone_elses_file_stops_the_build(built, name):
    (built / "sim").mkdir()
    (built / name).write_text("{}")
    before = contents(built)
    with pytest.raises(LiftgenError, match=f"{name} .*another folder"):
        write_generated(built, SECOND, {})
    assert contents(built) == before


def test_a_manifest_cannot_name_a_file_outside_the_folder(built):
    (built.parent / "outside").write_text("old")
    manifest = json.loads((built / "build.json").read_text())
    manifest["files"]["../outside"] = manifest["files"]["rtl/old.v"]
    (built / "build.json").write_text(json.dumps(manifest))
    with pytest.raises(LiftgenError, match="damaged"):
        write_generated(built, SECOND, {})
    assert (built.parent / "outside").exists()


@pytest.mark.parametrize("target", ["out", "fresh/nested"])
@pytest.mark.parametrize("failing_move", range(4))
@pytest.mark.parametrize("error", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failure_at_any_point_changes_nothing(built, monkeypatch, target, failing_move, error):
    before, moves, replace = contents(built.parent), iter(range(99)), os.replace

    def unreliable(source, destination):
        if next(moves) == failing_move:
            raise error
        replace(source, destination)

    monkeypatch.setattr(os, "replace", unreliable)
    with pytest.raises((LiftgenError, KeyboardInterrupt)):
        write_generated(built.parent / target, SECOND, {})
    assert contents(built.parent) == before
