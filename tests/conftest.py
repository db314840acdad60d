import os

# Before NumPy is imported: idle BLAS threads spin, and the matrices here are small.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import shutil
import signal
from typing import NamedTuple

import pytest


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def liftgen_command(capsys, tmp_path, monkeypatch):
    """Run `liftgen ...` in this process, with an empty folder as the working directory."""
    from liftgen.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        handler = signal.getsignal(signal.SIGTERM)
        capsys.readouterr()
        with pytest.raises(SystemExit) as ending:
            main([str(argument) for argument in arguments])
        signal.signal(signal.SIGTERM, handler)
        return Outcome(ending.value.code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def _build_folders():
    return {}


@pytest.fixture
def build_folder(_build_folders, tmp_path_factory, tmp_path):
    """A private copy of the folder that `liftgen.build(bank, **options)` writes, named "core"."""
    import liftgen

    def copy(bank, **options):
        key = repr((bank, options))
        if key not in _build_folders:
            folder = tmp_path_factory.mktemp("built")
            liftgen.build(bank, folder, name="core", **options)
            _build_folders[key] = folder
        return shutil.copytree(_build_folders[key], tmp_path / "core")

    return copy
