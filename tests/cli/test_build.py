import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest


def contents(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def test_the_folder_and_the_summary(liftgen_command):
    status, out, _ = liftgen_command("build", "db4", "--bits", 12)
    assert status == 0
    files = contents("build/db4")
    promised = {"design.json", "c/db4.h", "c/db4.c", "rtl/db4_forward.v", "rtl/db4_inverse.v"}
    assert promised | {"sim/bench.py", "sim/vectors.json"} <= set(files)
    fingerprint = json.loads(files["design.json"])["fingerprint"]
    assert [name for name, text in files.items() if fingerprint not in text] == []
    for word in (fingerprint, "steps", "rms error", "latency", "RAM", "build/db4"):
        assert word in out
    rows = re.findall(r"^ +(?:a|d1) +(\d+) +(\S+)\.\.(\S+) +(\S+)\.\.(\S+)", out, re.MULTILINE)
    assert len(rows) == 2
    for bits, low, high, lowest, highest in (map(int, row) for row in rows):
        # 1.8655 is the sum of the sizes of db4's taps.
        assert -(2 ** (bits - 1)) <= low <= lowest < -1.86 * 2048
        assert 1.86 * 2047 < highest <= high < 2 ** (bits - 1)


def test_the_same_command_gives_the_same_bytes(tmp_path):
    for hash_seed in "12":
        command = ["-m", "liftgen", "build", "db2", "--levels", "2", "-o", tmp_path / hash_seed]
        environment = {**os.environ, "PYTHONHASHSEED": hash_seed}
        subprocess.run([sys.executable, *command], env=environment, check=True)
    assert contents(tmp_path / "1") == contents(tmp_path / "2")


def test_a_design_json_builds_the_same_folder(liftgen_command):
    liftgen_command("build", "bior2.2", "--edges", "mirror", "--origin", "1", "-o", "first")
    assert liftgen_command("build", "first/design.json", "-o", "second").status == 0
    assert contents("first") == contents("second")


def test_taps_stand_in_for_a_bank(liftgen_command):
    taps = ["--low=-1/8,1/4,3/4,1/4,-1/8", "--high=-1/2,1,-1/2"]
    assert liftgen_command("build", *taps, "--name", "five_three", "-o", "out").status == 0
    steps = json.loads(Path("out/design.json").read_text())["lifting"]["steps"]
    assert [[tap / 2 ** s["shift"] for tap in s["taps"]] for s in steps] == [[-0.5] * 2, [0.25] * 2]


def test_a_repair_is_reported(liftgen_command):
    status, _, err = liftgen_command("build", "--low=-0.1294,0.2241,0.8365,0.4830", "-o", "out")
    assert status == 0
    assert re.search(r"note: .*moved", err)


def test_a_periodic_design_has_no_core_and_says_why(liftgen_command):
    liftgen_command("build", "haar", "-o", "out")
    Path("out/notes.txt").write_text("mine")
    _, out, _ = liftgen_command("build", "haar", "--edges", "periodic", "-o", "out")
    assert "periodic edges cannot stream" in out
    assert {"c", "design.json", "notes.txt"} <= set(os.listdir("out"))
    assert not {"rtl", "haar.core", "haar.f"} & set(os.listdir("out"))
    assert set(os.listdir("out/sim")) == {"Makefile", "selftest.c"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "give a BANK"),
        (["db44"], "[Dd]id you mean.*db4"),
        (["db4", "--low=1,1"], "leave one out"),
        (["--low=1,2,3,4", "--high=1,1,2,5"], r"reconstruct.*\d"),
        (["--low=nan,1", "--high=1,-1"], "(?i)nan"),
        (["--low=", "--high=1,-1"], "empty|no taps"),
        (["haar", "--name", "module"], "reserved"),
        (["haar", "--name", "entity"], "reserved"),
        (["haar", "--name", "9 lives"], "9 lives"),
        (["haar", "--bits", "33"], "--bits.*32"),
        (["haar", "--bits", "many"], "--bits"),
        (["haar", "--bitz", "8"], "--bits"),
        (["haar", "--image", "1080p"], "WIDTHxHEIGHT"),
        (["haar", "--origin", "1;2"], "X,Y"),
        (["haar", "--samples-per-clock", "3"], "--samples-per-clock"),
        (["ccsds-97m", "--image", "30x30"], "multiples of 8"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_the_folder(
    liftgen_command, build_folder, arguments, message
):
    folder = build_folder("jpeg2000-53", bits=8)
    before = contents(folder)
    status, out, err = liftgen_command("build", *arguments, "-o", folder)
    assert (status, out) == (2, "")
    assert re.fullmatch(r"error: .*", err.strip())
    assert re.search(message, err)
    assert contents(folder) == before


def test_a_file_is_no_folder(liftgen_command):
    Path("taken").write_text("mine")
    for target in ("taken", "taken/below"):
        status, _, err = liftgen_command("build", "jpeg2000-53", "-o", target)
        assert (status, err.count("\n")) == (2, 1)
    assert Path("taken").read_text() == "mine"


def test_help_imports_nothing_heavy():
    program = (
        "import atexit, sys; from liftgen.cli import main\n"
        "heavy = {'numpy', 'sympy', 'amaranth', 'jinja2', 'rich'}\n"
        "atexit.register(lambda: print(heavy & set(sys.modules))); main(['--help'])"
    )
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert result.returncode == 0
    assert result.stdout.endswith("set()\n")
    assert all(name in result.stdout for name in ("list", "factor", "build", "run", "verify"))


def test_a_bare_folder_name_is_a_build_unless_the_catalog_has_it(liftgen_command):
    for folder in ("mine", "haar"):
        liftgen_command("build", "lgt53", "--bits", 5, "-o", folder)
    assert liftgen_command("build", "mine", "-o", "copy").status == 0
    assert contents("copy") == contents("mine")
    assert liftgen_command("build", "haar", "-o", "other").status == 0
    assert "c/haar.c" in contents("other")


def test_coefficients_may_come_through_a_pipe(liftgen_command):
    reading, writing = os.pipe()
    with open(writing, "w") as pipe:
        pipe.write("low = [-0.125, 0.25, 0.75, 0.25, -0.125]\nhigh = [-0.5, 1, -0.5]\n")
    with open(reading):
        assert liftgen_command("build", f"/dev/fd/{reading}", "-o", "out").status == 0
