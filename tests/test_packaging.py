import fnmatch
import subprocess
import sys
import tomllib
from pathlib import Path

from packaging.version import Version

ROOT = Path(__file__).parent.parent
SETUPTOOLS = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]


def test_the_wheel_leaves_out_no_template():
    """An editable install would hide the loss."""
    patterns = ("*.py", *SETUPTOOLS["package-data"]["*"])
    for folder in SETUPTOOLS["package-dir"].values():
        for path in (ROOT / folder).rglob("*"):
            if path.is_file() and "__pycache__" not in path.parts:
                assert any(fnmatch.fnmatch(path.name, pattern) for pattern in patterns), path


def versions(constraints):
    pins = (line.split("==") for line in constraints.splitlines() if not line.startswith("#"))
    return {name.lower().replace("_", "-"): Version(version) for name, version in pins}


def test_all_that_users_install_has_a_floor_and_a_tested_version_above_it():
    floors = versions(subprocess.check_output([sys.executable, ROOT / ".ci/floors.py"], text=True))
    tested = versions((ROOT / "constraints.txt").read_text())
    assert {"numpy", "cocotb", "wfdb"} <= set(floors)
    assert [name for name in floors if tested[name] < floors[name]] == []


def test_the_makefile_takes_a_python_and_a_venv_whose_paths_have_spaces(tmp_path):
    """A stand-in for Python, which notes its arguments, keeps this off the network."""
    python, venv = tmp_path / "my python", tmp_path / "my venv"
    python.write_text(f"""#!/bin/sh
        printf '<%s>' "$@" >> '{tmp_path}/calls'
        [ "$2" = venv ] || exit 0
        mkdir -p "$3/bin" && cp "$0" "$3/bin/python" && cp "$0" "$3/bin/liftgen"
    """)
    python.chmod(0o755)
    for _ in range(2):
        subprocess.run(["make", "demo", f"PYTHON={python}", f"VENV={venv}"], cwd=ROOT, check=True)
    calls = (tmp_path / "calls").read_text()
    assert calls.count(f"<-m><venv><{venv}>") == calls.count("<pip><install>") == 1
    assert calls.count("<build><db4>") == 2
